//! A mutation fuzzer for the parser, the formatter and the trace reader.
//!
//! As a test it makes a few thousand inputs from a fixed seed. `cargo xtask fuzz` gives it a new seed and a time.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use fastrand::Rng;
use stl_syntax::{Spec, Time};
use stl_trace::testing::{DIALECTS, TestRewriter, pass_on, transcribe};
use stl_trace::{Entry, Settings, SignalColumn};

use crate::spec_file::SpecFile;

const INPUTS_IN_A_TEST: u64 = 3000;

const SPECS: [&str; 6] = [
    "(v <= 30) until[5, 10] (v == 0)",
    "G[0:1500ms](F[t] > 0 && !(s !== 2) => alw_[0,1] q[0] < 1e-3)",
    "□ (¬ a ∨ ◇[0, 2 min] 1 < abs(x.y) ^ 2 ≤ max(3, -z) / 4) <-> once[1, inf] b since c",
    "input gear: int # mode\noutput v = `Speed (km/h)` in [0, 130] rate 5 weight 2\nrule r: always (gear == 1 -> v < 20);",
    "const limit = 30 /* km/h */\nlet stopped = v == 0\ndef within(d, p) = eventually[0, d] p\nrule a: within(2s, stopped)",
    "input mode\r\n// text\r\nrule land: always (mode == \"LAND\" -> sqrt(vz) <= ln(2))\r\nrule b: p release[1,3] true",
];
const SPEC_PIECES: &str =
    "(|)|[|]|,|:|;|\n|\r| |#|//|/*|*/|`|\"|-|^|0|1e999|inf|ms|é|x|not |until|always |def |rule |let ";
const TRACE_PIECES: &str = ",|;|\t| |\n|\r|\r\n|\"|#|.|-|+|:|/|e|0|9|99999999999|1e308|nan|é|\0|time|x|Date|(ms)|PM|Z|Jan|%|60|{|}|[|]|null|\\";

#[test]
fn parser() {
    fuzz("parser", &SPECS, SPEC_PIECES, |bytes, _| {
        let file = SpecFile::inline(&String::from_utf8_lossy(bytes));
        let diagnostics = match Spec::parse(&file.text) {
            Ok(spec) => spec.warnings().to_vec(),
            Err(errors) if errors.is_empty() => panic!("refused without a reason"),
            Err(errors) => errors.to_vec(),
        };
        for (span, _) in diagnostics.iter().flat_map(|diagnostic| diagnostic.labels()) {
            assert!(file.text.get(span.range()).is_some(), "{span:?} is not in the text");
        }
        file.refusal(&diagnostics);
    });
}

#[test]
fn formatter() {
    fuzz("formatter", &SPECS, SPEC_PIECES, |bytes, _| {
        let text = String::from_utf8_lossy(bytes);
        let meaning = |text: &str| {
            let spec = Spec::parse(text).ok()?;
            Some(spec.rules().iter().map(|rule| rule.formula().display(&spec).to_string()).collect::<Vec<_>>())
        };
        match stl_syntax::format(&text) {
            Ok(formatted) => {
                assert_eq!(stl_syntax::format(&formatted).as_ref(), Ok(&formatted));
                assert_eq!(meaning(&formatted), meaning(&text));
            }
            Err(_) => assert_eq!(meaning(&text), None),
        }
    });
}

#[test]
fn trace_reader() {
    let signals = [SignalColumn::output("x")];
    fuzz("trace reader", DIALECTS, TRACE_PIECES, |bytes, rng| {
        let period = (rng.u8(..8) == 0).then_some(Time::from_secs(1));
        let settings = period.into_iter().fold(Settings::default(), Settings::period);
        // The other ways of reading must not panic either.
        let other = match rng.u8(..3) {
            0 => settings.clone().one_of_several().reading_columns("id", "x"),
            1 => settings.clone().column_names(["time", "x"]),
            _ => Settings::default().live(),
        };
        let pair = [SignalColumn::output("x"), SignalColumn::output("y.z")];
        transcribe(&pair, &other, bytes, rng.usize(1..64), |_, _, _| {});
        transcribe(&signals, &other, bytes, rng.usize(1..64), |writer, entry, time| writer.row(entry, time, &[7.0]));

        let whole = transcribe(&signals, &settings, bytes, usize::MAX, pass_on);
        let piped = transcribe(&signals, &settings, bytes, rng.usize(1..8), pass_on);
        assert_eq!(whole.failed, piped.failed);
        if whole.failed {
            return assert!(whole.messages.len() < 2000);
        }
        assert_eq!(whole.rows, piped.rows);
        // A `nan` in an output is the one thing that is not copied.
        if !whole.has_nan_output {
            assert_eq!((&whole.output[..], &piped.output[..]), (bytes, bytes));
        }

        let (mut expected, mut previous) = (Vec::new(), Time::ZERO);
        let correct = |writer: &mut TestRewriter<'_>, entry: &Entry<'_>, time: Time| {
            let halfway = Time::from_nanos(previous.as_nanos().midpoint(time.as_nanos()));
            if halfway > previous && writer.added_row(halfway, &[7.0]).is_ok() {
                expected.push(format!("{halfway}:7"));
            }
            writer.row(entry, time, &[-2.25]);
            expected.push(format!("{}:-2.25", time));
            previous = time;
        };
        let corrected = transcribe(&signals, &settings, bytes, usize::MAX, correct).output;
        let read_back = transcribe(&signals, &settings, &corrected, usize::MAX, pass_on);
        // Two lines may each pass for the header, and an added date may read both ways. Neither is a fault.
        if (read_back.header_start.is_some() && read_back.header_start != whole.header_start)
            || read_back.messages.contains("--date-order")
        {
            return;
        }
        assert_eq!(read_back.rows, expected, "{}\n{}", corrected.escape_ascii(), read_back.messages);
    });
}

fn fuzz(target: &str, seeds: &[&str], pieces: &str, check: impl Fn(&[u8], &mut Rng)) {
    let setting = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a whole number"));
    let end = setting("STL_FUZZ_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let mut rng = Rng::with_seed(setting("STL_FUZZ_SEED").unwrap_or(1));
    let pieces: Vec<&str> = pieces.split('|').collect();
    let mut count = 0;
    while end.map_or(count < INPUTS_IN_A_TEST, |end| Instant::now() < end) {
        let mut input = rng.choice(seeds).unwrap().as_bytes().to_vec();
        for _ in 0..rng.usize(1..5) {
            mutate(&mut input, seeds, &pieces, &mut rng);
        }
        if catch_unwind(AssertUnwindSafe(|| check(&input, &mut rng))).is_err() {
            panic!("the {target} fails on b\"{}\"", input.escape_ascii());
        }
        count += 1;
    }
    println!("{target}: {count} inputs");
}

fn mutate(input: &mut Vec<u8>, seeds: &[&str], pieces: &[&str], rng: &mut Rng) {
    let stretch = |length: usize, longest: usize, rng: &mut Rng| {
        let start = rng.usize(..=length);
        start..length.min(start + rng.usize(..=longest))
    };
    let place = stretch(input.len(), 3, rng);
    let replacement = match rng.u8(..16) {
        0 => return input.truncate(place.start),
        1 => vec![rng.u8(..)],
        2 => input[place.clone()].repeat(rng.usize(..400)),
        3..6 => Vec::new(),
        6..9 => {
            let donor = rng.choice(seeds).unwrap().as_bytes();
            donor[stretch(donor.len(), 30, rng)].to_vec()
        }
        _ => rng.choice(pieces).unwrap().as_bytes().to_vec(),
    };
    input.splice(place, replacement);
}
