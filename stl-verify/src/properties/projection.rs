//! The nearest allowed value, for one row.

use crate::case::{COLUMNS, Case, Held, Judged, Trial, require};
use itertools::Itertools;
use proptest::array::uniform3;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use stl_enforce::Time;
use stl_semantics::Verdict;

/// A normal, the power of ten that scales it, and how far the row is pushed along it; 0 leaves it slack.
type Constraint = ([i32; 3], i32, u8);

fn one_row(declarations: String, condition: String, [x, y, z]: [f64; 3], planted: Vec<f64>) -> Case {
    Case {
        declarations,
        planted,
        ..Case::new(vec![format!("always ({condition})")], vec![(Time::ZERO, [x, y, z, 0.0])])
    }
}

/// Problems built backwards from the optimality conditions: the row is a chosen point, pushed out along the normals
/// of the constraints that pass through that point. Values range from 1e-9 to 1e9, and so do the constraints' scales.
pub(super) fn planted() -> BoxedStrategy<Case> {
    let normal = uniform3(-4..=4).prop_filter("a normal", |normal| *normal != [0; 3]);
    let constraint = (normal, -9..=9, 0..=3u8);
    let parts = (-9..=9, uniform3(-100..=100), uniform3(select(&[1.0, 1.0, 2.0, 0.25][..])), vec(constraint, 1..=7));
    parts
        .prop_map(|(scale, nearest, weights, constraints): (i32, [i32; 3], [f64; 3], Vec<Constraint>)| {
            let (scale, mut row) = (10f64.powi(scale), [0.0; 3]);
            let nearest = nearest.map(|hundredths| f64::from(hundredths) / 100.0 * scale);
            let mut texts = Vec::new();
            for (normal, stretch, push) in constraints {
                // Every normal points to one side of a plane, so that the constraints leave an inside.
                let side = f64::from((normal[0] * 100 + normal[1] * 10 + normal[2]).signum());
                let (normal, stretch) = (normal.map(|factor| f64::from(factor) * side), 10f64.powi(stretch));
                let bound =
                    (0..3).map(|axis| normal[axis] * nearest[axis]).sum::<f64>() + if push == 0 { scale } else { 0.0 };
                (0..3).for_each(|axis| row[axis] += f64::from(push) * scale * normal[axis] / weights[axis].powi(2));
                let sum = (0..3).map(|axis| format!("{:e} * {}", stretch * normal[axis], COLUMNS[axis])).join(" + ");
                texts.push(format!("{sum} <= {:e}", stretch * bound));
            }
            let declarations =
                (0..3).map(|axis| format!("output {} weight {}; ", COLUMNS[axis], weights[axis])).join("");
            one_row(
                declarations,
                texts.join(" and "),
                [0, 1, 2].map(|axis| nearest[axis] + row[axis]),
                nearest.into_iter().chain([scale]).collect(),
            )
        })
        .boxed()
}

/// Cones with no interior: a plane between two opposite bounds, or a line between three that add up to nothing. A
/// further bound may cut the plane or the line at the nearest point.
pub(super) fn flat_sets() -> BoxedStrategy<Case> {
    let vector = || uniform3(-4..=4).prop_map(|vector: [i32; 3]| vector.map(f64::from));
    let cross = |a: [f64; 3], b: [f64; 3]| {
        [0, 1, 2].map(|at| a[(at + 1) % 3] * b[(at + 2) % 3] - a[(at + 2) % 3] * b[(at + 1) % 3])
    };
    let normals = (vector(), vector()).prop_filter("two directions", move |&(a, b)| cross(a, b) != [0.0; 3]);
    let factor = select(&[1.0, 1.0, 0.1, 0.37, 1e5][..]);
    let parts = (normals, 0..3u8, factor, -3..=3, -700..=700, uniform3(0..=300));
    let case = move |((a, b), kind, factor, scale, along, pushes): (([f64; 3], _), u8, f64, i32, i32, [i32; 3])| {
        let times = |vector: [f64; 3], factor: f64| vector.map(|entry| entry * factor);
        let normals = match kind {
            0 => vec![times(a, factor), times(a, -factor)],
            1 => vec![times(a, factor), times(a, -factor), b],
            _ => vec![a, b, [0, 1, 2].map(|axis| -a[axis] - b[axis])],
        };
        let scale = 10f64.powi(scale);
        let nearest = times(cross(a, b), f64::from(along) / 7000.0 * scale);
        let push = |(normal, push): (&[f64; 3], i32)| {
            times(
                *normal,
                f64::from(push) / 100.0 * scale / normal.iter().fold(0.0, |length, entry| entry.hypot(length)),
            )
        };
        let row = normals
            .iter()
            .zip(pushes)
            .map(push)
            .fold(nearest, |row, push| [0, 1, 2].map(|axis| row[axis] + push[axis]));
        let bound = |normal: &[f64; 3]| {
            format!("{} <= 0", (0..3).map(|axis| format!("{:e} * {}", normal[axis], COLUMNS[axis])).join(" + "))
        };
        let planted = nearest.into_iter().chain([scale]).collect();
        one_row("output x; output y; output z; ".to_owned(), normals.iter().map(bound).join(" and "), row, planted)
    };
    parts.prop_map(case).boxed()
}

pub(super) fn meets_optimality_conditions(trial: &Trial<'_>) -> Judged {
    let (nearest, scale) = (&trial.case.planted[..3], trial.case.planted[3]);
    let Some((_, released)) = trial.enforced()? else {
        require!(!cfg!(feature = "highs"), "it is refused, though {nearest:?} satisfies it");
        return Ok(Held::Vacuously);
    };
    let values = &released.rows[0].1;
    require!(trial.verdict(&released.rows)? == Verdict::Satisfied, "{values:?} fails the predicates as written");
    require!(
        trial.distance(nearest, values) <= 1e-9 * scale,
        "it gives {values:?}, but {nearest:?} meets the optimality conditions"
    );
    Ok(Held::non_vacuous_if(released.rows != trial.samples))
}

pub(super) fn curved() -> BoxedStrategy<Case> {
    const SETS: [&str; 14] = [
        "x^2 + y^2 <= 1",
        "sqrt((x - 1)^2 + y^2) <= 1.5",
        "x^2 + 9 * y^2 <= 4",
        "x^2 + y^2 >= 4",
        "(x - 1)^2 + 4 * (y + 0.5)^2 > 2",
        "x * y <= 0.5",
        "x * y >= 1",
        "y >= x^2 - 1",
        "y <= x^3 - 2 * x",
        "y <= sin(3 * x)",
        "cos(2 * x) + cos(2 * y) >= 0.5",
        "y >= exp(x) - 2",
        "abs(x * y) <= 0.3",
        "x + y <= 1",
    ];
    let parts = (
        vec(select(&SETS[..]), 1..=2),
        select(&[" and ", " or "][..]),
        select(&["", "output x weight 3; "][..]),
        -300..=300,
        -300..=300,
    );
    parts
        .prop_map(|(sets, join, weight, x, y)| {
            one_row(
                format!("{}output y; ", if weight.is_empty() { "output x; " } else { weight }),
                sets.join(join),
                [f64::from(x) / 100.0, f64::from(y) / 100.0, 0.0],
                Vec::new(),
            )
        })
        .boxed()
}

/// No point just inside the circle through the answer may be allowed, nor any on a fine grid within it.
pub(super) fn beats_dense_search(trial: &Trial<'_>) -> Judged {
    let condition = trial.spec.rules()[0].formula().operands()[0];
    let is_allowed = |point: &[f64]| {
        let mut truths = condition.predicates().into_iter().map(|(predicate, _)| predicate.holds(point) == Some(true));
        if trial.case.formulas[0].contains(" or ") { truths.any(|truth| truth) } else { truths.all(|truth| truth) }
    };
    let (original, weight) = (&trial.samples[0].1, trial.spec.signals()[0].weight());
    let released = trial.enforced()?.map(|(_, released)| released.rows[0].1.clone());
    require!(released.as_deref().is_none_or(is_allowed), "{released:?} fails the predicates as written");
    let radius = released
        .as_ref()
        .map_or(if cfg!(feature = "highs") { 10.0 } else { 0.0 }, |values| trial.distance(original, values))
        - 1e-6;
    let rings = (1..=40).map(|ring| (radius * f64::from(ring) / 40.0, if ring == 40 { 20_000 } else { 200 }));
    for (radius, spokes) in rings.filter(|_| radius > 0.0) {
        for angle in (0..spokes).map(|spoke| f64::from(spoke) * std::f64::consts::TAU / f64::from(spokes)) {
            let point = [original[0] + radius * angle.cos() / weight, original[1] + radius * angle.sin()];
            require!(!is_allowed(&point), "{point:?} is allowed, and nearer than {released:?}");
        }
    }
    Ok(Held::non_vacuous_if(released.is_some() && radius > 0.0))
}
