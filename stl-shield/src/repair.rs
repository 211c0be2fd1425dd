//! The least correction of a whole trace, by dynamic programming over the monitor state.
//!
//! The inputs are known, so nothing is given up for what they might do. At each tick there is one row worth trying for
//! each letter of the outputs: the nearest. For each monitor state, only the cheapest way into it is kept.

use crate::heap::{Group, Tables};
use crate::machine::Machine;
use crate::shield::Shield;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use stl_runtime::internal::{FALSE, Link, Node, TRUE, walk};

/// The most monitor states that are kept at a tick. Those that cost most are dropped.
const MAX_STATES: usize = 256;
/// The most letters that the outputs of a group may have.
const MAX_LETTERS: usize = 1_024;
/// The most changes that all ways together may hold, at 16 bytes each.
const MAX_CHANGES: usize = 20_000_000;

/// The result of [`Shield::repair`].
#[derive(Clone, Debug)]
pub struct Repaired {
    /// The corrected values, tick after tick.
    pub values: Vec<f64>,
    /// For each correction, its tick and a rule or try that the request would have failed later or at once.
    pub blame: Vec<(usize, usize)>,
    /// Whether it is known that no correction is smaller.
    pub is_optimal: bool,
}

/// One way to correct the ticks so far.
#[derive(Clone, Copy, Default)]
struct Way {
    /// The largest squared change, and the sum of them.
    peak: f64,
    sum: f64,
    /// The last entry of its list of changes.
    last: Option<u32>,
}

#[derive(Clone, Copy)]
struct Change {
    previous: Option<u32>,
    tick: u32,
    letter: u32,
}

struct Search<'a> {
    shield: &'a Shield,
    /// The shield's tables, with a diagram for each letter added.
    tables: &'a Tables,
    group: usize,
    letters: &'a [Link],
    requests: &'a [f64],
    machine: Machine,
    is_complete: bool,
}

#[doc(hidden)]
impl Shield {
    /// Corrects finite `requests`, a row for each tick, so that every rule and try is met, with the least largest change
    /// and then the least sum of squared changes. `None` if no such correction was found.
    pub fn repair(&self, requests: &[f64]) -> Option<Repaired> {
        // With terms, rates or a plant, the best value for a letter depends on the values before it.
        (self.0.tables.states.is_empty() && self.0.groups.iter().all(|facts| facts.history.is_empty())).then_some(())?;
        let mut tables = self.0.tables.clone();
        let letters: Vec<Vec<Link>> = tables.groups.iter_mut().map(add_letters).collect::<Option<_>>()?;
        let groups = (0..tables.groups.len()).filter(|&group| !self.0.groups[group].members.is_watch);
        let search = |group: usize| {
            let machine = Machine::new(self);
            Search {
                shield: self,
                tables: &tables,
                group,
                letters: &letters[group],
                requests,
                machine,
                is_complete: true,
            }
        };
        let mut searches = groups.map(search).collect_vec();
        let peaks: Vec<f64> =
            searches.iter_mut().map(|search| Some(search.run(None)?.0.peak)).collect::<Option<_>>()?;
        let overall = peaks.iter().copied().fold(0.0, f64::max);
        // Groups share a tick's change. If they then add up to more than the largest alone, each keeps to its own.
        let mut with_caps = |is_shared: bool| {
            let mut repaired = Repaired { values: requests.to_vec(), blame: Vec::new(), is_optimal: is_shared };
            for (search, &own) in searches.iter_mut().zip(&peaks) {
                let (way, changes) = search.run(Some(if is_shared { overall } else { own }))?;
                search.apply(way, &changes, &mut repaired);
                repaired.is_optimal &= search.is_complete;
            }
            let rows = requests.chunks(tables.signals.max(1)).zip(repaired.values.chunks(tables.signals.max(1)));
            let change = |(from, to)| tables.groups.iter().map(|group| squared_change(group, from, to)).sum::<f64>();
            (!is_shared || rows.map(change).all(|change| change <= overall)).then_some(repaired)
        };
        with_caps(true).or_else(|| with_caps(false))
    }
}

/// Adds a diagram for each combination of the words that depend on the outputs, after `TRUE` for the request itself.
fn add_letters(group: &mut Group) -> Option<Vec<Link>> {
    let mut letters = vec![TRUE];
    for (word, last) in
        group.measures.iter().map(|measure| measure.last()).enumerate().skip(group.fixed_measures).collect_vec()
    {
        let mut add = |bound, next| {
            group.nodes.push(Node { word: word as u16, shift: 0, bound, next });
            group.nodes.len() as Link - 1
        };
        let exactly = |(rest, value): (Link, u32)| {
            let at_most = add(value + 1, [rest, FALSE]);
            add(value, [FALSE, at_most])
        };
        letters = itertools::iproduct!(letters, 0..=last).map(exactly).collect();
        (letters.len() <= MAX_LETTERS).then_some(())?;
    }
    Some([vec![TRUE], letters].concat())
}

fn squared_change(group: &Group, from: &[f64], to: &[f64]) -> f64 {
    group.outputs.iter().map(|it| (it.weight * (to[it.signal as usize] - from[it.signal as usize])).powi(2)).sum()
}

impl Search<'_> {
    fn request(&self, tick: usize) -> &[f64] {
        &self.requests[tick * self.tables.signals..][..self.tables.signals]
    }

    /// The nearest row with one letter, and the words of its measures.
    fn candidate(&mut self, tick: usize, letter: usize) -> Option<(Vec<f64>, Vec<u32>)> {
        let (mut row, mut host) = (self.request(tick).to_vec(), self.shield.0.host(|_| {}));
        let mut memory = self.machine.arrays.memory();
        let words = self.tables.nearest(self.group, self.letters[letter], &mut memory, &mut host, &mut row);
        self.is_complete &= host.is_exact;
        Some((row, words?[..self.tables.groups[self.group].measures.len()].to_vec()))
    }

    /// The best way, and the changes that it is made of. Without a `cap` on a tick's squared change, it is the one with
    /// the least peak.
    fn run(&mut self, cap: Option<f64>) -> Option<(Way, Vec<Change>)> {
        let group = &self.tables.groups[self.group];
        let cost = |way: &Way| if cap.is_some() { (way.sum, way.peak) } else { (way.peak, way.sum) };
        let mut ways = vec![(group.registers.iter().map(|register| register.initial).collect_vec(), Way::default())];
        let (mut changes, mut words) = (Vec::new(), Vec::new());
        for tick in 0..self.requests.len().checked_div(self.tables.signals)? {
            let mut next: FxHashMap<Vec<u32>, (Way, u32)> = FxHashMap::default();
            for letter in 0..self.letters.len() {
                let Some((row, measured)) = self.candidate(tick, letter) else { continue };
                let change = squared_change(group, self.request(tick), &row);
                for (state, way) in ways.iter().filter(|_| cap.is_none_or(|cap| change <= cap)) {
                    words.splice(.., measured.iter().chain(state).copied());
                    if failing_rule(group, &words).is_none() {
                        let longer = (Way { peak: way.peak.max(change), sum: way.sum + change, ..*way }, letter as u32);
                        let known = next.entry(advanced(group, &words)).or_insert(longer);
                        *known = if cost(&longer.0) < cost(&known.0) { longer } else { *known };
                    }
                }
            }
            self.is_complete &= next.len() <= MAX_STATES;
            let cheapest = next
                .into_iter()
                .sorted_by(|a, b| cost(&a.1.0).partial_cmp(&cost(&b.1.0)).unwrap_or(a.0.cmp(&b.0)).then(a.0.cmp(&b.0)));
            ways.clear();
            for (state, (mut way, letter)) in cheapest.take(MAX_STATES) {
                if letter != 0 && cap.is_some() {
                    changes.push(Change { previous: way.last, tick: tick.try_into().ok()?, letter });
                    way.last = Some(changes.len() as u32 - 1);
                }
                ways.push((state, way));
            }
            (changes.len() <= MAX_CHANGES).then_some(())?;
        }
        Some((ways.first()?.1, changes))
    }

    fn apply(&mut self, way: Way, changes: &[Change], repaired: &mut Repaired) {
        let chosen =
            std::iter::successors(way.last, |&at| changes[at as usize].previous).map(|at| changes[at as usize]);
        let letters: FxHashMap<usize, u32> = chosen.map(|change| (change.tick as usize, change.letter)).collect();
        let group = &self.tables.groups[self.group];
        let mut released = Vec::new();
        for (tick, row) in repaired.values.chunks_mut(self.tables.signals).enumerate() {
            let letter = letters.get(&tick).map_or(0, |&letter| letter as usize);
            let (values, measured) = self.candidate(tick, letter).unwrap_or_default();
            group.outputs.iter().for_each(|output| row[output.signal as usize] = values[output.signal as usize]);
            released.push(measured);
        }
        // A correction is blamed on the rule that fails first if that one correction is undone.
        let mut state = group.registers.iter().map(|register| register.initial).collect_vec();
        for (tick, measured) in released.iter().enumerate() {
            if let Some((_, asked)) = letters.get(&tick).and_then(|_| self.candidate(tick, 0)) {
                let mut undone = state.clone();
                let rule = [&asked].into_iter().chain(&released[tick + 1..]).find_map(|measured| {
                    let words = [&measured[..], &undone].concat();
                    undone = advanced(group, &words);
                    failing_rule(group, &words)
                });
                repaired.blame.extend(rule.map(|rule| (tick, rule)));
            }
            state = advanced(group, &[&measured[..], &state].concat());
        }
    }
}

/// The first rule or try that cannot be met after a move, even with the help of the inputs.
fn failing_rule(group: &Group, words: &[u32]) -> Option<usize> {
    let mut parts = group.rules.iter().chain(&group.tries);
    parts.find(|part| walk(&group.nodes, part.possible, words, || {}) == 0).map(|part| part.rule as usize)
}

fn advanced(group: &Group, words: &[u32]) -> Vec<u32> {
    let present = group.registers.iter().zip(&words[group.measures.len()..]);
    present.map(|(register, &value)| register.next(value, walk(&group.nodes, register.update, words, || {}))).collect()
}
