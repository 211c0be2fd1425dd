//! The values of the outputs that one path through the diagrams allows.
//!
//! A path fixes a side of some cuts and comparisons. Each such choice is a *literal*. Those on a single output make a
//! box, whose nearest point is found one output at a time.

use crate::code::{Relation, TOLERANCE};
use crate::memory::{Interval, Literal, OutputScratch};
use crate::platform::Platform;
use crate::tables::{Limit, Measure, STRICT_GAP, Shape, Storage, Test};
use crate::workspace::Workspace;

/// What stands in for an infinite input in arithmetic.
pub(crate) const VERY_LARGE: f64 = 1e100;
/// How often a limit is moved inwards, four times as far each time, until its comparison holds as written.
pub(crate) const NUDGES: usize = 20;
/// No rounding and no tolerance lets a value pass that lies beyond a limit by more than this share of its terms.
const NEAR: f64 = 1e-4;
/// By this share of its largest term, rounding may make a miss worse.
const CEILING_TOLERANCE: f64 = 1e-12;

impl Literal {
    /// It is missed by this sign times `left - right`.
    #[inline]
    pub(crate) fn sign(self) -> f64 {
        if self.is_above { -1.0 } else { 1.0 }
    }
}

impl<'a, S: Storage, P: Platform> Workspace<'a, S, P> {
    /// Lists the literals of the present path that its box does not stand for: the soft ones, and those that are coupled
    /// or curved.
    pub(crate) fn list_literals(&mut self) {
        self.platform.count(self.measures.len());
        self.listed = 0;
        for (measure, (described, scratch)) in self.group.free_measures().iter().zip(&*self.measures).enumerate() {
            let (last, is_in_box) = (described.last(), matches!(described.shape, Shape::Bound { .. }));
            for (is_soft, [least, greatest]) in [false, true].into_iter().zip(scratch.words) {
                for (is_above, is_decided) in [(false, greatest < last), (true, least > 0)] {
                    if is_decided && (is_soft || !is_in_box) {
                        let cut = if is_above { least - 1 } else { greatest };
                        self.literals[self.listed] = Literal { measure, cut, is_above, is_soft };
                        self.listed += 1;
                    }
                }
            }
        }
    }

    #[inline]
    pub(crate) fn literals(&self) -> &[Literal] {
        &self.literals[..self.listed]
    }

    #[inline]
    pub(crate) fn measure_of(&self, literal: Literal) -> &'a Measure {
        &self.group.measures[self.group.fixed_measures + literal.measure]
    }

    /// Gives each output the whole of its range as its interval. `false` if one is empty.
    #[inline]
    pub(crate) fn open_box(&mut self) -> bool {
        self.platform.count(self.outputs.len());
        self.group.outputs.iter().zip(self.outputs.iter_mut()).all(|(output, scratch)| {
            let limits = scratch.ends();
            scratch.interval = Interval { limits, nearest: placed(scratch.request, limits, output.is_whole) };
            limits[0].edge <= limits[1].edge
        })
    }

    /// Sets the `point` to the nearest row of the box of the required literals.
    #[inline]
    pub(crate) fn place_in_box(&mut self) {
        self.platform.count(self.outputs.len());
        self.outputs.iter_mut().for_each(|scratch| scratch.point = scratch.interval.nearest);
    }

    /// Narrows the interval of `output` by a literal on it. `false` if that leaves it empty.
    #[inline(always)]
    pub(crate) fn tighten(&mut self, literal: Literal, output: usize) -> bool {
        let measure = &self.group.measures[self.group.fixed_measures + literal.measure];
        let (limit, is_lower) = match (measure.test, measure.shape) {
            (Test::Cuts { cuts, .. }, _) => {
                let cut = &self.group.cuts[(cuts.start + literal.cut) as usize];
                (if literal.is_above { cut.above } else { cut.below }, literal.is_above)
            }
            (Test::Comparison { relation, .. }, shape) => {
                let is_rising = matches!(shape, Shape::Bound { factor, .. } if factor > 0.0);
                let known = self.measures[literal.measure].limits[usize::from(literal.is_above)];
                (known.unwrap_or_else(|| self.moving_limit(literal, relation, output)), is_rising == literal.is_above)
            }
        };
        let scratch = &mut self.outputs[output];
        let Interval { limits: [lower, upper], nearest } = &mut scratch.interval;
        if is_lower {
            *lower = Limit { edge: greater(lower.edge, limit.edge), target: greater(lower.target, limit.target) };
        } else {
            *upper = Limit { edge: lesser(upper.edge, limit.edge), target: lesser(upper.target, limit.target) };
        }
        *nearest = placed(scratch.request, [*lower, *upper], self.group.outputs[output].is_whole);
        lower.edge <= upper.edge
    }

    /// Whether every required comparison holds as written on the `point` of the outputs.
    pub(crate) fn is_point_allowed(&mut self) -> bool {
        self.write(|scratch| scratch.point);
        let group = self.group;
        self.platform.count(self.measures.len());
        group.free_measures().iter().enumerate().all(|(index, measure)| {
            let [least, greatest] = self.measures[index].words[0];
            matches!(measure.test, Test::Cuts { .. }) || least != greatest || self.word_of(measure) == least
        }) && self.is_point_under_ceilings()
            && (0..self.required_bounds).all(|index| self.is_point_within(self.bounds[index]))
    }

    /// The number of indices that [`ceiling`](Self::ceiling) need be asked for.
    pub(crate) fn ceiling_count(&self) -> usize {
        if self.has_ceilings { 2 * self.measures.len() } else { 0 }
    }

    /// The ceiling with this `index`, and the literal that it is for. Each measure has two.
    pub(crate) fn ceiling(&self, index: usize) -> Option<(Literal, f64)> {
        let literal = Literal { measure: index / 2, cut: 0, is_above: index % 2 == 1, is_soft: true };
        Some((literal, self.measures[index / 2].ceilings[index % 2]?))
    }

    fn is_point_under_ceilings(&self) -> bool {
        (0..self.ceiling_count()).filter_map(|index| self.ceiling(index)).all(|(literal, ceiling)| {
            let (moving, size) = self.moving_part(literal, |scratch| scratch.point);
            moving - ceiling <= CEILING_TOLERANCE * size
        })
    }

    /// The outputs' share of what a linear literal is missed by, and the size of its largest term.
    #[inline]
    pub(crate) fn moving_part(&self, literal: Literal, value: impl Fn(&OutputScratch) -> f64) -> (f64, f64) {
        let terms =
            self.outputs.iter().enumerate().map(|(at, it)| literal.sign() * self.factor(literal, at) * value(it));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, term.abs().max(size)))
    }

    /// `left - right` of a linear literal, with every output at 0.
    #[inline]
    pub(crate) fn constant(&mut self, literal: Literal) -> f64 {
        let [left, right] = self.sides_at_zero(literal);
        left - right
    }

    #[inline]
    fn sides_at_zero(&mut self, literal: Literal) -> [f64; 2] {
        match (self.measure_of(literal).test, self.measures[literal.measure].sides) {
            (Test::Cuts { cuts, .. }, _) => {
                let cut = &self.group.cuts[(cuts.start + literal.cut) as usize];
                [0.0, if literal.is_above { cut.above.edge } else { cut.below.edge }]
            }
            (_, Some(sides)) => sides,
            (Test::Comparison { code, .. }, None) => {
                self.write(|_| 0.0);
                let [left, right, _] = self.run(code, |it| if it.is_infinite() { VERY_LARGE.copysign(it) } else { it });
                *self.measures[literal.measure].sides.insert([left, right])
            }
        }
    }

    /// The factor of an output in `left - right` of a linear literal.
    #[inline]
    pub(crate) fn factor(&self, literal: Literal, index: usize) -> f64 {
        let measure = self.measure_of(literal);
        let factor = match measure.shape {
            Shape::Bound { output, factor, .. } if output as usize == index => factor,
            Shape::Plane(first) => self.group.factors[first as usize + index],
            _ => 0.0,
        };
        measure.divisor.map_or(factor, |column| factor / self.row[column as usize])
    }

    /// The limit that a comparison with the inputs puts on one output.
    ///
    /// Solving for the output rounds, so the limit is checked against the comparison as it was written.
    #[inline(never)]
    fn moving_limit(&mut self, literal: Literal, relation: Relation, output: usize) -> Limit {
        let (measure, described, factor) =
            (self.measure_of(literal), &self.group.outputs[output], self.factor(literal, output));
        let inwards = if (factor > 0.0) == literal.is_above { 1.0 } else { -1.0 };
        let [left, right] = self.sides_at_zero(literal);
        let mut solved = (right - left) / factor + 0.0;
        let size = solved.abs().max((left.abs().max(right.abs()) / factor.abs()).min(VERY_LARGE));
        if matches!(measure.shape, Shape::Bound { is_squared: true, .. }) {
            solved = libm::sqrt(solved.abs()).copysign(solved);
        }
        let request = placed(self.outputs[output].request, self.outputs[output].reach, described.is_whole);
        let plain = [0.0, described.low, described.high, self.released[described.signal as usize]];
        // The comparison may read other outputs that cancel out, as `der(x + z)` does at the first tick. They still round.
        self.write(|scratch| scratch.chosen);
        let mut holds = |value: f64| {
            self.row[described.signal as usize] = value;
            value.is_finite() && self.word_of(measure) == u32::from(literal.is_above)
        };
        let (start, mut stride) = match described.is_whole {
            true => (libm::round(solved), 1.0_f64.max(size * f64::EPSILON)),
            false => (solved, (size * f64::EPSILON).max(f64::MIN_POSITIVE)),
        };
        let (mut edge, mut is_found) = (start, holds(start));
        for _ in 0..NUDGES {
            if is_found {
                break;
            }
            edge = start + inwards * stride;
            (is_found, stride) = (holds(edge), 4.0 * stride);
        }
        // A proof often rests on one of these values being allowed, so a nudge must not jump over it.
        for value in plain {
            let beyond = (edge - value) * inwards;
            if is_found && beyond > 0.0 && beyond <= stride && holds(value) {
                edge = value;
            }
        }
        let mut limit = Limit::at(if is_found { edge } else { inwards * f64::INFINITY });
        // Where another bound needs it, a part of the tolerance may be used.
        if relation == Relation::NearlyAtMost && !literal.is_above && !described.is_whole && is_found {
            let lenient = edge - inwards * size * TOLERANCE / 4.0;
            limit.edge = if holds(lenient) { lenient } else { edge };
        }
        if !described.is_whole && (relation == Relation::Below) != literal.is_above {
            let gapped = solved + inwards * STRICT_GAP * solved.abs().max(1.0);
            limit.target = if (gapped - limit.edge) * inwards > 0.0 { gapped } else { limit.edge };
        }
        // Rounding may let a request pass that lies a little beyond the limit. It needs no correction.
        let beyond = (limit.edge - request) * inwards;
        if beyond > 0.0 && (beyond <= NEAR * size || !is_found) && holds(request) {
            limit.edge = request;
        }
        *self.measures[literal.measure].limits[usize::from(literal.is_above)].insert(limit)
    }
}

/// The value in an interval that is nearest to `wanted`.
#[inline]
pub(crate) fn placed(wanted: f64, [lower, upper]: [Limit; 2], is_whole: bool) -> f64 {
    if lower.edge <= wanted && wanted <= upper.edge {
        return if is_whole && wanted != lower.edge && wanted != upper.edge && wanted != (wanted as i64) as f64 {
            libm::round(wanted)
        } else {
            wanted
        };
    }
    let targets = if wanted < lower.edge { [lower.target, upper.target] } else { [upper.target, lower.target] };
    // An interval that is narrower than the gap of a strict bound gives its closed end, or else its middle.
    targets
        .into_iter()
        .find(|&it| lower.edge <= it && it <= upper.edge)
        .unwrap_or_else(|| lower.edge.midpoint(upper.edge))
}

impl OutputScratch {
    /// Its `range`, with its `targets`.
    #[inline]
    fn ends(&self) -> [Limit; 2] {
        let ([low, high], [lower, upper]) = (self.range, self.targets);
        [Limit { edge: low, target: greater(low, lower) }, Limit { edge: high, target: lesser(high, upper) }]
    }
}

/// Like `max`, for values that are not NaN. It is one instruction where `max` is several.
#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
