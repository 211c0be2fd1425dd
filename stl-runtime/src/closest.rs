//! The values in one region that come closest to a piece of a rule: those that miss its literals by least.

use crate::memory::{Level, Literal};
use crate::platform::Platform;
use crate::polytope::decimal_scale;
use crate::region::placed;
use crate::tables::{Shape, Storage};
use crate::workspace::Workspace;

/// By how much a row misses a piece, as the exact sum of two floats, the larger first.
///
/// An input may be so large that adding an output to it changes nothing. The second float then tells rows apart.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) struct Shortfall(f64, f64);

impl Shortfall {
    pub(crate) const NONE: Shortfall = Shortfall(0.0, 0.0);

    /// `a + b`, or none if that is negative.
    fn sum(a: f64, b: f64) -> Shortfall {
        let sum = a + b;
        let from_b = sum - a;
        let error = (a - (sum - from_b)) + (b - from_b);
        if sum > 0.0 { Shortfall(sum, if error.is_finite() { error } else { 0.0 }) } else { Shortfall::NONE }
    }

    /// The part of an interval in which `slope * value + constant` is at most this. It always keeps `inside`.
    fn narrowed(self, [low, high]: [f64; 2], slope: f64, constant: f64, inside: f64, is_whole: bool) -> [f64; 2] {
        let bound = ((self.0 - constant) + self.1) / slope + 0.0;
        match slope > 0.0 {
            true => [low, high.min(if is_whole { libm::floor(bound) } else { bound }.max(inside))],
            false => [low.max(if is_whole { libm::ceil(bound) } else { bound }.min(inside)), high],
        }
    }

    fn max(self, other: Shortfall) -> Shortfall {
        if other > self { other } else { self }
    }
}

impl Level {
    /// No row misses anything by more than this above the offset.
    pub(crate) const HIGHEST: f64 = 1e150;

    /// The least level from 0 up that `reaches` accepts, with this `offset`. It must accept the highest.
    pub(crate) fn least(offset: f64, mut reaches: impl FnMut(Level) -> bool) -> Level {
        // Floats are ordered as these integers are, so halving ends within 64 steps at any scale.
        let ordered = |bits: i64| if bits < 0 { i64::MIN - bits } else { bits };
        let level_at = |rank: i64| Level { offset, above_offset: f64::from_bits(ordered(rank) as u64) };
        let [mut missed, mut reached] =
            [(-offset).next_down(), Level::HIGHEST].map(|level: f64| ordered(level.to_bits() as i64));
        while missed.abs_diff(reached) > 1 {
            let middle = missed.midpoint(reached);
            *(if reaches(level_at(middle)) { &mut reached } else { &mut missed }) = middle;
        }
        level_at(reached)
    }
}

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// Sets the `point` to the nearest of the closest rows, and `point_range` to the values that come as close. The box
    /// is placed. `None` if the region is empty.
    pub(crate) fn least_shortfall(&mut self) -> Option<Shortfall> {
        self.list_literals();
        let is_box = self.literals().iter().all(|&it| matches!(self.measure_of(it).shape, Shape::Bound { .. }));
        self.measures.iter_mut().for_each(|scratch| scratch.point_ceilings = scratch.ceilings);
        if is_box && !self.has_ceilings && self.required_bounds == 0 {
            self.closest_in_box()
        } else {
            self.closest_by_bisection()
        }
    }

    /// Whether two shortfalls differ only by the rounding of the solver of coupled bounds.
    pub(crate) fn is_tie(&self, a: Shortfall, b: Shortfall) -> bool {
        self.group.is_coupled() && ((a.0 - b.0) + (a.1 - b.1)).abs() <= 1e-11 * self.size_of_point()
    }

    fn size_of_point(&self) -> f64 {
        self.outputs.iter().fold(1.0, |size, scratch| scratch.point.abs().max(size))
    }

    /// The slope and the constant of what a soft literal on `output` is missed by.
    fn soft_line(&mut self, index: usize, output: usize) -> Option<(f64, f64)> {
        self.platform.count(1);
        let literal = Some(self.literals[index]).filter(|literal| literal.is_soft)?;
        let slope = Some(literal.sign() * self.factor(literal, output)).filter(|&slope| slope != 0.0)?;
        Some((slope, literal.sign() * self.constant(literal)))
    }

    fn shortfall_at(&mut self, output: usize, value: f64) -> Shortfall {
        let lines = (0..self.listed).filter_map(|index| self.soft_line(index, output));
        lines.fold(Shortfall::NONE, |worst, (slope, constant)| worst.max(Shortfall::sum(slope * value, constant)))
    }

    /// Each output has its own best value, and the one that still misses by most sets the level for the others.
    fn closest_in_box(&mut self) -> Option<Shortfall> {
        let mut level = Shortfall::NONE;
        for output in 0..self.outputs.len() {
            self.outputs[output].solution = self.least_missing_value(output);
            level = level.max(self.shortfall_at(output, self.outputs[output].solution));
        }
        for (index, output) in self.group.outputs.iter().enumerate() {
            let (best, [mut low, mut high]) = (self.outputs[index].solution, self.outputs[index].range);
            if level > Shortfall::NONE && self.shortfall_at(index, best) >= level {
                (low, high) = (best, best);
            }
            for (slope, constant) in (0..self.listed).filter_map(|line| self.soft_line(line, index)) {
                [low, high] = level.narrowed([low, high], slope, constant, best, output.is_whole);
            }
            let scratch = &mut self.outputs[index];
            let wanted = placed(scratch.request, scratch.interval.limits, output.is_whole);
            (scratch.point, scratch.point_range) = (wanted.max(low).min(high), [low, high]);
        }
        self.is_point_allowed().then_some(level)
    }

    /// The value in the box at which the worst soft literal on `output` is missed by least.
    fn least_missing_value(&mut self, output: usize) -> f64 {
        // With bounds from both sides, that is where the two that conflict most are missed equally.
        let (mut ideal, mut worst) = (self.outputs[output].point, f64::NEG_INFINITY);
        for first in 0..self.listed {
            let Some((slope, constant)) = self.soft_line(first, output) else { continue };
            if worst == f64::NEG_INFINITY {
                ideal = f64::NEG_INFINITY * slope.signum();
            }
            for (other_slope, other_constant) in (0..self.listed).filter_map(|it| self.soft_line(it, output)) {
                let crossing = (other_constant - constant) / (slope - other_slope) + 0.0;
                if slope * other_slope < 0.0 && slope * crossing + constant > worst {
                    (ideal, worst) = (crossing, slope * crossing + constant);
                }
            }
        }
        let limits = self.outputs[output].interval.limits;
        if !self.group.outputs[output].is_whole {
            return placed(ideal, limits, false);
        }
        let [below, above] = [libm::floor(ideal), libm::ceil(ideal)].map(|value| placed(value, limits, true));
        let [from_below, from_above] = [below, above].map(|value| self.shortfall_at(output, value));
        let prefers_above = from_above == from_below && self.outputs[output].request >= above;
        if from_above < from_below || prefers_above { above } else { below }
    }

    /// Halves the interval of levels, and asks at each whether some row reaches it.
    fn closest_by_bisection(&mut self) -> Option<Shortfall> {
        let mut offset = 0.0_f64;
        for index in 0..self.listed {
            let is_linear = |literal: &Literal| self.measure_of(*literal).shape != Shape::Curved;
            if let Some(literal) = Some(self.literals[index]).filter(|literal| literal.is_soft && is_linear(literal)) {
                offset = offset.max(literal.sign() * self.constant(literal));
            }
        }
        self.reaches(Level { offset, above_offset: Level::HIGHEST }).then_some(())?;
        let noisy = Level::least(offset, |level| self.reaches(level)).above_offset;
        // The last digits of the level are noise, which must not choose among whole numbers that come equally close.
        self.place_in_box();
        let power = decimal_scale(noisy.abs().max(self.size_of_point()), 1e10);
        let above_offset = [libm::round(noisy * power) / power, noisy].into_iter().find(|&above_offset| {
            (above_offset - noisy).abs() * power < 0.1 && self.reaches(Level { offset, above_offset })
        })?;
        let level = Shortfall::sum(offset, above_offset);
        self.keep_as_close(level);
        Some(level)
    }

    fn reaches(&mut self, level: Level) -> bool {
        self.place_in_box();
        self.solve_coupled(Some(level))
    }

    /// Sets the `point_range` and the `point_ceilings` to the rows that miss the soft literals by no more than `level`.
    fn keep_as_close(&mut self, level: Shortfall) {
        self.outputs.iter_mut().for_each(|scratch| scratch.point_range = scratch.range);
        for index in 0..self.listed {
            let Some(literal) = Some(self.literals[index]).filter(|literal| literal.is_soft) else { continue };
            match self.measure_of(literal).shape {
                Shape::Bound { output, .. } => {
                    let factor = self.factor(literal, output as usize);
                    let (slope, constant) = (literal.sign() * factor, literal.sign() * self.constant(literal));
                    let (it, is_whole) =
                        (&mut self.outputs[output as usize], self.group.outputs[output as usize].is_whole);
                    it.point_range = level.narrowed(it.point_range, slope, constant, it.point, is_whole);
                }
                Shape::Plane(_) => {
                    let allowed = (level.0 - literal.sign() * self.constant(literal)) + level.1;
                    let reached = self.moving_part(literal, |scratch| scratch.point).0;
                    let ceiling = &mut self.measures[literal.measure].point_ceilings[usize::from(literal.is_above)];
                    *ceiling = Some(allowed.max(reached).min(ceiling.unwrap_or(f64::INFINITY)));
                }
                // Neither an interval nor a half-space can stand for the closest rows, so only this one is kept.
                _ => self.outputs.iter_mut().for_each(|scratch| scratch.point_range = [scratch.point; 2]),
            }
        }
    }
}
