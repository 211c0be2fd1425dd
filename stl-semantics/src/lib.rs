//! Verdicts and robustness of Signal Temporal Logic formulas on recorded signals.
