//! An answer, taken apart so that it can be compared.

use serde_json::Value;

use super::answer::Answer;
use super::json::first_change;

/// The exit code with which `stl` refuses a spec or a trace.
const REFUSED: i32 = 2;

#[derive(Clone, PartialEq)]
pub(super) struct Outcome {
    pub(super) exit: i32,
    /// The message, if the spec or the trace was refused.
    pub(super) refusal: Option<String>,
    /// The cells of each line, the header included.
    pub(super) rows: Vec<Vec<String>>,
    pub(super) json: Value,
}

impl Outcome {
    /// Fails if the run ended with none of the exit codes that `stl` documents, or wrote malformed JSON.
    pub(super) fn of(answer: &Answer) -> Result<Outcome, String> {
        let exit = answer.exit.filter(|code| (0..=3).contains(code)).ok_or("it crashes or hangs")?;
        let json = match answer.json.as_str() {
            "" => Value::Null,
            text => serde_json::from_str(text).map_err(|error| format!("its JSON is malformed: {error}"))?,
        };
        let cells = |line: &str| line.split(',').map(str::to_owned).collect();
        let rows = answer.rows.split_terminator('\n').map(cells).collect();
        Ok(Outcome { exit, refusal: (exit == REFUSED).then(|| answer.error.clone()), rows, json })
    }

    /// The first way in which `now` differs from this. New JSON keys and the words of a refusal do not count.
    pub(super) fn first_difference(&self, now: &Outcome) -> Option<String> {
        if self.exit != now.exit {
            return Some(format!("the exit code was {} and is {}", self.exit, now.exit));
        }
        let line =
            |rows: &[Vec<String>], index: usize| rows.get(index).map(|cells| cells.join(",")).unwrap_or_default();
        match (0..self.rows.len().max(now.rows.len())).find(|&index| self.rows.get(index) != now.rows.get(index)) {
            Some(index) => Some(format!(
                "line {} was `{}` and is `{}`",
                index + 1,
                line(&self.rows, index),
                line(&now.rows, index)
            )),
            None => first_change(&self.json, &now.json).map(|change| format!("the JSON{change}")),
        }
    }
}
