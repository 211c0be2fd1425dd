//! One tick: from a request to the row that is released.

use crate::diagram::{Link, walk};
use crate::exact_sum::ExactSum;
use crate::memory::Memory;
use crate::platform::Platform;
use crate::polytope::FAR;
use crate::region::{VERY_LARGE, placed};
use crate::status::RuleStatus;
use crate::tables::{Part, Storage, Tables};
use crate::workspace::Workspace;

impl<S: Storage> Tables<S> {
    /// Puts `memory` into the state before the first row.
    pub fn reset(&self, memory: &mut Memory<'_>) {
        let mut words = memory.words.iter_mut();
        for group in self.groups.iter() {
            let initial =
                group.measures.iter().map(|_| 0).chain(group.registers.iter().map(|register| register.initial));
            initial.zip(&mut words).for_each(|(initial, word)| *word = initial);
        }
        memory.samples.fill(f64::NAN);
        memory.released.fill(f64::NAN);
        for output in self.groups.iter().flat_map(|group| group.outputs.iter()) {
            memory.released[output.signal as usize] = output.start;
        }
        *memory.ticks = 0;
        memory.history.fill(0.0);
        memory.sums.fill(ExactSum::ZERO);
    }

    /// Corrects the outputs in `row`, moves the monitor state on by a tick, and sets the status of each rule.
    ///
    /// A NaN is no sample: the signal's latest sample holds, or its model advances it. Until every signal has had one, no tick passes, each
    /// output has its initial value or that of its range which is nearest to 0, and the result is `false`.
    #[inline]
    pub fn step(
        &self,
        memory: &mut Memory<'_>,
        platform: &mut impl Platform,
        row: &mut [f64],
        statuses: &mut [RuleStatus],
    ) -> bool {
        statuses.fill(RuleStatus::default());
        if !self.states.is_empty() && *memory.ticks > 0 {
            self.follow_models(memory, platform, row, statuses);
        }
        if !take_samples(memory, row) {
            for output in self.groups.iter().flat_map(|group| group.outputs.iter()) {
                let wanted = if output.start.is_nan() { 0.0 } else { output.start };
                row[output.signal as usize] = wanted.max(output.low).min(output.high);
            }
            return false;
        }
        let mut first_word = 0;
        for index in 0..self.groups.len() {
            self.workspace(index, first_word, memory, platform).tick(row, statuses);
            first_word += self.groups[index].words();
        }
        let kept = memory.released.iter_mut().zip(&*memory.samples);
        for ((value, (released, &sample)), &chosen) in row.iter_mut().zip(kept).zip(&*memory.row) {
            // Adding 0 turns a corrected -0 into 0. Which of the two `min` and `max` give differs between processors.
            *value = if chosen == sample { sample } else { chosen + 0.0 };
            *released = *value;
        }
        *memory.ticks += 1;
        true
    }

    /// Moves the outputs of one group in `row` to the nearest values that satisfy `diagram`, and gives the group's words
    /// for them. No tick passes. The requests must be finite.
    pub fn nearest<'a>(
        &self,
        group: usize,
        diagram: Link,
        memory: &'a mut Memory<'_>,
        platform: &mut impl Platform,
        row: &mut [f64],
    ) -> Option<&'a [u32]> {
        let first_word = self.groups[..group].iter().map(|group| group.words()).sum();
        take_samples(memory, row);
        let mut workspace = self.workspace(group, first_word, memory, platform);
        workspace.recall(row);
        workspace.take_request();
        workspace.prepare_search();
        workspace.narrow(diagram)?;
        row.copy_from_slice(&memory.row[..self.signals]);
        Some(&memory.words[first_word..][..self.groups[group].words()])
    }

    #[inline(always)]
    fn workspace<'a, P>(
        &'a self,
        group_index: usize,
        first_word: usize,
        memory: &'a mut Memory<'_>,
        platform: &'a mut P,
    ) -> Workspace<'a, S, P> {
        let group = &self.groups[group_index];
        Workspace {
            group,
            group_index,
            platform,
            words: &mut memory.words[first_word..][..group.words()],
            row: memory.row,
            released: memory.released,
            ticks: *memory.ticks,
            history: memory.history,
            sums: memory.sums,
            outputs: &mut memory.outputs[..group.outputs.len()],
            measures: &mut memory.measures[..group.free_measures().len()],
            literals: memory.literals,
            listed: 0,
            frames: memory.frames,
            splits: memory.splits,
            bounds: memory.bounds,
            required_bounds: 0,
            facets: if group.has_plant() { group.facets() } else { 0 },
            links: memory.links,
            required: 0,
            inactive: 0,
            has_ceilings: false,
            stack: memory.stack,
            matrices: memory.matrices,
        }
    }
}

/// Puts the latest sample of each signal into the memory's row, and tells whether every signal has had one.
#[inline(always)]
fn take_samples(memory: &mut Memory<'_>, given: &[f64]) -> bool {
    let mut is_complete = true;
    for ((&given, sample), value) in given.iter().zip(memory.samples.iter_mut()).zip(memory.row.iter_mut()) {
        *sample = if given.is_nan() { *sample } else { given };
        *value = *sample;
        is_complete &= !sample.is_nan();
    }
    is_complete
}

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    #[inline(always)]
    fn tick(&mut self, given: &[f64], statuses: &mut [RuleStatus]) {
        let group = self.group;
        if !group.terms.is_empty() {
            self.recall(given);
        }
        let is_finite = self.take_request();
        let listed = group.choices.map(|choices| (choices, self.value(choices.allowed)));
        match listed {
            Some((_, allowed)) if allowed >> self.choice() & 1 == 1 => {}
            Some((choices, allowed @ 1..)) => {
                self.blame(statuses);
                self.take_nearest(choices, allowed);
            }
            _ => {
                let is_allowed = self.holds(group.allowed);
                let is_final = is_finite && is_allowed && !group.has_plant();
                if !(is_final && group.tries.iter().all(|part| self.holds(part.possible))) {
                    self.correct(is_allowed, statuses);
                }
            }
        }
        if !group.terms.is_empty() {
            self.remember();
        }
        self.advance();
    }

    /// Brings the request into the ranges and the rates, measures the row, and tells whether the request is finite.
    #[inline(always)]
    fn take_request(&mut self) -> bool {
        let mut is_finite = true;
        self.platform.count(self.outputs.len());
        for (output, scratch) in self.group.outputs.iter().zip(self.outputs.iter_mut()) {
            let value = &mut self.row[output.signal as usize];
            scratch.request = *value;
            is_finite &= value.is_finite();
            scratch.reach = output.reach(self.released[output.signal as usize]);
            *value = placed(*value, scratch.reach, output.is_whole);
        }
        self.measure_from(0);
        is_finite
    }

    fn prepare_search(&mut self) {
        for (output, scratch) in self.group.outputs.iter().zip(self.outputs.iter_mut()) {
            (scratch.range, scratch.chosen) = (scratch.reach.map(|it| it.edge), self.row[output.signal as usize]);
            scratch.targets = scratch.reach.map(|it| it.target);
        }
        for (scratch, measure) in self.measures.iter_mut().zip(self.group.free_measures()) {
            (scratch.sides, scratch.limits, scratch.ceilings) = (None, [None; 2], [None; 2]);
            scratch.words = [[0, measure.last()]; 2];
        }
        (self.required, self.inactive, self.required_bounds, self.has_ceilings) = (0, 0, 0, false);
    }

    #[inline(never)]
    fn correct(&mut self, is_allowed: bool, statuses: &mut [RuleStatus]) {
        self.choose(is_allowed, statuses);
        // An infinite request that nothing bounds is replaced by the value released last.
        for _ in 0..self.outputs.len() {
            let Some(unbounded) = (0..self.outputs.len()).find(|&index| self.is_unbounded(index)) else { break };
            let last = self.released[self.group.outputs[unbounded].signal as usize];
            self.outputs[unbounded].request = if last.is_nan() { 0.0 } else { last };
            self.write(|scratch| scratch.request);
            self.take_request();
            let is_allowed = self.holds(self.group.allowed);
            self.choose(is_allowed, statuses);
        }
    }

    fn is_unbounded(&self, index: usize) -> bool {
        let (output, scratch) = (&self.group.outputs[index], &self.outputs[index]);
        scratch.request.is_infinite() && {
            let end = if scratch.request > 0.0 { output.high } else { output.low };
            let far = if self.group.is_coupled() { FAR / 100.0 } else { VERY_LARGE / 1e20 };
            end.abs() == f64::MAX && scratch.chosen * scratch.request.signum() >= far
        }
    }

    /// Narrows the values by the rules, and then by each try.
    #[inline(always)]
    fn choose(&mut self, is_allowed: bool, statuses: &mut [RuleStatus]) {
        let group = self.group;
        self.prepare_search();
        if is_allowed {
            self.require_met(group.allowed);
        } else {
            self.blame(statuses);
        }
        let mut is_winning = is_allowed || self.require(group.allowed);
        let misses_safe_set = is_winning && group.has_plant() && !self.require_safe_set(statuses);
        if misses_safe_set {
            is_winning = false;
            self.write(|scratch| scratch.request);
            self.take_request();
            self.prepare_search();
        }
        let rules = if is_winning { &[] } else { &group.rules[..] };
        if group.has_plant() {
            let is_outside = self.keep_with_plant(rules, statuses);
            // A rule on the outputs that gives way to a bound on the states shows, too, that the plant is outside.
            if is_outside || misses_safe_set && rules.iter().any(|part| statuses[part.rule as usize].is_lost) {
                self.report_unsafe(statuses);
            }
            self.keep_with_plant(&group.tries, statuses);
            self.judge_states(statuses);
        } else {
            rules.iter().chain(group.tries.iter()).for_each(|part| self.keep(part, statuses));
        }
        for part in rules.iter().chain(group.tries.iter()) {
            if statuses[part.rule as usize].is_lost {
                let is_violated = group.pieces[part.pieces.range()].iter().any(|&piece| !self.holds(piece));
                statuses[part.rule as usize].is_violated |= is_violated;
            }
        }
    }

    /// Marks the rules that the request would lose.
    #[inline]
    fn blame(&mut self, statuses: &mut [RuleStatus]) {
        let (nodes, words, platform) = (&self.group.nodes[..], &*self.words, &mut *self.platform);
        let mut is_explained = false;
        for reason in self.group.blame.iter() {
            if is_explained && reason.is_joint {
                break;
            }
            if walk(nodes, reason.keeps, words, || platform.count(1)) == 0 {
                statuses[reason.rule as usize].has_corrected = true;
                is_explained = true;
            }
        }
    }

    /// Narrows the values to those that keep `part` possible. If there are none, it is obeyed as far as it can be.
    pub(crate) fn keep(&mut self, part: &Part, statuses: &mut [RuleStatus]) {
        let status = &mut statuses[part.rule as usize];
        let kept = self.narrow(part.sure).or_else(|| self.narrow(Some(part.possible).filter(|&it| it != part.sure)?));
        status.has_corrected |= kept == Some(true);
        if kept.is_none() {
            status.is_lost = true;
            for &piece in &self.group.pieces[part.pieces.start as usize..part.pursuits.end as usize] {
                status.has_corrected |= self.narrow(piece).unwrap_or_else(|| self.approach(piece) && self.is_moved());
            }
        }
    }

    /// Requires `diagram`, and tells whether that moved the row. `None` if no value that is left satisfies it.
    fn narrow(&mut self, diagram: Link) -> Option<bool> {
        if !self.holds(diagram) {
            return self.require(diagram).then_some(true);
        }
        self.require_met(diagram);
        Some(false)
    }

    /// Moves the registers on by the row that was measured last.
    #[inline(always)]
    fn advance(&mut self) {
        let (registers, nodes, first) = (&self.group.registers[..], &self.group.nodes[..], self.group.measures.len());
        let (words, next, platform) = (&mut *self.words, &mut self.links[..registers.len()], &mut *self.platform);
        platform.count(registers.len());
        for ((register, next), &present) in registers.iter().zip(next.iter_mut()).zip(&words[first..]) {
            *next = register.next(present, walk(nodes, register.update, words, || platform.count(1)));
        }
        words[first..].copy_from_slice(next);
    }
}
