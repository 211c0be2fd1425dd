//! Machine checks of the enforcer's guarantees, for built-in and new operators.
