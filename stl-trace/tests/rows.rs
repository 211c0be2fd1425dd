//! The documented interface, used as a caller would.

use std::error::Error as _;
use std::io::{self, Read};

use stl_trace::testing::DIALECTS;
use stl_trace::{Error, ErrorKind, Reader, Row, Settings, Time, Writer};

/// Gives one byte for each read, as a slow pipe may.
struct ByteByByte<'a>(&'a [u8]);

impl Read for ByteByByte<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

struct Unplugged;

impl Read for Unplugged {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::NotConnected.into())
    }
}

fn open<R: Read>(source: R) -> Result<Reader<R>, Error> {
    Reader::new(source, &["x"], &Settings::default())
}

fn rewrite(source: impl Read, correct: impl Fn(f64) -> f64) -> Result<Vec<u8>, Error> {
    let mut reader = open(source)?;
    let mut writer = Writer::new(Vec::new(), &reader)?;
    while let Some(row) = reader.read_row()? {
        writer.write_row(&row, &[correct(row.values()[0])])?;
    }
    writer.finish(&reader)
}

#[test]
fn every_dialect_is_copied_exactly_and_its_corrections_read_back() {
    for trace in DIALECTS.iter().map(|trace| trace.as_bytes()) {
        assert_eq!(rewrite(trace, |x| x).unwrap(), trace);
        assert_eq!(rewrite(ByteByByte(trace), |x| x).unwrap(), trace);
        let corrected = rewrite(trace, |x| x.max(0.25)).unwrap();
        let rows = open(&corrected[..]).unwrap().map(Result::unwrap).map(|row| (row.time(), row.values()[0]));
        assert_eq!(rows.collect::<Vec<_>>(), [(Time::ZERO, 1.5), (Time::from_millis(500), 0.25)]);
    }
}

#[test]
fn a_trace_that_is_cut_off_anywhere_is_copied_or_refused() {
    for trace in DIALECTS.iter().map(|trace| trace.as_bytes()) {
        for part in (0..trace.len()).map(|length| &trace[..length]) {
            assert!(rewrite(part, |x| x).map_or(true, |copy| copy == part), "{}", part.escape_ascii());
        }
    }
}

#[test]
fn errors_have_a_kind() {
    for (trace, kind) in [
        ("PK\x03\x04", ErrorKind::Encoding),
        ("time,x\n", ErrorKind::Header),
        ("time,x,x\n0,1,2\n", ErrorKind::Column),
        ("time,x\n0,1\n1,2,3\n", ErrorKind::Row),
        ("time,x\n1,1\n0,1\n", ErrorKind::Time),
        ("time,x\n0,nan\n", ErrorKind::Value),
        ("time,x\n0,\"1,234\"\n", ErrorKind::DecimalMark),
    ] {
        assert_eq!(rewrite(trace.as_bytes(), |x| x).unwrap_err().kind(), kind, "{trace}");
    }
}

#[test]
fn a_failed_read_or_write_is_reported_with_its_source() {
    let mut reader = open(b"time,x\n0,1\n".chain(Unplugged)).unwrap();
    assert!(reader.read_row().unwrap().is_some());
    let error = reader.read_row().unwrap_err();
    assert_eq!(error.source().unwrap().downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::NotConnected);
    assert_eq!(Writer::new(&mut [0; 2][..], &reader).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_duration_that_is_not_positive_is_refused() {
    for time in [Time::ZERO, Time::from_secs(-1)] {
        for settings in [Settings::default().period(time), Settings::default().time_unit(time)] {
            let error = Reader::new(&b"time,x\n0,1\n"[..], &["x"], &settings).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        }
    }
}

#[test]
fn a_refused_row_writes_nothing() {
    let trace = &b"time,x\n0,1\n1,\n"[..];
    let [mut reader, mut other] = [(); 2].map(|()| Reader::new(trace, &["time", "x"], &Settings::default()).unwrap());
    let rows: Vec<Row> = reader.by_ref().map(Result::unwrap).collect();
    let mut writer = Writer::new(Vec::new(), &reader).unwrap();
    let foreign = other.read_row().unwrap().unwrap();
    for (row, values) in [(&foreign, &[0.0, 1.0][..]), (&rows[0], &[0.0]), (&rows[0], &[7.0, 1.0])] {
        assert_eq!(writer.write_row(row, values).unwrap_err().kind(), ErrorKind::InvalidArgument);
    }
    writer.write_row(&rows[1], rows[1].values()).unwrap();
    assert_eq!(writer.write_row(&rows[0], rows[0].values()).unwrap_err().kind(), ErrorKind::InvalidArgument);
    // The first row was left out, so the empty cell has nothing to hold and is filled in.
    assert_eq!(writer.finish(&reader).unwrap(), b"time,x\n1,1\n");
}
