//! Each trace is read whole and also a byte at a time, as from a slow pipe.

mod dates;
mod json;
mod reading;
mod tables;
mod writing;

use stl_syntax::Time;

use self::reading::{check, check_refused, check_refused_with, check_with};
use crate::batch::Entry;
use crate::settings::{DateOrder, DecimalMark, Settings, Timing};
use crate::signal::{CellType, SignalColumn};
use crate::testing::{DIALECTS, TestRewriter, pass_on, transcribe};

fn outputs(names: &[&str]) -> Vec<SignalColumn> {
    names.iter().map(|name| SignalColumn::output(name)).collect()
}

fn input(name: &str, cell_type: CellType, texts: &[&str]) -> Vec<SignalColumn> {
    let texts = texts.iter().map(|&text| text.to_owned()).collect();
    vec![SignalColumn { is_output: false, cell_type, texts, ..SignalColumn::output(name) }]
}

fn period(millis: i64) -> Settings {
    Settings { timing: Timing::Period(Time::from_millis(millis)), ..Settings::default() }
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
