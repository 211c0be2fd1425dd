//! Reads a trace up to its first row, whether it is a table with a header, one without, or JSON Lines.

use crate::buffer::Lines;
use crate::encoding::{BYTE_ORDER_MARK, Encoding};
use crate::error::Error;
use crate::header::Candidates;
use crate::headless::find_first_row;
use crate::json::search::{Finding, JsonSearch};
use crate::parser::Parser;
use crate::settings::{Settings, Timing};
use crate::signal::SignalColumn;

/// The search for the names of a trace's columns, which lasts until the first row arrives.
pub struct HeaderSearch<'a> {
    signals: &'a [SignalColumn],
    settings: &'a Settings,
    /// It also holds the text, whichever kind of trace that is.
    table: Candidates<'a>,
    /// This is `None` once the text is known not to be JSON Lines.
    json: Option<JsonSearch>,
    /// What is wrong with a text that starts like JSON, in case it is no table either.
    json_error: Option<Error>,
}

impl<'a> HeaderSearch<'a> {
    /// Starts a search for a header that names all of `signals`.
    pub fn new(signals: &'a [SignalColumn], settings: &'a Settings) -> HeaderSearch<'a> {
        let table = Candidates::new(Lines::new(settings.timing == Timing::Live), signals, settings);
        HeaderSearch { signals, settings, table, json: Some(JsonSearch::default()), json_error: None }
    }

    /// Adds the next bytes, and returns the parser once the header is known. An empty chunk ends the trace, and then
    /// the result is never `Ok(None)`.
    pub fn push(&mut self, chunk: &[u8]) -> Result<Option<Parser>, Error> {
        let lines = &mut self.table.lines;
        lines.push(chunk)?;
        let text_start = if lines.text().starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        lines.cursor.offset = lines.cursor.offset.max(text_start);
        if let Some(names) = &self.settings.column_names {
            return find_first_row(lines, names, self.signals, self.settings);
        }
        if let Some(json) = &mut self.json {
            match json.go_on(lines, self.signals, self.settings)? {
                Finding::Waiting => return Ok(None),
                Finding::Rows(parser) => return Ok(Some(*parser)),
                Finding::Other(error) => (self.json, self.json_error) = (None, error),
            }
            lines.rewind(text_start);
        }
        let found = self.table.go_on();
        found.map_err(|error| self.json_error.take().filter(|_| !self.table.has_opened_header()).unwrap_or(error))
    }

    /// Returns the text up to the end of the first line that names every signal. No row can be in it, so it may be
    /// written out before the first row arrives.
    pub(crate) fn text_through_header(&self) -> (&[u8], Encoding) {
        (self.table.text_through_header(), self.table.lines.encoding())
    }
}
