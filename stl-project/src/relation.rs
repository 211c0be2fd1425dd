//! The three comparisons with zero to which every predicate is reduced.

use stl_syntax::Comparison;

/// How an expression must compare with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// The expression is `<= 0`.
    AtMost,
    /// The expression is `< 0`.
    Below,
    /// The expression is `== 0`.
    Zero,
}

impl Relation {
    pub(crate) fn comparison(self) -> Comparison {
        match self {
            Relation::AtMost => Comparison::LessOrEqual,
            Relation::Below => Comparison::Less,
            Relation::Zero => Comparison::Equal,
        }
    }
}
