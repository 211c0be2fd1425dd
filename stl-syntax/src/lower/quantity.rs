//! Numbers, durations and windows, with constant parts folded.

use super::resolve::{Context, Resolved, arguments};
use super::state::{Lowering, Meaning};
use crate::limits::MAX_CANDIDATES;
use crate::suggest::{cited, did_you_mean};
use crate::tree::{Dialect, Name, Node, NodeKind};
use crate::vocabulary::{Class, Function, History, Keyword};
use crate::{BinaryOp, Diagnostic, Expr, Span, Time, UnaryOp, Window};

pub(super) enum Quantity {
    /// A constant may be infinite, if it is `inf` or `-inf` as written.
    Number(Expr),
    Duration(Time),
}

impl Quantity {
    pub(super) fn into_number(self) -> Option<Expr> {
        match self {
            Quantity::Number(expr) => Some(expr),
            Quantity::Duration(_) => None,
        }
    }

    /// A constant as a time. A plain number counts seconds.
    fn as_time(&self) -> Option<Time> {
        match self {
            Quantity::Duration(time) => Some(*time),
            Quantity::Number(Expr::Constant(seconds)) => times(*seconds, Time::from_secs(1)),
            Quantity::Number(_) => None,
        }
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn quantity(&mut self, at: Resolved<'a>) -> Option<Quantity> {
        let operands = &at.node.operands[..];
        match &at.node.kind {
            NodeKind::Quantity => self.literal(at.node.span),
            NodeKind::Infinity => Some(Quantity::Number(Expr::Constant(f64::INFINITY))),
            NodeKind::Name(name) => {
                let id = self.mention(name, at.context);
                self.use_as_number(id, at.span).map(Quantity::Number)
            }
            NodeKind::Sign { negative: false } => self.quantity_below(&operands[0], at.context),
            NodeKind::Sign { negative: true } => self.unary(UnaryOp::Neg, at),
            NodeKind::Arithmetic(op) => self.reduce(*op, operands, at.context, at.node.span),
            NodeKind::Delay { .. } | NodeKind::Total { .. } => self.term(at).map(Quantity::Number),
            NodeKind::Call(name) if self.is_term_function(name) => self.term(at).map(Quantity::Number),
            NodeKind::Call(name) if !self.is_formula(at.node) => self.call(name, at),
            _ => self.not_a_quantity(at),
        }
    }

    /// One side of a comparison.
    pub(super) fn number(&mut self, at: Resolved<'a>) -> Option<Expr> {
        let expr = self.plain_number(at)?;
        self.finite(expr, at.span)
    }

    /// The value of an attribute. It may be infinite.
    pub(super) fn constant(&mut self, node: &'a Node) -> Option<f64> {
        let at = self.resolve(node, Context::default())?;
        match self.plain_number(at)? {
            Expr::Constant(value) => Some(value),
            _ => self.not_constant(at.span),
        }
    }

    /// The window of a temporal operator.
    pub(super) fn window(&mut self, operator: Resolved<'a>) -> Option<Window> {
        let Some(bounds) = operator.node.kind.window() else { return Some(Window::UNBOUNDED) };
        let mut bound = |node: &'a Node, default| match node.kind {
            NodeKind::NoBound => Some(default),
            _ => self.bound(node, operator.context),
        };
        let (start, end) = (bound(&bounds.operands[0], Some(Time::ZERO)), bound(&bounds.operands[1], None));
        let (start, end) = (start?, end?);
        let shown = |bound: Option<Time>| bound.map_or("inf".to_owned(), |time| time.to_string());
        let written = start.and_then(|start| Window::new(start, end)).or_else(|| {
            let label = format!("from {} to {} seconds", shown(start), shown(end));
            let help = "write the earlier bound first; `once`, `historically` and `since` look into the past";
            self.refuse(bounds.span, "reversed-window", "this window closes before it opens", &label, help)
        })?;
        self.closed_window(written, bounds.span)
    }

    /// The inner `None` is `inf`.
    pub(super) fn bound(&mut self, node: &'a Node, parent: Context) -> Option<Option<Time>> {
        let at = self.resolve(node, parent)?;
        let value = self.quantity(at)?;
        let time = match value {
            // A literal is parsed again from its text, because a float cannot hold every nanosecond of a long bound.
            _ if matches!(at.node.kind, NodeKind::Quantity) => self.source[at.node.span.range()].parse().ok(),
            Quantity::Number(Expr::Constant(f64::INFINITY)) => return Some(None),
            Quantity::Number(Expr::Constant(_)) | Quantity::Duration(_) => value.as_time(),
            Quantity::Number(_) => return self.not_constant(at.span),
        };
        match time {
            Some(time) if time < Time::ZERO => {
                let help = "to look into the past, use `once`, `historically` or `since`";
                self.refuse(at.span, "bound-out-of-range", "a bound cannot be negative", "below 0", help)
            }
            Some(time) if time <= Window::MAX_BOUND => Some(Some(time)),
            _ => self.duration_out_of_range(at.span),
        }
    }

    fn quantity_below(&mut self, node: &'a Node, parent: Context) -> Option<Quantity> {
        let resolved = self.resolve(node, parent)?;
        self.quantity(resolved)
    }

    fn plain_number(&mut self, at: Resolved<'a>) -> Option<Expr> {
        self.quantity(at)?.into_number().or_else(|| self.misused_duration(at.span))
    }

    fn literal(&mut self, span: Span) -> Option<Quantity> {
        let text = &self.source[span.range()];
        match text.parse() {
            Ok(value) => self.finite(Expr::Constant(value), span).map(Quantity::Number),
            Err(_) => text.parse().ok().map(Quantity::Duration).or_else(|| self.duration_out_of_range(span)),
        }
    }

    fn call(&mut self, name: &'a Name, at: Resolved<'a>) -> Option<Quantity> {
        let given = at.node.operands.len();
        let borrowed = match (name.text.as_str(), given) {
            ("pow", 2) => Some(Function::OfSeveral(BinaryOp::Pow)),
            ("log", 1) if self.dialect == Dialect::Breach => Some(Function::OfOne(UnaryOp::Ln)),
            _ => None,
        };
        match Function::spelt(&name.text).or(borrowed) {
            Some(Function::OfOne(op)) if given == 1 => self.unary(op, at),
            Some(Function::OfSeveral(op)) if given >= 2 => self.reduce(op, &at.node.operands, at.context, at.node.span),
            Some(Function::OfOne(_)) => self.wrong_count(&name.text, &arguments(1), given, at.node.span),
            Some(Function::OfSeveral(_)) => self.wrong_count(&name.text, "2 or more arguments", given, at.node.span),
            None if matches!(History::spelt(&name.text), Some(History::Total(_) | History::Count)) => {
                let (message, help) =
                    (format!("`{}` needs a window", name.text), format!("write it as in `{}[0, 10](x)`", name.text));
                self.refuse(name.span, "unknown-function", &message, "no window", &help)
            }
            None => self.unknown_function(name),
        }
    }

    fn unary(&mut self, op: UnaryOp, at: Resolved<'a>) -> Option<Quantity> {
        let span = at.node.span;
        match (op, self.quantity_below(&at.node.operands[0], at.context)?) {
            (UnaryOp::Neg, Quantity::Duration(time)) => {
                Some(Quantity::Duration(Time::from_nanos(time.as_nanos().saturating_neg())))
            }
            (_, Quantity::Duration(_)) => self.misused_duration(span),
            (UnaryOp::Neg, Quantity::Number(Expr::Constant(value))) => Some(Quantity::Number(Expr::Constant(-value))),
            (_, Quantity::Number(Expr::Constant(value))) => {
                self.finite(Expr::Constant(op.apply(value)), span).map(Quantity::Number)
            }
            (_, Quantity::Number(operand)) => Some(Quantity::Number(Expr::Unary(op, Box::new(operand)))),
        }
    }

    /// Joins the operands in halves, so that a `min` of thousands stays shallow.
    fn reduce(&mut self, op: BinaryOp, operands: &'a [Node], context: Context, span: Span) -> Option<Quantity> {
        let (left, right) = operands.split_at(operands.len().div_ceil(2));
        let mut half = |nodes: &'a [Node]| match nodes {
            [node] => self.quantity_below(node, context),
            _ => self.reduce(op, nodes, context.deeper(), span),
        };
        let (left, right) = (half(left), half(right));
        self.binary(op, left?, right?, span)
    }

    fn binary(&mut self, op: BinaryOp, left: Quantity, right: Quantity, span: Span) -> Option<Quantity> {
        let expr = match (left, right) {
            (Quantity::Number(Expr::Constant(left)), Quantity::Number(Expr::Constant(right))) => {
                Expr::Constant(op.apply(left, right))
            }
            (Quantity::Number(left), Quantity::Number(right)) => {
                Expr::Binary(op, Box::new(self.finite(left, span)?), Box::new(self.finite(right, span)?))
            }
            (left, right) => return self.duration_arithmetic(op, &left, &right, span),
        };
        self.finite(expr, span).map(Quantity::Number)
    }

    fn duration_arithmetic(&mut self, op: BinaryOp, left: &Quantity, right: &Quantity, span: Span) -> Option<Quantity> {
        use Expr::Constant;
        use Quantity::{Duration, Number};
        let exactly = |combine: fn(i64, i64) -> Option<i64>| {
            combine(left.as_time()?.as_nanos(), right.as_time()?.as_nanos()).map(Time::from_nanos)
        };
        let time = match (op, left, right) {
            (_, Number(expr), _) | (_, _, Number(expr)) if !matches!(expr, Constant(_)) => {
                return self.misused_duration(span);
            }
            (BinaryOp::Add, ..) => exactly(i64::checked_add),
            (BinaryOp::Sub, ..) => exactly(i64::checked_sub),
            (BinaryOp::Min, ..) => exactly(|left, right| Some(left.min(right))),
            (BinaryOp::Max, ..) => exactly(|left, right| Some(left.max(right))),
            (BinaryOp::Mul, Duration(time), Number(Constant(factor)))
            | (BinaryOp::Mul, Number(Constant(factor)), Duration(time)) => times(*factor, *time),
            (BinaryOp::Div, Duration(time), Number(Constant(divisor))) => {
                times(time.as_nanos() as f64 / divisor, Time::from_nanos(1))
            }
            (BinaryOp::Div, Duration(time), Duration(unit)) => {
                return self.finite(Constant(time.as_nanos() as f64 / unit.as_nanos() as f64), span).map(Number);
            }
            _ => return self.misused_duration(span),
        };
        time.map(Duration).or_else(|| self.duration_out_of_range(span))
    }

    pub(super) fn finite(&mut self, expr: Expr, span: Span) -> Option<Expr> {
        if matches!(expr, Expr::Constant(value) if !value.is_finite()) {
            let help = "look for a division by 0, an overflow, or a function outside its domain; `inf` is for windows and ranges";
            return self.refuse(
                span,
                "not-finite",
                "this constant is not a finite number",
                "infinite or undefined",
                help,
            );
        }
        Some(expr)
    }

    fn not_a_quantity(&mut self, at: Resolved<'a>) -> Option<Quantity> {
        let (found, help) = match &at.node.kind {
            // `2 wieght 3` is better explained as an unknown operator.
            NodeKind::Temporal { .. } if self.formula(at).is_none() => return None,
            NodeKind::Text(_) => ("a text", "a text can only be compared with an input, by `==` or `!=`"),
            NodeKind::NoBound => ("an empty bound", "write both ends; an end may be `inf` or `-inf`"),
            NodeKind::Brackets => ("a list", "parentheses hold exactly one formula or number"),
            _ => ("a formula", "check the parentheses; `<->` says that two formulas agree"),
        };
        self.refuse(at.span, "not-a-number", &format!("{found} cannot stand here"), "not a number", help)
    }

    fn unknown_function(&mut self, name: &Name) -> Option<Quantity> {
        self.fail(name.span, |this| {
            let defined = this.names.iter().filter(|(_, meaning)| matches!(meaning, Meaning::Definition(_)));
            let mut own: Vec<&str> = defined.map(|(&name, _)| name).collect();
            own.sort_unstable();
            own.truncate(MAX_CANDIDATES);
            let built_in = Keyword::names(|class| matches!(class, Class::Function(_) | Class::History(_)));
            let known = own.into_iter().chain(built_in.map(|name| name as &str)).chain(this.operator_names());
            let fallback = match name.text.as_str() {
                "log" => "the natural logarithm is `ln`, and that to the base `b` is `ln(x) / ln(b)`",
                "pow" => "write a power as `x ^ y` or `pow(x, y)`",
                text if text.ends_with(']') => "a window has two bounds, as in `[0, 5]`",
                _ => "the functions are abs, min, max, sqrt, exp, ln, sin, cos and tan; `def` adds your own",
            };
            Diagnostic::error("unknown-function", format!("{} is not a function", cited(&name.text)))
                .with_label(name.span, "unknown function")
                .with_help(did_you_mean(&name.text, known, fallback))
        })
    }

    fn not_constant<T>(&mut self, span: Span) -> Option<T> {
        let help = "write a number, or declare the name with `const`; an undeclared name is a signal";
        self.refuse(span, "not-constant", "a constant is needed here", "this depends on a signal", help)
    }

    fn misused_duration<T>(&mut self, span: Span) -> Option<T> {
        let help = "durations belong in windows; drop the unit, or divide by one, as in `T / 1s`";
        self.refuse(span, "not-a-number", "a duration stands where a number is needed", "this has a unit", help)
    }

    fn duration_out_of_range<T>(&mut self, span: Span) -> Option<T> {
        let help = "bounds count seconds unless they have a unit; write `inf` for no end";
        self.refuse(span, "bound-out-of-range", "a bound must lie between 0 and ten years", "out of range", help)
    }
}

/// Multiplies `unit` by the shortest decimal form of `factor`, so that `0.1` means exactly a tenth.
fn times(factor: f64, unit: Time) -> Option<Time> {
    Time::parse(&format!("{factor:e}"), unit).ok()
}
