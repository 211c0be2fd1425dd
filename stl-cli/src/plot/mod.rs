//! `--plot`: an SVG with a panel for each signal, gathered row by row in bounded memory.

mod axis;
mod draw;
mod landmarks;

use stl_syntax::{Spec, Time};

/// This exceeds the width of the picture in pixels, so that merging buckets loses nothing visible.
const MOST_BUCKETS: usize = 1600;

pub(crate) struct Plot<'a> {
    spec: &'a Spec,
    is_linear: bool,
    /// Whether the first line of each panel is the plant without its shield.
    is_simulated: bool,
    /// A bucket holds the rows whose times in nanoseconds are equal after a right shift by this many bits.
    shift: u32,
    buckets: Vec<Bucket>,
    /// For each signal, where a monitored trace breaks a rule that reads it.
    violations: Vec<Vec<(Time, Time)>>,
    /// For each signal, the time of its first sample. Nothing is drawn before it.
    pub(crate) starts: Vec<Time>,
}

struct Bucket {
    start: Time,
    tracks: Vec<Track>,
}

/// One signal within one bucket.
#[derive(Clone, Copy)]
struct Track {
    input: Outline,
    output: Outline,
    /// The times of the first and the last corrected row.
    corrected: Option<(Time, Time)>,
}

/// The first, lowest, highest and last points of a stretch of signal. Within one pixel's width, they look the same as
/// all of its points.
#[derive(Clone, Copy)]
struct Outline([Point; 4]);

#[derive(Clone, Copy, PartialEq)]
struct Point {
    /// The row's number, since rows may share a time.
    row: u64,
    time: Time,
    value: f64,
}

impl<'a> Plot<'a> {
    pub(crate) fn new(spec: &'a Spec, is_linear: bool) -> Plot<'a> {
        Plot {
            spec,
            is_linear,
            is_simulated: false,
            shift: 0,
            buckets: Vec::new(),
            violations: vec![Vec::new(); spec.signals().len()],
            starts: vec![Time::ZERO; spec.signals().len()],
        }
    }

    /// Adds a row. Its time counts from the first, and is no earlier than the one before.
    pub(crate) fn add(&mut self, time: Time, input: &[f64], output: &[f64]) {
        let last_track = self.buckets.last().and_then(|bucket| bucket.tracks.first());
        let row = last_track.map_or(0, |track| track.input.0[3].row + 1);
        let tracks = input.iter().zip(output).map(|(&input, &output)| Track {
            input: Outline([Point { row, time, value: if input.is_nan() { output } else { input } }; 4]),
            output: Outline([Point { row, time, value: output }; 4]),
            corrected: (input != output).then_some((time, time)),
        });
        match self.buckets.last_mut() {
            Some(bucket) if bucket.holds(time, self.shift) => bucket.extend(tracks),
            _ => self.buckets.push(Bucket { start: time, tracks: tracks.collect() }),
        }
        while self.buckets.len() > MOST_BUCKETS {
            self.shift += 1;
            self.buckets.dedup_by(|later, earlier| {
                let merges = earlier.holds(later.start, self.shift);
                if merges {
                    earlier.extend(later.tracks.iter().copied());
                }
                merges
            });
        }
    }

    /// Like [`add`](Self::add), for a row of a plant without its shield and one with it.
    pub(crate) fn add_simulated(&mut self, time: Time, unshielded: &[f64], shielded: &[f64]) {
        self.is_simulated = true;
        self.add(time, unshielded, shielded);
    }

    /// `name` is a rule's, or a signal's followed by `.range` or `.rate`.
    pub(crate) fn mark_violations(&mut self, name: &str, spans: &[(Time, Time)]) {
        let signals = match self.spec.rules().iter().find(|rule| rule.name() == name) {
            Some(rule) => rule.formula().signals().into_iter().map(|signal| signal.index()).collect(),
            None => {
                let owner = name.rsplit_once('.').map(|(owner, _)| owner);
                Vec::from_iter(self.spec.signals().iter().position(|signal| Some(signal.name()) == owner))
            }
        };
        signals.into_iter().for_each(|signal| self.violations[signal].extend(spans));
    }
}

impl Bucket {
    fn holds(&self, time: Time, shift: u32) -> bool {
        self.start.as_nanos() >> shift == time.as_nanos() >> shift
    }

    fn extend(&mut self, later: impl Iterator<Item = Track>) {
        for (track, later) in self.tracks.iter_mut().zip(later) {
            track.input.extend(later.input);
            track.output.extend(later.output);
            track.corrected = match (track.corrected, later.corrected) {
                (Some((from, _)), Some((_, to))) => Some((from, to)),
                (earlier, later) => earlier.or(later),
            };
        }
    }
}

impl Outline {
    fn extend(&mut self, Outline([_, lowest, highest, last]): Outline) {
        if lowest.value < self.0[1].value {
            self.0[1] = lowest;
        }
        if highest.value > self.0[2].value {
            self.0[2] = highest;
        }
        self.0[3] = last;
    }

    fn points(mut self) -> [Point; 4] {
        self.0.sort_by_key(|point| point.row);
        self.0
    }
}
