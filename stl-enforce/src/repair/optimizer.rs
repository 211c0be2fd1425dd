//! Finds the cheapest correction by dynamic programming over monitor states, from the first row to the last.
//!
//! A *path* is one way to correct the trace so far. At each row, every path is extended by every candidate value. A
//! path is then dropped if another is no more expensive and has no more obligations left.

use super::candidates::{Candidate, candidates};
use crate::compile::{Compiled, Group, Origin};
use crate::{Error, Row};
use std::collections::BTreeMap;
use stl_project::internal::Projector;
use stl_syntax::{Letter, Time};
use stl_transducer::{Inputs, Instant, Lookahead, State, Winning};

/// The most paths that are kept at one instant. Beyond that, the most expensive are dropped, and the result may not be
/// optimal.
const MAX_PATHS: usize = 256;
/// The most rows shorter than [`SHORT_ROW_NANOS`] that a path may add between two samples. Without a limit, two
/// obligations could be postponed in turn, one tick at a time, almost without end.
const MAX_SHORT_ROWS: usize = 8;
const SHORT_ROW_NANOS: f64 = 1e3;

#[derive(Clone, Copy)]
pub(super) enum Objective {
    /// Minimize the largest squared change.
    LeastPeak,
    /// Minimize the time-weighted sum of squared changes, with none of them above `peak`.
    LeastSum { peak: f64 },
}

impl Objective {
    fn allows(self, squared_change: f64) -> bool {
        // Two paths with the same largest change may differ by rounding.
        !matches!(self, Objective::LeastSum { peak } if squared_change > peak * (1.0 + 1e-12))
    }
}

pub(super) struct Optimizer<'a> {
    policy: &'a Compiled,
    origin: Origin,
    objective: Objective,
    lookahead: Lookahead,
    projector: Projector,
    /// The corrected and added rows of all paths, as linked lists that share their beginnings. An entry holds the index
    /// of the path's previous entry, the index of the sample that the row replaces or follows, and the row.
    changes: Vec<(Option<usize>, usize, Row)>,
    is_exact: bool,
}

pub(super) struct Found {
    pub(super) peak: f64,
    pub(super) is_exact: bool,
    changes: Vec<(usize, Row)>,
}

/// One way to correct the trace so far: the monitor state that it leaves in each group, and its cost.
#[derive(Clone)]
struct Path {
    states: Vec<State>,
    peak: f64,
    sum: f64,
    last_change: Option<usize>,
    /// The number of very short rows that it has added since the last sample.
    short_rows: usize,
}

/// A candidate that one group can release, and the consequences of releasing it.
struct Choice<'a> {
    candidate: &'a Candidate,
    /// The state at the next sample, if holding the candidate that long keeps the spec possible.
    reached: Option<State>,
    /// The instants before the next sample at which a row may be added to replace the candidate. If `reached` is
    /// `None`, that must happen by the first one listed.
    exits: Vec<Instant>,
}

/// The row for which a value is being chosen.
#[derive(Clone, Copy)]
struct Stage<'a> {
    sample: usize,
    original: &'a [f64],
    time: Time,
    is_added: bool,
    /// The instant of the next sample, or `None` at the last one.
    next: Option<Instant>,
}

impl<'a> Optimizer<'a> {
    pub(super) fn new(policy: &'a Compiled, origin: Origin, objective: Objective) -> Optimizer<'a> {
        Optimizer {
            policy,
            origin,
            objective,
            lookahead: Lookahead::default(),
            projector: Projector::default(),
            changes: Vec::new(),
            is_exact: true,
        }
    }

    /// Finds the best path through `samples`. Returns `None` if it finds no path that keeps every rule.
    pub(super) fn run(mut self, samples: &[(Time, &[f64])]) -> Result<Option<Found>, Error> {
        let states = self.policy.groups.iter().map(|group| group.start.clone()).collect();
        let mut paths = vec![Path { states, peak: 0.0, sum: 0.0, last_change: None, short_rows: 0 }];
        for (sample, &(time, original)) in samples.iter().enumerate() {
            let next_time = samples.get(sample + 1).map(|next| next.0);
            let letters: Vec<Letter> =
                self.policy.groups.iter().map(|group| group.letter(time, original)).collect::<Result<_, _>>()?;
            // A row needs no correction if the next one replaces it, or if every rule is already satisfied.
            if next_time == Some(time) || matches!(&paths[..], [only] if only.states.iter().all(State::is_done)) {
                continue;
            }
            self.lookahead.refresh();
            let candidate_lists = self.candidate_lists(&paths, original, &letters);
            let next = next_time.map(|next| self.origin.instant(next)).transpose()?;
            let mut waiting = BTreeMap::from([(self.origin.instant(time)?, std::mem::take(&mut paths))]);
            while let Some((instant, due)) = waiting.pop_first() {
                let now = self.origin.time(instant).unwrap_or(time);
                let stage = Stage { sample, original, time: now, is_added: now != time, next };
                for path in if stage.is_added { self.pruned(due) } else { due } {
                    self.extend(&path, &candidate_lists, stage, &mut |exit, path| match exit {
                        Some(exit) => waiting.entry(exit).or_default().push(path),
                        None => paths.push(path),
                    });
                }
            }
            paths = self.pruned(paths);
        }
        Ok(paths.first().map(|best| {
            let chain = std::iter::successors(best.last_change, |&change| self.changes[change].0).collect::<Vec<_>>();
            let changes = chain
                .into_iter()
                .rev()
                .map(|change| (self.changes[change].1, std::mem::take(&mut self.changes[change].2)))
                .collect();
            Found { peak: best.peak, is_exact: self.is_exact, changes }
        }))
    }

    fn candidate_lists(&mut self, paths: &[Path], original: &[f64], letters: &[Letter]) -> Vec<Vec<Candidate>> {
        let list = |(index, group): (usize, &Group)| {
            let read = paths.iter().fold(Letter::EMPTY, |read, path| read | group.product().read(&path.states[index]));
            let (list, is_complete) = candidates(group, &mut self.projector, original, letters[index], read);
            self.is_exact &= is_complete;
            list
        };
        self.policy.groups.iter().enumerate().map(list).collect()
    }

    /// Calls `emit` with each extension of `path` by one row. If the row after that is an added one, `emit` also gets
    /// its instant.
    fn extend(
        &mut self,
        path: &Path,
        candidate_lists: &[Vec<Candidate>],
        stage: Stage<'_>,
        emit: &mut impl FnMut(Option<Instant>, Path),
    ) {
        let groups = &self.policy.groups;
        let choices: Vec<Vec<Choice<'_>>> = itertools::izip!(groups, &path.states, candidate_lists)
            .map(|(group, state, list)| self.choices(group, state, list, stage))
            .collect();
        if choices.iter().any(Vec::is_empty) {
            return;
        }
        let mut picks = vec![0; groups.len()];
        for count in 0.. {
            let picked: Vec<&Choice<'_>> = choices.iter().zip(&picks).map(|(choices, &pick)| &choices[pick]).collect();
            self.release(path, &picked, stage, emit);
            let Some(group) = (0..picks.len()).find(|&group| picks[group] + 1 < choices[group].len()) else { break };
            picks[..group].fill(0);
            picks[group] += 1;
            if count >= MAX_PATHS {
                self.is_exact = false;
                break;
            }
        }
    }

    fn choices<'c>(
        &mut self,
        group: &Group,
        state: &State,
        list: &'c [Candidate],
        stage: Stage<'_>,
    ) -> Vec<Choice<'c>> {
        let (game, mut choices) = (group.game_for(group.weakest_assumptions()), Vec::<Choice<'c>>::new());
        let objective = self.objective;
        for candidate in list.iter().filter(|candidate| objective.allows(candidate.squared_change)) {
            let letter = candidate.letter;
            let Some(next) = stage.next else {
                // Nothing follows the last row, so the nearest value that keeps the spec possible is the best.
                if self.lookahead.admits(game, state, letter, Inputs::Helpful).is_ok() {
                    return vec![Choice { candidate, reached: Some(state.clone()), exits: Vec::new() }];
                }
                continue;
            };
            let (mut held, mut survives) = (state.clone(), true);
            group.product().advance(&mut held, letter, next, |_, _| survives = false);
            let winning = if survives { self.lookahead.is_winning(game, &held, Inputs::Helpful) } else { Winning::No };
            self.is_exact &= winning != Winning::Unknown;
            let mut exits = Vec::new();
            if winning != Winning::Yes {
                let Some(exit) = self.latest_switch(game, state, letter, Inputs::Helpful, next) else { continue };
                exits.push(exit);
            }
            // The look-ahead above assumed helpful inputs, but the recorded ones may not help. So switching early
            // enough for the worst inputs is kept as an option too.
            if group.has_inputs()
                && (!survives || self.lookahead.is_winning(&group.game, &held, Inputs::Adverse) != Winning::Yes)
            {
                exits.extend(self.latest_switch(&group.game, state, letter, Inputs::Adverse, next));
            }
            let reached = (winning == Winning::Yes).then_some(held);
            let is_new = |known: &Choice<'_>| known.reached != reached || known.exits != exits || !exits.is_empty();
            if choices.iter().all(is_new) {
                choices.push(Choice { candidate, reached, exits });
            }
        }
        choices
    }

    /// The last instant at which the outputs can switch away from `letter` and still meet the spec. Returns `None` if
    /// the letter can be held until `next`, or cannot be held at all.
    fn latest_switch(
        &mut self,
        game: &stl_transducer::Game,
        state: &State,
        letter: Letter,
        inputs: Inputs,
        next: Instant,
    ) -> Option<Instant> {
        let (mut later, mut last) = (state.clone(), None);
        while let Ok(until) = self.lookahead.hold(game, &later, letter, inputs) {
            if until >= next {
                return None;
            }
            game.product().advance(&mut later, letter, until, |_, _| {});
            last = Some(until);
        }
        last
    }

    /// Extends `path` by the row that the `picked` choices form, once for each instant at which that row may end.
    fn release(
        &mut self,
        path: &Path,
        picked: &[&Choice<'_>],
        stage: Stage<'_>,
        emit: &mut impl FnMut(Option<Instant>, Path),
    ) {
        let change: f64 = picked.iter().map(|choice| choice.candidate.squared_change).sum();
        if !self.objective.allows(change) {
            return;
        }
        let mut last_change = path.last_change;
        if matches!(self.objective, Objective::LeastSum { .. })
            && (stage.is_added || picked.iter().any(|choice| choice.candidate.values.is_some()))
        {
            last_change = Some(self.changes.len());
            self.changes.push((path.last_change, stage.sample, self.row(path, picked, stage)));
        }
        let forced = picked
            .iter()
            .filter(|choice| choice.reached.is_none())
            .filter_map(|choice| choice.exits.first().copied())
            .min();
        let optional = picked
            .iter()
            .flat_map(|choice| &choice.exits)
            .copied()
            .filter(|&exit| forced.is_none_or(|forced| exit < forced));
        for exit in optional.map(Some).chain([forced]) {
            let lasts = weight(stage.time, exit.or(stage.next).and_then(|end| self.origin.time(end)));
            let short_rows = exit.map_or(0, |_| path.short_rows + usize::from(lasts < SHORT_ROW_NANOS));
            if short_rows > MAX_SHORT_ROWS {
                self.is_exact = false;
                continue;
            }
            let states =
                itertools::izip!(&self.policy.groups, &path.states, picked).map(|(group, state, choice)| {
                    match (exit, &choice.reached) {
                        (None, Some(reached)) => reached.clone(),
                        _ => {
                            let mut state = state.clone();
                            group.product().advance(
                                &mut state,
                                choice.candidate.letter,
                                exit.unwrap_or(Instant::FOREVER),
                                |_, _| {},
                            );
                            state
                        }
                    }
                });
            emit(
                exit,
                Path {
                    states: states.collect(),
                    peak: path.peak.max(change),
                    sum: path.sum + change * lasts,
                    last_change,
                    short_rows,
                },
            );
        }
    }

    fn row(&self, path: &Path, picked: &[&Choice<'_>], stage: Stage<'_>) -> Row {
        let mut row = Row::unchanged(stage.time, stage.original, stage.is_added);
        for (group, state, choice) in itertools::izip!(&self.policy.groups, &path.states, picked) {
            let Some(values) = &choice.candidate.values else { continue };
            group.copy_outputs(values, &mut row.values);
            let wants = |part: &usize| group.product().read_by(state, *part) & choice.candidate.wanted != Letter::EMPTY;
            (0..group.parts.len())
                .filter(wants)
                .filter_map(|part| group.parts[part].rule)
                .for_each(|rule| row.blame(rule));
        }
        row
    }

    /// Drops the paths that another path dominates, and sorts the rest by cost, with the cheapest first.
    fn pruned(&mut self, mut paths: Vec<Path>) -> Vec<Path> {
        let cost = |path: &Path| if let Objective::LeastPeak = self.objective { path.peak } else { path.sum };
        paths.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let is_stricter = |strong: &Path, weak: &Path| {
            itertools::izip!(&self.policy.groups, &strong.states, &weak.states)
                .all(|(group, strong, weak)| group.product().implies(strong, weak))
        };
        let mut kept: Vec<Path> = Vec::new();
        for path in paths {
            if kept.iter().any(|cheaper| is_stricter(&path, cheaper)) {
                continue;
            }
            kept.retain(|other| cost(other) < cost(&path) || !is_stricter(other, &path));
            kept.push(path);
        }
        if kept.len() > MAX_PATHS {
            kept.truncate(MAX_PATHS);
            self.is_exact = false;
        }
        kept
    }
}

impl Found {
    pub(super) fn rows(self, samples: &[(Time, &[f64])]) -> Vec<Row> {
        let (mut rows, mut changes) = (Vec::with_capacity(samples.len()), self.changes.into_iter().peekable());
        for (index, &(time, values)) in samples.iter().enumerate() {
            let own = changes.next_if(|(sample, row)| *sample == index && !row.is_added);
            rows.push(own.map_or_else(|| Row::unchanged(time, values, false), |(_, row)| row));
            rows.extend(std::iter::from_fn(|| changes.next_if(|(sample, _)| *sample == index)).map(|(_, row)| row));
        }
        rows
    }
}

/// The number of nanoseconds for which a row lasts. The last row counts as one, so that changing it is not free.
pub(super) fn weight(time: Time, next: Option<Time>) -> f64 {
    next.map_or(1.0, |next| (next.as_nanos() - time.as_nanos()) as f64)
}
