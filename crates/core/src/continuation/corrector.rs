//! Newton's method in a plane that cuts the path.

use crate::error::{Error, Result};
use crate::numerics::linear::Matrix;
use crate::numerics::{all_finite, moved, with};

/// From a good prediction Newton's method needs three or four.
const MOST_ITERATIONS: usize = 10;
/// A correction this many times longer than the one before is diverging.
const DIVERGENCE: f64 = 2.0;
/// A correction shorter than this that has stopped shrinking is rounding error.
const NOISE_FLOOR: f64 = 1e-8;
/// Near a solution each correction is far less than this share of the one before.
const CONTRACTION: f64 = 0.1;

/// Newton's step, and the tangent.
pub type Solved = [Vec<f64>; 2];

/// n equations in n + 1 unknowns, with a linear solver of their own.
pub trait Problem {
    /// What evaluating the equations leaves behind, such as factors of the Jacobian.
    type Point: Clone;

    /// A correction this short ends the iteration.
    const TOLERANCE: f64 = 1e-13;

    /// The point at `y`, Newton's step from there within the plane normal to `direction`, and a tangent that points
    /// the way of `direction`. `near` is a point close by, and `start` is where the iteration began.
    fn newton(
        &self,
        y: &[f64],
        start: &[f64],
        direction: &[f64],
        near: &Self::Point,
    ) -> Result<(Self::Point, Option<Solved>)>;

    /// The change in each unknown that counts as one unit of length.
    fn scales(&self, y: &[f64]) -> Vec<f64>;
}

/// A solution on the path.
#[derive(Clone)]
pub struct Station<T> {
    pub y: Vec<f64>,
    /// Of unit length.
    pub tangent: Vec<f64>,
    pub point: T,
}

impl<T: Clone> Station<T> {
    /// The same solution, facing the other way.
    pub fn reversed(&self) -> Self {
        Station { tangent: self.tangent.iter().map(|x| -x).collect(), ..self.clone() }
    }
}

pub fn inner(a: &[f64], b: &[f64], scales: &[f64]) -> f64 {
    a.iter().zip(b).zip(scales).map(|((a, b), scale)| (a / scale) * (b / scale)).sum()
}

pub fn length(vector: &[f64], scales: &[f64]) -> f64 {
    inner(vector, vector, scales).sqrt()
}

pub fn normalised(vector: &[f64], scales: &[f64]) -> Vec<f64> {
    let length = length(vector, scales);
    vector.iter().map(|x| x / length).collect()
}

pub fn unit(size: usize, index: usize) -> Vec<f64> {
    with(&vec![0.0; size], index, 1.0)
}

pub(super) fn lost() -> Error {
    Error::new("Newton's method did not converge.")
}

/// The step and the tangent of [`Problem::newton`], from the residual and its dense Jacobian.
pub fn solve_bordered(
    residual: Vec<f64>,
    mut matrix: Matrix<f64>,
    direction: &[f64],
    scales: &[f64],
) -> Option<Solved> {
    let size = direction.len();
    matrix.entries.extend(direction.iter().zip(scales).map(|(direction, scale)| direction / (scale * scale)));
    matrix.rows += 1;
    matrix.scale_columns(scales);
    let factors = matrix.factor()?;
    let solve = |right: &[f64]| factors.solve(right).iter().zip(scales).map(|(x, scale)| x * scale).collect();
    let wanted: Vec<f64> = residual.iter().map(|entry| -entry).chain([0.0]).collect();
    Some([solve(&wanted), solve(&unit(size, size - 1))])
}

/// The solution in the plane through `start` that is normal to `direction`. Its tangent points the same way.
pub fn correct<P: Problem>(
    problem: &P,
    start: Vec<f64>,
    direction: &[f64],
    near: &P::Point,
) -> Result<Station<P::Point>> {
    let scales = problem.scales(&start);
    let mut y = start.clone();
    let mut before = f64::INFINITY;
    for _ in 0..MOST_ITERATIONS {
        let (point, solved) = problem.newton(&y, &start, direction, near)?;
        let [step, tangent] = solved.ok_or_else(lost)?;
        let size = length(&step, &scales);
        let has_stalled = size < NOISE_FLOOR && size > CONTRACTION * before;
        if !all_finite(&step) || !all_finite(&tangent) || (size > DIVERGENCE * before && !has_stalled) {
            break;
        }
        y = moved(&y, 1.0, &step);
        if size < P::TOLERANCE || has_stalled {
            return Ok(Station { y, tangent: normalised(&tangent, &scales), point });
        }
        before = size;
    }
    Err(lost())
}

/// Hermite's cubic through two solutions, at that fraction of the way from `a` to `b`.
pub(super) fn on_cubic<P: Problem>(
    problem: &P,
    a: &Station<P::Point>,
    b: &Station<P::Point>,
    fraction: f64,
) -> Vec<f64> {
    let chord = moved(&b.y, -1.0, &a.y);
    let span = length(&chord, &problem.scales(&a.y));
    let rest = 1.0 - fraction;
    let entry = |index: usize| {
        let [early, late] = [a, b].map(|end| span * end.tangent[index] - chord[index]);
        a.y[index] + fraction * (chord[index] + rest * (rest * early - fraction * late))
    };
    (0..chord.len()).map(entry).collect()
}

/// `y` taken for a solution as it is, with the tangent of a `near` one.
pub(super) fn uncorrected<P: Problem>(problem: &P, y: Vec<f64>, near: &Station<P::Point>) -> Option<Station<P::Point>> {
    let (point, _) = problem.newton(&y, &y, &near.tangent, &near.point).ok()?;
    Some(Station { point, y, tangent: near.tangent.clone() })
}

/// The solution at that fraction of the way from `a` to `b`. On a branch point, where Newton's method has no footing,
/// Hermite's cubic through the two ends stands for it.
pub fn between<P: Problem>(
    problem: &P,
    a: &Station<P::Point>,
    b: &Station<P::Point>,
    fraction: f64,
) -> Option<Station<P::Point>> {
    let y = on_cubic(problem, a, b, fraction);
    correct(problem, y.clone(), &moved(&b.y, -1.0, &a.y), &a.point).ok().or_else(|| uncorrected(problem, y, a))
}
