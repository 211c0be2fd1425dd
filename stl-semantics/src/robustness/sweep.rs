//! Reading curves side by side, and writing the result.
//!
//! Values are multiplied by a sign on the way in and on the way out, so that code for a maximum also finds a minimum.

use super::curve::{Curve, FAR, FineTime, Line, Piece};

/// A cursor that moves forward along a curve.
pub(super) struct Reader<'a> {
    pieces: &'a [Piece],
    offset: FineTime,
    sign: f64,
    /// Distinguishes this reader's pieces from the other reader's in [`Fragment::source`].
    tag: usize,
    pub(super) index: usize,
    /// When the next piece starts.
    pub(super) next: FineTime,
    /// The value at the current time.
    pub(super) at: f64,
    /// The limit just after it.
    pub(super) after: f64,
}

/// Part of a line, with the identity of the piece it came from. The [`Writer`] uses that to rejoin adjacent parts of
/// one piece without comparing slopes in floating point.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub(super) line: Line,
    source: Option<usize>,
}

impl<'a> Reader<'a> {
    /// Two readers at `-FAR`, each of which sees at `t` its curve's value at `t + offset`.
    pub(super) fn pair(curves: [(&'a Curve, FineTime); 2], sign: f64) -> [Reader<'a>; 2] {
        [0, 1].map(|tag| {
            let (Curve { pieces }, offset) = curves[tag];
            let mut reader = Reader { pieces, offset, sign, tag, index: 0, next: 0, at: 0.0, after: 0.0 };
            reader.enter(0);
            reader
        })
    }

    #[inline(always)]
    fn enter(&mut self, index: usize) {
        let piece = &self.pieces[index];
        (self.index, self.at, self.after) = (index, self.sign * piece.at, self.sign * piece.line.from);
        self.next = if index + 2 < self.pieces.len() { self.pieces[index + 1].start - self.offset } else { FAR };
    }

    /// The whole line of the current piece.
    #[inline]
    pub(super) fn line(&self) -> Line {
        self.pieces[self.index].line.scaled(self.sign)
    }

    /// Moves to `end`, which is no later than `next`, and gives the line that it passed.
    #[inline(always)]
    pub(super) fn advance(&mut self, end: FineTime) -> Fragment {
        let (from, source) = (self.after, Some(2 * self.index + self.tag));
        let mut to = self.line().to;
        if end < self.next {
            to = self.line().at(self.pieces[self.index].start - self.offset, self.next, end);
            (self.at, self.after) = (to, to);
        } else if end < FAR {
            self.enter(self.index + 1);
        }
        Fragment { line: Line { from, to }, source }
    }
}

impl Fragment {
    /// A line that continues no other.
    #[inline]
    pub(super) fn lone(line: Line) -> Fragment {
        Fragment { line, source: None }
    }

    /// The parts before and after a point at which its value is `value`.
    #[inline]
    pub(super) fn split(self, value: f64) -> [Fragment; 2] {
        [Line { to: value, ..self.line }, Line { from: value, ..self.line }].map(|line| Fragment { line, ..self })
    }
}

/// A curve being written from `-FAR` on.
pub(super) struct Writer {
    pieces: Vec<Piece>,
    sign: f64,
    source: Option<usize>,
}

impl Writer {
    pub(super) fn new(capacity: usize, sign: f64) -> Writer {
        Writer { pieces: Vec::with_capacity(capacity + capacity / 4 + 4), sign, source: None }
    }

    /// Appends a piece, or lengthens the last if this one goes straight on. Without that, pieces would double with
    /// each level of nesting.
    #[inline(always)]
    pub(super) fn push(&mut self, start: FineTime, at: f64, fragment: Fragment) {
        let (at, line) = (self.sign * at, fragment.line.scaled(self.sign));
        if let Some(last) = self.pieces.last_mut()
            && (at == line.from && at == last.line.to)
        {
            if fragment.source.is_some() && fragment.source == self.source {
                last.line.to = line.to;
                return;
            }
            if line.is_flat() && last.line.is_flat() {
                self.source = None;
                return;
            }
        }
        self.source = fragment.source;
        self.pieces.push(Piece { start, at, line });
    }

    /// Appends `first` up to where it meets `second`, and `second` from there on.
    pub(super) fn push_corner(
        &mut self,
        (start, end): (FineTime, FineTime),
        at: f64,
        first: Fragment,
        second: Fragment,
    ) {
        if first.line.from == second.line.from {
            return self.push(start, at, second);
        }
        let Some((corner, value)) = first.line.meet(second.line, start, end) else {
            return self.push(start, at, Fragment::lone(Line { from: first.line.from, to: second.line.to }));
        };
        self.push(start, at, first.split(value)[0]);
        self.push(corner, value, second.split(value)[1]);
    }

    /// Appends the higher of two lines.
    #[inline(always)]
    pub(super) fn push_higher(&mut self, stretch: (FineTime, FineTime), at: f64, a: Fragment, b: Fragment) {
        match higher(a, b) {
            Some(top) => self.push(stretch.0, at, top),
            None if a.line.from > b.line.from => self.push_corner(stretch, at, a, b),
            None => self.push_corner(stretch, at, b, a),
        }
    }

    pub(super) fn finish(mut self) -> Curve {
        self.pieces.push(Piece::flat(FAR, self.pieces.last().map_or(0.0, |last| last.line.to)));
        Curve { pieces: self.pieces }
    }
}

/// The line that is nowhere below the other, unless they cross.
#[inline]
pub(super) fn higher(a: Fragment, b: Fragment) -> Option<Fragment> {
    let covers = |a: Line, b: Line| a.from >= b.from && a.to >= b.to;
    if covers(a.line, b.line) { Some(a) } else { covers(b.line, a.line).then_some(b) }
}
