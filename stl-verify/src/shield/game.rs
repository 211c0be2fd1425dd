//! The safety game with every state listed, and with values from a grid in place of geometry.

use super::progression::{Progression, START, State};
use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};
use stl_syntax::{Role, RuleKind, Signal, Spec, ValueType};

/// A case with more moves than this is left out.
const MAX_MOVES: usize = 12_000;

/// Where a move leads that a rate forbids.
const NOWHERE: usize = usize::MAX;

/// The value of the output with a rate, if there is one, in quarters. Steps and thresholds are multiples of a half, so
/// an odd number stands for all the values between two halves.
type Level = Option<i64>;
/// The truth of each predicate, and the level.
type Letter = (Vec<bool>, Level);

pub(super) struct Game<'a> {
    spec: &'a Spec,
    progression: Progression<'a>,
    letters: BTreeMap<Letter, usize>,
    /// For each value of the inputs, the letters that the outputs can make.
    choices: BTreeSet<BTreeSet<usize>>,
    states: Vec<(State, Level)>,
    /// For each state and letter, the next state. A state in which a rule or an assumption is false has none.
    moves: Vec<Vec<usize>>,
    /// For each state: whether the assumptions can be met, whether the rules are winning, and whether the try can be
    /// met together with them.
    viable: Vec<bool>,
    winning: Vec<bool>,
    hopeful: Vec<bool>,
}

/// The values that are tried for a signal. Thresholds are whole numbers, and an output may be compared with an input.
pub(super) fn grid(signal: &Signal) -> Vec<f64> {
    let (steps, step) = match (signal.value_type(), signal.role()) {
        (ValueType::Bool, _) => (0..=1, 1.0),
        (ValueType::Int, Role::Input) => (-2..=4, 1.0),
        (ValueType::Int, _) => (-4..=6, 1.0),
        (_, Role::Input) => (-4..=8, 0.5),
        _ => (-16..=24, 0.25),
    };
    let range = signal.range().filter(|_| signal.role() == Role::Output).unwrap_or((f64::MIN, f64::MAX));
    steps.map(|index| f64::from(index) * step).filter(|value| (range.0..=range.1).contains(value)).collect()
}

fn level(spec: &Spec, row: &[f64]) -> Level {
    let halves = 2.0 * Some(row[spec.signals().iter().position(Signal::has_rate)?]).filter(|value| !value.is_nan())?;
    Some((halves.floor() + halves.ceil()) as i64)
}

fn is_in(states: &[bool], state: usize) -> bool {
    state != NOWHERE && states[state]
}

impl<'a> Game<'a> {
    /// `None` if it is too large.
    pub(super) fn new(spec: &'a Spec) -> Option<Game<'a>> {
        let (progression, mut letters) = (Progression::new(spec), BTreeMap::new());
        let mut by_inputs = BTreeMap::<Vec<u64>, BTreeSet<usize>>::new();
        for row in spec.signals().iter().map(grid).multi_cartesian_product() {
            let inputs = spec.signals().iter().zip(&row).filter(|(signal, _)| signal.role() == Role::Input);
            let count = letters.len();
            let letter = *letters.entry((progression.letter(&row), level(spec, &row))).or_insert(count);
            by_inputs.entry(inputs.map(|(_, value)| value.to_bits()).collect()).or_default().insert(letter);
        }
        let starts = spec.signals().iter().map(|signal| signal.initial().unwrap_or(f64::NAN)).collect_vec();
        let (choices, states, [viable, winning, hopeful]) =
            (by_inputs.into_values().collect(), vec![(START, level(spec, &starts))], Default::default());
        let mut game =
            Game { spec, progression, letters, choices, states, moves: Vec::new(), viable, winning, hopeful };
        game.explore()?;
        game.viable = game.greatest(RuleKind::Assume, |states, moves| moves.iter().any(|&next| is_in(states, next)));
        game.winning = game.greatest(RuleKind::Rule, |states, moves| {
            let is_answered = |own: &BTreeSet<usize>| own.iter().any(|&letter| is_in(states, moves[letter]));
            let is_assumed = |own: &&BTreeSet<usize>| own.iter().any(|&letter| is_in(&game.viable, moves[letter]));
            game.choices.iter().filter(is_assumed).all(is_answered)
        });
        game.hopeful = game.greatest(RuleKind::Try, |states, moves| {
            moves.iter().any(|&next| is_in(states, next) && game.winning[next] && game.viable[next])
        });
        Some(game)
    }

    fn explore(&mut self) -> Option<()> {
        let (mut numbers, letters) =
            (BTreeMap::from([(self.states[0].clone(), 0)]), self.letters.iter().sorted_by_key(|it| it.1).collect_vec());
        let rates = self.spec.signals().iter().find(|signal| signal.has_rate()).map_or([None; 2], Signal::rates);
        let [down, up] = rates.map(|rate| rate.map_or(1_000, |rate| (4.0 * rate) as i64));
        while let Some((state, from)) = self.states.get(self.moves.len()).cloned() {
            (self.states.len() * letters.len() <= MAX_MOVES).then_some(())?;
            // After a violation of the rules, only the assumptions still matter.
            let has_assumptions = self.spec.rules().iter().any(|rule| rule.kind() == RuleKind::Assume);
            let is_over = self.fails(&state, if has_assumptions { RuleKind::Assume } else { RuleKind::Rule });
            let mut number = |next: (State, Level)| {
                *numbers.entry(next).or_insert_with_key(|next| {
                    self.states.push(next.clone());
                    self.states.len() - 1
                })
            };
            let moves = letters
                .iter()
                .filter(|_| !is_over)
                .map(|((truths, to), _)| {
                    match from.zip(*to).is_none_or(|(from, to)| (-down..=up).contains(&(to - from))) {
                        true => number((self.progression.step(&state, truths), *to)),
                        false => NOWHERE,
                    }
                })
                .collect();
            self.moves.push(moves);
        }
        Some(())
    }

    fn fails(&self, state: &State, kind: RuleKind) -> bool {
        state
            .demands
            .iter()
            .flatten()
            .zip(self.spec.rules())
            .any(|(demand, rule)| rule.kind() == kind && demand.is_false())
    }

    /// The largest set of states in which nothing of this `kind` is false, and whose moves each `stay` in it.
    fn greatest(&self, kind: RuleKind, stay: impl Fn(&[bool], &[usize]) -> bool) -> Vec<bool> {
        let mut states = self.states.iter().map(|(state, _)| !self.fails(state, kind)).collect_vec();
        loop {
            let kept = states
                .iter()
                .zip(&self.moves)
                .map(|(&is_in, moves)| is_in && (moves.is_empty() || stay(&states, moves)));
            let kept = kept.collect_vec();
            if kept == states {
                return states;
            }
            states = kept;
        }
    }

    /// The state after a row, where 0 is the first state. `None` if no row of the grid has its letter.
    pub(super) fn next(&self, state: usize, row: &[f64]) -> Option<usize> {
        let letter = self.letters.get(&(self.progression.letter(row), level(self.spec, row)))?;
        self.moves[state].get(*letter).copied().filter(|&next| next != NOWHERE)
    }

    pub(super) fn is_viable(&self, state: usize) -> bool {
        self.viable[state]
    }

    pub(super) fn is_winning(&self, state: usize) -> bool {
        self.winning[state]
    }

    pub(super) fn is_hopeful(&self, state: usize) -> bool {
        self.winning[state] && self.hopeful[state]
    }

    /// The rows of the grid with the inputs of `request`. Each output may also keep its requested value.
    pub(super) fn answers(&self, request: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        let values = self.spec.signals().iter().zip(request).map(|(signal, &asked)| match signal.role() {
            Role::Input => vec![asked],
            _ => [grid(signal), vec![signal.range().map_or(asked, |(low, high)| asked.clamp(low, high))]].concat(),
        });
        values.collect_vec().into_iter().multi_cartesian_product()
    }
}
