//! Runtime enforcer for Signal Temporal Logic: sound, transparent and minimal.
