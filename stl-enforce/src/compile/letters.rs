//! Which letters real values can produce, and which of them inputs can take away.

use itertools::Itertools;
use stl_project::internal::{Projector, Shapes, Space, Variable, input_region};
use stl_syntax::{Diagnostic, Formula, FormulaKind, Letter, Span, Spec};

/// Ways in which the conditions of one group may exclude each other.
const MAX_LETTERS: usize = 300;
/// Values of the inputs tried in the search for their worst.
const MAX_OFFERS: usize = 128;
/// Values in a row that may bring no worse offer. A whole output that follows an input would never run out of them.
const MAX_FRUITLESS: usize = 20;
/// Convex problems that the search for letters may solve.
const BUDGET: usize = 300_000;

pub(crate) struct Letters {
    pub(crate) best: Vec<Witness>,
    /// For each of the worst values of the inputs, the best letters that the outputs can make.
    pub(crate) offers: Vec<Vec<Letter>>,
    pub(crate) is_exact: bool,
}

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
                "the limit is {MAX_LETTERS} combinations; split the spec, or tie fewer outputs together"
            ));
            conditions
                .iter()
                .take(3)
                .fold(refusal, |refusal, condition| refusal.with_label(condition.span(), "one of them"))
        };
        let best = finder.best(&with_inputs(outputs, inputs), &zeros).ok_or_else(too_many)?;
        if inputs.is_empty() {
            return Ok(Letters { best, offers: Vec::new(), is_exact: finder.is_exact });
        }
        let offers = match finder.offers(conditions, outputs, inputs, &zeros) {
            Some(offers) => offers,
            None => {
                // Worse than any inputs can be: every predicate that reads one is false.
                let reads_input =
                    |predicate: &Formula| inputs.iter().any(|input| predicate.signals().contains(&input.signal));
                let worst: Vec<Formula> =
                    conditions.iter().map(|condition| assuming(condition, &reads_input, false)).collect();
                let mut finder = Finder { projector: Projector::default(), is_exact: false };
                let space = Space::new(Shapes::new(&worst)?, outputs.variables.clone());
                let offer = finder.best(&space, &zeros).ok_or_else(too_many)?;
                return Ok(Letters {
                    best,
                    offers: vec![offer.iter().map(|witness| witness.letter).collect()],
                    is_exact: false,
                });
            }
        };
        Ok(Letters { best, offers, is_exact: finder.is_exact })
    }
}

/// The letters that no other betters, for any inputs. `None` if there are too many.
pub(super) fn best_letters(spec: &Spec, outputs: &Space, inputs: &[Variable]) -> Option<Vec<Letter>> {
    let mut finder = Finder { projector: Projector::default(), is_exact: true };
    let best = finder.best(&with_inputs(outputs, inputs), &vec![0.0; spec.signals().len()])?;
    Some(best.into_iter().map(|witness| witness.letter).collect())
}

fn with_inputs(outputs: &Space, inputs: &[Variable]) -> Space {
    let variables = outputs.variables.iter().chain(inputs).copied().sorted_by_key(|variable| variable.signal);
    Space::new(outputs.shapes.clone(), variables.collect())
}

/// The condition with each `chosen` predicate replaced by `truth`.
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

    /// The letters that no other betters, with the signals outside `space` as in `fixed`.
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

    /// Tries inputs until, for every value they can take, the outputs can make all the letters of some offer.
    fn offers(
        &mut self,
        conditions: &[Formula],
        outputs: &Space,
        inputs: &[Variable],
        zeros: &[f64],
    ) -> Option<Vec<Vec<Letter>>> {
        let is_input = |signal| inputs.iter().any(|input| input.signal == signal);
        let harms: Vec<Formula> = conditions
            .iter()
            .flat_map(|condition| condition.predicates())
            .map(|(predicate, span)| Formula::new(FormulaKind::Predicate(predicate.negated()), span))
            .filter(|harm| harm.signals().into_iter().all(is_input))
            .take(Letter::CAPACITY - MAX_OFFERS)
            .collect();
        let mut space = Space::new(Shapes::new(&harms).ok()?, inputs.to_vec());
        let (mut offers, mut untried) = (Vec::<Vec<Letter>>::new(), Letter::EMPTY);
        let mut fruitless = 0;
        for _ in 0..MAX_OFFERS {
            let Some(mut worst) = self.find(&space, &each_of(untried), zeros) else { return Some(offers) };
            for harm in 0..harms.len() {
                if !worst.letter.contains(harm) {
                    worst = self.find(&space, &each_of(worst.letter.with(harm)), &worst.values).unwrap_or(worst);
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
            let offer: Vec<Letter> = witnesses.iter().map(|witness| witness.letter).collect();
            if !offers.iter().any(|known| is_no_better(known, &offer)) {
                offers.retain(|known| !is_no_better(&offer, known));
                offers.push(offer);
                fruitless = 0;
            } else if fruitless == MAX_FRUITLESS {
                return None;
            }
            fruitless += 1;
        }
        None
    }
}

fn is_no_better(offer: &[Letter], other: &[Letter]) -> bool {
    offer.iter().all(|letter| other.iter().any(|other| letter.is_subset(other)))
}

/// One demand for each condition of `letter`.
pub(crate) fn each_of(letter: Letter) -> Vec<Letter> {
    letter.iter().map(|condition| Letter::EMPTY.with(condition)).collect()
}
