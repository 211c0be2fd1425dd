//! Messages about rules that cannot be kept: when each becomes impossible, and when the output violates it.

use stl_enforce::{Breach, BreachSpan};
use stl_syntax::{Rule, RuleKind, Spec, Time};
use stl_trace::Clock;

use crate::terminal::{self, count};

/// Unless the trace is live, only this many violations of each rule are reported individually.
const MOST_SPANS_REPORTED: u64 = 5;

pub(super) struct Breaches {
    /// Each rule that the inputs made impossible, and when they first did.
    pub(super) first: Vec<(usize, Time)>,
    rules: Vec<RuleMessages>,
    most_reported: u64,
}

/// The state of the messages about one rule.
#[derive(Clone, Default)]
struct RuleMessages {
    /// How many of its violations have ended.
    ended: u64,
    /// Whether the start of a violation has been reported, but not yet its end.
    is_announced: bool,
}

impl Breaches {
    pub(super) fn new(spec: &Spec) -> Breaches {
        Breaches {
            first: Vec::new(),
            rules: vec![RuleMessages::default(); spec.rules().len()],
            most_reported: MOST_SPANS_REPORTED,
        }
    }

    /// Removes the limit on messages. In a live run an operator may be acting on each one.
    pub(super) fn report_every_span(&mut self) {
        self.most_reported = u64::MAX;
    }

    /// Reports each rule the first time that the inputs make it impossible.
    pub(super) fn report_impossible(&mut self, breaches: &[Breach], spec: &Spec, clock: &Clock) {
        for breach in breaches.iter().skip(self.first.len()) {
            self.first.push((breach.rule(), breach.time()));
            let (name, time) = (spec.rules()[breach.rule()].name(), clock.format_time(breach.time()));
            terminal::error(format!("the inputs make rule `{name}` impossible at time {time}"));
        }
    }

    pub(super) fn is_unannounced(&self, rule: usize) -> bool {
        self.rules[rule].ended < self.most_reported && !self.rules[rule].is_announced
    }

    /// Announces a violation whose end is not known yet.
    pub(super) fn started(&mut self, rule: usize, start: Time, spec: &Spec, clock: &Clock) {
        self.rules[rule].is_announced = true;
        let (subject, verb) = wording(&spec.rules()[rule]);
        terminal::warn(format!("{subject} is {verb} from time {}", clock.format_time(start)));
    }

    pub(super) fn ended(&mut self, span: &BreachSpan, end: Time, spec: &Spec, clock: &Clock) {
        let messages = &mut self.rules[span.rule()];
        (messages.ended, messages.is_announced) = (messages.ended + 1, false);
        if messages.ended <= self.most_reported {
            let ((subject, verb), from) = (wording(&spec.rules()[span.rule()]), clock.format_time(span.start()));
            terminal::warn(match end == span.start() {
                true => format!("{subject} was {verb} at time {from}"),
                false => format!("{subject} was {verb} from time {from} to {}", clock.format_time(end)),
            });
        }
    }

    pub(super) fn report_omitted(&self, spec: &Spec) {
        for (rule, messages) in
            spec.rules().iter().zip(&self.rules).filter(|(_, messages)| messages.ended > self.most_reported)
        {
            let more = count(messages.ended - self.most_reported, "more time");
            let (subject, verb) = wording(rule);
            terminal::warn(format!("{subject} was {verb} {more}, which --report lists"));
        }
    }
}

/// What to call a rule, and what to call its failure.
fn wording(rule: &Rule) -> (String, &'static str) {
    let meaning = match rule.name().rsplit_once('.').filter(|_| rule.is_of_model()) {
        Some((state, "model")) => format!(", that `{state}` follows its model,"),
        Some((state, "sampled")) => format!(", that `{state}` has a sample and its model need not advance it,"),
        Some((state, _)) => format!(", that the plant of `{state}` is inside its safe set,"),
        None => String::new(),
    };
    let (noun, verb) = match rule.kind() {
        RuleKind::Assume => ("assumption", "broken"),
        RuleKind::Try => ("try", "missed"),
        _ => ("rule", "violated"),
    };
    (format!("{noun} `{}`{meaning}", rule.name()), verb)
}
