//! Finds the header among the lines above the data.
//!
//! Any line may be the header, with any separator. The chosen line names every signal and is followed by a row of data.
//! The choice is made as soon as the first row arrives, because on a pipe the second row may not be sent until the
//! first is answered.

use std::cmp::Reverse;
use std::ops::Range;

use crate::buffer::{Cursor, Lines};
use crate::encoding::BYTE_ORDER_MARK;
use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;
use crate::layout::{Layout, MAX_COLUMNS, RowKind};
use crate::lines::{Line, SEPARATORS, Splitter};
use crate::parser::Parser;
use crate::preamble::{MAX_PREAMBLE_BYTES, MAX_PREAMBLE_LINES, Preamble, is_past_preamble_limit};
use crate::settings::{Settings, Timing};
use crate::signal::SignalColumn;

const MAX_CANDIDATES: usize = 32;

/// The most lines of units and descriptions that may stand between a header and its data.
const MAX_LINES_BEFORE_DATA: usize = 8;

/// The search for the header of a trace, which lasts until the first row arrives.
pub(crate) struct Candidates<'a> {
    signals: &'a [SignalColumn],
    settings: &'a Settings,
    pub(crate) lines: Lines,
    candidates: Vec<Candidate>,
    /// The index of the chosen candidate, while the rest of a first row with quoted line breaks has yet to arrive.
    chosen: Option<usize>,
    /// The first line with more cells than a header may have, and their number.
    too_wide: Option<(u64, usize)>,
    has_opened: bool,
}

/// A line that may be the header, and what has followed it.
struct Candidate {
    layout: Layout,
    place: Range<usize>,
    line_number: u64,
    is_comment: bool,
    /// Whether this line also looks like the row of units of an earlier candidate.
    is_subheader: bool,
    subheaders: Vec<Range<usize>>,
    /// The start of the first later line that is not a subheader.
    data_start: Option<Cursor>,
    data_rows: usize,
    other_rows: usize,
    latest: Option<RowKind>,
    /// Whether its first row, or a line above that, is valid except for an empty time cell.
    starts_without_time: bool,
}

impl<'a> Candidates<'a> {
    pub(crate) fn new(lines: Lines, signals: &'a [SignalColumn], settings: &'a Settings) -> Candidates<'a> {
        Candidates { signals, settings, lines, candidates: Vec::new(), chosen: None, too_wide: None, has_opened: false }
    }

    /// Goes on through the lines that have arrived, and returns the parser once the header is known.
    pub(crate) fn go_on(&mut self) -> Result<Option<Parser>, Error> {
        if let Some(chosen) = self.chosen {
            return self.open(chosen);
        }
        let any_separator = Splitter::new(&SEPARATORS.concat());
        let mut start = self.lines.cursor;
        while self.lines.advance(&any_separator)? {
            if self.lines.line().width() > 0 {
                self.try_as_data(start);
                if let Some(chosen) = self.decision() {
                    return self.open(chosen);
                }
                self.try_as_header(start);
            }
            start = self.lines.cursor;
            if is_past_preamble_limit(&self.lines) {
                return self.open_best_effort();
            }
        }
        if self.lines.has_ended() { self.open_best_effort() } else { Ok(None) }
    }

    /// Returns the text up to the end of the first line that names every signal.
    pub(crate) fn text_through_header(&self) -> &[u8] {
        let first = self.candidates.iter().find(|candidate| candidate.layout.is_complete());
        &self.lines.text()[..first.map_or(0, |candidate| candidate.place.end)]
    }

    /// Whether a line that names every signal, and has rows below it, was chosen.
    pub(crate) fn has_opened_header(&self) -> bool {
        self.has_opened
    }

    fn try_as_data(&mut self, start: Cursor) {
        let (bytes, mut cells) = (self.lines.line().bytes, Vec::new());
        for candidate in &mut self.candidates {
            let line = candidate.layout.splitter.split(bytes, &mut cells);
            let is_open = candidate.other_rows <= MAX_LINES_BEFORE_DATA && !candidate.layout.is_blank_or_comment(line);
            if is_open && candidate.data_start.is_none() {
                // Row names are not supported in a live trace: a time column added at the front would come before the
                // row name in the rows, but the header has no cell for that name.
                if self.settings.timing != Timing::Live && self.lines.text()[candidate.place.start] == b'"' {
                    candidate.layout.allow_for_row_names(line);
                }
                candidate.starts_without_time |= candidate.layout.lacks_only_time(line);
            }
            candidate.latest = is_open.then(|| candidate.layout.classify(line, self.settings));
            match candidate.latest {
                None => continue,
                Some(RowKind::Subheader) if candidate.data_start.is_none() => {
                    candidate.subheaders.push(start.offset..self.lines.cursor.offset);
                }
                Some(_) => candidate.data_start = candidate.data_start.or(Some(start)),
            }
            match candidate.latest {
                Some(RowKind::Data) => candidate.data_rows += 1,
                _ => candidate.other_rows += 1,
            }
        }
    }

    fn try_as_header(&mut self, start: Cursor) {
        let (bytes, mut cells) = (self.lines.line().bytes, Vec::new());
        let is_data = self.candidates.iter().any(|candidate| match candidate.latest {
            Some(RowKind::Faulty) => candidate.layout.is_complete(),
            latest => latest == Some(RowKind::Data),
        });
        let mut layouts = Vec::new();
        for separators in SEPARATORS {
            let splitter = Splitter::new(separators);
            let line = splitter.split(bytes, &mut cells);
            if line.cells.len() > MAX_COLUMNS {
                self.too_wide.get_or_insert((self.lines.number(), line.cells.len()));
                continue;
            }
            let mut add = |line: Line<'_>| {
                let layout = Layout::new(line, splitter.clone(), self.signals, self.settings);
                layouts.extend(layout.map(|layout| (layout, line.starts_like_comment())));
            };
            // If the columns are separated by wider gaps, `Motor Speed` may be one name. Both readings become
            // candidates, and the number of cells in the rows decides.
            if splitter.separator() == b' ' {
                let phrases = line.phrases();
                if (2..line.cells.len()).contains(&phrases.len()) {
                    add(line.with_cells(&phrases));
                }
            }
            // A file of one column has no separator, so one candidate is enough for all five separators.
            if line.cells.len() > 1 || separators == SEPARATORS[0] {
                add(line);
            }
        }
        // In a table with a row for each reading, a row holds a signal's name and could pass for the header.
        let is_timed_row = self.settings.timing == Timing::Column
            && self.candidates.iter().any(|it| it.latest == Some(RowKind::Data) && it.layout.names_time());
        for (layout, is_comment) in layouts {
            if (is_data && !layout.is_complete()) || (is_timed_row && !layout.names_time()) {
                continue;
            }
            let is_subheader = self.candidates.iter().any(|earlier| {
                earlier.layout.is_complete()
                    && earlier.latest == Some(RowKind::Subheader)
                    && earlier.layout.names.len() == layout.names.len()
                    && !earlier.is_comment
            });
            self.candidates.push(Candidate {
                layout,
                place: start.offset..self.lines.cursor.offset,
                line_number: self.lines.number(),
                is_comment,
                is_subheader,
                subheaders: Vec::new(),
                data_start: None,
                data_rows: 0,
                other_rows: 0,
                latest: None,
                starts_without_time: false,
            });
        }
        while self.candidates.len() > MAX_CANDIDATES {
            let is_idle = |candidate: &Candidate| candidate.data_rows == 0 && !candidate.layout.is_complete();
            self.candidates.remove(self.candidates.iter().position(is_idle).unwrap_or(0));
        }
    }

    /// Returns the index of the header among the candidates, if the latest line settles it.
    fn decision(&self) -> Option<usize> {
        let has_data = |candidate: &Candidate| candidate.latest == Some(RowKind::Data);
        let has_faulty_data = |candidate: &Candidate| {
            candidate.latest == Some(RowKind::Faulty) && candidate.layout.names_time() && !candidate.is_comment
        };
        // Metadata may hold a small table of its own. A header that lacks a signal is therefore chosen, and reported as
        // an error, only after many rows.
        let has_long_run =
            |candidate: &Candidate| candidate.data_rows >= if candidate.layout.names_time() { 20 } else { 2000 };
        self.best(|candidate| candidate.layout.is_complete() && has_data(candidate) && !self.is_title(candidate))
            .or_else(|| self.best(|candidate| candidate.layout.is_complete() && has_faulty_data(candidate)))
            .or_else(|| self.best(has_long_run).map(|nearest| self.header_of_empty_times().unwrap_or(nearest)))
    }

    /// A title may happen to hold every signal's name, but the true header below it also names the time.
    fn is_title(&self, candidate: &Candidate) -> bool {
        let is_better_header = |later: &Candidate| {
            later.line_number > candidate.line_number && later.layout.names_time() && later.data_rows > 0
        };
        !candidate.layout.names_time() && self.candidates.iter().any(is_better_header)
    }

    /// Finds a header that names every signal but has an empty time cell below it. It gives a more useful error than a
    /// line of metadata would.
    fn header_of_empty_times(&self) -> Option<usize> {
        self.best(|candidate| {
            candidate.layout.is_complete() && candidate.starts_without_time && candidate.data_start.is_some()
        })
    }

    fn best(&self, is_eligible: impl Fn(&Candidate) -> bool) -> Option<usize> {
        let rank = |(position, candidate): &(usize, &Candidate)| {
            let layout = &candidate.layout;
            let is_table = layout.names.len() > 1;
            let standing = (layout.names_time(), layout.found_count(), !candidate.is_subheader, !candidate.is_comment);
            (is_table, standing, candidate.line_number, Reverse(*position))
        };
        // A candidate loses to one that splits the same line at a more likely separator. Otherwise a tab-separated
        // `Test Time`, split at spaces, would win because it seems to have a column `Time`.
        let has_likelier_separator = |position: usize, candidate: &Candidate| {
            let likelier =
                self.candidates[..position].iter().filter(|other| other.line_number == candidate.line_number);
            // Splitting at spaces would drop an empty first cell, and so shift each value into the column before its
            // own.
            let does_as_well = |other: &Candidate| {
                other.data_rows > 0
                    || (other.layout.is_complete() && (candidate.data_rows == 0 || other.starts_without_time))
            };
            likelier.filter(|other| other.layout.names.len() > 1).any(does_as_well)
        };
        let eligible = self.candidates.iter().enumerate();
        let eligible = eligible
            .filter(|(position, candidate)| is_eligible(candidate) && !has_likelier_separator(*position, candidate));
        eligible.max_by_key(rank).map(|(position, _)| position)
    }

    /// No line qualifies as the header, so this opens the closest candidate to get a specific error from it.
    fn open_best_effort(&mut self) -> Result<Option<Parser>, Error> {
        let headers = self.candidates.iter().filter(|candidate| !self.is_title(candidate));
        let most_rows = headers.map(|candidate| candidate.data_rows).max().unwrap_or(0);
        let chosen = self
            .best(|candidate| candidate.layout.is_complete() && candidate.layout.names_time())
            .or_else(|| self.header_of_empty_times())
            .or_else(|| self.best(|candidate| candidate.data_rows == most_rows && most_rows > 0))
            .or_else(|| self.best(|candidate| candidate.layout.found_count() > 0 || candidate.layout.names_time()));
        self.refuse_too_wide(chosen)?;
        let is_binary = self.lines.text().contains(&0);
        let cause = match chosen.filter(|&chosen| !is_binary || self.candidates[chosen].layout.names_time()) {
            Some(chosen) => return self.open(chosen),
            None if self.lines.text().trim_ascii().len() <= BYTE_ORDER_MARK.len() && self.candidates.is_empty() => {
                return Err(Error::new(ErrorKind::Header, "the trace is empty"));
            }
            None if is_binary => "the file is not text".to_owned(),
            None if self.lines.has_ended() => "no line names the columns".to_owned(),
            None => {
                format!("no header within the limit of {MAX_PREAMBLE_LINES} lines or {} MiB", MAX_PREAMBLE_BYTES >> 20)
            }
        };
        Err(Error::new(ErrorKind::Header, cause)
            .with_help("a trace has a header line, such as `time,x`; without one, name the columns with `--columns`")
            .on_line(1))
    }

    /// If the `chosen` candidate lacks a signal, a line that was too wide to be one is the likely cause.
    fn refuse_too_wide(&self, chosen: Option<usize>) -> Result<(), Error> {
        let is_complete = chosen.is_some_and(|chosen| self.candidates[chosen].layout.is_complete());
        let Some((line, count)) = self.too_wide.filter(|_| !is_complete) else { return Ok(()) };
        let cause = format!("the line has {count} columns, more than the limit of {MAX_COLUMNS}");
        Err(Error::new(ErrorKind::Header, cause).with_help("keep only the columns that the spec reads").on_line(line))
    }

    fn open(&mut self, chosen: usize) -> Result<Option<Parser>, Error> {
        self.refuse_too_wide(Some(chosen))?;
        if let Candidate { layout, data_start: Some(start), .. } = &self.candidates[chosen] {
            (self.chosen, self.lines.cursor) = (Some(chosen), *start);
            if !self.lines.advance(&layout.splitter)? {
                return Ok(None);
            }
        }
        let Candidate { layout, place, line_number, subheaders, data_start, .. } = self.candidates.swap_remove(chosen);
        let columns = layout.resolve(self.signals, self.settings, line_number)?;
        self.has_opened = data_start.is_some();
        let mut lines = std::mem::take(&mut self.lines);
        let Some(data_start) = data_start else {
            let error = match subheaders.last() {
                Some(place) => {
                    let line = quoted(lines.text()[place.clone()].trim_ascii());
                    Error::new(ErrorKind::Header, "no line below this header starts a table of times and values")
                        .with_help(format!(
                            "{line} is no row: a row has the header's separator, and numbers below its names"
                        ))
                }
                None => Error::new(ErrorKind::Header, "the trace has a header but no rows"),
            };
            return Err(error.on_line(line_number));
        };
        let preamble = Preamble { bytes: lines.text()[..data_start.offset].to_vec(), header: place, subheaders };
        lines.cursor = data_start;
        Parser::new(lines, layout, preamble, &columns, self.signals, self.settings).map(Some)
    }
}
