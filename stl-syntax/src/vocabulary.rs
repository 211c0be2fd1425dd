//! The built-in words, and what each stands for.

use crate::expr::Total;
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

/// An operator that is short for others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Derived {
    Rise,
    Fall,
    Prev,
    Next,
    Unless,
    /// Another tool's word for `historically` or `once`.
    Past(Temporal),
}

/// A function of earlier ticks. `prev` is one too, where it is given a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum History {
    Derivative,
    Total(Total),
    Count,
    Age,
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
    Derived(Derived),
    Function(Function),
    History(History),
}

/// A word of the language.
#[derive(Debug)]
pub(crate) struct Keyword {
    /// The usual spelling comes first.
    spellings: &'static [&'static str],
    pub(crate) class: Class,
    pub(crate) meaning: &'static str,
    /// Whether a spec's own name, or a registered operator, may take this word for itself.
    pub(crate) yields: bool,
}

impl Keyword {
    pub(crate) fn all() -> &'static [Keyword] {
        KEYWORDS
    }

    pub(crate) fn name(&self) -> &'static str {
        self.spellings[0]
    }

    pub(crate) fn spelt(text: &str) -> Option<&'static Keyword> {
        KEYWORDS.iter().find(|keyword| keyword.is_spelt(text))
    }

    /// The keyword that another tool spells as `text`. Such a spelling always yields to a spec's own names.
    pub(crate) fn borrowed(text: &str) -> Option<&'static Keyword> {
        Keyword::spelt(match text {
            "hist" | "hist_" => "historically",
            "P" => "once",
            "X" | "X_" | "s_next" | "sX" => "next",
            "Y" | "pre" | "s_prev" | "sY" => "prev",
            "W" => "unless",
            "iff" => "<->",
            _ => return None,
        })
    }

    pub(crate) fn is_spelt(&self, text: &str) -> bool {
        self.spellings.contains(&text)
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

impl Derived {
    pub(crate) fn spelt(text: &str) -> Option<Derived> {
        let borrowed = Keyword::borrowed(text);
        match borrowed.or_else(|| Keyword::spelt(text))?.class {
            Class::Derived(operator) => Some(operator),
            Class::Temporal(operator) if borrowed.is_some() => Some(Derived::Past(operator)),
            _ => None,
        }
    }
}

impl History {
    pub(crate) fn spelt(text: &str) -> Option<History> {
        match Keyword::spelt(text)?.class {
            Class::History(function) => Some(function),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        Keyword::names(|class| class == Class::History(self)).next().unwrap_or_default()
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

const fn word(spellings: &'static [&'static str], class: Class, meaning: &'static str) -> Keyword {
    Keyword { spellings, class, meaning, yields: false }
}

const fn soft(spellings: &'static [&'static str], class: Class, meaning: &'static str) -> Keyword {
    Keyword { spellings, class, meaning, yields: true }
}

const fn of_one(op: UnaryOp) -> Class {
    Class::Function(Function::OfOne(op))
}

const KEYWORDS: &[Keyword] = &[
    word(
        &["always", "G", "alw", "globally", "□", "[]"],
        Class::Temporal(Temporal::Always),
        "`always[a, b] p`: `p` holds at every instant from `a` to `b` seconds ahead. With no upper bound: to \
         the end of the trace.",
    ),
    word(
        &["eventually", "F", "ev", "◇", "◊", "<>"],
        Class::Temporal(Temporal::Eventually),
        "`eventually[a, b] p`: `p` holds at some instant from `a` to `b` seconds ahead. To be enforced it \
         needs a finite `b`.",
    ),
    word(
        &["historically", "H"],
        Class::Temporal(Temporal::Historically),
        "`historically[a, b] p`: `p` held at every instant from `a` to `b` seconds ago.",
    ),
    word(
        &["once", "O"],
        Class::Temporal(Temporal::Once),
        "`once[a, b] p`: `p` held at some instant from `a` to `b` seconds ago.",
    ),
    word(
        &["until", "U"],
        Class::Temporal(Temporal::Until),
        "`p until[a, b] q`: `q` holds at some instant from `a` to `b` seconds ahead, and `p` holds from now \
         up to **and at** that instant.",
    ),
    word(
        &["release", "R"],
        Class::Temporal(Temporal::Release),
        "`p release[a, b] q`: `q` holds from `a` to `b` seconds ahead, but is excused from the very instant \
         at which `p` first holds.",
    ),
    word(
        &["since", "S"],
        Class::Temporal(Temporal::Since),
        "`p since[a, b] q`: `q` held at some instant from `a` to `b` seconds ago, and `p` has held **at** \
         that instant and ever since.",
    ),
    soft(
        &["unless"],
        Class::Derived(Derived::Unless),
        "`p unless[a, b] q`: `p` holds from `a` to `b` seconds ahead, but is excused from the very instant at \
         which `q` first holds. The same as `q release[a, b] p`.",
    ),
    soft(&["rise"], Class::Derived(Derived::Rise), "`rise(p)`: `p` holds, and did not an instant or a tick ago."),
    soft(&["fall"], Class::Derived(Derived::Fall), "`fall(p)`: `p` does not hold, but did an instant or a tick ago."),
    soft(
        &["prev"],
        Class::Derived(Derived::Prev),
        "`prev(p)`: `p` held a tick ago. `prev(x)`: the value that `x` had a tick ago.",
    ),
    soft(&["next"], Class::Derived(Derived::Next), "`next p`: `p` holds a tick later."),
    word(&["not", "!", "¬"], Class::Connective, "`not p`: `p` does not hold."),
    word(&["and", "&&", "&", "∧", "/\\"], Class::Connective, "`p and q`: both hold."),
    word(&["or", "||", "|", "∨", "\\/"], Class::Connective, "`p or q`: at least one holds."),
    word(
        &["implies", "->", "=>", "→"],
        Class::Connective,
        "`p -> q`: if `p` holds, so does `q`. The same as `not p or q`.",
    ),
    word(&["<->", "<=>", "↔"], Class::Connective, "`p <-> q`: both hold, or neither does."),
    soft(&["xor"], Class::Connective, "`p xor q`: exactly one of the two holds."),
    word(&["true"], Class::Constant, "The formula that always holds."),
    word(&["false"], Class::Constant, "The formula that never holds."),
    word(&["inf", "∞"], Class::Constant, "No bound, at the end of a window or at either end of a range."),
    word(&["input"], Class::Statement, "`input name`: a measured signal, which is read and never changed."),
    word(
        &["output"],
        Class::Statement,
        "`output name`: a signal that the enforcer may correct. Any undeclared name is one.",
    ),
    word(&["const"], Class::Statement, "`const name = value`: a name for a number or a duration."),
    word(&["let"], Class::Statement, "`let name = formula`: a name for a formula or an expression."),
    word(
        &["def"],
        Class::Statement,
        "`def name(a, b) = body`: a definition whose parameters stand for formulas, numbers or durations.",
    ),
    word(
        &["rule"],
        Class::Statement,
        "`rule name: formula`: a formula that must hold at the first row. Earlier rules are kept first.",
    ),
    soft(
        &["period"],
        Class::Statement,
        "`period 10ms`: time advances in ticks this far apart, and the rules are proved when the spec is compiled.",
    ),
    soft(&["assume"], Class::Statement, "`assume name: formula`: what the inputs promise. The proof may rely on it."),
    soft(
        &["try"],
        Class::Statement,
        "`try name: formula`: a formula that is kept as well as the rules allow, with no promise. A miss is reported.",
    ),
    soft(
        &["model"],
        Class::Statement,
        "`model der(x) = a - x / 10 error 0.1`: the input `x` is the state of a linear plant, and its derivative is off \
         by at most the `error`. Rules on `x` are kept by correcting the outputs.",
    ),
    word(
        &["in"],
        Class::Attribute,
        "`in [low, high]`: an output is kept in this range; an input promises to stay in it.",
    ),
    word(
        &["rate"],
        Class::Attribute,
        "`rate r`: the output changes by at most `r` a second. With a period, `rate up a down b` gives each direction its own.",
    ),
    soft(&["initial"], Class::Attribute, "`initial v`: the signal's value before the first row."),
    soft(
        &["der"],
        Class::History(History::Derivative),
        "`der(x)`: the change of `x` since the last tick, divided by the period.",
    ),
    soft(
        &["sum"],
        Class::History(History::Total(Total::Sum)),
        "`sum[0, d](x)`: the sum of `x` over the ticks of the last `d` seconds, this one included.",
    ),
    soft(
        &["mean"],
        Class::History(History::Total(Total::Mean)),
        "`mean[0, d](x)`: the average of `x` over the ticks of the last `d` seconds, this one included.",
    ),
    soft(
        &["integral"],
        Class::History(History::Total(Total::Integral)),
        "`integral[0, d](x)`: `sum[0, d](x)` times the period.",
    ),
    soft(
        &["count"],
        Class::History(History::Count),
        "`count[0, d](p)`: the number of ticks in the last `d` seconds at which `p` held, this one included.",
    ),
    soft(&["age"], Class::History(History::Age), "`age(x)`: the seconds since `x` last had a sample."),
    word(
        &["weight"],
        Class::Attribute,
        "`weight w`: a change of this output counts `w` times when the nearest correction is chosen.",
    ),
    word(&["abs"], of_one(UnaryOp::Abs), "`abs(x)`: the size of `x`, without its sign."),
    word(&["min"], Class::Function(Function::OfSeveral(BinaryOp::Min)), "`min(x, y, ...)`: the least argument."),
    word(&["max"], Class::Function(Function::OfSeveral(BinaryOp::Max)), "`max(x, y, ...)`: the greatest argument."),
    word(&["sqrt"], of_one(UnaryOp::Sqrt), "`sqrt(x)`: the square root, for `x >= 0`."),
    word(&["exp"], of_one(UnaryOp::Exp), "`exp(x)`: e to the power `x`."),
    word(&["ln"], of_one(UnaryOp::Ln), "`ln(x)`: the natural logarithm, for `x > 0`."),
    word(&["sin"], of_one(UnaryOp::Sin), "`sin(x)`: the sine of `x` radians."),
    word(&["cos"], of_one(UnaryOp::Cos), "`cos(x)`: the cosine of `x` radians."),
    word(&["tan"], of_one(UnaryOp::Tan), "`tan(x)`: the tangent of `x` radians."),
];
