//! The nearest point of a region whose literals couple several outputs.

use crate::code::Relation;
use crate::memory::{Level, Literal, Split};
use crate::platform::{Constraint, Platform, Variable};
use crate::tables::{STRICT_GAP, Shape, Storage, Test};
use crate::workspace::Workspace;

/// What stands in for an infinite request where outputs are coupled.
pub(crate) const FAR: f64 = 1e9;
/// The gaps that are tried in turn, inside strict bounds and facets. Only facets can do without one.
pub(crate) const GAPS: [f64; 3] = [STRICT_GAP, 1e-3 * STRICT_GAP, 0.0];
/// A solution is moved inwards by each of these shares of its terms in turn, until it holds as written.
pub(crate) const MARGINS: [f64; 5] = [4e-16, 1e-14, 1e-12, 1e-10, 4e-9];
/// The floats that are tried on each side of a solution.
pub(crate) const NEIGHBOURS: usize = 8;
/// A solve from far away loses digits, so it is repeated from its result. Each round wins about fifteen.
pub(crate) const REFINEMENTS: usize = 24;

/// How the literals are turned into half-spaces.
#[derive(Clone, Copy)]
pub(crate) struct Tightening {
    /// By how much the soft literals may be missed. Without a level, they are left out.
    pub(crate) level: Option<Level>,
    pub(crate) gap: f64,
    pub(crate) margin: f64,
}

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// Sets the `point` to the nearest row of the region, if it has one. The box is placed, and the literals
    /// are listed.
    #[inline(never)]
    pub(crate) fn solve_coupled(&mut self, level: Option<Level>) -> bool {
        if !self.group.is_coupled() {
            return false;
        }
        let is_curved = self.literals().iter().any(|&literal| self.measure_of(literal).shape == Shape::Curved);
        let is_strict = self.literals().iter().any(|&literal| self.is_strict(literal));
        for index in 0..self.outputs.len() {
            let ceilings = (0..self.ceiling_count()).filter_map(|index| Some(self.ceiling(index)?.0));
            let is_read = self.required_bounds > 0
                || self.literals().iter().copied().chain(ceilings).any(|it| self.factor(it, index) != 0.0);
            let scratch = &mut self.outputs[index];
            let ([lower, upper], point) = (scratch.interval.limits, scratch.point);
            scratch.cell =
                if is_read || is_curved { [lower.target.min(point), upper.target.max(point)] } else { [point; 2] };
        }
        if is_curved {
            return self.ask_platform(level);
        }
        // A set that is narrower than the gap of its strict bounds gets a smaller gap.
        let gaps = &GAPS[..if self.required_bounds > 0 { 3 } else { 1 + usize::from(is_strict) }];
        gaps.iter().any(|&gap| self.branch_on_whole_outputs(Tightening { level, gap, margin: 0.0 }))
    }

    fn is_strict(&self, literal: Literal) -> bool {
        matches!(self.measure_of(literal).test, Test::Comparison { relation, .. }
            if (relation == Relation::Below) != literal.is_above)
    }

    /// Halves the interval of each whole output until it is one number, and leaves out the halves that are too far off.
    fn branch_on_whole_outputs(&mut self, tightening: Tightening) -> bool {
        let (mut depth, mut is_found) = (0, false);
        'regions: loop {
            self.outputs.iter_mut().for_each(|scratch| scratch.origin = finite(scratch.request, scratch.cell));
            if self.solve_relaxed(tightening) && (!is_found || self.is_point_nearer(|scratch| scratch.solution)) {
                let is_open = |index: &usize| {
                    let [low, high] = self.outputs[*index].cell;
                    self.group.outputs[*index].is_whole && low < high
                };
                if let Some(output) = (0..self.outputs.len()).find(is_open).filter(|_| depth < self.splits.len()) {
                    let scratch = &mut self.outputs[output];
                    let whole @ [low, high] = scratch.cell;
                    let middle = libm::floor(low.midpoint(high));
                    let halves = [[low, middle], [middle + 1.0, high]];
                    let first = usize::from(scratch.point > middle + 0.5);
                    scratch.cell = halves[first];
                    self.splits[depth] = Split { output, whole, untried: Some(halves[1 - first]) };
                    depth += 1;
                    continue;
                }
                if self.polish(tightening) {
                    self.outputs.iter_mut().for_each(|scratch| scratch.solution = scratch.point);
                    is_found = true;
                }
            }
            while let Some(split) = self.splits[..depth].last_mut() {
                let untried = split.untried.take();
                self.outputs[split.output].cell = untried.unwrap_or(split.whole);
                if untried.is_some() {
                    continue 'regions;
                }
                depth -= 1;
            }
            self.outputs.iter_mut().for_each(|scratch| scratch.point = scratch.solution);
            return is_found;
        }
    }

    /// Sets the `point` to the real values in the region that are nearest to the `origin`.
    fn solve_relaxed(&mut self, tightening: Tightening) -> bool {
        for _ in 0..REFINEMENTS {
            if !self.solve_active_set(tightening) {
                return false;
            }
            let (mut moved, mut size) = (0.0_f64, 1e-9_f64);
            for scratch in self.outputs.iter_mut() {
                (moved, size) = (moved.max((scratch.point - scratch.origin).abs()), size.max(scratch.point.abs()));
                scratch.origin = scratch.point;
            }
            if moved <= 100.0 * size {
                break;
            }
        }
        true
    }

    /// Changes the last digits of the `point` until every comparison holds on it as written.
    fn polish(&mut self, tightening: Tightening) -> bool {
        if self.try_rounded() || self.is_point_allowed() && self.is_point_whole() {
            return true;
        }
        for margin in MARGINS {
            if self.solve_active_set(Tightening { margin, ..tightening })
                && self.is_point_allowed()
                && self.is_point_whole()
            {
                return true;
            }
        }
        // A set with no interior, such as a plane between two bounds, has no room for a margin. Only some of its points
        // have floats, and the platform may know a way to find one.
        self.outputs.iter_mut().for_each(|scratch| scratch.point = scratch.origin);
        self.try_neighbours() || self.ask_platform(tightening.level)
    }

    fn is_point_whole(&self) -> bool {
        let mut outputs = self.group.outputs.iter().zip(&*self.outputs);
        outputs.all(|(output, scratch)| !output.is_whole || scratch.point == libm::round(scratch.point))
    }

    /// Drops the noise in the last digits, so that a solution of 0.5 is not released as 0.49999999999999994.
    fn try_rounded(&mut self) -> bool {
        let size =
            self.outputs.iter().filter(|it| it.cell[0] < it.cell[1]).fold(0.0_f64, |size, it| size.max(it.point.abs()));
        let power = decimal_scale(size, 1e12);
        for (output, scratch) in self.group.outputs.iter().zip(self.outputs.iter_mut()) {
            let power = if output.is_whole { 1.0 } else { power };
            scratch.direction = scratch.point;
            if scratch.point != scratch.request {
                scratch.point =
                    (libm::round(scratch.point * power) / power + 0.0).max(scratch.cell[0]).min(scratch.cell[1]);
            }
        }
        let is_allowed = self.is_point_allowed();
        if !is_allowed {
            self.outputs.iter_mut().for_each(|scratch| scratch.point = scratch.direction);
        }
        is_allowed
    }

    /// Moves one output after another by a few floats.
    fn try_neighbours(&mut self) -> bool {
        for index in (0..self.outputs.len()).filter(|&index| !self.group.outputs[index].is_whole) {
            let (point, [low, high]) = (self.outputs[index].point, self.outputs[index].cell);
            let mut sides = [point; 2];
            for _ in 0..NEIGHBOURS {
                sides = [sides[0].next_down().max(low), sides[1].next_up().min(high)];
                for neighbour in sides {
                    self.outputs[index].point = neighbour;
                    if self.is_point_allowed() && self.is_point_whole() {
                        return true;
                    }
                }
            }
            self.outputs[index].point = point;
        }
        false
    }

    /// Sets the `normal` of the outputs to that of the half-space with this index, and gives the half-space's excess
    /// at the `origin`. The first indices are the ends of the cells. The literals, the ceilings and the facets
    /// of the plant follow.
    pub(crate) fn half_space(&mut self, index: usize, tightening: Tightening) -> Option<f64> {
        self.platform.count(self.outputs.len());
        let Some(literal) = index.checked_sub(2 * self.outputs.len()) else {
            let (output, end, sign) = (index / 2, index % 2, if index.is_multiple_of(2) { -1.0 } else { 1.0 });
            self.outputs.iter_mut().enumerate().for_each(|(at, it)| it.normal = if at == output { sign } else { 0.0 });
            let scratch = &self.outputs[output];
            return (scratch.cell[end].abs() < f64::MAX).then_some(sign * (scratch.origin - scratch.cell[end]));
        };
        if let Some(facet) = literal.checked_sub(self.listed + self.ceiling_count()) {
            let bound = *self.bounds[..self.required_bounds].iter().find(|it| it.facets.range().contains(&facet))?;
            return Some(self.facet_half_space(bound, facet, tightening.gap + tightening.margin));
        }
        let (literal, ceiling) = match literal.checked_sub(self.listed) {
            Some(ceiling) => self.ceiling(ceiling).map(|(literal, ceiling)| (literal, Some(ceiling)))?,
            None => (self.literals[literal], None),
        };
        let constant = literal.sign() * self.constant(literal);
        for output in 0..self.outputs.len() {
            self.outputs[output].normal = literal.sign() * self.factor(literal, output);
        }
        let (moving, size) = self.moving_part(literal, |scratch| scratch.origin);
        let size = size.max(constant.abs());
        if let Some(ceiling) = ceiling {
            return Some(moving - ceiling);
        }
        if literal.is_soft {
            return tightening.level.map(|level| moving + (constant - level.offset) - level.above_offset);
        }
        let gap = if self.is_strict(literal) { tightening.gap * constant.abs().max(1.0) } else { 0.0 };
        let is_equality = !literal.is_above
            && matches!(self.measure_of(literal).test, Test::Comparison { relation: Relation::NearlyAtMost, .. });
        Some(moving + constant + gap + if is_equality { 0.0 } else { tightening.margin * size.max(1e-280) })
    }

    fn ask_platform(&mut self, level: Option<Level>) -> bool {
        self.write(|scratch| finite(scratch.request, scratch.cell));
        let (group, scratch) = (self.group, &*self.measures);
        let mut variables = group.outputs.iter().zip(&*self.outputs).map(|(output, scratch)| {
            let [low, high] = scratch.cell;
            Variable { signal: output.signal as usize, low, high }
        });
        let constraints =
            self.literals[..self.listed].iter().filter_map(|&Literal { measure, cut, is_above, is_soft }| {
                let slack = if is_soft { Some(level.map(|level| level.offset + level.above_offset)?) } else { None };
                Some(Constraint { measure: group.fixed_measures + measure, cut, is_above, slack })
            });
        let ceilings = (0..2 * scratch.len()).filter_map(|index| {
            let (own, is_above) = (&scratch[index / 2], index % 2 == 1);
            let [left, right] = own.sides?;
            let slack = own.ceilings[index % 2]? + if is_above { right - left } else { left - right };
            Some(Constraint { measure: group.fixed_measures + index / 2, cut: 0, is_above, slack: Some(slack) })
        });
        let mut constraints = constraints.chain(ceilings);
        let is_found = self.platform.project(self.group_index, &mut variables, &mut constraints, self.row);
        let is_in_box = group.outputs.iter().zip(self.outputs.iter_mut()).all(|(output, scratch)| {
            scratch.point = self.row[output.signal as usize];
            (scratch.cell[0]..=scratch.cell[1]).contains(&scratch.point)
        });
        is_found && is_in_box && self.is_point_whole() && (self.is_point_allowed() || self.try_neighbours())
    }
}

/// A request to solve from: an infinite one becomes a far one, beyond any finite end of its interval.
fn finite(request: f64, [low, high]: [f64; 2]) -> f64 {
    let end = if request > 0.0 { high } else { low };
    let beyond = if end.abs() < 1e150 { 2.0 * end.abs() } else { 0.0 };
    if request.is_finite() { request } else { FAR.max(beyond).copysign(request) }
}

/// The least power of ten that takes `size` to `target`, or the greatest that a float holds exactly.
pub(crate) fn decimal_scale(size: f64, target: f64) -> f64 {
    let mut power = 1.0;
    while power < 1e22 && size * power < target {
        power *= 10.0;
    }
    power
}
