//! Gives each signal its column, or says why that cannot be done.

use itertools::Itertools;

use super::{ABSENT, Layout};
use crate::error::{Error, ErrorKind, Mismatch, MismatchKind};
use crate::excerpt::quoted;
use crate::readings::usual_reading_columns;
use crate::settings::Settings;
use crate::signal::SignalColumn;

impl Layout {
    /// Returns the column of each signal, or an error that lists the signals that have no column of their own.
    pub(crate) fn resolve(
        &self,
        signals: &[SignalColumn],
        settings: &Settings,
        line: u64,
    ) -> Result<Vec<usize>, Error> {
        if let Some(name) = settings.time_column.as_ref().filter(|_| self.is_time_missing) {
            let cause = format!("`--time` names the column {}, but there is none", quoted(name));
            return Err(Error::new(ErrorKind::Column, cause).with_help(self.suggestion(name)).on_line(line));
        }
        if let Some([name, value]) = settings.reading_columns.as_ref().filter(|_| self.name_column.is_none()) {
            let cause =
                format!("`--readings` names the columns {} and {}, but one is missing", quoted(name), quoted(value));
            // Among several files, only some may be of that kind.
            if !self.may_lack_signals {
                return Err(Error::new(ErrorKind::Column, cause).with_help(self.suggestion("")).on_line(line));
            }
        }
        let mut mismatches = Vec::new();
        for (position, (signal, columns)) in signals.iter().zip(&self.matches).enumerate() {
            let conflicts =
                |&other: &usize| self.matches[other] == *columns && (signals[other].is_output || signal.is_output);
            let name = quoted(&signal.column);
            let (kind, message, help) = match (&columns[..], (0..position).find(conflicts)) {
                ([], _) if self.may_lack_signals && self.is_complete() => continue,
                ([_], _) if self.readings.contains(&position) => continue,
                ([], _) => {
                    let help = match usual_reading_columns(&self.names) {
                        Some(_) if !settings.is_monitored => {
                            "if it has a row for each reading, only `stl monitor` can read it".to_owned()
                        }
                        _ => self.suggestion(&signal.column),
                    };
                    (MismatchKind::Missing, format!("the trace has no {} {name}", self.noun()), help)
                }
                ([_], None) => continue,
                ([column], Some(other)) => {
                    let (first, second) = (quoted(&signals[other].name), quoted(&signal.name));
                    let message = format!("{first} and {second} are both the column {}", self.quoted_name(*column));
                    (
                        MismatchKind::SharedWith(other),
                        message,
                        "give the column one name throughout the spec".to_owned(),
                    )
                }
                (several, _) => {
                    let choices =
                        several.iter().take(4).map(|&at| format!("{} (column {})", self.quoted_name(at), at + 1));
                    let help = "write the whole name in backticks; columns of one name must be renamed";
                    (MismatchKind::Ambiguous, format!("{name} may be {}", { choices }.join(" or ")), help.to_owned())
                }
            };
            mismatches.push(Mismatch { signal: position, kind, message, help, line });
        }
        let columns = self.matches.iter().map(|columns| columns.first().copied().unwrap_or(ABSENT));
        Error::from_mismatches(mismatches).map_or_else(|| Ok(columns.collect()), Err)
    }
}
