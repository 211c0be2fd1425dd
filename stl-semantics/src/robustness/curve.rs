//! Piecewise-linear functions of time, which may jump and may have a value of their own at a jump.

use stl_syntax::Time;

/// Time in 2⁻⁴⁰ ns. Jumps fall on whole nanoseconds and stay exact; only the place of a corner is rounded.
pub(super) type FineTime = i128;

/// Stands for infinite time. It is farther than any row or window reaches.
pub(super) const FAR: FineTime = 1 << 114;

pub(super) fn fine_time(time: Time) -> FineTime {
    FineTime::from(time.as_nanos()) << 40
}

/// A length as a float. A direct conversion from 128 bits is a slow library call.
#[inline]
fn length(fine_time: FineTime) -> f64 {
    (fine_time >> 53) as i64 as f64 * (1u64 << 53) as f64 + (fine_time as i64 & ((1 << 53) - 1)) as f64
}

/// A function of time, as a list of pieces that starts at `-FAR` and ends with a sentinel piece at `FAR`. The first and
/// last pieces are flat, and so is any piece with an infinite value.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    pub(super) pieces: Vec<Piece>,
}

/// An instant and the open stretch up to the next piece.
// Packing saves a sixth of the memory, and memory traffic is much of the cost.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(8))]
pub(super) struct Piece {
    pub(super) start: FineTime,
    pub(super) at: f64,
    pub(super) line: Line,
}

/// The limits at the two ends of an open stretch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) from: f64,
    pub(super) to: f64,
}

impl Line {
    #[inline]
    pub(super) fn flat(value: f64) -> Line {
        Line { from: value, to: value }
    }

    #[inline]
    pub(super) fn is_flat(self) -> bool {
        self.from == self.to
    }

    #[inline]
    pub(super) fn scaled(self, sign: f64) -> Line {
        Line { from: sign * self.from, to: sign * self.to }
    }

    #[inline]
    fn at_share(self, share: f64) -> f64 {
        if self.is_flat() { self.from } else { self.from * (1.0 - share) + self.to * share }
    }

    /// The value at `time`, when the line runs from `start` to `end`.
    #[inline]
    pub(super) fn at(self, start: FineTime, end: FineTime, time: FineTime) -> f64 {
        if self.is_flat() { self.from } else { self.at_share(length(time - start) / length(end - start)) }
    }

    /// Where it meets a line that it crosses, strictly between `start` and `end` if there is room, and the value there.
    pub(super) fn meet(self, other: Line, start: FineTime, end: FineTime) -> Option<(FineTime, f64)> {
        // The values are divided by 4 so that the differences and their sum cannot overflow.
        let gap = |a: f64, b: f64| (a / 4.0 - b / 4.0).abs();
        let share = gap(self.from, other.from) / (gap(self.from, other.from) + gap(self.to, other.to));
        let share = if share.is_nan() { 0.5 } else { share };
        let value = match other.is_flat() {
            true => other.from,
            // Two mirrored lines, as in an absolute value, meet at exactly 0.
            false if self.from == -other.from && self.to == -other.to => 0.0,
            false if gap(self.from, self.to) <= gap(other.from, other.to) => self.at_share(share),
            false => other.at_share(share),
        };
        (end - start > 1).then(|| (between(start, end, share).clamp(start + 1, end - 1), value))
    }
}

/// The time `share` of the way from `start` to `end`.
pub(super) fn between(start: FineTime, end: FineTime, share: f64) -> FineTime {
    start + (length(end - start) * share) as FineTime
}

impl Piece {
    pub(super) fn flat(start: FineTime, value: f64) -> Piece {
        Piece { start, at: value, line: Line::flat(value) }
    }
}

impl Curve {
    pub(super) fn constant(value: f64) -> Curve {
        Curve { pieces: vec![Piece::flat(-FAR, value), Piece::flat(FAR, value)] }
    }

    /// The piece that holds `time`.
    pub(super) fn index(&self, time: FineTime) -> usize {
        self.pieces.partition_point(|piece| { piece.start } <= time) - 1
    }

    /// What is left of piece `index` from `time` on.
    pub(super) fn rest_of(&self, index: usize, time: FineTime) -> Piece {
        let piece = self.pieces[index];
        if time == { piece.start } {
            return piece;
        }
        let at = piece.line.at(piece.start, self.pieces[index + 1].start, time);
        Piece { start: time, at, line: Line { from: at, to: piece.line.to } }
    }

    pub(super) fn at(&self, time: FineTime) -> f64 {
        self.rest_of(self.index(time), time).at
    }

    /// This curve before `time`, the value `at` there, and `later` after it.
    pub(super) fn spliced(mut self, time: FineTime, at: f64, later: &Curve) -> Curve {
        let last = self.index(time - 1);
        if time < self.pieces[last + 1].start {
            self.pieces[last].line.to = self.rest_of(last, time).at;
        }
        self.pieces.truncate(last + 1);
        let first = later.index(time);
        self.pieces.push(Piece { at, ..later.rest_of(first, time) });
        self.pieces.extend(&later.pieces[first + 1..]);
        self
    }

    /// This curve up to and at `time`, and `later` after it.
    pub(super) fn followed_by(self, time: FineTime, later: &Curve) -> Curve {
        let at = self.at(time);
        self.spliced(time, at, later)
    }

    /// The curve whose value at `t` is this one's at `t + offset`.
    pub(super) fn advanced(mut self, offset: FineTime) -> Curve {
        let last = self.pieces.len() - 1;
        self.pieces[1..last].iter_mut().for_each(|piece| piece.start -= offset);
        self
    }

    pub(super) fn negated(mut self) -> Curve {
        for piece in &mut self.pieces {
            (piece.at, piece.line) = (-piece.at, piece.line.scaled(-1.0));
        }
        self
    }

    /// The curve whose value at `t` is this one's at `-t`.
    pub(super) fn mirrored(mut self) -> Curve {
        self.pieces.reverse();
        for index in 0..self.pieces.len() {
            let Line { from, to } = self.pieces.get(index + 1).unwrap_or(&self.pieces[index]).line;
            let piece = &mut self.pieces[index];
            (piece.start, piece.line) = (-piece.start, Line { from: to, to: from });
        }
        self
    }
}
