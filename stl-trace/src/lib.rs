#![doc = include_str!("../README.md")]

mod alignment;
mod appended;
mod batch;
mod buffer;
mod calendar;
mod clock;
mod edits;
mod encoding;
mod error;
mod excerpt;
mod formats;
mod header;
mod headless;
mod irregularities;
mod json;
mod layout;
mod leap_seconds;
mod lines;
mod marks;
mod names;
mod numeral;
mod parser;
mod preamble;
mod reader;
mod readings;
mod rewriter;
mod row;
mod search;
mod settings;
mod signal;
mod stamps;
#[doc(hidden)]
pub mod testing;
#[cfg(test)]
mod tests;
mod value;
mod writer;

pub use error::{Error, ErrorKind};
pub use reader::Reader;
pub use row::Row;
pub use settings::{DateOrder, DecimalMark, Settings};
pub use stl_syntax::Time;
pub use writer::Writer;

// The layer below `Reader` and `Writer`, which is exported only for the `stl` command and may change in any release.
//
// It never waits for input, so that files, pipes and live streams can share it. The caller pushes bytes into a
// `HeaderSearch` until that returns a `Parser`, and then into the parser, which returns the lines in `Batch`es. A
// `Rewriter` writes those lines back.
#[doc(hidden)]
pub use {
    appended::as_cell,
    batch::{Batch, Entry, Source},
    clock::{Clock, TimeAxis},
    encoding::decode_text,
    error::{Mismatch, MismatchKind},
    excerpt::excerpt,
    names::time_unit,
    numeral::number_text,
    parser::Parser,
    reader::read_chunk,
    rewriter::{Rewriter, Sink},
    search::HeaderSearch,
    signal::{CellType, SignalColumn},
};
