//! From formulas to a circuit that signals their violations.
//!
//! Three constructions are tried in turn, from the cheapest to the most general:
//!
//! 1. `obligations` pushes a trigger down through `and`, `always` and deadlines. Each needs at most a counter.
//! 2. `past` reads a formula with a bounded future late enough for all of it to lie in the past.
//! 3. `automaton` lists the states of whatever is left.

mod automaton;
mod builder;
mod clauses;
mod obligations;
mod past;
mod predicates;
mod terms;

pub(crate) use builder::Builder;
