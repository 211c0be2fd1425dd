//! Judges today's result against the release's.

use super::classes::{CLASSES, Pair};
use super::json::first_lost_key;

/// The classes that explain how the two differ, which are none if they do not; or else what is wrong.
pub(super) fn compare(mut pair: Pair) -> Result<Vec<&'static str>, String> {
    // No class may excuse these two.
    if let (None, Some(message)) = (&pair.then.refusal, &pair.now.refusal) {
        return Err(format!("it was accepted and is refused: {message}"));
    }
    if let Some(key) = first_lost_key(&pair.then.json, &pair.now.json) {
        return Err(format!("the JSON key {key} is gone"));
    }
    let mut classes = Vec::new();
    for class in &CLASSES {
        if pair.then.first_difference(&pair.now).is_none() {
            break;
        }
        let mut explained = pair.clone();
        if (class.explain)(&mut explained).is_some() && explained != pair {
            classes.push(class.name);
            pair = explained;
        }
    }
    pair.then.first_difference(&pair.now).map_or(Ok(classes), Err)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::super::answer::Answer;
    use super::super::case::{Case, Subcommand};
    use super::super::outcome::Outcome;
    use super::*;

    fn outcome(exit: i32, rows: &str, json: Value) -> Outcome {
        let answer = Answer { exit: Some(exit), rows: rows.to_owned(), json: json.to_string(), error: String::new() };
        Outcome::of(&answer).unwrap()
    }

    /// An answer of `enforce` with these values at the times 0 and 1.
    fn enforced([first, second]: [&str; 2], breach: Option<i32>) -> Outcome {
        let breaches: Vec<Value> = breach.iter().map(|time| json!({"rule": "r", "time": time})).collect();
        let rows = format!("time,x\n0,{first}\n1,{second}\n");
        outcome(breach.is_some().into(), &rows, json!({"corrections": [], "breaches": breaches}))
    }

    /// The number of classes that were needed.
    fn judge(then: Outcome, now: Outcome) -> Result<usize, String> {
        compare(Pair { case: &Case::default(), subcommand: Subcommand::Enforce, then, now })
            .map(|classes| classes.len())
    }

    #[test]
    fn a_changed_row_fails_unless_a_class_explains_it() {
        let against = |then, now| judge(enforced(["1", then], None), enforced(["1", now], None));
        assert_eq!(against("2", "2"), Ok(0));
        assert_eq!(against("2", "2.000000001"), Err("line 3 was `1,2` and is `1,2.000000001`".to_owned()));
        assert!(against("2", "2.0").is_err());
        assert_eq!(against("2", "2.0000000000000004"), Ok(1));
        assert_eq!(against("nan", "1"), Ok(1));
        assert!(against("nan", "0").is_err());
    }

    #[test]
    fn a_breach_excuses_neither_an_earlier_row_nor_itself() {
        let then = || enforced(["1", "2"], Some(1));
        assert_eq!(judge(then(), enforced(["1", "5"], Some(1))), Ok(1));
        assert!(judge(then(), enforced(["5", "5"], Some(1))).is_err());
        assert!(judge(then(), enforced(["1", "5"], Some(0))).is_err());
        assert!(judge(enforced(["1", "2"], None), then()).is_err());
    }

    #[test]
    fn a_key_may_come_but_not_go_or_change() {
        let against = |now| judge(outcome(0, "", json!({"a": [{"b": 1}]})), outcome(0, "", now));
        assert_eq!(against(json!({"a": [{"b": 1, "c": 2}]})), Ok(0));
        assert_eq!(against(json!({"a": [{"c": 1}]})), Err("the JSON key .a[].b is gone".to_owned()));
        assert_eq!(against(json!({"a": [{"b": 2}]})), Err("the JSON.a[0].b was 1 and is 2".to_owned()));
    }

    #[test]
    fn only_the_listed_warnings_may_be_new() {
        let checked = |diagnostics| outcome(0, "", json!({"files": [{"diagnostics": diagnostics, "rules": []}]}));
        let against = |code| judge(checked(json!([])), checked(json!([{"code": code, "severity": "warning"}])));
        assert_eq!(against("no-output"), Ok(1));
        assert!(against("unused").is_err());
    }

    #[test]
    fn a_new_refusal_or_a_crash_fails() {
        assert!(judge(outcome(0, "", Value::Null), outcome(2, "", Value::Null)).is_err());
        assert!(Outcome::of(&Answer { exit: Some(101), ..Answer::default() }).is_err());
    }
}
