//! Finds the letters that real values can produce, and those that the outputs can still produce under the worst inputs.
//!
//! Not every set of conditions can hold at once. With `x <= 0` and `x >= 1`, the letter in which both are true does not
//! exist. The *best* letters are the maximal ones that do exist, which here are the two with one true condition. The
//! look-ahead plans with these.

use itertools::Itertools;
use stl_project::internal::{Projector, Shapes, Space, Variable, input_region};
use stl_syntax::{Diagnostic, Formula, FormulaKind, Letter, Span, Spec};

/// The most best letters that one group may have.
const MAX_LETTERS: usize = 300;
/// The most values of the inputs that are tried in the search for their worst cases.
const MAX_INPUT_TRIES: usize = 128;
/// The search gives up after this many consecutive values of the inputs that are no worse than a known case. Under
/// `n == s` with an `int` output `n`, for example, it would never run out of new values.
const MAX_FRUITLESS: usize = 20;
/// The number of convex problems that the search for letters may solve.
const BUDGET: usize = 300_000;

/// The alphabet of a group's safety game.
pub(crate) struct Letters {
    /// The best letters that inputs and outputs can produce together.
    pub(crate) best: Vec<Witness>,
    /// For each worst case of the inputs, the best letters with which the outputs can respond.
    pub(crate) responses: Vec<Vec<Letter>>,
    pub(crate) is_exact: bool,
}

/// A letter, and a row of values that produces it.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) letter: Letter,
    pub(crate) values: Vec<f64>,
}

impl Letters {
    pub(crate) fn new(
        spec: &Spec,
        conditions: &[Formula],
        outputs: &Space,
        inputs: &[Variable],
    ) -> Result<Letters, Diagnostic> {
        let zeros = vec![0.0; spec.signals().len()];
        let mut finder = Finder { projector: Projector::default(), is_exact: true };
        let too_many = || {
            let refusal = Diagnostic::error(
                "too-large",
                "the conditions of rules that share outputs exclude each other in too many ways",
            )
            .with_help(format!(
                "the limit is {MAX_LETTERS} combinations; split the spec, tie fewer outputs together, or give it a `period`"
            ));
            conditions
                .iter()
                .take(3)
                .fold(refusal, |refusal, condition| refusal.with_label(condition.span(), "one of them"))
        };
        let best = finder.best(&with_inputs(outputs, inputs), &zeros).ok_or_else(too_many)?;
        if inputs.is_empty() {
            return Ok(Letters { best, responses: Vec::new(), is_exact: finder.is_exact });
        }
        let responses = match finder.responses(conditions, outputs, inputs, &zeros) {
            Some(responses) => responses,
            None => {
                // The worst cases were not found, so every predicate that reads an input is taken to be false. No real
                // input can be worse than that.
                let reads_input =
                    |predicate: &Formula| inputs.iter().any(|input| predicate.signals().contains(&input.signal));
                let worst: Vec<Formula> =
                    conditions.iter().map(|condition| assuming(condition, &reads_input, false)).collect();
                let mut finder = Finder { projector: Projector::default(), is_exact: false };
                let space = Space::new(Shapes::new(&worst)?, outputs.variables.clone());
                let response = finder.best(&space, &zeros).ok_or_else(too_many)?;
                return Ok(Letters {
                    best,
                    responses: vec![response.iter().map(|witness| witness.letter).collect()],
                    is_exact: false,
                });
            }
        };
        Ok(Letters { best, responses, is_exact: finder.is_exact })
    }
}

/// The best letters that outputs and inputs can produce together, or `None` if there are too many.
pub(super) fn best_letters(spec: &Spec, outputs: &Space, inputs: &[Variable]) -> Option<Vec<Letter>> {
    let mut finder = Finder { projector: Projector::default(), is_exact: true };
    let best = finder.best(&with_inputs(outputs, inputs), &vec![0.0; spec.signals().len()])?;
    Some(best.into_iter().map(|witness| witness.letter).collect())
}

fn with_inputs(outputs: &Space, inputs: &[Variable]) -> Space {
    let variables = outputs.variables.iter().chain(inputs).copied().sorted_by_key(|variable| variable.signal);
    Space::new(outputs.shapes.clone(), variables.collect())
}

/// Replaces each `chosen` predicate of `condition` by the constant `truth`.
pub(crate) fn assuming(condition: &Formula, chosen: &impl Fn(&Formula) -> bool, truth: bool) -> Formula {
    let all = |operands: &[Formula]| operands.iter().map(|operand| assuming(operand, chosen, truth)).collect();
    let kind = match condition.kind() {
        FormulaKind::And(operands) => FormulaKind::And(all(operands)),
        FormulaKind::Or(operands) => FormulaKind::Or(all(operands)),
        FormulaKind::Predicate(_) if chosen(condition) => FormulaKind::Constant(truth),
        other => other.clone(),
    };
    Formula::new(kind, condition.span())
}

struct Finder {
    projector: Projector,
    is_exact: bool,
}

impl Finder {
    fn find(&mut self, space: &Space, demands: &[Letter], from: &[f64]) -> Option<Witness> {
        let mut values = from.to_vec();
        let projected = self.projector.any(space, demands, &mut values);
        self.is_exact &= projected.is_found || projected.is_exact;
        projected.is_found.then(|| Witness { letter: space.shapes.letter(&values), values })
    }

    /// The best letters that the variables of `space` can produce while all other signals have their values in `fixed`.
    /// Returns `None` if there are too many.
    fn best(&mut self, space: &Space, fixed: &[f64]) -> Option<Vec<Witness>> {
        let every: Letter = (0..space.shapes.roots.len()).collect();
        if let Some(perfect) = self.find(space, &each_of(every), fixed) {
            return Some(vec![perfect]);
        }
        let (mut best, mut beyond_known) = (Vec::new(), Vec::new());
        while let Some(mut witness) = self.find(space, &beyond_known, fixed) {
            for condition in every.iter() {
                if !witness.letter.contains(condition) {
                    witness =
                        self.find(space, &each_of(witness.letter.with(condition)), &witness.values).unwrap_or(witness);
                }
            }
            beyond_known.push(every - witness.letter);
            best.push(witness);
            if best.len() > MAX_LETTERS || (best.len() > 8 && self.projector.spent() > BUDGET) {
                return None;
            }
        }
        Some(best)
    }

    /// Finds the worst cases of the inputs, and the outputs' best letters in each. Returns `None` if it gives up.
    ///
    /// Each round picks inputs that no earlier round covers, and finds the outputs' best letters there. It then marks
    /// as covered a region of inputs in which the outputs can produce all those letters. The search ends when every
    /// value of the inputs is covered.
    fn responses(
        &mut self,
        conditions: &[Formula],
        outputs: &Space,
        inputs: &[Variable],
        zeros: &[f64],
    ) -> Option<Vec<Vec<Letter>>> {
        let is_input = |signal| inputs.iter().any(|input| input.signal == signal);
        let negations: Vec<Formula> = conditions
            .iter()
            .flat_map(|condition| condition.predicates())
            .map(|(predicate, span)| Formula::new(FormulaKind::Predicate(predicate.negated()), span))
            .filter(|negation| negation.signals().into_iter().all(is_input))
            .take(Letter::CAPACITY - MAX_INPUT_TRIES)
            .collect();
        let mut space = Space::new(Shapes::new(&negations).ok()?, inputs.to_vec());
        let (mut responses, mut untried) = (Vec::<Vec<Letter>>::new(), Letter::EMPTY);
        let mut fruitless = 0;
        for _ in 0..MAX_INPUT_TRIES {
            let Some(mut worst) = self.find(&space, &each_of(untried), zeros) else { return Some(responses) };
            for negation in 0..negations.len() {
                if !worst.letter.contains(negation) {
                    worst = self.find(&space, &each_of(worst.letter.with(negation)), &worst.values).unwrap_or(worst);
                }
            }
            let witnesses = self.best(outputs, &worst.values)?;
            let mut escapes = Vec::new();
            for witness in &witnesses {
                let region = input_region(outputs, witness.letter, &witness.values)?;
                escapes.extend(
                    region.iter().map(|bound| Formula::new(FormulaKind::Predicate(bound.negated()), Span::default())),
                );
            }
            untried = untried.with(space.shapes.roots.len());
            space.shapes.add(&Formula::new(FormulaKind::Or(escapes), Span::default())).ok()?;
            if untried.is_subset(&space.shapes.letter(&worst.values)) || self.projector.spent() > BUDGET {
                return None;
            }
            let response: Vec<Letter> = witnesses.iter().map(|witness| witness.letter).collect();
            if !responses.iter().any(|known| is_no_better(known, &response)) {
                responses.retain(|known| !is_no_better(&response, known));
                responses.push(response);
                fruitless = 0;
            } else if fruitless == MAX_FRUITLESS {
                return None;
            }
            fruitless += 1;
        }
        None
    }
}

/// Whether each letter of the first set is contained in some letter of `other`.
fn is_no_better(response: &[Letter], other: &[Letter]) -> bool {
    response.iter().all(|letter| other.iter().any(|other| letter.is_subset(other)))
}

/// One demand for each condition of `letter`, so that meeting them all makes the whole letter true.
pub(crate) fn each_of(letter: Letter) -> Vec<Letter> {
    letter.iter().map(|condition| Letter::EMPTY.with(condition)).collect()
}
