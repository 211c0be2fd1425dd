//! Finds the first row of a table whose columns the user has named.

use crate::buffer::Lines;
use crate::error::{Error, ErrorKind};
use crate::layout::{Layout, RowKind, is_time};
use crate::lines::{SEPARATORS, Splitter};
use crate::names::Name;
use crate::parser::Parser;
use crate::preamble::{Preamble, is_past_preamble_limit};
use crate::settings::Settings;
use crate::signal::SignalColumn;
use crate::value::is_value;

/// Goes on through `lines`, and returns the parser once the first row has arrived. The separator is the first that
/// gives that row a cell for each of `names`.
pub(crate) fn find_first_row(
    lines: &mut Lines,
    names: &[String],
    signals: &[SignalColumn],
    settings: &Settings,
) -> Result<Option<Parser>, Error> {
    let layout = |separators| {
        Layout::from_names(
            names.iter().map(|name| Name::new(name)).collect(),
            Splitter::new(separators),
            signals,
            settings,
        )
    };
    let mut layouts = Vec::from(SEPARATORS.map(layout));
    let (any_separator, mut cells) = (Splitter::new(&SEPARATORS.concat()), Vec::new());
    let columns = layouts[0].resolve(signals, settings, 1)?;
    loop {
        let start = lines.cursor;
        if is_past_preamble_limit(lines) || !lines.advance(&any_separator)? {
            let has_failed = lines.has_ended() || is_past_preamble_limit(lines);
            return if has_failed { Err(Error::new(ErrorKind::Header, "the trace has no rows")) } else { Ok(None) };
        }
        let line = lines.line();
        let fits = |layout: &Layout| {
            let row = layout.splitter.split(line.bytes, &mut cells);
            let is_row = !layout.is_blank_or_comment(row) && layout.classify(row, settings) == RowKind::Data;
            is_row && row.cells.len() >= names.len()
        };
        if let Some(chosen) = layouts.iter().position(fits) {
            let layout = layouts.swap_remove(chosen);
            lines.cursor = start;
            if !lines.advance(&layout.splitter)? {
                return Ok(None);
            }
            lines.cursor = start;
            let preamble = Preamble::without_header(&lines.text()[..start.offset]);
            return Parser::new(std::mem::take(lines), layout, preamble, &columns, signals, settings).map(Some);
        }
        // A line with no number in it is a title, or a header that the given names replace.
        let has_number = (0..line.cells.len()).any(|at| is_value(line.cell(at)) || is_time(line.cell(at)));
        if has_number && !line.starts_like_comment() {
            let cause = format!("the line is not a row of the {} columns that `--columns` names", names.len());
            let help = "name every column, with the time in its place, or start a line that is no row with `#`";
            return Err(Error::new(ErrorKind::Row, cause).with_help(help).on_line(lines.number()));
        }
    }
}
