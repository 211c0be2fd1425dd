//! Sets of start times, as sorted stretches.

use smallvec::SmallVec;

/// Stands for both infinities, and stays infinite when shifted.
pub(crate) const INFINITY: i64 = i64::MAX;

/// Disjoint, sorted stretches that do not touch. Each is `from..to`.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stretches(SmallVec<[(i64, i64); 4]>);

/// Where a node looks for its operand, from its own start: `low..=high`, negative for the past.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reach {
    pub(crate) low: i64,
    pub(crate) high: i64,
}

impl Reach {
    pub(crate) const HERE: Reach = Reach { low: 0, high: 0 };

    /// With 0 for an end that is infinite.
    pub(crate) fn finite_ends(self) -> [i64; 2] {
        [self.low, self.high].map(|end| if end.abs() == INFINITY { 0 } else { end })
    }

    pub(crate) fn reversed(self) -> Reach {
        Reach { low: -self.high, high: -self.low }
    }
}

#[inline]
pub(crate) fn shift(slot: i64, by: i64) -> i64 {
    if slot == INFINITY || by == INFINITY { INFINITY } else { slot.saturating_add(by) }
}

impl Stretches {
    #[inline]
    pub(crate) fn of(from: i64, to: i64) -> Stretches {
        let mut set = Stretches::default();
        set.push(from, to);
        set
    }

    /// Adds a stretch that starts no earlier than the last one.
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
        self.iter().any(|stretch| stretch.0 <= from && to <= stretch.1)
    }

    pub(crate) fn meets(&self, from: i64, to: i64) -> bool {
        self.iter().any(|stretch| stretch.0.max(from) < stretch.1.min(to))
    }

    pub(crate) fn is_subset(&self, other: &Stretches) -> bool {
        self.iter().all(|&(from, to)| other.covers(from, to))
    }

    /// Every start, not before the first row, that lies within `reach` of one of these.
    #[inline]
    pub(crate) fn spread(&self, reach: Reach) -> Stretches {
        let mut spread = Stretches::default();
        spread.add_spread(self, reach);
        spread
    }

    #[inline]
    pub(crate) fn add_spread(&mut self, other: &Stretches, reach: Reach) {
        for &(from, to) in other.iter() {
            self.insert(shift(from, reach.low).max(0), if reach.high == -INFINITY { 0 } else { shift(to, reach.high) });
        }
    }

    pub(crate) fn shifted(&self, by: i64) -> Stretches {
        Stretches(self.iter().map(|&(from, to)| (shift(from, by), shift(to, by))).collect())
    }

    #[inline]
    pub(crate) fn intersection(&self, other: &Stretches) -> Stretches {
        let mut both = Stretches::default();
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
    pub(crate) fn add(&mut self, other: &Stretches) {
        other.iter().for_each(|&(from, to)| self.insert(from, to));
    }

    #[inline]
    pub(crate) fn remove(&mut self, other: &Stretches) {
        other.iter().for_each(|&(from, to)| self.cut(from, to));
    }

    /// Drops all that is not in `other`.
    #[inline]
    pub(crate) fn keep(&mut self, other: &Stretches) {
        let mut from = i64::MIN;
        for stretch in other.iter() {
            self.cut(from, stretch.0);
            from = stretch.1;
        }
        self.cut(from, INFINITY);
    }

    // These two work in place: the sets are tiny, and moving one costs more than the arithmetic.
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

/// Emptied sets that had outgrown their inline room, so that the next step need not allocate. It is no part of a value.
#[derive(Debug, Default)]
pub(crate) struct Spare(Vec<Stretches>);

impl Spare {
    #[inline]
    pub(crate) fn take(&mut self) -> Stretches {
        self.0.pop().unwrap_or_default()
    }

    #[inline]
    pub(crate) fn give(&mut self, set: &mut Stretches) {
        if set.0.spilled() {
            set.clear();
            self.0.push(std::mem::take(set));
        }
    }
}

impl PartialEq for Spare {
    fn eq(&self, _: &Spare) -> bool {
        true
    }
}

impl Eq for Spare {}

impl std::hash::Hash for Spare {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl std::ops::Deref for Stretches {
    type Target = [(i64, i64)];
    #[inline]
    fn deref(&self) -> &[(i64, i64)] {
        &self.0
    }
}

impl Clone for Stretches {
    #[inline]
    fn clone(&self) -> Stretches {
        Stretches(SmallVec::from_slice(&self.0))
    }

    #[inline]
    fn clone_from(&mut self, source: &Stretches) {
        copy_into(&mut self.0, &source.0);
    }
}

/// By the element, since a call to copy so few would cost more.
#[inline]
pub(crate) fn copy_into<T: Copy>(target: &mut SmallVec<[T; 4]>, source: &[T]) {
    target.clear();
    source.iter().for_each(|&element| target.push(element));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn from_bits(bits: u32) -> Stretches {
        let mut set = Stretches::default();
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
            assert_eq!(from_bits(a).is_subset(&from_bits(b)), a & !b == 0);
            assert_eq!(from_bits(a).spread(Reach { low: -1, high: 1 }), from_bits(a >> 1 | a | a << 1));
        }
    }
}
