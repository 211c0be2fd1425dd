//! A group of parts that share outputs, with everything about it that can be computed before the first row.

use super::letters::{Letters, best_letters};
use super::parts::{Part, transducers};
use crate::options::FINEST_TICK;
use crate::rate::RateLimit;
use crate::{Error, Interpolation, Options};
use itertools::Itertools;
use stl_encode::Conditions;
use stl_project::internal::{Shape, Shapes, Space, Variable};
use stl_syntax::{Diagnostic, Diagnostics, Formula, FormulaKind, Letter, Role, SignalId, Spec, Time};
use stl_transducer::{Alphabet, Continuation, Decomposition, Game, Inputs, Product, Question, State};

/// Parts that must be enforced together, because a correction for one can affect the others.
#[derive(Debug)]
pub(crate) struct Group {
    pub(crate) parts: Vec<Part>,
    pub(crate) conditions: Conditions,
    pub(crate) outputs: Space,
    inputs: Vec<Variable>,
    /// The safety game, in which the outputs are planned to change at ticks only.
    pub(crate) game: Game,
    /// The same game with a tick of 1 ns, since inputs and samples can also change between ticks.
    pub(crate) fine_game: Game,
    pub(crate) start: State,
    /// The same game, except that it never merges a deadline into a nearer one.
    ///
    /// Meeting the nearer deadline meets both, but missing it does not miss both. So this game is needed, and exists,
    /// only if the inputs can force a deadline to be missed.
    pub(crate) every_deadline: Option<Game>,
    /// The continuation that proved the parts satisfiable. The first decision can fall back on it.
    pub(crate) first_continuation: Continuation,
    /// The parts that the inputs may defeat.
    ///
    /// A part is *realizable* if the outputs were found to keep it, together with the realizable parts before it,
    /// whatever the inputs do.
    pub(crate) unrealizable_parts: Vec<usize>,
    /// The initial state of each part on its own, if the parts can be decided separately.
    pub(crate) decomposition: Option<Decomposition>,
    pub(crate) every_condition: Letter,
    /// The conditions that read an output, which are the only ones that a correction can change.
    pub(crate) movable: Letter,
    /// For each of the best letters, values of this group's outputs that produce it. Storing whole rows instead would
    /// make memory grow with the square of the number of rules.
    pub(crate) witnesses: Vec<Vec<f64>>,
    /// Whether the game is known to have all the best letters, and the true worst cases of the inputs.
    pub(crate) is_exact: bool,
    pub(crate) rate: Option<RateLimit>,
    /// The assumptions about the inputs that a decision tries in turn, from the safest to the most optimistic.
    pub(crate) assumption_levels: Vec<Assumptions>,
}

/// What a search assumes about the future when it judges whether a monitor state is winning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Assumptions {
    pub(crate) inputs: Inputs,
    /// Whether signals may change at any nanosecond, rather than at ticks only.
    is_fine: bool,
    /// Whether the realizable parts must stay safe against all inputs, while the other parts rely on the inputs' help.
    pub(crate) protects_realizable_parts: bool,
}

impl Assumptions {
    pub(crate) const WORST_CASE: Assumptions =
        Assumptions { inputs: Inputs::Adverse, is_fine: false, protects_realizable_parts: false };
    pub(super) const WORST_CASE_ON_TICKS: Assumptions =
        Assumptions { inputs: Inputs::AdverseOnTicks, ..Assumptions::WORST_CASE };
    pub(super) const MIXED: Assumptions = Assumptions { protects_realizable_parts: true, ..Assumptions::COOPERATIVE };
    pub(crate) const COOPERATIVE: Assumptions = Assumptions { inputs: Inputs::Helpful, ..Assumptions::WORST_CASE };
    pub(crate) const COOPERATIVE_ANY_INSTANT: Assumptions = Assumptions { is_fine: true, ..Assumptions::COOPERATIVE };
}

impl Group {
    pub(crate) fn new(spec: &Spec, options: &Options, parts: Vec<Part>) -> Result<Group, Diagnostics> {
        let (product, conditions) = transducers(spec, options, &parts)?;
        if options.interpolation == Interpolation::Linear {
            parts.iter().try_for_each(|part| refuse_on_linear(&part.formula, options))?;
        }
        let is_output = |signal: SignalId| spec.signals()[signal.index()].role() == Role::Output;
        let signals = parts.iter().flat_map(|part| &part.signals).copied().sorted().dedup();
        let (outputs, inputs): (Vec<Variable>, Vec<Variable>) = signals
            .map(|id| Variable::new(id, &spec.signals()[id.index()]))
            .partition(|variable| is_output(variable.signal));
        let outputs = Space::new(Shapes::new(product.conditions())?, outputs);
        if !cfg!(feature = "highs") {
            refuse_coupling(&outputs)?;
        }
        let rate = RateLimit::new(spec, options, &outputs, &product)?;
        let letters = Letters::new(spec, product.conditions(), &outputs, &inputs)?;
        let alphabet = Alphabet::new(letters.best.iter().map(|witness| witness.letter).collect(), letters.responses);
        let movable = product.conditions().iter().positions(|condition| condition.signals().into_iter().any(is_output));
        Ok(Group {
            every_condition: (0..product.conditions().len()).collect(),
            movable: movable.collect(),
            decomposition: None,
            start: product.start(),
            every_deadline: None,
            first_continuation: Continuation::default(),
            unrealizable_parts: Vec::new(),
            game: Game::new(product.clone(), alphabet.clone(), options.tick).with_row_spacing(options.row_spacing),
            fine_game: Game::new(product, alphabet, FINEST_TICK),
            witnesses: letters.best.iter().map(|witness| outputs.read(&witness.values).collect()).collect(),
            is_exact: letters.is_exact,
            inputs,
            parts,
            conditions,
            outputs,
            rate,
            assumption_levels: vec![Assumptions::WORST_CASE],
        })
    }

    /// Lets the parts be decided separately if the game allows it. Rate limits and linear signals rule that out,
    /// because they need the state of the whole group.
    pub(crate) fn with_decomposition(self, options: &Options) -> Group {
        let is_plain = options.fast_path && options.interpolation != Interpolation::Linear && self.rate.is_none();
        Group { decomposition: is_plain.then(|| Decomposition::new(&self.game)).flatten(), ..self }
    }

    #[inline]
    pub(crate) fn product(&self) -> &Product {
        self.game.product()
    }

    pub(crate) fn has_inputs(&self) -> bool {
        !self.inputs.is_empty()
    }

    /// Whether the look-ahead is complete, so that it rejects a value only if no continuation exists.
    pub(crate) fn has_exact_search(&self) -> bool {
        self.is_exact && (self.product().is_flat() || self.witnesses.len() == 1)
    }

    /// The best letters that inputs and outputs can produce when one output is restricted to the range of `narrowed`.
    /// Returns `None` if there are too many.
    pub(crate) fn letters_with(&self, spec: &Spec, narrowed: Variable) -> Option<Vec<Letter>> {
        let mut outputs = self.outputs.clone();
        outputs.variables.iter_mut().filter(|it| it.signal == narrowed.signal).for_each(|output| *output = narrowed);
        best_letters(spec, &outputs, &self.inputs)
    }

    pub(crate) fn game_for(&self, assumptions: Assumptions) -> &Game {
        if assumptions.is_fine { &self.fine_game } else { &self.game }
    }

    /// The question, for a solver, of whether `state` is winning under `assumptions`.
    pub(crate) fn question<'a>(&'a self, state: &'a State, assumptions: Assumptions) -> Question<'a> {
        Question { game: self.game_for(assumptions), state, inputs: assumptions.inputs }
    }

    /// The game to use after a violation, which is the one that keeps every deadline.
    pub(crate) fn complete_game(&self) -> &Game {
        self.every_deadline.as_ref().unwrap_or(&self.game)
    }

    /// The most optimistic assumptions. A part that cannot be kept even under these is lost.
    pub(crate) fn weakest_assumptions(&self) -> Assumptions {
        self.assumption_levels.last().copied().unwrap_or(Assumptions::WORST_CASE)
    }

    #[inline]
    pub(crate) fn letter(&self, time: Time, values: &[f64]) -> Result<Letter, Error> {
        self.conditions
            .letter(values)
            .map_err(|fault| stl_semantics::Error::Undefined { time, span: fault.span() }.into())
    }

    /// Copies this group's outputs from one row to another.
    #[inline]
    pub(crate) fn copy_outputs(&self, from: &[f64], to: &mut [f64]) {
        self.outputs.variables.iter().for_each(|output| to[output.signal.index()] = from[output.signal.index()]);
    }
}

fn refuse_on_linear(formula: &Formula, options: &Options) -> Result<(), Diagnostics> {
    fn has_custom(formula: &Formula) -> bool {
        matches!(formula.kind(), FormulaKind::Custom { .. }) || formula.operands().into_iter().any(has_custom)
    }
    let (what, why) = if has_custom(formula) {
        ("an added operator", "its transducer cannot tell a crossing from the time just after it")
    } else if !Product::new(std::slice::from_ref(formula), &options.settings.operators)?.is_flat() {
        ("a nested temporal operator", "a crossing would open its window between two nanoseconds")
    } else {
        return Ok(());
    };
    let refusal = Diagnostic::error("unsupported-shape", format!("{what} cannot be enforced on a linear signal"));
    Err(refusal.with_label(formula.span(), why).with_help("enforce it on the held signal").into())
}

/// Refuses constraints that would need HiGHS. Without it, a projection has a closed form only for bounds on single
/// outputs, or for one half-space such as `x + y <= 1` with no other constraint.
fn refuse_coupling(outputs: &Space) -> Result<(), Diagnostic> {
    let count = |signals: &[stl_syntax::SignalId]| {
        outputs.variables.iter().filter(|output| signals.contains(&output.signal)).count()
    };
    let constraining = outputs.shapes.all().iter().filter_map(|shape| match shape {
        Shape::Written { signals, span, inner, .. } if count(signals) > 0 => Some((count(signals), *span, *inner)),
        _ => None,
    });
    let constraining: Vec<_> = constraining.collect();
    let is_alone = |inner: usize| constraining.len() == 1 && matches!(outputs.shapes[inner], Shape::Flat(..));
    match constraining.iter().find(|&&(count, _, inner)| count > 1 && !is_alone(inner)) {
        Some(&(_, span, _)) => {
            Err(Diagnostic::error("needs-highs", "coupled constraints need HiGHS, which this build lacks")
                .with_label(span, "this ties several outputs together, and is not the only constraint on them")
                .with_help("turn on the `highs` feature of `stl-enforce`"))
        }
        None => Ok(()),
    }
}
