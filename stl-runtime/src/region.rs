//! The values of the outputs that one path through the diagrams allows.
//!
//! A path fixes a side of some cuts and comparisons. Each such choice is a *literal*. Those on a single output make a
//! box, whose nearest point is found one output at a time.

use crate::code::{Relation, TOLERANCE};
use crate::memory::{MeasureScratch, OutputScratch};
use crate::platform::Platform;
use crate::tables::{Limit, Measure, STRICT_GAP, Shape, Storage, Test};
use crate::workspace::Workspace;

/// What stands in for an infinite input in arithmetic.
pub(crate) const VERY_LARGE: f64 = 1e100;
/// How often a limit is moved inwards, four times as far each time, until its comparison holds as written.
pub(crate) const NUDGES: usize = 20;
/// By this share of its largest term, rounding may make a miss worse.
const CEILING_TOLERANCE: f64 = 1e-12;

#[derive(Clone, Copy)]
pub(crate) struct Literal {
    /// The index among the measures that read an output.
    pub(crate) measure: usize,
    pub(crate) cut: u32,
    pub(crate) is_above: bool,
    /// Whether it belongs to a piece that cannot be met, and is to be missed by as little as possible.
    pub(crate) is_soft: bool,
}

impl Literal {
    /// The literal with this `index`, if the path has it. Each measure has four: two sides, required or soft.
    #[inline]
    pub(crate) fn at(index: usize, measures: &[Measure], scratch: &[MeasureScratch]) -> Option<Literal> {
        let (measure, is_soft, is_above) = (index / 4, index & 2 != 0, index & 1 != 0);
        let [least, greatest] = scratch[measure].words[usize::from(is_soft)];
        let cut = if is_above {
            least.checked_sub(1)?
        } else {
            Some(greatest).filter(|&cut| cut < measures[measure].last())?
        };
        Some(Literal { measure, cut, is_above, is_soft })
    }

    /// It is missed by this sign times `left - right`.
    pub(crate) fn sign(self) -> f64 {
        if self.is_above { -1.0 } else { 1.0 }
    }
}

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// The number of indices that [`literal`](Self::literal) takes.
    pub(crate) fn literal_count(&self) -> usize {
        4 * self.measures.len()
    }

    #[inline]
    pub(crate) fn literal(&self, index: usize) -> Option<Literal> {
        Literal::at(index, self.group.free_measures(), self.measures)
    }

    #[inline]
    pub(crate) fn measure_of(&self, literal: Literal) -> Measure {
        self.group.free_measures()[literal.measure]
    }

    /// Sets the `limits` and the `point` of each output for the box of the required literals. `false` if it is empty.
    pub(crate) fn place_in_box(&mut self) -> bool {
        self.platform.count(self.outputs.len() + 2 * self.measures.len());
        for scratch in self.outputs.iter_mut() {
            scratch.limits = scratch.ends();
        }
        let group = self.group;
        for (index, measure) in group.free_measures().iter().enumerate() {
            let Shape::Bound { output, factor, .. } = measure.shape else { continue };
            let [least, greatest] = self.measures[index].words[0];
            if least > 0 {
                self.tighten(
                    Literal { measure: index, cut: least - 1, is_above: true, is_soft: false },
                    output,
                    factor,
                );
            }
            if greatest < measure.last() {
                self.tighten(
                    Literal { measure: index, cut: greatest, is_above: false, is_soft: false },
                    output,
                    factor,
                );
            }
        }
        group.outputs.iter().zip(self.outputs.iter_mut()).all(|(output, scratch)| {
            scratch.point = placed(scratch.request, scratch.limits, output.is_whole);
            scratch.limits[0].edge <= scratch.limits[1].edge
        })
    }

    #[inline(always)]
    fn tighten(&mut self, literal: Literal, output: u32, factor: f64) {
        let limit = match self.measure_of(literal).test {
            Test::Cuts { cuts, .. } => {
                let cut = &self.group.cuts[(cuts.start + literal.cut) as usize];
                if literal.is_above { cut.above } else { cut.below }
            }
            Test::Comparison { relation, .. } => self.moving_limit(literal, relation, output as usize),
        };
        let [lower, upper] = &mut self.outputs[output as usize].limits;
        if (factor > 0.0) == literal.is_above {
            *lower = Limit { edge: lower.edge.max(limit.edge), target: lower.target.max(limit.target) };
        } else {
            *upper = Limit { edge: upper.edge.min(limit.edge), target: upper.target.min(limit.target) };
        }
    }

    /// Whether every required comparison holds as written on the `point` of the outputs.
    pub(crate) fn is_point_allowed(&mut self) -> bool {
        self.write(|scratch| scratch.point);
        let group = self.group;
        self.platform.count(self.measures.len());
        group.free_measures().iter().enumerate().all(|(index, measure)| {
            let [least, greatest] = self.measures[index].words[0];
            matches!(measure.test, Test::Cuts { .. }) || least != greatest || self.word_of(measure) == least
        }) && (!self.has_ceilings || self.is_point_under_ceilings())
    }

    /// The ceiling with this `index`, and the literal that it is for. Each measure has two.
    pub(crate) fn ceiling(&self, index: usize) -> Option<(Literal, f64)> {
        let literal = Literal { measure: index / 2, cut: 0, is_above: index % 2 == 1, is_soft: true };
        Some((literal, self.measures[index / 2].ceilings[index % 2]?))
    }

    fn is_point_under_ceilings(&self) -> bool {
        (0..2 * self.measures.len()).filter_map(|index| self.ceiling(index)).all(|(literal, ceiling)| {
            let (moving, size) = self.moving_part(literal, |scratch| scratch.point);
            moving - ceiling <= CEILING_TOLERANCE * size
        })
    }

    /// The outputs' share of what a linear literal is missed by, and the size of its largest term.
    pub(crate) fn moving_part(&self, literal: Literal, value: impl Fn(&OutputScratch) -> f64) -> (f64, f64) {
        let terms =
            self.outputs.iter().enumerate().map(|(at, it)| literal.sign() * self.factor(literal, at) * value(it));
        terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, term.abs().max(size)))
    }

    /// `left - right` of a linear literal, with every output at 0.
    pub(crate) fn constant(&mut self, literal: Literal) -> f64 {
        let measure = self.measure_of(literal);
        if let Test::Cuts { cuts, .. } = measure.test {
            let cut = &self.group.cuts[(cuts.start + literal.cut) as usize];
            return -if literal.is_above { cut.above.edge } else { cut.below.edge };
        }
        if let Some(constant) = self.measures[literal.measure].constant {
            return constant;
        }
        self.write(|_| 0.0);
        self.run(&measure, |value| if value.is_infinite() { VERY_LARGE.copysign(value) } else { value });
        *self.measures[literal.measure].constant.insert(self.stack[0] - self.stack[1])
    }

    /// The factor of an output in `left - right` of a linear literal.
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
        if let Some(limit) = self.measures[literal.measure].limits[usize::from(literal.is_above)] {
            return limit;
        }
        let (measure, described, factor) =
            (self.measure_of(literal), self.group.outputs[output], self.factor(literal, output));
        let inwards = if (factor > 0.0) == literal.is_above { 1.0 } else { -1.0 };
        let mut solved = -self.constant(literal) / factor + 0.0;
        let size = solved.abs().max((self.stack[0].abs().max(self.stack[1].abs()) / factor.abs()).min(VERY_LARGE));
        if matches!(measure.shape, Shape::Bound { is_squared: true, .. }) {
            solved = libm::sqrt(solved.abs()).copysign(solved);
        }
        let request = placed(self.outputs[output].request, self.outputs[output].reach, described.is_whole);
        let plain = [0.0, described.low, described.high, self.released[described.signal as usize]];
        let mut holds = |value: f64| {
            self.row[described.signal as usize] = value;
            value.is_finite() && self.word_of(&measure) == u32::from(literal.is_above)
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
        if (request - limit.edge) * inwards < 0.0 && holds(request) {
            limit.edge = request;
        }
        *self.measures[literal.measure].limits[usize::from(literal.is_above)].insert(limit)
    }
}

/// The value in an interval that is nearest to `wanted`.
#[inline]
pub(crate) fn placed(wanted: f64, [lower, upper]: [Limit; 2], is_whole: bool) -> f64 {
    if lower.edge <= wanted && wanted <= upper.edge {
        return if is_whole && wanted != (wanted as i64) as f64 { libm::round(wanted) } else { wanted };
    }
    let targets = if wanted < lower.edge { [lower.target, upper.target] } else { [upper.target, lower.target] };
    // An interval that is narrower than the gap of a strict bound gives its closed end, or else its middle.
    targets
        .into_iter()
        .find(|&it| lower.edge <= it && it <= upper.edge)
        .unwrap_or_else(|| lower.edge.midpoint(upper.edge))
}

impl OutputScratch {
    /// Its `range`, with the targets of its rate.
    #[inline]
    fn ends(&self) -> [Limit; 2] {
        let ([low, high], [lower, upper]) = (self.range, self.reach);
        [Limit { edge: low, target: low.max(lower.target) }, Limit { edge: high, target: high.min(upper.target) }]
    }
}
