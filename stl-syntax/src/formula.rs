//! The small checked formula that the engines read.

use crate::{Predicate, SignalId, Span, Window};

/// A formula in negation normal form, with the text it came from. Equality ignores the spans.
///
/// In negation normal form, `not` has been pushed down into the predicates, and `->` and `<->` have been expanded.
///
/// ```
/// use stl_syntax::{FormulaKind, Spec};
///
/// let spec = Spec::parse("always[0, 5] (x > 0 and y > x)")?;
/// let formula = spec.rules()[0].formula();
/// assert!(matches!(formula.kind(), FormulaKind::Always(..)));
/// assert_eq!(formula.window().unwrap().to_string(), "[0, 5]");
/// assert_eq!(&spec.source()[formula.span().range()], spec.source());
///
/// assert!(!formula.is_condition() && formula.operands()[0].is_condition());
/// assert_eq!((formula.predicates().len(), formula.signals().len()), (2, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Formula {
    kind: FormulaKind,
    span: Span,
}

/// The operator at the top of a [`Formula`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum FormulaKind {
    /// `true` or `false`.
    Constant(bool),
    /// A comparison. A negation is folded into it.
    Predicate(Predicate),
    /// Every operand holds.
    And(Vec<Formula>),
    /// Some operand holds.
    Or(Vec<Formula>),
    /// The operand holds throughout the window.
    Always(Window, Box<Formula>),
    /// The operand holds somewhere in the window.
    Eventually(Window, Box<Formula>),
    /// The right side holds at an instant of the window, and the left up to and at that instant.
    Until(Window, Box<Formula>, Box<Formula>),
    /// The dual of `Until`.
    Release(Window, Box<Formula>, Box<Formula>),
    /// `Always`, looking back.
    Historically(Window, Box<Formula>),
    /// `Eventually`, looking back.
    Once(Window, Box<Formula>),
    /// `Until`, looking back.
    Since(Window, Box<Formula>, Box<Formula>),
    /// The dual of `Since`: `not ((not left) since (not right))`.
    Trigger(Window, Box<Formula>, Box<Formula>),
    /// An operator defined outside these crates.
    Custom {
        /// The name it was registered under.
        name: String,
        /// Whether the whole operator stands under a `not`. The operands are as written.
        negated: bool,
        /// Its window.
        window: Window,
        /// Its operands.
        operands: Vec<Formula>,
    },
}

impl Formula {
    /// A formula that stands at `span` in its source.
    ///
    /// ```
    /// use stl_syntax::{Formula, FormulaKind, Span, Spec};
    ///
    /// let truth = Formula::new(FormulaKind::Constant(true), Span::default());
    /// assert_eq!(&truth, Spec::parse("true")?.rules()[0].formula());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(kind: FormulaKind, span: Span) -> Formula {
        Formula { kind, span }
    }

    /// The operator at the top.
    pub fn kind(&self) -> &FormulaKind {
        &self.kind
    }

    /// Where it was written.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The window of the operator at the top, if it is a temporal one.
    pub fn window(&self) -> Option<Window> {
        use FormulaKind::*;
        match &self.kind {
            Constant(_) | Predicate(_) | And(_) | Or(_) => None,
            Always(window, _) | Eventually(window, _) | Historically(window, _) | Once(window, _) => Some(*window),
            Until(window, ..) | Release(window, ..) | Since(window, ..) | Trigger(window, ..) => Some(*window),
            Custom { window, .. } => Some(*window),
        }
    }

    /// The direct operands, left to right.
    pub fn operands(&self) -> Vec<&Formula> {
        use FormulaKind::*;
        match &self.kind {
            Constant(_) | Predicate(_) => Vec::new(),
            And(operands) | Or(operands) | Custom { operands, .. } => operands.iter().collect(),
            Always(_, operand) | Eventually(_, operand) | Historically(_, operand) | Once(_, operand) => {
                vec![operand]
            }
            Until(_, left, right) | Release(_, left, right) | Since(_, left, right) | Trigger(_, left, right) => {
                vec![left, right]
            }
        }
    }

    /// This formula and all of its subformulas, each before its operands, and operands from left to right.
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse("always[0, 9] (eventually[0, 1] x > 0 or once[0, 2] y > 0)")?;
    /// let windows = spec.rules()[0].formula().nodes().filter_map(|node| Some(node.window()?.to_string()));
    /// assert_eq!(windows.collect::<Vec<_>>(), ["[0, 9]", "[0, 1]", "[0, 2]"]);
    /// # Ok::<(), stl_syntax::Diagnostics>(())
    /// ```
    #[doc(hidden)]
    pub fn nodes(&self) -> impl Iterator<Item = &Formula> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|node| pending.extend(node.operands().into_iter().rev())))
    }

    /// The same operator and span, with `change` applied to each direct operand, left to right.
    #[doc(hidden)]
    #[must_use]
    pub fn map_operands(&self, mut change: impl FnMut(&Formula) -> Formula) -> Formula {
        use FormulaKind::*;
        let mut one = |operand: &Formula| Box::new(change(operand));
        let kind = match &self.kind {
            Constant(_) | Predicate(_) => self.kind.clone(),
            And(operands) => And(operands.iter().map(change).collect()),
            Or(operands) => Or(operands.iter().map(change).collect()),
            Always(window, operand) => Always(*window, one(operand)),
            Eventually(window, operand) => Eventually(*window, one(operand)),
            Historically(window, operand) => Historically(*window, one(operand)),
            Once(window, operand) => Once(*window, one(operand)),
            Until(window, left, right) => Until(*window, one(left), one(right)),
            Release(window, left, right) => Release(*window, one(left), one(right)),
            Since(window, left, right) => Since(*window, one(left), one(right)),
            Trigger(window, left, right) => Trigger(*window, one(left), one(right)),
            Custom { name, negated, window, operands } => {
                let operands = operands.iter().map(change).collect();
                Custom { name: name.clone(), negated: *negated, window: *window, operands }
            }
        };
        Formula::new(kind, self.span)
    }

    /// The same formula, with `change` applied to each predicate.
    #[doc(hidden)]
    #[must_use]
    pub fn map_predicates(&self, change: &mut impl FnMut(&Predicate, Span) -> Predicate) -> Formula {
        match &self.kind {
            FormulaKind::Predicate(it) => Formula::new(FormulaKind::Predicate(change(it, self.span)), self.span),
            _ => self.map_operands(|operand| operand.map_predicates(change)),
        }
    }

    /// Whether a predicate in it reads earlier ticks.
    #[doc(hidden)]
    pub fn has_term(&self) -> bool {
        self.predicates().iter().any(|(predicate, _)| predicate.left().has_term() || predicate.right().has_term())
    }

    /// Whether it is free of temporal operators, so that one row decides it.
    pub fn is_condition(&self) -> bool {
        match &self.kind {
            FormulaKind::Constant(_) | FormulaKind::Predicate(_) => true,
            FormulaKind::And(operands) | FormulaKind::Or(operands) => operands.iter().all(Formula::is_condition),
            _ => false,
        }
    }

    /// Every predicate with its place, left to right, repeats included.
    pub fn predicates(&self) -> Vec<(&Predicate, Span)> {
        match &self.kind {
            FormulaKind::Predicate(predicate) => vec![(predicate, self.span)],
            _ => self.operands().into_iter().flat_map(Formula::predicates).collect(),
        }
    }

    /// The signals it reads, sorted, each once.
    pub fn signals(&self) -> Vec<SignalId> {
        let mut signals = Vec::new();
        for (predicate, _) in self.predicates() {
            for side in [predicate.left(), predicate.right()] {
                side.for_each_signal(&mut |signal| signals.push(signal));
            }
        }
        signals.sort_unstable();
        signals.dedup();
        signals
    }

    /// The normal form of `not self`.
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse("always[0, 5] x > 0")?;
    /// let negated = spec.rules()[0].formula().negated();
    /// assert_eq!(negated.display(&spec).to_string(), "eventually[0, 5] x <= 0");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn negated(&self) -> Formula {
        self.clone().into_negated()
    }

    pub(crate) fn into_negated(self) -> Formula {
        use FormulaKind::*;
        let not = |operand: Box<Formula>| Box::new(operand.into_negated());
        let each_not = |operands: Vec<Formula>| operands.into_iter().map(Formula::into_negated).collect();
        let kind = match self.kind {
            Constant(truth) => Constant(!truth),
            Predicate(predicate) => Predicate(predicate.into_negated()),
            And(operands) => Or(each_not(operands)),
            Or(operands) => And(each_not(operands)),
            Always(window, operand) => Eventually(window, not(operand)),
            Eventually(window, operand) => Always(window, not(operand)),
            Until(window, left, right) => Release(window, not(left), not(right)),
            Release(window, left, right) => Until(window, not(left), not(right)),
            Historically(window, operand) => Once(window, not(operand)),
            Once(window, operand) => Historically(window, not(operand)),
            Since(window, left, right) => Trigger(window, not(left), not(right)),
            Trigger(window, left, right) => Since(window, not(left), not(right)),
            Custom { name, negated, window, operands } => Custom { name, negated: !negated, window, operands },
        };
        Formula::new(kind, self.span)
    }

    pub(crate) fn into_kind(self) -> FormulaKind {
        self.kind
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Formula) -> bool {
        self.kind == other.kind
    }
}
