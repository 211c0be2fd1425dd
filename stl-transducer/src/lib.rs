//! Timed transducers for Signal Temporal Logic, with products and look-ahead.
