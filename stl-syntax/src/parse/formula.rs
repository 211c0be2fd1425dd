//! Groups a flat run of operands and operators by precedence.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::grammar::{Pair, Parsed, Syntax};
use super::reader::{Reader, next, parts};
use super::token::unquoted;
use crate::limits::{self, MAX_DEPTH};
use crate::suggest::cited;
use crate::tree::{Node, NodeKind};
use crate::{BinaryOp, Comparison, Diagnostic, Span};

/// The precedence of the operators, from the loosest binding to the tightest.
static PRECEDENCE: LazyLock<PrattParser<Syntax>> = LazyLock::new(|| {
    let left = |syntax| Op::infix(syntax, Assoc::Left);
    PrattParser::new()
        .op(left(Syntax::iff))
        .op(left(Syntax::implies))
        .op(left(Syntax::or))
        .op(left(Syntax::and))
        .op(left(Syntax::temporal_infix))
        .op(Op::prefix(Syntax::not) | Op::prefix(Syntax::temporal_prefix))
        .op(left(Syntax::comparator))
        .op(left(Syntax::additive))
        .op(left(Syntax::multiplicative))
        .op(Op::prefix(Syntax::sign))
        .op(Op::infix(Syntax::power, Assoc::Right))
});

impl Reader<'_> {
    pub(super) fn formula(&self, pair: Pair) -> Parsed<Node> {
        use Syntax::*;
        // Whatever stands in brackets is built first, so that the Pratt parser's frames do not pile up under nesting.
        let mut operands = Vec::new();
        let mut windows = HashMap::new();
        // The Pratt parser recurses at each prefix operator and each `^`, until a looser operator ends their operands.
        // Counting them lets deep nesting be refused before it overflows the stack.
        let mut pending = 0;
        for part in pair.clone().into_inner() {
            let span = self.span(&part);
            match part.as_rule() {
                not | temporal_prefix | sign | power => pending += 1,
                iff | implies | or | and | temporal_infix => pending = 0,
                comparator | additive | multiplicative => {}
                _ => operands.push(self.operand(part.clone())?),
            }
            if pending > MAX_DEPTH {
                return Err(limits::too_deep(span).into());
            }
            if part.as_rule() != total
                && let Some(bounds) = part.into_inner().find(|inner| inner.as_rule() == window)
            {
                windows.insert(span, Box::new(self.brackets(bounds)?));
            }
        }
        self.group_by_precedence(pair, operands, RefCell::new(windows)).map(|node| *node)
    }

    pub(super) fn brackets(&self, pair: Pair) -> Parsed<Node> {
        let span = self.span(&pair);
        let mut operands = Vec::new();
        for part in parts(pair) {
            operands.push(match part.as_rule() {
                Syntax::no_bound => Node::new(NodeKind::NoBound, Vec::new(), self.span(&part)),
                _ => self.formula(part)?,
            });
        }
        Ok(Node::new(NodeKind::Brackets, operands, span))
    }

    fn operand(&self, pair: Pair) -> Parsed<Node> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Syntax::group => return self.brackets(pair),
            Syntax::record => return self.record(pair),
            Syntax::mention => return self.mention(pair),
            Syntax::total => return self.total(pair),
            Syntax::text => NodeKind::Text(unquoted(pair.as_str())),
            Syntax::truth => NodeKind::Truth(pair.as_str() == "true"),
            Syntax::infinity => NodeKind::Infinity,
            _ => NodeKind::Quantity,
        };
        Ok(Node::new(kind, Vec::new(), span))
    }

    fn mention(&self, pair: Pair) -> Parsed<Node> {
        let mut parts = parts(pair);
        let name = self.name(&next(&mut parts));
        let span = name.span;
        let Some(arguments) = parts.next() else { return Ok(Node::new(NodeKind::Name(name), Vec::new(), span)) };
        let whole = span.through(self.span(&arguments));
        if arguments.as_rule() == Syntax::delay {
            return self.delay(Node::new(NodeKind::Name(name), Vec::new(), span), arguments, whole);
        }
        Ok(Node::new(NodeKind::Call(name), self.brackets(arguments)?.operands, whole))
    }

    fn delay(&self, signal: Node, pair: Pair, span: Span) -> Parsed<Node> {
        let mut parts = parts(pair);
        let is_ahead = next(&mut parts).as_str() == "+";
        Ok(Node::new(NodeKind::Delay { is_ahead }, vec![signal, self.formula(next(&mut parts))?], span))
    }

    /// Reelay's `{a > 1, b: true}` is `(a > 1 and b == true)`.
    fn record(&self, pair: Pair) -> Parsed<Node> {
        let span = self.span(&pair);
        let mut fields = Vec::new();
        for field in parts(pair) {
            let mut sides = parts(field);
            let key = self.formula(next(&mut sides))?;
            fields.push(match sides.next() {
                Some(value) => field_of(key, self.formula(value)?),
                None => key,
            });
        }
        let inside = if fields.len() == 1 { fields } else { vec![Node::new(NodeKind::And, fields, span)] };
        Ok(Node::new(NodeKind::Brackets, inside, span))
    }

    fn total(&self, pair: Pair) -> Parsed<Node> {
        let mut parts = parts(pair);
        let function = self.name(&next(&mut parts));
        let (window, arguments) = (Box::new(self.brackets(next(&mut parts))?), self.brackets(next(&mut parts))?);
        let span = function.span.through(arguments.span);
        Ok(Node::new(NodeKind::Total { function, window }, arguments.operands, span))
    }

    fn group_by_precedence(&self, pair: Pair, operands: Vec<Node>, windows: Windows) -> Parsed<Box<Node>> {
        let mut operands = operands.into_iter();
        let read = |operator: Pair| (self.operator(&operator, &windows), self.span(&operator));
        PRECEDENCE
            .map_primary(|_| Ok(Box::new(next(&mut operands))))
            .map_prefix(|operator, operand: Parsed<Box<Node>>| {
                let ((kind, span), operand) = (read(operator), *operand?);
                let whole = span.through(operand.span);
                within_depth(Node::new(kind, vec![operand], whole), span)
            })
            .map_infix(|left, operator, right| {
                let (kind, span) = read(operator);
                within_depth(join(*left?, kind, span, *right?)?, span)
            })
            .parse(pair.into_inner())
    }

    fn operator(&self, pair: &Pair, windows: &Windows) -> NodeKind {
        match (pair.as_rule(), pair.as_str()) {
            (Syntax::iff, "xor") => NodeKind::Xor,
            (Syntax::iff, _) => NodeKind::Iff,
            (Syntax::implies, _) => NodeKind::Implies,
            (Syntax::or, _) => NodeKind::Or,
            (Syntax::and, _) => NodeKind::And,
            (Syntax::not, _) => NodeKind::Not,
            (Syntax::sign, sign) => NodeKind::Sign { negative: sign == "-" },
            (Syntax::comparator, symbol) => NodeKind::Comparisons(vec![match symbol {
                "<" => Comparison::Less,
                "<=" | "≤" => Comparison::LessOrEqual,
                ">" => Comparison::Greater,
                ">=" | "≥" => Comparison::GreaterOrEqual,
                "==" => Comparison::Equal,
                _ => Comparison::NotEqual,
            }]),
            (_, "+") => NodeKind::Arithmetic(BinaryOp::Add),
            (_, "-") => NodeKind::Arithmetic(BinaryOp::Sub),
            (_, "*") => NodeKind::Arithmetic(BinaryOp::Mul),
            (_, "/") => NodeKind::Arithmetic(BinaryOp::Div),
            (_, "^") => NodeKind::Arithmetic(BinaryOp::Pow),
            _ => NodeKind::Temporal {
                operator: self.name(&next(&mut pair.clone().into_inner())),
                window: windows.borrow_mut().remove(&self.span(pair)),
            },
        }
    }
}

/// The windows of a formula, by the span of their operators.
type Windows = RefCell<HashMap<Span, Box<Node>>>;

/// `left operator right`. A run of `and`, of `or` or of comparisons is one node, however long.
fn join(mut left: Node, operator: NodeKind, operator_span: Span, right: Node) -> Parsed<Node> {
    let span = left.span.through(right.span);
    match (&mut left.kind, operator) {
        (NodeKind::And, NodeKind::And) | (NodeKind::Or, NodeKind::Or) => {}
        (NodeKind::Comparisons(chain), NodeKind::Comparisons(more)) => chain.extend(more),
        (NodeKind::Implies, NodeKind::Implies) => return Err(chain("->", "->", operator_span).into()),
        (NodeKind::Temporal { operator: first, .. }, NodeKind::Temporal { operator: second, .. })
            if left.operands.len() == 2 =>
        {
            return Err(chain(&first.text, &second.text, second.span).into());
        }
        (_, operator) => return Ok(Node::new(operator, vec![left, right], span)),
    }
    left.height = left.height.max(right.height + 1);
    left.span = span;
    left.operands.push(right);
    Ok(left)
}

/// `key: value`, where a bare word is a text.
fn field_of(key: Node, mut value: Node) -> Node {
    if let NodeKind::Name(word) = value.kind {
        value.kind = NodeKind::Text(word.text);
    }
    let span = key.span.through(value.span);
    Node::new(NodeKind::Field, vec![key, value], span)
}

fn within_depth(node: Node, operator: Span) -> Parsed<Box<Node>> {
    if node.height > MAX_DEPTH { Err(limits::too_deep(operator).into()) } else { Ok(Box::new(node)) }
}

fn chain(first: &str, second: &str, span: Span) -> Diagnostic {
    let help = format!("write `(p {first} q) {second} r` or `p {first} (q {second} r)`");
    Diagnostic::error("ambiguous-chain", format!("{} after {} needs parentheses", cited(second), cited(first)))
        .with_label(span, "tools disagree on which of the two comes first")
        .with_help(help)
}
