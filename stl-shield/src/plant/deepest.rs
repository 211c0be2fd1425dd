//! The point of a box that lies deepest inside some half-spaces: the one at which the largest excess is least.
//!
//! That is a linear program with very few unknowns and many rows, so the dual simplex method suits it. Nothing rests on
//! its being exact, since the certificate checks every point that is used.

/// The most unknowns: the coordinates, and the largest excess.
pub(super) const MAX_UNKNOWNS: usize = 9;
/// A solve takes about as many exchanges as the logarithm of the number of rows.
const MAX_EXCHANGES: usize = 200;

type Vector = [f64; MAX_UNKNOWNS];

/// The excess of a row at a point is its entry in `constants`, plus the point times its share of `gradients`.
pub(super) struct Rows<'a> {
    pub(super) gradients: &'a [f64],
    pub(super) constants: &'a [f64],
    pub(super) ends: &'a [[f64; 2]],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    Row(usize),
    /// The lower or the upper end of a coordinate.
    End(usize, usize),
}

pub(super) struct Deepest {
    pub(super) point: Vec<f64>,
    /// What keeps it from lying deeper. The weights of the rows add up to 1.
    pub(super) obstacles: Vec<(Obstacle, f64)>,
    pub(super) exchanges: usize,
}

impl Rows<'_> {
    /// There must be a row.
    pub(super) fn deepest(&self) -> Deepest {
        let level = self.ends.len();
        let first = (0..self.constants.len()).max_by(|&a, &b| self.constants[a].total_cmp(&self.constants[b]));
        let first = first.unwrap_or(0);
        let downhill = |axis: usize| Obstacle::End(axis, usize::from(self.gradient(first)[axis] < 0.0));
        let mut basis: Vec<Obstacle> = (0..level).map(downhill).chain([Obstacle::Row(first)]).collect();
        let mut exchanges = 0;
        loop {
            let (mut normals, mut bounds, mut down) =
                ([[0.0; MAX_UNKNOWNS]; MAX_UNKNOWNS], Vector::default(), Vector::default());
            basis.iter().enumerate().for_each(|(at, &it)| (normals[at], bounds[at]) = self.inequality(it));
            down[level] = -1.0;
            let transposed = std::array::from_fn(|row| std::array::from_fn(|column| normals[column][row]));
            let (mut point, weights) = (solved(normals, bounds, level + 1), solved(transposed, down, level + 1));
            for &obstacle in &basis {
                if let Obstacle::End(axis, side) = obstacle {
                    point[axis] = self.ends[axis][side];
                }
            }
            exchanges += 1;
            let entering = self.most_violated(&point).filter(|it| !basis.contains(it) && exchanges < MAX_EXCHANGES);
            let leaving = entering.and_then(|entering| {
                let shares = solved(transposed, self.inequality(entering).0, level + 1);
                let ratio = |at: usize| (weights[at].max(0.0) / shares[at], -shares[at]);
                // A share that is only rounding must not leave, or the basis would be singular.
                let largest =
                    |at: usize| (0..=level).map(|row| (shares[row] * normals[row][at]).abs()).fold(0.0, f64::max);
                let counts =
                    |row: usize| (0..=level).any(|at| (shares[row] * normals[row][at]).abs() > 1e-11 * largest(at));
                let candidates = (0..=level).filter(|&row| shares[row] > 0.0 && counts(row));
                candidates.min_by(|&a, &b| ratio(a).partial_cmp(&ratio(b)).unwrap_or(a.cmp(&b)))
            });
            let Some((entering, leaving)) = entering.zip(leaving) else {
                let point =
                    point.iter().zip(self.ends).map(|(value, [low, high])| value.max(*low).min(*high)).collect();
                let obstacles = basis.into_iter().zip(weights).filter(|(_, weight)| *weight > 0.0).collect();
                return Deepest { point, obstacles, exchanges };
            };
            basis[leaving] = entering;
        }
    }

    fn gradient(&self, row: usize) -> &[f64] {
        &self.gradients[row * self.ends.len()..][..self.ends.len()]
    }

    /// The normal and the bound of an obstacle, where the last unknown is the largest excess.
    fn inequality(&self, obstacle: Obstacle) -> (Vector, f64) {
        let mut normal = Vector::default();
        let bound = match obstacle {
            Obstacle::Row(row) => {
                normal[..self.ends.len()].copy_from_slice(self.gradient(row));
                normal[self.ends.len()] = -1.0;
                -self.constants[row]
            }
            Obstacle::End(axis, side) => {
                normal[axis] = [-1.0, 1.0][side];
                normal[axis] * self.ends[axis][side]
            }
        };
        (normal, bound)
    }

    fn most_violated(&self, point: &Vector) -> Option<Obstacle> {
        for (axis, &[low, high]) in self.ends.iter().enumerate() {
            if point[axis] < low || point[axis] > high {
                return Some(Obstacle::End(axis, usize::from(point[axis] > high)));
            }
        }
        let (level, mut worst) = (point[self.ends.len()], (0.0, None));
        for (row, &constant) in self.constants.iter().enumerate() {
            let excess = self.gradient(row).iter().zip(point).fold(constant - level, |sum, (a, b)| sum + a * b);
            if excess > worst.0 && excess > 8.0 * f64::EPSILON * (constant.abs() + level.abs()) {
                worst = (excess, Some(Obstacle::Row(row)));
            }
        }
        worst.1
    }
}

/// The solution of `size` linear equations, by Gaussian elimination with partial pivoting.
fn solved(mut rows: [Vector; MAX_UNKNOWNS], mut values: Vector, size: usize) -> Vector {
    for column in 0..size {
        let pivot = (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        rows.swap(column, pivot.unwrap_or(column));
        values.swap(column, pivot.unwrap_or(column));
        let pivot = rows[column];
        for row in column + 1..size {
            let factor = rows[row][column] / pivot[column];
            (column..size).for_each(|at| rows[row][at] -= factor * pivot[at]);
            values[row] -= factor * values[column];
        }
    }
    for row in (0..size).rev() {
        let later: f64 = (row + 1..size).map(|at| rows[row][at] * values[at]).sum();
        values[row] = (values[row] - later) / rows[row][row];
    }
    values
}
