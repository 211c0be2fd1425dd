//! Turns pest's report of a failed parse into a diagnostic that names the likely mistake.

use pest::error::{Error, ErrorVariant, InputLocation};

use super::dialect::Form;
use super::grammar::Syntax;
use super::split::StatementTokens;
use super::token::Token;
use crate::suggest::{cited, closest_name};
use crate::vocabulary::{Class, Keyword, Temporal};
use crate::{Diagnostic, limits};

const MODEL_SHAPE: &str = "a model is written `model der(speed) = accel - speed / 50 error 0.1`";

pub(super) fn explain(error: &Error<Syntax>, statement: &StatementTokens) -> Diagnostic {
    if let (Some("model"), [_, name, ..]) = (statement.keyword(), statement.tokens())
        && name.text != "der"
    {
        let error = Diagnostic::error("syntax", "a model gives the derivative of a state");
        return error.with_label(name.span, "expected `der`").with_help(MODEL_SHAPE);
    }
    let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
    let offset = statement.span().range().start + position;
    let (before, after) =
        statement.tokens().split_at(statement.tokens().partition_point(|token| token.span.range().end <= offset));
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        // pest ran out of stack, which takes a thread with far less than the usual amount.
        return limits::too_deep(statement.tokens()[0].span);
    };
    let failure = Failure { statement, before, after, expected: Expected::from(positives) };
    failure.mistyped_operator().or_else(|| failure.mistyped_word()).unwrap_or_else(|| failure.unexpected())
}

struct Failure<'a> {
    statement: &'a StatementTokens<'a>,
    before: &'a [Token<'a>],
    /// Starts with the token that could not be read.
    after: &'a [Token<'a>],
    expected: Expected,
}

#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Operand,
    Operator,
    SecondBound,
    Attribute,
    Name,
    Symbol(&'static str),
}

impl Expected {
    fn from(rules: &[Syntax]) -> Expected {
        let has = |rule| rules.contains(&rule);
        match () {
            _ if has(Syntax::formula) || has(Syntax::quantity) => Expected::Operand,
            _ if has(Syntax::and) && has(Syntax::colon) => Expected::SecondBound,
            _ if has(Syntax::and) => Expected::Operator,
            _ if has(Syntax::name) => Expected::Name,
            _ if has(Syntax::EOI) => Expected::Attribute,
            _ if has(Syntax::colon) => Expected::Symbol("`:`"),
            _ if has(Syntax::equals) => Expected::Symbol("`=`"),
            _ if has(Syntax::comma) => Expected::Symbol("`,` or `)`"),
            _ if has(Syntax::open_square) => Expected::Symbol("`[`"),
            _ => Expected::Symbol("`(`"),
        }
    }
}

impl Failure<'_> {
    fn mistyped_operator(&self) -> Option<Diagnostic> {
        let found = self.after.first()?;
        let (previous, next) = (self.before.last(), self.after.get(1));
        let (first, last, meant) = match (previous.map(|token| token.text), found.text, next.map(|token| token.text)) {
            (_, "=", Some("<")) => (found, next?, "<="),
            (Some("=="), "=", _) => (previous?, found, "=="),
            (Some("<"), ">", _) => (previous?, found, "!="),
            (_, "<>", _) => (found, found, "!="),
            (Some("<"), "=", _) => (previous?, found, "<="),
            (Some(">"), "=", _) => (previous?, found, ">="),
            (Some("*"), "*", _) => (previous?, found, "^"),
            (_, "=", _) if self.expected == Expected::Operator && self.misspelt_statement().is_none() => {
                (found, found, "==")
            }
            _ => return None,
        };
        let error = Diagnostic::error("unknown-operator", "this is not an operator");
        Some(
            error
                .with_label(first.span.through(last.span), format!("`{meant}` was probably meant"))
                .with_help(format!("write `{meant}`")),
        )
    }

    fn mistyped_word(&self) -> Option<Diagnostic> {
        if !matches!(self.expected, Expected::Operator | Expected::SecondBound | Expected::Attribute) {
            return None;
        }
        let (previous, found) = (self.before.last()?, self.after.first()?);
        let opens_formula = |class| matches!(class, Class::Temporal(_) | Class::Connective);
        let follows_operand = |class| match self.expected {
            Expected::Attribute => class == Class::Attribute,
            _ => matches!(class, Class::Connective | Class::Temporal(_) | Class::Statement),
        };
        let touches_number = previous.syntax == Syntax::quantity
            && found.is_word()
            && previous.span.range().end == found.span.range().start;
        let misspelt = self.misspelt_statement().or_else(|| misspelt(previous, opens_formula));
        if let Some(error) = misspelt.or_else(|| self::misspelt(found, follows_operand).filter(|_| !touches_number)) {
            return Some(error);
        }
        if previous.syntax == Syntax::quantity
            && found.is_name()
            && (touches_number || self.after.get(1).is_none_or(|next| next.is_closing() || next.text == ","))
        {
            let error = Diagnostic::error("unknown-unit", format!("{} is not a unit", cited(found.text)));
            let help = "durations take `ns`, `us`, `ms`, `s`, `min` or `h`, other numbers no unit; a product needs `*`";
            return Some(error.with_label(found.span, "unknown unit").with_help(help));
        }
        let (operator, _) = previous.text.split_once('[')?;
        Temporal::spelt(operator).map(|_| one_bound(previous))
    }

    fn misspelt_statement(&self) -> Option<Diagnostic> {
        match self.statement.tokens() {
            [first, second, ..] if second.is_name() => misspelt(first, |class| class == Class::Statement),
            _ => None,
        }
    }

    fn unexpected(&self) -> Diagnostic {
        let found = self.after.first();
        let (wanted, help) = match self.expected {
            Expected::Operand => ("a formula or a number", "an operator needs its operands, as in `always x <= 1`"),
            Expected::Operator => {
                ("an operator", "join two formulas with an operator such as `and`, or make each a `rule`")
            }
            Expected::SecondBound => ("a second bound", "a window or a range has two bounds, as in `[0, 5]`"),
            Expected::Attribute => ("the end of the declaration", self.shape()),
            Expected::Name => ("a name", self.shape()),
            Expected::Symbol(symbol) => (symbol, self.shape()),
        };
        let lacks_name = matches!(self.expected, Expected::Operand | Expected::Name);
        let is_reserved = |token: &&Token| token.is_word() && !token.is_name();
        let compared = self.before.last().filter(|_| found.is_some_and(|token| token.syntax == Syntax::comparator));
        let help = match found.filter(is_reserved).or(compared.filter(is_reserved)).filter(|_| lacks_name) {
            Some(word) => format!("{help}; as a name, the keyword {} needs backticks around it", word.text),
            None => help.to_owned(),
        };
        let (message, token, label) = match found {
            Some(found) => {
                (format!("expected {wanted}, found {}", cited(found.text)), found, format!("expected {wanted}"))
            }
            None => {
                let last = &self.before[self.before.len() - 1];
                (format!("expected {wanted} after {}", cited(last.text)), last, "the statement ends here".to_owned())
            }
        };
        Diagnostic::error("syntax", message).with_label(token.span, label).with_help(help)
    }

    fn shape(&self) -> &'static str {
        match self.statement.form() {
            Some(Form::Signals) => return "signals are declared as in `signal x, y`",
            Some(Form::Parameters) => return "parameters are declared as in `param a = 1, b = 2`",
            Some(_) => return "a name is given its value as in `name := formula`, or for RTAMT `name = formula`",
            None => {}
        }
        match self.statement.keyword() {
            Some("input") => "declare one input a line, as in `input gear: int`",
            Some("output") => "declare one output a line, as in `output v in [0, 130] rate 5 weight 2`",
            Some("const") => "a constant is written `const limit = 30`",
            Some("let") => "a named formula is written `let stopped = v == 0`",
            Some("def") => "a definition is written `def within(d, p) = eventually[0, d] p`",
            Some("period") => "a period is written `period 10ms`",
            Some("model") => MODEL_SHAPE,
            _ => "a rule is written `rule name: formula`",
        }
    }
}

fn misspelt(token: &Token, wanted: impl Fn(Class) -> bool) -> Option<Diagnostic> {
    let meant = closest_name(token.text, Keyword::names(wanted))
        .filter(|&meant| token.syntax == Syntax::name && meant != token.text)?;
    let error = Diagnostic::error("misspelt-keyword", format!("{} is not a keyword", cited(token.text)));
    Some(error.with_label(token.span, "unknown word").with_help(format!("did you mean `{meant}`?")))
}

fn one_bound(operator: &Token) -> Diagnostic {
    Diagnostic::error("syntax", "a window has two bounds")
        .with_label(operator.span, "only one bound")
        .with_help("write `[0, 5]` for the next five seconds, or `[5, 5]` for one instant")
}
