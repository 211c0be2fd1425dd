//! A bounded convex set with its vertices, which are kept up to date as half-spaces are cut off.
//!
//! A vertex is known by its *basis*: as many faces as there are dimensions, which meet in it. Whether a vertex survives
//! a cut is decided exactly, so thousands of nearly parallel faces cannot tangle the vertices.

use super::half_space::HalfSpace;
use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Float, One, Signed, ToPrimitive, Zero};

#[derive(Clone, Debug)]
pub(super) struct Polytope {
    /// The ends of the box that it started as, and then every half-space that was cut off.
    pub(super) faces: Vec<HalfSpace>,
    /// For each face, the vertices on it, and one more if it is pinned.
    holders: Vec<u32>,
    /// The faces that have holders, without those of the box, in rising order.
    pub(super) facets: Vec<usize>,
    /// In the order of their numbers.
    pub(super) vertices: Vec<Vertex>,
    next_number: u64,
    /// The coordinates that were looked at since this was last reset.
    pub(super) work: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Vertex {
    pub(super) number: u64,
    /// In rising order.
    pub(super) basis: Vec<u32>,
    /// Each coordinate is the float nearest to the exact one.
    pub(super) point: Vec<f64>,
}

impl Polytope {
    /// The box with these finite ends.
    pub(super) fn new(ends: &[[f64; 2]]) -> Polytope {
        let face = |(axis, side): (usize, usize)| {
            let sign = [-1.0, 1.0][side];
            let factors = (0..ends.len()).map(|it| if it == axis { sign } else { 0.0 }).collect();
            HalfSpace { factors, bound: sign * ends[axis][side], ..HalfSpace::default() }
        };
        let corner = |number: u64| {
            let sides = || (0..ends.len()).map(|axis| (axis, (number >> axis & 1) as usize));
            let basis = sides().map(|(axis, side)| (2 * axis + side) as u32).collect();
            Vertex { number, basis, point: sides().map(|(axis, side)| ends[axis][side]).collect() }
        };
        let corners = 1 << ends.len();
        Polytope {
            faces: itertools::iproduct!(0..ends.len(), 0..2).map(face).collect(),
            holders: vec![corners as u32 / 2; 2 * ends.len()],
            facets: Vec::new(),
            vertices: (0..corners).map(corner).collect(),
            next_number: corners,
            work: 0,
        }
    }

    /// Cuts off what lies outside `face`, which stays a facet even where others make it needless.
    pub(super) fn pin(&mut self, face: HalfSpace) {
        self.cut_with(face, 1);
    }

    /// Pins the facets that it has now.
    pub(super) fn pin_facets(&mut self) {
        self.facets.iter().for_each(|&facet| self.holders[facet] += 1);
    }

    pub(super) fn cut(&mut self, face: HalfSpace) {
        self.cut_with(face, 0);
    }

    fn cut_with(&mut self, face: HalfSpace, pins: u32) {
        let (index, dimensions) = (self.faces.len(), face.factors.len());
        self.work += self.vertices.len();
        self.faces.push(face);
        self.holders.push(pins);
        self.facets.push(index);
        let faces = &self.faces;
        let removed = self.vertices.extract_if(.., |vertex| is_outside(faces, vertex, &faces[index])).collect_vec();
        // An edge is a basis with one face left out. The cut crosses those that have lost just one of their two ends.
        let edges = removed.iter().flat_map(|vertex| vertex.basis.iter().copied().combinations(dimensions - 1));
        for (_, mut basis) in edges.sorted().dedup_with_count().filter(|(lost_ends, _)| *lost_ends == 1) {
            basis.push(index as u32);
            basis.iter().for_each(|&face| self.holders[face as usize] += 1);
            let (numerators, denominator) = intersection(faces, &basis);
            let rounded = |it| BigRational::new_raw(it, denominator.clone()).to_f64().unwrap_or(f64::NAN);
            let point = numerators.into_iter().map(rounded).collect();
            self.vertices.push(Vertex { number: self.next_number, basis, point });
            (self.next_number, self.work) = (self.next_number + 1, self.work + 100 * dimensions.pow(2));
        }
        removed.iter().flat_map(|vertex| &vertex.basis).for_each(|&face| self.holders[face as usize] -= 1);
        self.facets.retain(|&facet| self.holders[facet] > 0);
    }

    pub(super) fn facets(&self) -> impl Iterator<Item = &HalfSpace> {
        self.facets.iter().map(|&facet| &self.faces[facet])
    }

    /// Whether some point lies inside every facet by more than rounding.
    pub(super) fn has_interior(&self) -> bool {
        self.facets().all(|facet| {
            let mut excesses = self.vertices.iter().map(|vertex| facet.excess(&vertex.point));
            excesses.any(|(excess, size)| excess < -1e-9 * size)
        })
    }
}

fn is_outside(faces: &[HalfSpace], vertex: &Vertex, face: &HalfSpace) -> bool {
    let (excess, size) = face.excess(&vertex.point);
    if excess.abs() > 16.0 * f64::EPSILON * size {
        return excess > 0.0;
    }
    let ((numerators, denominator), row) = (intersection(faces, &vertex.basis), whole_numbers(face));
    row.iter().zip(numerators).map(|(factor, value)| factor * value).sum::<BigInt>() > &row[row.len() - 1] * denominator
}

/// The point in which the faces of a basis meet, as numerators over a positive denominator.
///
/// This is Gauss-Jordan elimination without fractions, after Bareiss: every division comes out even.
fn intersection(faces: &[HalfSpace], basis: &[u32]) -> (Vec<BigInt>, BigInt) {
    let mut rows = basis.iter().map(|&face| whole_numbers(&faces[face as usize])).collect_vec();
    let mut divisor = BigInt::one();
    for column in 0..rows.len() {
        let pivot = (column..rows.len()).find(|&row| !rows[row][column].is_zero()).unwrap_or(column);
        rows.swap(column, pivot);
        let pivot = std::mem::take(&mut rows[column]);
        for row in rows.iter_mut().filter(|row| !row.is_empty() && !divisor.is_zero()) {
            for at in column + 1..row.len() {
                row[at] = (&row[at] * &pivot[column] - &row[column] * &pivot[at]) / &divisor;
            }
        }
        (divisor, rows[column]) = (pivot[column].clone(), pivot);
    }
    let numerators = rows.into_iter().filter_map(|mut row| row.pop());
    (numerators.map(|it| if divisor.is_negative() { -it } else { it }).collect(), divisor.abs())
}

/// The factors and then the bound, times a power of two that makes them all whole.
fn whole_numbers(face: &HalfSpace) -> Vec<BigInt> {
    let parts =
        || face.factors.iter().chain([&face.bound]).map(|value| (*value != 0.0).then(|| value.integer_decode()));
    let least = parts().flatten().map(|(_, exponent, _)| exponent).min().unwrap_or(0);
    let whole = |(mantissa, exponent, sign)| BigInt::from(mantissa as i64 * i64::from(sign)) << (exponent - least);
    parts().map(|part: Option<(u64, i16, i8)>| part.map_or(BigInt::ZERO, whole)).collect()
}
