//! `--series`: a table of each rule's verdict and robustness at every row.

use std::fmt::Write;

use stl_semantics::{Series, Trace};
use stl_syntax::Spec;
use stl_trace::{Clock, as_cell, number_text};

use crate::failure::{Failure, Result};
use crate::output::Output;

const BUFFER_BYTES: usize = 1 << 16;

pub(super) fn write(output: &mut Output, spec: &Spec, series: &[Series], trace: &Trace, clock: &Clock) -> Result<()> {
    let mut text = "time".to_owned();
    for rule in spec.rules() {
        for part in ["verdict", "low", "high"] {
            text.extend([",", &as_cell(&format!("{}.{part}", rule.name()))]);
        }
    }
    text.push('\n');
    for &time in trace.times() {
        text += &clock.seconds(time);
        for rule in series {
            let (verdict, (low, high)) = rule.at(time).ok_or_else(|| Failure::new("a row lies outside its trace"))?;
            write!(text, ",{verdict},{},{}", number_text(low), number_text(high)).map_err(Failure::new)?;
        }
        text.push('\n');
        if text.len() > BUFFER_BYTES {
            output.send(&text)?;
            text.clear();
        }
    }
    output.send(text)
}
