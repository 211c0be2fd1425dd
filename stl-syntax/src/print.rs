//! Checked formulas and specs as text that reads back to the same.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;

use crate::expr::Term;
use crate::parse::is_plain_name;
use crate::spec::Origin;
use crate::vocabulary::{Function, History};
use crate::{
    BinaryOp, Comparison, Expr, Formula, FormulaKind, Predicate, Role, Signal, Spec, Time, UnaryOp, ValueType, Window,
};

impl Formula {
    /// The formula as text, with the names of `spec`'s signals. It parses back to an equal formula.
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse("G[0,500ms] !(x>1)")?;
    /// assert_eq!(spec.rules()[0].formula().display(&spec).to_string(), "always[0, 0.5] x <= 1");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn display<'a>(&'a self, spec: &'a Spec) -> impl Display + 'a {
        fmt::from_fn(move |out| Printer { signals: spec.signals(), out }.formula(self, Level::Or))
    }
}

impl Expr {
    /// The expression as text, with the names of `spec`'s signals.
    #[doc(hidden)]
    pub fn display<'a>(&'a self, spec: &'a Spec) -> impl Display + 'a {
        fmt::from_fn(move |out| Printer { signals: spec.signals(), out }.expr(self, Level::Sum))
    }
}

/// Every signal declared, then every rule in normal form. It parses back to equal signals and rules.
impl Display for Spec {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.period().iter().try_for_each(|period| writeln!(out, "period {period}s"))?;
        for signal in self.signals() {
            write_declaration(signal, out)?;
        }
        for model in self.models() {
            let state = name(self.signals()[model.state.index()].name());
            writeln!(out, "model der({state}) = {} error {}", model.slope.display(self), number(model.error))?;
        }
        self.rules().iter().filter(|rule| rule.origin == Origin::Statement).try_for_each(|rule| {
            writeln!(out, "{} {}: {}", rule.kind.keyword(), name(rule.name()), rule.formula().display(self))
        })
    }
}

fn write_declaration(signal: &Signal, out: &mut Formatter<'_>) -> fmt::Result {
    write!(out, "{} {}", if signal.role == Role::Input { "input" } else { "output" }, name(&signal.name))?;
    if signal.value_type != ValueType::Real {
        write!(out, ": {}", signal.value_type.name())?;
    }
    if signal.column != signal.name {
        write!(out, " = {}", name(&signal.column))?;
    }
    if let Some((low, high)) = signal.range {
        write!(out, " in [{}, {}]", number(low), number(high))?;
    }
    if let Some(rate) = signal.rate {
        write!(out, " rate {}", number(rate))?;
    }
    if signal.directed_rates != [None; 2] {
        out.write_str(" rate")?;
    }
    let [down, up] = signal.directed_rates;
    for (word, value) in [("up", up), ("down", down), ("initial", signal.initial)] {
        value.iter().try_for_each(|&value| write!(out, " {word} {}", number(value)))?;
    }
    if signal.weight != 1.0 {
        write!(out, " weight {}", number(signal.weight))?;
    }
    writeln!(out)
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Until,
    Prefix,
    Comparison,
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

struct Printer<'a, 'b> {
    signals: &'a [Signal],
    out: &'a mut Formatter<'b>,
}

impl Printer<'_, '_> {
    /// Writes `formula`, in parentheses if it binds more loosely than `needed`.
    fn formula(&mut self, formula: &Formula, needed: Level) -> fmt::Result {
        use FormulaKind::*;
        match formula.kind() {
            Constant(truth) => write!(self.out, "{truth}"),
            Predicate(predicate) => self.enclosed(Level::Comparison < needed, |this| this.predicate(predicate)),
            And(operands) if operands.is_empty() => self.out.write_str("true"),
            Or(operands) if operands.is_empty() => self.out.write_str("false"),
            And(operands) => self.enclosed(Level::And < needed, |this| this.list(operands, " and ", Level::Until)),
            Or(operands) => self.enclosed(Level::Or < needed, |this| this.list(operands, " or ", Level::Until)),
            Always(window, operand) => self.prefix("always", *window, operand, needed),
            Eventually(window, operand) => self.prefix("eventually", *window, operand, needed),
            Historically(window, operand) => self.prefix("historically", *window, operand, needed),
            Once(window, operand) => self.prefix("once", *window, operand, needed),
            Until(window, left, right) => self.infix(left, "until", *window, right, needed),
            Release(window, left, right) => self.infix(left, "release", *window, right, needed),
            Since(window, left, right) => self.infix(left, "since", *window, right, needed),
            Trigger(..) => self.enclosed(Level::Prefix < needed, |this| {
                this.out.write_str("not ")?;
                this.formula(&formula.negated(), Level::Prefix)
            }),
            Custom { name, negated, window, operands } => self.enclosed(*negated && Level::Prefix < needed, |this| {
                write!(this.out, "{}{name}{window}", if *negated { "not " } else { "" })?;
                this.enclosed(true, |this| this.list(operands, ", ", Level::Or))
            }),
        }
    }

    fn list(&mut self, operands: &[Formula], separator: &str, needed: Level) -> fmt::Result {
        for (index, operand) in operands.iter().enumerate() {
            self.out.write_str(if index == 0 { "" } else { separator })?;
            self.formula(operand, needed)?;
        }
        Ok(())
    }

    fn prefix(&mut self, operator: &str, window: Window, operand: &Formula, needed: Level) -> fmt::Result {
        self.enclosed(Level::Prefix < needed, |this| {
            write!(this.out, "{operator}{} ", bounds(window))?;
            this.formula(operand, Level::Prefix)
        })
    }

    /// The sides get parentheses that they do not need, since few readers know how `until` binds.
    fn infix(&mut self, left: &Formula, operator: &str, window: Window, right: &Formula, needed: Level) -> fmt::Result {
        self.enclosed(Level::Until < needed, |this| {
            this.formula(left, Level::Atom)?;
            write!(this.out, " {operator}{} ", bounds(window))?;
            this.formula(right, Level::Atom)
        })
    }

    fn predicate(&mut self, predicate: &Predicate) -> fmt::Result {
        let symbol = match predicate.comparison() {
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Greater => ">",
            Comparison::GreaterOrEqual => ">=",
            Comparison::Equal => "==",
            Comparison::NotEqual => "!=",
        };
        self.side(predicate.left(), predicate.right())?;
        write!(self.out, " {symbol} ")?;
        self.side(predicate.right(), predicate.left())
    }

    /// A constant that is compared with a text input stands for one of its texts.
    fn side(&mut self, side: &Expr, other: &Expr) -> fmt::Result {
        if let (Expr::Constant(value), Expr::Signal(id)) = (side, other)
            && let Some(text) = self.signals.get(id.index()).and_then(|signal| signal.texts.get(*value as usize))
        {
            return write!(self.out, "{}", quoted(text, "\""));
        }
        self.expr(side, Level::Sum)
    }

    fn expr(&mut self, expr: &Expr, needed: Level) -> fmt::Result {
        match expr {
            Expr::Constant(value) => self.enclosed(value.is_sign_negative() && Level::Sign < needed, |this| {
                write!(this.out, "{}", number(*value))
            }),
            Expr::Signal(id) => match self.signals.get(id.index()) {
                Some(signal) if signal.is_term => self.out.write_str(&signal.name),
                Some(signal) => write!(self.out, "{}", name(&signal.name)),
                None => write!(self.out, "`#{}`", id.index()),
            },
            Expr::Term(term) => self.term(term),
            Expr::Unary(UnaryOp::SignedSquare, operand) => {
                let size = Expr::Unary(UnaryOp::Abs, operand.clone());
                self.expr(&BinaryOp::Mul.of((**operand).clone(), size), needed)
            }
            Expr::Unary(UnaryOp::Neg, operand) => self.enclosed(Level::Sign < needed, |this| {
                this.out.write_str("-")?;
                this.expr(operand, Level::Power)
            }),
            Expr::Unary(op, operand) => {
                self.out.write_str(Function::OfOne(*op).name())?;
                self.enclosed(true, |this| this.expr(operand, Level::Sum))
            }
            Expr::Binary(op, left, right) => {
                let (symbol, level, left_level, right_level) = match op {
                    BinaryOp::Add => (" + ", Level::Sum, Level::Sum, Level::Product),
                    BinaryOp::Sub => (" - ", Level::Sum, Level::Sum, Level::Product),
                    BinaryOp::Mul => (" * ", Level::Product, Level::Product, Level::Sign),
                    BinaryOp::Div => (" / ", Level::Product, Level::Product, Level::Sign),
                    BinaryOp::Pow => ("^", Level::Power, Level::Atom, Level::Atom),
                    BinaryOp::Min | BinaryOp::Max => {
                        self.out.write_str(Function::OfSeveral(*op).name())?;
                        // The loosest level is chosen so that the arguments are always put in parentheses.
                        (", ", Level::Or, Level::Sum, Level::Sum)
                    }
                };
                self.enclosed(level < needed, |this| {
                    this.expr(left, left_level)?;
                    this.out.write_str(symbol)?;
                    this.expr(right, right_level)
                })
            }
        }
    }

    fn term(&mut self, term: &Term) -> fmt::Result {
        let windowed = |function: History, reach: &Option<Time>| {
            format!("{}[0, {}]", function.name(), reach.map_or("inf".to_owned(), |reach| reach.to_string()))
        };
        let (head, operand) = match term {
            Term::Delayed(signal, delay) => {
                self.expr(&Expr::Signal(*signal), Level::Atom)?;
                return write!(self.out, "[t - {delay}]");
            }
            Term::Count(reach, formula) => {
                self.out.write_str(&windowed(History::Count, reach))?;
                return self.enclosed(true, |this| this.formula(formula, Level::Or));
            }
            Term::Previous(operand) => ("prev".to_owned(), operand),
            Term::Derivative(operand) => ("der".to_owned(), operand),
            Term::Age(signal) => ("age".to_owned(), &Expr::Signal(*signal)),
            Term::Total(total, reach, operand) => (windowed(History::Total(*total), reach), operand),
        };
        self.out.write_str(&head)?;
        self.enclosed(true, |this| this.expr(operand, Level::Sum))
    }

    fn enclosed(&mut self, parentheses: bool, write: impl FnOnce(&mut Self) -> fmt::Result) -> fmt::Result {
        self.out.write_str(if parentheses { "(" } else { "" })?;
        write(self)?;
        self.out.write_str(if parentheses { ")" } else { "" })
    }
}

/// A name, in backticks if it needs them.
pub(crate) fn name(text: &str) -> impl Display {
    let is_plain = is_plain_name(text) && !matches!(text, "input" | "output");
    fmt::from_fn(move |out| if is_plain { out.write_str(text) } else { quoted(text, "`").fmt(out) })
}

fn quoted(text: &str, quote: &str) -> impl Display {
    format!("{quote}{}{quote}", text.split(quote).format(&quote.repeat(2)))
}

fn bounds(window: Window) -> impl Display {
    fmt::from_fn(move |out| if window == Window::UNBOUNDED { Ok(()) } else { write!(out, "{window}") })
}

/// The shortest text that reads back to the same float.
fn number(value: f64) -> impl Display {
    let is_moderate = value == 0.0 || (1e-5..1e16).contains(&value.abs());
    fmt::from_fn(move |out| if is_moderate { write!(out, "{value}") } else { write!(out, "{value:e}") })
}
