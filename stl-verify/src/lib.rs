#![doc = include_str!("../README.md")]

mod case;
mod generate;
mod operator;
mod oracle;
mod properties;
mod report;
mod shield;
mod subject;
mod suite;
mod sweep;

pub use operator::Operator;
pub use report::{Outcome, Report};
pub use subject::{Released, Sample, Subject};
pub use suite::{Suite, verify_operator};
