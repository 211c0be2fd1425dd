//! The parser that pest generates from `grammar.pest`, and the types that it works with.

use crate::Diagnostic;

#[derive(pest_derive::Parser)]
#[grammar = "parse/grammar.pest"]
pub(crate) struct Grammar;

/// A rule of the grammar. It has another name here because a spec has rules too.
pub(crate) use Rule as Syntax;

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Syntax>;
/// The error is boxed to keep the frames of recursive calls small.
pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;
