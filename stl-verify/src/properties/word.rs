//! The timed word.

use crate::case::{Case, Held, Judged, Trial, require};
use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use stl_encode::{Conditions, Encoder, Event, relevant_points};
use stl_enforce::{Interpolation, Time};
use stl_semantics::Verdict;
use stl_syntax::{Formula, FormulaKind, Letter, Span, Window};

fn encoded(trial: &Trial<'_>, conditions: &[Formula], relevant: &[Time]) -> Result<Vec<Event>, String> {
    let conditions = Conditions::new(&trial.spec, conditions.to_vec()).map_err(|error| error.to_string())?;
    let (mut encoder, mut word) =
        (Encoder::new(conditions, relevant.iter().copied(), trial.case.interpolation), Vec::new());
    for (time, values) in &trial.samples {
        word.extend_from_slice(encoder.push(*time, values).map_err(|error| error.to_string())?);
    }
    word.extend(encoder.finish());
    Ok(trial.subject.word(word))
}

fn predicates(trial: &Trial<'_>) -> Vec<Formula> {
    let predicates = trial.spec.rules().iter().flat_map(|rule| rule.formula().predicates());
    predicates.map(|(predicate, span)| Formula::new(FormulaKind::Predicate(predicate.clone()), span)).collect()
}

/// The bounds of every window, read off the formula afresh.
fn bounds(formula: &Formula) -> Vec<Time> {
    formula
        .nodes()
        .filter_map(Formula::window)
        .flat_map(|window| [Some(window.start()), window.end()])
        .flatten()
        .collect()
}

pub(super) fn holds_exactly_the_changes(trial: &Trial<'_>) -> Judged {
    let (conditions, rules) = (predicates(trial), trial.spec.rules());
    let word =
        encoded(trial, &conditions, &rules.iter().flat_map(|rule| relevant_points(rule.formula())).collect_vec())?;
    let trace = trial.trace(&trial.samples)?;
    let length = trial.samples[trial.samples.len() - 1].0.as_nanos() - trial.samples[0].0.as_nanos();
    let relevant = rules
        .iter()
        .flat_map(|rule| bounds(rule.formula()))
        .chain([Time::ZERO])
        .filter(|time| time.as_nanos() <= length)
        .collect_vec();
    // Whether the reference finds `letter` at every instant of `from..=to`, or at some.
    let has = |letter: Letter, from: i64, to: i64, is_throughout: bool| {
        let literals = conditions
            .iter()
            .enumerate()
            .map(|(index, one)| if letter.contains(index) { one.clone() } else { one.negated() });
        let all = Box::new(Formula::new(FormulaKind::And(literals.collect()), Span::default()));
        let Some(window) = Window::new(Time::from_nanos(from), Some(Time::from_nanos(to))) else { return Ok(true) };
        let kind = if is_throughout { FormulaKind::Always(window, all) } else { FormulaKind::Eventually(window, all) };
        trial.verdict_of(&Formula::new(kind, Span::default()), &trace).map(|verdict| verdict == Verdict::Satisfied)
    };
    for time in &relevant {
        require!(
            word.iter().any(|event| event.is_exact() && event.time() == *time),
            "the relevant point {time} has no event"
        );
    }
    for (index, event) in word.iter().enumerate() {
        let (time, floor) = (event.time(), event.floor().as_nanos());
        let is_change =
            event.at() != event.after() || index.checked_sub(1).is_none_or(|before| word[before].after() != event.at());
        require!(is_change || relevant.contains(&time), "nothing changes at the event at {time}");
        require!(has(event.at(), floor, floor + i64::from(!event.is_exact()), false)?, "the letter at {time} is wrong");
        let until = word.get(index + 1).map_or(length, |next| next.floor().as_nanos() - i64::from(next.is_exact()));
        require!(has(event.after(), floor + 1, until, true)?, "a change after {time} has no event");
    }
    Ok(Held::non_vacuous_if(word.iter().any(|event| !relevant.contains(&event.time()))))
}

/// A product of factors with known roots, some repeated and some only 2⁻²⁴ apart, on a ramp from 0 to 1.
pub(super) fn polynomials() -> BoxedStrategy<Case> {
    let root =
        (1..64, prop_oneof![Just(0.0), Just(2f64.powi(-24))]).prop_map(|(step, hair)| f64::from(step) / 64.0 + hair);
    let case = |factors: Vec<(f64, u8)>| {
        let formula = factors.iter().map(|(root, power)| format!("(x - {root:?})^{power}")).join(" * ") + " > 0";
        let rows = vec![(Time::ZERO, [0.0; 4]), (Time::from_nanos(1 << 30), [1.0; 4])];
        let planted = factors.iter().flat_map(|&(root, power)| std::iter::repeat_n(root, power.into())).collect();
        Case { interpolation: Interpolation::Linear, planted, ..Case::new(vec![formula], rows) }
    };
    vec((root, 1..=2u8), 1..=4).prop_map(case).boxed()
}

pub(super) fn finds_planted_roots(trial: &Trial<'_>) -> Judged {
    let (roots, word) = (&trial.case.planted, encoded(trial, &predicates(trial), &[])?);
    let is_positive_after = |x: f64| roots.iter().filter(|&&root| root > x).count() % 2 == 0;
    // A root that touches zero from below changes nothing.
    let changes = roots.iter().filter(|&&root| is_positive_after(root) || is_positive_after(root.next_down()));
    let expected = changes
        .map(|&root| ((root * f64::from(1 << 30)) as i64, false, is_positive_after(root)))
        .sorted()
        .dedup()
        .collect_vec();
    let found = word
        .iter()
        .skip(1)
        .map(|event| (event.time().as_nanos(), event.at().contains(0), event.after().contains(0)))
        .collect_vec();
    require!(found == expected, "the events (ns, at, after) are {found:?}, not {expected:?}");
    Ok(Held::non_vacuous_if(!expected.is_empty()))
}
