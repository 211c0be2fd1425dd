//! Compiling formulas to a product of transducers, and refusing those that cannot be enforced.

use crate::instant::{MAX_REACH, slots};
use crate::interval_set::{INFINITY, RelativeWindow};
use crate::product::{Composite, Connective, Leaf, Node, NodeKind, Operand, shape_of};
use crate::{BuildError, Duty, Operators, Product, Transducer};
use itertools::Itertools;
use stl_syntax::{Diagnostic, DiagnosticKind, Diagnostics, Formula, FormulaKind, Letter, Span, Time, Window};

/// The most offsets kept for a nested node. Their number can double with each level of nesting, and they only guide the
/// look-ahead to the instants worth trying.
const MAX_OFFSETS: usize = 256;

impl Product {
    /// Builds the product of `parts`, taking the transducers of user-defined operators from `operators`.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec};
    ///
    /// let product = |source| -> Result<Product, Box<dyn std::error::Error>> {
    ///     let spec = Spec::parse(source)?;
    ///     Ok(Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?)
    /// };
    /// assert!(product("eventually[0,5] p")?.is_flat());
    /// // With no deadline, there is no instant at which a correction is due.
    /// assert!(product("eventually p").is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns a diagnostic, with one of these codes, for each subformula that cannot be enforced:
    ///
    /// - `no-deadline`: an obligation can be put off for ever.
    /// - `needs-period`: a predicate reads an earlier value, as `x[t - 1]` does.
    /// - `unsupported-shape`: it uses `since`, has a temporal operand under `until`, `release` or a user-defined
    ///   operator, or would need memory without bound.
    /// - `unknown-operator` or `bad-transducer`: a user-defined operator is not registered, or its transducer is
    ///   faulty.
    /// - `too-large`: nested windows add up to more than 18 years, or there are more than [`Letter::CAPACITY`]
    ///   conditions.
    pub fn new(parts: &[Formula], operators: &Operators) -> Result<Product, Diagnostics> {
        let product = Product {
            nodes: Vec::new(),
            parts: Vec::new(),
            conditions: Vec::new(),
            non_monotone: Letter::EMPTY,
            shape: 0,
            keeps_every_deadline: false,
        };
        let mut compiler = Compiler { product, operators, errors: Vec::new() };
        for part in parts {
            let delayed = part.predicates().into_iter().filter(|(it, _)| it.left().has_term() || it.right().has_term());
            compiler.errors.extend(delayed.map(|(_, span)| {
                Diagnostic::error("needs-period", "enforcing a comparison of values at different times needs a period")
                    .with_label(span, "one row does not decide this")
                    .with_help("state how often the control loop runs, as in `period 10ms`")
            }));
            let first = compiler.product.nodes.len();
            compiler.node(part, Place { starts_once: true, restarts_for_ever: false, is_choice: false, reach: 0 });
            compiler.product.parts.push(first..compiler.product.nodes.len());
        }
        add_context_offsets(&mut compiler.product.nodes);
        compiler.product.shape = shape_of(&compiler.product.nodes);
        if compiler.errors.is_empty() { Ok(compiler.product) } else { Err(compiler.errors.into()) }
    }
}

struct Compiler<'a> {
    product: Product,
    operators: &'a Operators,
    errors: Vec<Diagnostic>,
}

/// What the enclosing operators imply for a node.
#[derive(Clone, Copy)]
struct Place {
    starts_once: bool,
    /// Whether the node is below an `always` with no upper bound.
    restarts_for_ever: bool,
    /// Whether the node is below an `eventually` or `once` that itself restarts for ever.
    is_choice: bool,
    /// The sum of the enclosing windows' largest finite bounds, in slots.
    reach: i64,
}

impl Compiler<'_> {
    fn node(&mut self, formula: &Formula, place: Place) {
        use FormulaKind::*;
        let span = formula.span();
        let constant = |truth: bool| Formula::new(Constant(truth), span);
        if let Some(simpler) = simplified(formula) {
            return self.node(&simpler, place);
        }
        match formula.kind() {
            _ if formula.is_condition() => self.leaf(Transducer::now(), &[formula], span, place),
            And(operands) => self.composite(
                Connective::And,
                RelativeWindow::SAME_INSTANT,
                &gather_conditions(operands, And, span),
                span,
                place,
            ),
            Or(operands) => self.composite(
                Connective::Or,
                RelativeWindow::SAME_INSTANT,
                &gather_conditions(operands, Or, span),
                span,
                place,
            ),
            Always(window, operand) if operand.is_condition() => {
                self.leaf(Transducer::release(*window), &[&constant(false), operand], span, place)
            }
            Eventually(window, operand) if operand.is_condition() => {
                self.leaf(Transducer::until(*window), &[&constant(true), operand], span, place)
            }
            Always(window, operand)
            | Eventually(window, operand)
            | Historically(window, operand)
            | Once(window, operand) => {
                let ahead = RelativeWindow { low: slots(window.start()), high: window.end().map_or(INFINITY, slots) };
                let looks_ahead = matches!(formula.kind(), Always(..) | Eventually(..));
                let is_universal = matches!(formula.kind(), Always(..) | Historically(..));
                let connective = if is_universal { Connective::And } else { Connective::Or };
                let reach = if looks_ahead { ahead } else { ahead.reversed() };
                self.composite(connective, reach, std::slice::from_ref(operand), span, place)
            }
            Until(window, left, right) => {
                self.leaf(Transducer::until(*window), &[left, right], span, place);
                let endless = self.errors.pop_if(|error| error.code() == "no-deadline" && error.labels()[0].0 == span);
                let help = "give it a window, as in `until[0, 10]`; if it may wait for ever, write `p unless q`. \
                    `(always p) or (p until q)` is `p unless (p and q)`";
                self.errors.extend(endless.map(|error| error.with_help(help)));
            }
            Release(window, left, right) => self.leaf(Transducer::release(*window), &[left, right], span, place),
            Custom { name, negated, window, operands } => match self.operators.build(name, *window) {
                Some(built) if *negated => {
                    let operands: Vec<Formula> = operands.iter().map(Formula::negated).collect();
                    self.leaf(built.and_then(|built| built.dual()), &operands.iter().collect::<Vec<_>>(), span, place)
                }
                Some(built) => self.leaf(built, &operands.iter().collect::<Vec<_>>(), span, place),
                None => self.errors.push(
                    Diagnostic::error("unknown-operator", format!("the operator `{name}` has no transducer"))
                        .with_label(span, "used here")
                        .with_help("register its transducer under the same name"),
                ),
            },
            _ => self.errors.push(
                Diagnostic::error("unsupported-shape", "`since` can be monitored, but not enforced")
                    .with_label(span, "this operator has no transducer")
                    .with_help(
                        "say it forwards: `always (q -> (r release p))` keeps `p` from each `q` until an `r`; \
                        or give the spec a `period`, with which operators nest freely",
                    ),
            ),
        }
    }

    fn composite(
        &mut self,
        connective: Connective,
        reach: RelativeWindow,
        operands: &[Formula],
        span: Span,
        place: Place,
    ) {
        let ends = reach.finite_ends();
        let is_endless = reach.high == INFINITY;
        let below = Place {
            starts_once: place.starts_once && reach == RelativeWindow::SAME_INSTANT,
            restarts_for_ever: place.restarts_for_ever || is_endless,
            is_choice: place.is_choice
                || (place.restarts_for_ever && connective == Connective::Or && reach != RelativeWindow::SAME_INSTANT),
            reach: place.reach + ends[0].abs().max(ends[1].abs()),
        };
        if !self.admits(is_endless && connective == Connective::Or, is_endless, below.reach, span, place) {
            return;
        }
        let index = self.product.nodes.len();
        let mut composite = Composite { connective, window: reach, operands: Vec::new() };
        let kind = NodeKind::Composite(composite.clone());
        let mut node = Node {
            kind,
            reads: Letter::EMPTY,
            offsets: Vec::new(),
            context_offsets: Vec::new(),
            starts_once: place.starts_once,
        };
        self.product.nodes.push(node.clone());
        for operand in operands {
            let first = self.product.nodes.len();
            self.node(operand, below);
            if let Some(operand) = self.product.nodes.get(first) {
                composite.operands.push(first);
                node.reads = node.reads | operand.reads;
                node.offsets.extend(itertools::iproduct!(ends, &operand.offsets).map(|(end, offset)| end + offset));
            }
        }
        node.offsets.sort_unstable();
        node.offsets.dedup();
        if !place.starts_once || reach != RelativeWindow::SAME_INSTANT {
            node.offsets.truncate(MAX_OFFSETS);
        }
        self.product.nodes[index] = Node { kind: NodeKind::Composite(composite), ..node };
    }

    fn leaf(&mut self, transducer: Result<Transducer, BuildError>, operands: &[&Formula], span: Span, place: Place) {
        let faulty = |message: String| Diagnostic::error("bad-transducer", message).with_label(span, "used here");
        let transducer = match transducer {
            Ok(built) if built.arity == operands.len() => built,
            Ok(built) => {
                let (name, arity) = (built.name, built.arity);
                return self.errors.push(faulty(format!("the transducer `{name}` reads {arity} operands")));
            }
            Err(error) => return self.errors.push(faulty(error.to_string())),
        };
        if let Some(nested) = operands.iter().find(|operand| !operand.is_condition()) {
            return self.errors.push(
                Diagnostic::error("unsupported-shape", "a temporal operand of this operator cannot be enforced")
                    .with_label(nested.span(), "this operand looks at other instants")
                    .with_label(span, "in this operator")
                    .with_help(
                        "only `always`, `eventually`, `historically` and `once` may stand around another temporal \
                         operator; `always[0,b] p and eventually[a,b] q` is a stronger form of `p until[a,b] q`. \
                         In a spec with a `period`, operators nest freely",
                    ),
            );
        }
        let (awaits, guards) = (transducer.can_stay_for_ever(Duty::Awaits), transducer.can_stay_for_ever(Duty::Guards));
        if !self.admits(awaits, guards, place.reach + transducer.last_region(), span, place) {
            return;
        }
        let offsets = transducer.bounds().collect();
        let is_monotone = transducer.is_monotone();
        let leaf = Leaf { transducer, operands: operands.iter().map(|operand| self.operand(operand)).collect() };
        let mut reads = leaf.conditions(u8::MAX);
        if !is_monotone {
            for operand in operands {
                if let Operand::Condition(negation) = self.operand(&operand.negated()) {
                    reads = reads.with(negation);
                }
            }
            self.product.non_monotone = self.product.non_monotone | reads;
        }
        self.product.nodes.push(Node {
            kind: NodeKind::Leaf(leaf),
            reads,
            offsets,
            context_offsets: Vec::new(),
            starts_once: place.starts_once,
        });
    }

    /// Whether a node with these properties can be enforced at `place`. If it cannot, this records the reason.
    fn admits(&mut self, awaits_for_ever: bool, guards_for_ever: bool, reach: i64, span: Span, place: Place) -> bool {
        let error = if awaits_for_ever {
            Diagnostic::error("no-deadline", "an obligation with no deadline cannot be enforced")
                .with_label(span, "this can always be put off")
                .with_help("give it a window, as in `eventually[0, 10]`; `not always` and `always p -> q` need one too")
        } else if guards_for_ever && place.is_choice {
            Diagnostic::error("unsupported-shape", "enforcing this would take memory without bound")
                .with_label(span, "this never ends, and a new choice of its start is made at every instant")
                .with_help("give this operator, or the outer `always`, an upper bound; or give the spec a `period`")
        } else if reach > MAX_REACH {
            Diagnostic::error("too-large", "the nested windows add up to more than 18 years")
                .with_label(span, "the limit is passed here")
                .with_help("write `inf` for a window that is not meant to end")
        } else {
            return true;
        };
        self.errors.push(error);
        false
    }

    /// The operand that reads `condition`. Equal conditions share one bit of the letter.
    fn operand(&mut self, condition: &Formula) -> Operand {
        let conditions = &mut self.product.conditions;
        if let FormulaKind::Constant(truth) = condition.kind() {
            return Operand::Constant(*truth);
        }
        if let Some(known) = conditions.iter().position(|known| known == condition) {
            return Operand::Condition(known);
        }
        if conditions.len() < Letter::CAPACITY {
            conditions.push(condition.clone());
        } else if self.errors.iter().all(|error| error.kind() != Some(DiagnosticKind::TooLarge)) {
            let message = format!("rules that share outputs have more than {} different conditions", Letter::CAPACITY);
            self.errors.push(
                Diagnostic::error("too-large", message)
                    .with_label(condition.span(), "the first one over the limit")
                    .with_help("join rules that have one window: `always p and always q` is `always (p and q)`"),
            );
        }
        Operand::Condition(conditions.len() - 1)
    }
}

/// Computes the `context_offsets` of every node, by passing the offsets of each composite down to its operands.
fn add_context_offsets(nodes: &mut [Node]) {
    for index in 0..nodes.len() {
        let (above, below) = nodes.split_at_mut(index + 1);
        let node = &mut above[index];
        if let NodeKind::Composite(composite) = &node.kind {
            let beside = if composite.operands.len() > 1 && !node.starts_once { &node.offsets[..] } else { &[] };
            let inherited =
                itertools::iproduct!(node.context_offsets.iter().chain(beside), composite.window.finite_ends());
            let inherited =
                inherited.map(|(offset, end)| offset - end).sorted().dedup().take(MAX_OFFSETS).collect_vec();
            composite
                .operands
                .iter()
                .for_each(|&operand| below[operand - index - 1].context_offsets.clone_from(&inherited));
        }
        node.context_offsets = node.context_offsets.iter().merge(&node.offsets).copied().dedup().collect();
    }
}

/// Joins the operands that have no temporal operator into one condition, so that they need one transducer and one bit
/// of the letter.
fn gather_conditions(operands: &[Formula], join: fn(Vec<Formula>) -> FormulaKind, span: Span) -> Vec<Formula> {
    let (mut conditions, temporal): (Vec<_>, Vec<_>) = operands.iter().cloned().partition(Formula::is_condition);
    if conditions.len() > 1 {
        conditions = vec![Formula::new(join(conditions), span)];
    }
    conditions.extend(temporal);
    conditions
}

/// An equivalent formula with a simpler outermost operator, if there is one. For example, `always[1,2] always[3,4] p`
/// becomes `always[4,6] p`.
fn simplified(formula: &Formula) -> Option<Formula> {
    use FormulaKind::*;
    let sum = |outer: Window, inner: Window| {
        let add = |a: Time, b: Time| Time::from_nanos(a.as_nanos() + b.as_nanos());
        Window::new(add(outer.start(), inner.start()), outer.end().zip(inner.end()).map(|(a, b)| add(a, b)))
    };
    let kind = match formula.kind() {
        Until(window, left, right) if *left.kind() == Constant(true) => Eventually(*window, right.clone()),
        Release(window, left, right) if *left.kind() == Constant(false) => Always(*window, right.clone()),
        Since(window, left, right) if *left.kind() == Constant(true) => Once(*window, right.clone()),
        Trigger(window, left, right) if *left.kind() == Constant(false) => Historically(*window, right.clone()),
        Always(outer, operand) | Eventually(outer, operand) => {
            let operand = simplified(operand).unwrap_or_else(|| (**operand).clone());
            match (formula.kind(), operand.kind()) {
                (Always(..), Always(inner, body)) => Always(sum(*outer, *inner)?, body.clone()),
                (Eventually(..), Eventually(inner, body)) => Eventually(sum(*outer, *inner)?, body.clone()),
                // An `always` with no end asks less the later it starts, so only the last start in the outer window
                // matters.
                (Eventually(..), Always(inner, body)) if inner.end().is_none() => {
                    Always(sum(Window::new(outer.end()?, None)?, *inner)?, body.clone())
                }
                _ => return None,
            }
        }
        _ => return None,
    };
    Some(Formula::new(kind, formula.span()))
}
