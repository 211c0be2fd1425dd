//! The built-in words, and what each stands for.

use crate::{BinaryOp, UnaryOp};

/// A built-in temporal operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Temporal {
    Always,
    Eventually,
    Historically,
    Once,
    Until,
    Release,
    Since,
}

/// A built-in function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    OfOne(UnaryOp),
    OfSeveral(BinaryOp),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Statement,
    Attribute,
    Constant,
    Connective,
    Temporal(Temporal),
    Function(Function),
}

/// A word of the language.
#[derive(Debug)]
pub(crate) struct Keyword {
    /// The usual spelling comes first.
    spellings: &'static [&'static str],
    pub(crate) class: Class,
}

impl Keyword {
    pub(crate) fn all() -> &'static [Keyword] {
        KEYWORDS
    }

    pub(crate) fn name(&self) -> &'static str {
        self.spellings[0]
    }

    pub(crate) fn spelt(text: &str) -> Option<&'static Keyword> {
        KEYWORDS.iter().find(|keyword| keyword.spellings.contains(&text))
    }

    pub(crate) fn names(wanted: impl Fn(Class) -> bool) -> impl Iterator<Item = &'static str> {
        Keyword::all().iter().filter(move |keyword| wanted(keyword.class)).map(Keyword::name)
    }
}

impl Temporal {
    /// The operator that `text` spells, with or without the underscore of `alw_[0,5]`.
    pub(crate) fn spelt(text: &str) -> Option<Temporal> {
        match Keyword::spelt(text.strip_suffix('_').unwrap_or(text))?.class {
            Class::Temporal(operator) => Some(operator),
            _ => None,
        }
    }
}

impl Function {
    pub(crate) fn spelt(text: &str) -> Option<Function> {
        match Keyword::spelt(text)?.class {
            Class::Function(function) => Some(function),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        Keyword::names(|class| class == Class::Function(self)).next().unwrap_or_default()
    }
}

const fn word(spellings: &'static [&'static str], class: Class) -> Keyword {
    Keyword { spellings, class }
}

const fn of_one(op: UnaryOp) -> Class {
    Class::Function(Function::OfOne(op))
}

const KEYWORDS: &[Keyword] = &[
    word(&["always", "G", "alw", "globally", "□"], Class::Temporal(Temporal::Always)),
    word(&["eventually", "F", "ev", "◇", "◊"], Class::Temporal(Temporal::Eventually)),
    word(&["historically", "H"], Class::Temporal(Temporal::Historically)),
    word(&["once", "O"], Class::Temporal(Temporal::Once)),
    word(&["until", "U"], Class::Temporal(Temporal::Until)),
    word(&["release", "R"], Class::Temporal(Temporal::Release)),
    word(&["since", "S"], Class::Temporal(Temporal::Since)),
    word(&["not", "!", "¬"], Class::Connective),
    word(&["and", "&&", "&", "∧"], Class::Connective),
    word(&["or", "||", "|", "∨"], Class::Connective),
    word(&["implies", "->", "=>", "→"], Class::Connective),
    word(&["<->", "<=>", "↔"], Class::Connective),
    word(&["true"], Class::Constant),
    word(&["false"], Class::Constant),
    word(&["inf", "∞"], Class::Constant),
    word(&["input"], Class::Statement),
    word(&["output"], Class::Statement),
    word(&["const"], Class::Statement),
    word(&["let"], Class::Statement),
    word(&["def"], Class::Statement),
    word(&["rule"], Class::Statement),
    word(&["in"], Class::Attribute),
    word(&["rate"], Class::Attribute),
    word(&["weight"], Class::Attribute),
    word(&["abs"], of_one(UnaryOp::Abs)),
    word(&["min"], Class::Function(Function::OfSeveral(BinaryOp::Min))),
    word(&["max"], Class::Function(Function::OfSeveral(BinaryOp::Max))),
    word(&["sqrt"], of_one(UnaryOp::Sqrt)),
    word(&["exp"], of_one(UnaryOp::Exp)),
    word(&["ln"], of_one(UnaryOp::Ln)),
    word(&["sin"], of_one(UnaryOp::Sin)),
    word(&["cos"], of_one(UnaryOp::Cos)),
    word(&["tan"], of_one(UnaryOp::Tan)),
];
