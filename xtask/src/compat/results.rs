//! Runs today's `stl` on cases that the release has answered, and reports how the answers differ.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};

use super::answer::Answer;
use super::case::Subcommand;
use super::classes::{CLASSES, Pair};
use super::compare::compare;
use super::outcome::Outcome;
use super::recording::Record;

pub(super) fn check(records: &[Record], current: &Path) -> Result<()> {
    let (mut runs, mut accepted, mut same, mut failed, mut skipped) = (0, 0, 0, 0, 0);
    let mut corrected = BTreeMap::<&str, usize>::new();
    for Record { case, answers } in records {
        for (subcommand, then) in Subcommand::ALL.into_iter().zip(answers) {
            // Where the release itself crashed or hung, there is nothing to keep.
            let Ok(then) = Outcome::of(then) else {
                skipped += 1;
                continue;
            };
            let now = Outcome::of(&Answer::of(current, case, subcommand)?);
            runs += 1;
            accepted += usize::from(then.refusal.is_none());
            match now.and_then(|now| compare(Pair { case, subcommand, then, now })) {
                Ok(classes) if classes.is_empty() => same += 1,
                Ok(classes) => classes.into_iter().for_each(|class| *corrected.entry(class).or_default() += 1),
                Err(difference) => {
                    failed += 1;
                    println!("FAILED {}: {difference}\n  {}\n", case.name, case.command_line(current, subcommand)?);
                }
            }
        }
    }
    println!("{} cases, {runs} runs, of which the release accepted {accepted}", records.len());
    println!("{same:6}  the same, but for new JSON keys");
    for class in &CLASSES {
        println!("{:6}  {}", corrected.get(class.name).unwrap_or(&0), class.name);
    }
    println!("compat: {} passed, {failed} failed, {skipped} skipped", runs - failed);
    ensure!(accepted > 0, "the release accepted no case, so nothing was compared");
    ensure!(failed == 0, "results that differ from the release's and are in no class of corrections: {failed}");
    Ok(())
}
