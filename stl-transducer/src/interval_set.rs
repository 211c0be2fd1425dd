//! Sets of slots stored as sorted intervals, so that a continuum of runs takes only a pair of numbers.

use smallvec::SmallVec;

/// An infinite interval end, which [`shift`] leaves infinite. Its negation is the end of a window with no bound in the
/// past.
pub(crate) const INFINITY: i64 = i64::MAX;

/// A set of slots, as sorted half-open intervals `from..to` that neither overlap nor touch.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct IntervalSet(SmallVec<[(i64, i64); 4]>);

/// The slots `low..=high`, counted from a node's own start, at which it looks at its operands. Negative values lie in
/// the past.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RelativeWindow {
    pub(crate) low: i64,
    pub(crate) high: i64,
}

impl RelativeWindow {
    pub(crate) const SAME_INSTANT: RelativeWindow = RelativeWindow { low: 0, high: 0 };

    /// The two ends, with 0 in place of an infinite one.
    pub(crate) fn finite_ends(self) -> [i64; 2] {
        [self.low, self.high].map(|end| if end.abs() == INFINITY { 0 } else { end })
    }

    pub(crate) fn reversed(self) -> RelativeWindow {
        RelativeWindow { low: -self.high, high: -self.low }
    }
}

#[inline]
pub(crate) fn shift(slot: i64, by: i64) -> i64 {
    if slot == INFINITY || by == INFINITY { INFINITY } else { slot.saturating_add(by) }
}

impl IntervalSet {
    #[inline]
    pub(crate) fn of(from: i64, to: i64) -> IntervalSet {
        let mut set = IntervalSet::default();
        set.push(from, to);
        set
    }

    /// Adds an interval, which must start no earlier than the last one in the set.
    #[inline]
    pub(crate) fn push(&mut self, from: i64, to: i64) {
        match self.0.last_mut() {
            _ if from >= to => {}
            Some(last) if last.1 >= from => last.1 = last.1.max(to),
            _ => self.0.push((from, to)),
        }
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub(crate) fn covers(&self, from: i64, to: i64) -> bool {
        self.first_reaching(to).is_some_and(|own| own.0 <= from)
    }

    pub(crate) fn meets(&self, from: i64, to: i64) -> bool {
        from < to && self.first_reaching(from + 1).is_some_and(|own| own.0 < to)
    }

    /// Whether an interval starts or ends at `slot`.
    #[inline]
    pub(crate) fn has_end(&self, slot: i64) -> bool {
        self.first_reaching(slot).is_some_and(|own| slot == own.0 || slot == own.1)
    }

    /// The first interval that ends at `slot` or later.
    #[inline]
    fn first_reaching(&self, slot: i64) -> Option<&(i64, i64)> {
        self.get(self.partition_point(|own| own.1 < slot))
    }

    pub(crate) fn is_subset(&self, other: &IntervalSet) -> bool {
        self.iter().all(|&(from, to)| other.covers(from, to))
    }

    /// Every slot that lies in the window `reach` of a slot of this set, and not before the first row. For example,
    /// `4..6` dilated by `1..=3` is `5..9`.
    #[inline]
    pub(crate) fn dilate(&self, reach: RelativeWindow) -> IntervalSet {
        let mut dilate = IntervalSet::default();
        dilate.add_dilated(self, reach);
        dilate
    }

    #[inline]
    pub(crate) fn add_dilated(&mut self, other: &IntervalSet, reach: RelativeWindow) {
        for &(from, to) in other.iter() {
            self.insert(shift(from, reach.low).max(0), if reach.high == -INFINITY { 0 } else { shift(to, reach.high) });
        }
    }

    pub(crate) fn shifted(&self, by: i64) -> IntervalSet {
        IntervalSet(self.iter().map(|&(from, to)| (shift(from, by), shift(to, by))).collect())
    }

    #[inline]
    pub(crate) fn intersection(&self, other: &IntervalSet) -> IntervalSet {
        let mut both = IntervalSet::default();
        both.add_intersection(self, other);
        both
    }

    #[inline]
    pub(crate) fn add_intersection(&mut self, mut left: &[(i64, i64)], mut right: &[(i64, i64)]) {
        while let (Some(a), Some(b)) = (left.first(), right.first()) {
            self.insert(a.0.max(b.0), a.1.min(b.1));
            if a.1 < b.1 { left = &left[1..] } else { right = &right[1..] }
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, other: &IntervalSet) {
        other.iter().for_each(|&(from, to)| self.insert(from, to));
    }

    #[inline]
    pub(crate) fn remove(&mut self, other: &IntervalSet) {
        other.iter().for_each(|&(from, to)| self.cut(from, to));
    }

    /// Intersects this set with `other`, in place.
    #[inline]
    pub(crate) fn keep(&mut self, other: &IntervalSet) {
        let mut from = i64::MIN;
        for interval in other.iter() {
            self.cut(from, interval.0);
            from = interval.1;
        }
        self.cut(from, INFINITY);
    }

    // `insert` and `cut` work in place because the sets are tiny, and moving one costs more than the arithmetic.
    #[inline]
    pub(crate) fn insert(&mut self, from: i64, to: i64) {
        if self.last().is_none_or(|last| last.0 <= from) {
            self.push(from, to);
        } else if from < to {
            let (first, end) = (self.partition_point(|own| own.1 < from), self.partition_point(|own| own.0 <= to));
            let joined = self[first..end].iter().fold((from, to), |all, own| (all.0.min(own.0), all.1.max(own.1)));
            if first == end {
                self.0.insert(first, joined);
            } else {
                self.0[first] = joined;
                self.0.drain(first + 1..end);
            }
        }
    }

    #[inline]
    fn cut(&mut self, from: i64, to: i64) {
        let mut index = if self.len() > 4 { self.partition_point(|own| own.1 <= from) } else { 0 };
        while let Some(own) = self.0.get_mut(index).filter(|own| own.0 < to && from < to) {
            match (own.0 < from, to < own.1) {
                (true, true) => {
                    let end = std::mem::replace(&mut own.1, from);
                    return self.0.insert(index + 1, (to, end));
                }
                (true, false) => own.1 = own.1.min(from),
                (false, true) => return own.0 = to,
                (false, false) if index + 1 == self.len() => return self.0.truncate(index),
                (false, false) => {
                    self.0.remove(index);
                    continue;
                }
            }
            index += 1;
        }
    }
}

/// Emptied sets that own heap memory, kept so that the next step need not allocate. They are ignored when states are
/// compared or hashed.
#[derive(Debug, Default)]
pub(crate) struct SpareSets(Vec<IntervalSet>);

impl SpareSets {
    #[inline]
    pub(crate) fn take(&mut self) -> IntervalSet {
        self.0.pop().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn give(&mut self, set: &mut IntervalSet) {
        if set.0.spilled() {
            set.clear();
            self.0.push(std::mem::take(set));
        }
    }
}

impl PartialEq for SpareSets {
    fn eq(&self, _: &SpareSets) -> bool {
        true
    }
}

impl Eq for SpareSets {}

impl std::hash::Hash for SpareSets {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl std::ops::Deref for IntervalSet {
    type Target = [(i64, i64)];
    #[inline]
    fn deref(&self) -> &[(i64, i64)] {
        &self.0
    }
}

impl Clone for IntervalSet {
    #[inline]
    fn clone(&self) -> IntervalSet {
        IntervalSet(SmallVec::from_slice(&self.0))
    }

    #[inline]
    fn clone_from(&mut self, source: &IntervalSet) {
        copy_into(&mut self.0, &source.0);
    }
}

/// Copies element by element, because for so few elements a call to `memcpy` would cost more.
#[inline]
pub(crate) fn copy_into<T: Copy>(target: &mut SmallVec<[T; 4]>, source: &[T]) {
    target.clear();
    source.iter().for_each(|&element| target.push(element));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from_bits(bits: u32) -> IntervalSet {
        let mut set = IntervalSet::default();
        (0..32).filter(|slot| bits >> slot & 1 == 1).for_each(|slot| set.push(slot, slot + 1));
        set
    }

    #[test]
    fn operations_agree_with_bit_sets() {
        for (a, b) in itertools::iproduct!(0..128, 0..128) {
            let (mut union, mut difference) = (from_bits(a), from_bits(a));
            union.add(&from_bits(b));
            difference.remove(&from_bits(b));
            let mut both = from_bits(a);
            both.keep(&from_bits(b));
            assert_eq!(both, from_bits(a & b));
            assert_eq!(union, from_bits(a | b));
            assert_eq!(difference, from_bits(a & !b));
            assert_eq!(from_bits(a).intersection(&from_bits(b)), from_bits(a & b));
            let (from, to) = (i64::from(b % 8), i64::from(b / 8));
            assert_eq!(from_bits(a).meets(from, to), (from..to).any(|slot| a >> slot & 1 == 1));
            assert_eq!(from_bits(a).has_end(from), (a ^ a << 1) >> from & 1 == 1);
            assert_eq!(from_bits(a).is_subset(&from_bits(b)), a & !b == 0);
            assert_eq!(from_bits(a).dilate(RelativeWindow { low: -1, high: 1 }), from_bits(a >> 1 | a | a << 1));
        }
    }
}
