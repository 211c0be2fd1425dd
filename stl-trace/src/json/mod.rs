//! JSON Lines: one object on each line. The values of its keys take the place of a table's cells.

pub(crate) mod edit;
pub(crate) mod keys;
pub(crate) mod search;
mod walk;
