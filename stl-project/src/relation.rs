//! The forms in which a bound is stored.

use stl_syntax::Comparison;

/// How an expression must compare with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    Below,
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
