//! The classes of results that have been corrected since the release.
//!
//! Each class takes out of a pair of results the difference that it explains, and nothing else. Whatever still differs
//! after the last class is a failure.

use serde_json::Value;

use super::case::{Case, Subcommand};
use super::json::items;
use super::outcome::Outcome;

/// What the release and today's `stl` give for one command.
#[derive(Clone, PartialEq)]
pub(super) struct Pair<'a> {
    pub(super) case: &'a Case,
    pub(super) subcommand: Subcommand,
    pub(super) then: Outcome,
    pub(super) now: Outcome,
}

pub(super) struct Class {
    pub(super) name: &'static str,
    /// Gives `None` where it stops because the pair is not of its kind.
    pub(super) explain: fn(&mut Pair) -> Option<()>,
}

pub(super) const CLASSES: [Class; 13] = [
    Class { name: "check: one of the three new warnings", explain: new_warning },
    Class { name: "check: a diagnostic has the same code and place, in other words", explain: other_words },
    Class { name: "check: more history, where the release said inputs can defeat a rule", explain: longer_history },
    Class { name: "check: a rule is proved sound, though inputs can defeat a later one", explain: sound_rule },
    Class { name: "check: with a rate, a later rule lets inputs defeat an earlier one", explain: exposed_rule },
    Class { name: "check: fewer transducers or less history", explain: less_memory },
    Class { name: "a trace with `inf` is no longer refused", explain: infinite_value },
    Class { name: "a corrected value differs by rounding, at most 1e-12", explain: rounding },
    Class { name: "`nan` in an output is replaced", explain: replaced_nan },
    Class { name: "with --period, inputs are not feared between rows", explain: periodic_inputs },
    Class { name: "a linear signal gets no needless row just before a breach", explain: row_before_breach },
    Class { name: "with a rate, a rule is guarded though a later one cannot be", explain: guarded_rule },
    Class { name: "a lost rule is still obeyed, from the first breach on", explain: lost_rule },
];

/// The keys of a report that follow from its rows.
const ABOUT_ROWS: [&str; 5] = ["corrections", "rows", "corrected_rows", "added_rows", "largest_change"];

fn new_warning(pair: &mut Pair) -> Option<()> {
    let is_new = |diagnostic: &Value| {
        let codes = ["frozen-output", "first-row-only", "no-output"];
        diagnostic["severity"] == "warning" && codes.iter().any(|code| diagnostic["code"] == *code)
    };
    checked(&mut pair.now, "diagnostics")?.retain(|diagnostic| !is_new(diagnostic));
    Some(())
}

fn other_words(pair: &mut Pair) -> Option<()> {
    let reword = |then: &mut Value, now: &Value, key: &str| {
        if then[key].is_string() && now[key].is_string() {
            then[key] = now[key].clone();
        }
    };
    for (then, now) in checked(&mut pair.then, "diagnostics")?.iter_mut().zip(checked(&mut pair.now, "diagnostics")?) {
        reword(then, now, "message");
        reword(then, now, "help");
        for (then, now) in then["labels"].as_array_mut()?.iter_mut().zip(items(&now["labels"])) {
            reword(then, now, "text");
        }
    }
    for (then, now) in checked(&mut pair.then, "rules")?.iter_mut().zip(checked(&mut pair.now, "rules")?) {
        reword(then, now, "reason");
    }
    Some(())
}

/// The release judged all the rules that share an output as one. Earlier rules come first, so they may be safe.
fn sound_rule(pair: &mut Pair) -> Option<()> {
    let now = checked(&mut pair.now, "rules")?;
    let last_at_risk = now.iter().rposition(|rule| rule["inputs_can_defeat"] == true)?;
    for (then, now) in checked(&mut pair.then, "rules")?.iter_mut().zip(&now[..last_at_risk]) {
        if now["sound"] == true && now["inputs_can_defeat"] == false {
            then["inputs_can_defeat"] = false.into();
        }
    }
    Some(())
}

/// A later rule may take an output with a rate to where it cannot get back from in time.
fn exposed_rule(pair: &mut Pair) -> Option<()> {
    pair.case.spec.contains(" rate ").then_some(())?;
    let then = checked(&mut pair.then, "rules")?;
    let last_at_risk = then.iter().rposition(|rule| rule["inputs_can_defeat"] == true)?;
    for (then, now) in then[..last_at_risk].iter_mut().zip(checked(&mut pair.now, "rules")?) {
        if now["inputs_can_defeat"] == true {
            then["inputs_can_defeat"] = true.into();
        }
    }
    Some(())
}

/// The release left every rule to the inputs once one had to be. Today the first rule corrects the first row, which the
/// release did not, and the same rule is lost first, at the same time.
fn guarded_rule(pair: &mut Pair) -> Option<()> {
    let guards = |outcome: &Outcome| {
        let first = &outcome.json["corrections"][0];
        first["span"][0].as_f64() == Some(0.0) && first["rules"][0] == "r0"
    };
    let is_alike = pair.then.json["breaches"][0] == pair.now.json["breaches"][0];
    let has_others = pair.case.spec.contains(" rate ") && pair.case.spec.contains("rule r1");
    (has_others && is_alike && first_breach(&pair.now).is_some() && guards(&pair.now) && !guards(&pair.then))
        .then_some(())?;
    pair.then.rows.clone_from(&pair.now.rows);
    adopt(pair, &ABOUT_ROWS);
    Some(())
}

/// Deadlines that may be missed are kept apart, so that each miss can be reported.
fn longer_history(pair: &mut Pair) -> Option<()> {
    for (then, now) in checked(&mut pair.then, "rules")?.iter_mut().zip(checked(&mut pair.now, "rules")?) {
        let is_longer = then["history"].as_f64().zip(now["history"].as_f64()).is_some_and(|(then, now)| now > then);
        if is_longer && then["inputs_can_defeat"] == true {
            then["history"] = now["history"].clone();
        }
    }
    Some(())
}

/// The released manual says of both that a later release may need less.
fn less_memory(pair: &mut Pair) -> Option<()> {
    for (then, now) in checked(&mut pair.then, "rules")?.iter_mut().zip(checked(&mut pair.now, "rules")?) {
        for key in ["transducers", "history"] {
            if then[key].as_f64().zip(now[key].as_f64()).is_some_and(|(then, now)| now < then) {
                then[key] = now[key].clone();
            }
        }
    }
    Some(())
}

/// The rows that the release wrote before it stopped must be the same, up to a breach.
fn infinite_value(pair: &mut Pair) -> Option<()> {
    pair.then.refusal.as_ref()?.ends_with("inf` is not a finite number").then_some(())?;
    let before_breach = first_breach(&pair.now).map_or(usize::MAX, |time| rows_before(pair.case, &pair.now, time));
    pair.then.rows.truncate(before_breach);
    pair.now.rows.truncate(pair.then.rows.len());
    pair.then = Outcome { rows: std::mem::take(&mut pair.then.rows), ..pair.now.clone() };
    Some(())
}

/// Projection was rewritten for flat sets, and rounds differently. The report still has to count the same rows.
fn rounding(pair: &mut Pair) -> Option<()> {
    let is_close = |a: f64, b: f64| a != b && (a - b).abs() <= 1e-12 * a.abs().max(1.0);
    let first_signal = usize::from(pair.case.option("--period").is_none());
    for (then, now) in pair.then.rows.iter_mut().zip(&pair.now.rows) {
        for (then, now) in then.iter_mut().zip(now).skip(first_signal) {
            if then.parse().is_ok_and(|a| now.parse().is_ok_and(|b| is_close(a, b))) {
                then.clone_from(now);
            }
        }
    }
    let mut places = vec!["/largest_change".to_owned()];
    for (index, correction) in items(&pair.then.json["corrections"]).iter().enumerate() {
        places.push(format!("/corrections/{index}/size"));
        let signals = correction["signals"].as_object()?.keys();
        places.extend(signals.map(|name| format!("/corrections/{index}/signals/{name}/corrected")));
    }
    for place in places {
        if let (Some(then), Some(now)) = (pair.then.json.pointer_mut(&place), pair.now.json.pointer(&place))
            && then.as_f64().zip(now.as_f64()).is_some_and(|(a, b)| is_close(a, b))
        {
            then.clone_from(now);
        }
    }
    Some(())
}

/// The cell now holds the value of the row before, and the report counts its row as corrected.
fn replaced_nan(pair: &mut Pair) -> Option<()> {
    let mut replaced = 0;
    for (then, now) in pair.then.rows.iter_mut().skip(1).zip(pair.now.rows.windows(2)) {
        for ((then, held), now) in then.iter_mut().zip(&now[0]).zip(&now[1]) {
            if then == "nan" && now.parse::<f64>().is_ok_and(|now| held.parse() == Ok(now)) {
                then.clone_from(now);
                replaced += 1;
            }
        }
    }
    (replaced > 0).then_some(())?;
    adopt(pair, &["corrections", "corrected_rows", "largest_change"]);
    Some(())
}

/// Today's output breaks no rule, and is nearer to the request where the two first part. Or the rows are the same, and
/// no rule is named as a cause that was not before.
fn periodic_inputs(pair: &mut Pair) -> Option<()> {
    let applies = pair.case.option("--period").is_some() && pair.case.spec.contains("input ");
    (applies && pair.subcommand != Subcommand::Check && pair.then.exit == 0 && pair.now.exit == 0).then_some(())?;
    let Some(row) = pair.then.rows.iter().zip(&pair.now.rows).position(|(then, now)| then != now) else {
        let causes = |outcome: &Outcome| -> Vec<Value> {
            items(&outcome.json["corrections"])
                .iter()
                .flat_map(|correction| items(&correction["rules"]))
                .cloned()
                .collect()
        };
        let (then, now) = (causes(&pair.then), causes(&pair.now));
        (now.len() < then.len() && now.iter().all(|rule| then.contains(rule))).then_some(())?;
        adopt(pair, &["corrections"]);
        return Some(());
    };
    let requests = pair.case.trace.lines().nth(row)?.split(',');
    let is_nearer = |((then, now), request): ((&String, &String), &str)| {
        let [a, b, request] = [then, now, request].map(|cell| cell.parse().unwrap_or(f64::NAN));
        then == now || (b - request).abs() < (a - request).abs()
    };
    pair.then.rows[row].iter().zip(&pair.now.rows[row]).zip(requests).all(is_nearer).then_some(())?;
    pair.then.rows.clone_from(&pair.now.rows);
    adopt(pair, &ABOUT_ROWS);
    Some(())
}

/// The release added a row one nanosecond before the breach, with all but the values of the next.
fn row_before_breach(pair: &mut Pair) -> Option<()> {
    (pair.case.option("--interpolation") == Some("linear")).then_some(())?;
    let next = rows_before(pair.case, &pair.then, first_breach(&pair.then)?);
    let (row, following) = (pair.then.rows.get(next.checked_sub(1)?)?, pair.then.rows.get(next)?);
    let gap = |column: usize| Some((row[column].parse::<f64>().ok()? - following[column].parse::<f64>().ok()?).abs());
    let is_needless = gap(0)? < 1.5e-9 && (1..row.len()).all(|column| gap(column).is_some_and(|gap| gap < 1e-6));
    (is_needless && pair.now.rows.iter().all(|cells| cells[0] != row[0])).then_some(())?;
    pair.then.rows.remove(next - 1);
    Some(())
}

/// Both report their first breach at the same time. That breach, the rows before it and the corrections that end before
/// it are left to be compared.
fn lost_rule(pair: &mut Pair) -> Option<()> {
    let breach = first_breach(&pair.then).filter(|time| first_breach(&pair.now) == Some(*time))?;
    for outcome in [&mut pair.then, &mut pair.now] {
        outcome.rows.truncate(rows_before(pair.case, outcome, breach));
        let ends_before = |correction: &Value| correction["span"][1].as_f64().is_some_and(|end| end < breach);
        outcome.json["corrections"].as_array_mut()?.retain(ends_before);
        outcome.json["breaches"].as_array_mut()?.truncate(1);
    }
    adopt(pair, &ABOUT_ROWS[1..]);
    Some(())
}

/// A list in what `check` says of its one file.
fn checked<'a>(outcome: &'a mut Outcome, list: &str) -> Option<&'a mut Vec<Value>> {
    outcome.json.pointer_mut("/files/0")?.get_mut(list)?.as_array_mut()
}

fn first_breach(outcome: &Outcome) -> Option<f64> {
    items(&outcome.json["breaches"]).iter().filter_map(|breach| breach["time"].as_f64()).reduce(f64::min)
}

/// How many rows come before `time`, the header included. If the times cannot be told, that is all of them.
fn rows_before(case: &Case, outcome: &Outcome, time: f64) -> usize {
    let has_times = outcome.rows.first().is_some_and(|header| header[0] == "time");
    let time_of = |index: usize| match case.option("--period") {
        Some(period) if !has_times => Some(period.parse::<f64>().ok()? * (index - 1) as f64),
        _ => outcome.rows[index][0].parse().ok(),
    };
    (1..outcome.rows.len()).find(|&index| time_of(index).is_some_and(|at| at >= time)).unwrap_or(outcome.rows.len())
}

/// Accepts today's values for these keys of the report.
fn adopt(pair: &mut Pair, keys: &[&str]) {
    for key in keys {
        if let Some(then) = pair.then.json.get_mut(key) {
            then.clone_from(&pair.now.json[key]);
        }
    }
}
