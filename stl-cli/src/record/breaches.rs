//! Telling of rules that cannot be kept: when each becomes impossible, and when the output violates it.

use stl_enforce::{Breach, BreachSpan};
use stl_syntax::{Spec, Time};
use stl_trace::Clock;

use crate::terminal::{self, count};

/// Of a recording, only so many violations of one rule are told one by one.
const MOST_SPANS_TOLD: u64 = 5;

pub(super) struct Breaches {
    /// Each rule that the inputs made impossible, and when they first did.
    pub(super) first: Vec<(usize, Time)>,
    rules: Vec<Told>,
    most_told: u64,
}

/// What has been said of one rule.
#[derive(Clone, Default)]
struct Told {
    ended: u64,
    /// Whether a violation was announced whose end is yet to be told.
    is_announced: bool,
}

impl Breaches {
    pub(super) fn new(spec: &Spec) -> Breaches {
        Breaches { first: Vec::new(), rules: vec![Told::default(); spec.rules().len()], most_told: MOST_SPANS_TOLD }
    }

    /// Someone may be acting on each message, so none is left out.
    pub(super) fn tell_every_span(&mut self) {
        self.most_told = u64::MAX;
    }

    /// Names each rule the first time that it is lost.
    pub(super) fn lost(&mut self, breaches: &[Breach], spec: &Spec, clock: &Clock) {
        for breach in breaches.iter().skip(self.first.len()) {
            self.first.push((breach.rule(), breach.time()));
            let (name, time) = (spec.rules()[breach.rule()].name(), clock.spelt(breach.time()));
            terminal::error(format!("the inputs make rule `{name}` impossible at time {time}"));
        }
    }

    pub(super) fn is_unannounced(&self, rule: usize) -> bool {
        self.rules[rule].ended < self.most_told && !self.rules[rule].is_announced
    }

    /// Announces a violation whose end is not known yet.
    pub(super) fn started(&mut self, rule: usize, start: Time, spec: &Spec, clock: &Clock) {
        self.rules[rule].is_announced = true;
        terminal::warn(format!("rule `{}` is violated from time {}", spec.rules()[rule].name(), clock.spelt(start)));
    }

    pub(super) fn ended(&mut self, span: &BreachSpan, end: Time, spec: &Spec, clock: &Clock) {
        let told = &mut self.rules[span.rule()];
        (told.ended, told.is_announced) = (told.ended + 1, false);
        if told.ended <= self.most_told {
            let (name, from) = (spec.rules()[span.rule()].name(), clock.spelt(span.start()));
            terminal::warn(match end == span.start() {
                true => format!("rule `{name}` was violated at time {from}"),
                false => format!("rule `{name}` was violated from time {from} to {}", clock.spelt(end)),
            });
        }
    }

    pub(super) fn tell_the_rest(&self, spec: &Spec) {
        for (rule, told) in spec.rules().iter().zip(&self.rules).filter(|(_, told)| told.ended > self.most_told) {
            let more = count(told.ended - self.most_told, "more time");
            terminal::warn(format!("rule `{}` was violated {more}, which --report lists", rule.name()));
        }
    }
}
