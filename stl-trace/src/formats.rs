//! Recognises files that are no traces by their first bytes, and says how to convert each.

use crate::error::{Error, ErrorKind};

struct Format {
    signatures: &'static [&'static [u8]],
    name: &'static str,
    help: &'static str,
}

/// `MDF` and `PAR1` could be the names of columns, so their signatures include the start of what always follows.
const FORMATS: [Format; 11] = [
    Format {
        signatures: &[b"PK\x03\x04", b"\xd0\xcf\x11\xe0"],
        name: "a workbook or a zip archive",
        help: "save it as CSV",
    },
    Format { signatures: &[b"\x1f\x8b"], name: "compressed with gzip", help: "pipe it in through `gzip -dc`" },
    Format { signatures: &[b"\xff\xfe\0\0", b"\0\0\xfe\xff"], name: "UTF-32 text", help: "save it as UTF-8" },
    Format {
        signatures: &[b"\x89MCAP"],
        name: "an MCAP recording",
        help: "print it as JSON Lines with `mcap cat FILE --json`, or export it as CSV from PlotJuggler",
    },
    Format {
        signatures: &[b"#ROSBAG V"],
        name: "a ROS 1 bag",
        help: "write each topic as CSV with `rostopic echo -b FILE -p TOPIC`",
    },
    Format {
        signatures: &[b"SQLite format 3\0"],
        name: "an SQLite database",
        help: "print a table with `sqlite3 -header -csv FILE 'select * from TABLE'`; \
               if it is a ROS 2 bag, export it as CSV from PlotJuggler",
    },
    Format {
        signatures: &[b"ULog\x01\x12\x35"],
        name: "a ULog flight log",
        help: "write each topic as CSV with `ulog2csv FILE`, from the Python package pyulog",
    },
    Format {
        signatures: &[b"MDF     2.", b"MDF     3.", b"MDF     4.", b"UnFinMF "],
        name: "an MDF measurement",
        help: "convert it in Python with `asammdf.MDF(FILE).to_dataframe().to_csv('trace.csv')`",
    },
    Format {
        signatures: &[b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"],
        name: "a MAT-file",
        help: "load it in MATLAB, and save the signals as CSV with `writetable` or `writetimetable`",
    },
    Format {
        signatures: &[b"PAR1\x15"],
        name: "a Parquet table",
        help: "convert it in Python with `pandas.read_parquet(FILE).to_csv('trace.csv')`",
    },
    Format { signatures: &[b"\x89HDF"], name: "an HDF5 file", help: "read it in Python with h5py, and save it as CSV" },
];

/// Whether more bytes could make `start` one of the signatures.
pub(crate) fn may_become_other_format(start: &[u8]) -> bool {
    let mut signatures = FORMATS.iter().flat_map(|format| format.signatures);
    signatures.any(|signature| signature.len() > start.len() && signature.starts_with(start))
}

pub(crate) fn refuse_other_formats(start: &[u8]) -> Result<(), Error> {
    match FORMATS.iter().find(|format| format.signatures.iter().any(|signature| start.starts_with(signature))) {
        Some(Format { name, help, .. }) => {
            Err(Error::new(ErrorKind::Encoding, format!("the file is {name}")).with_help(*help))
        }
        None => Ok(()),
    }
}
