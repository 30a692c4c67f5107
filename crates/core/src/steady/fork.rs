//! Switching branches at a branch point.
//!
//! There the Jacobian J, by the signals and the parameter, has a plane of null vectors: the known branch's tangent t,
//! and w normal to it. With ψ·J = 0 and B the second derivative, the other branch leaves along w + α·t, where
//! ψ·B(w, w) + 2α·ψ·B(t, w) = 0 (Keller's algebraic branching equation).

use super::Steady;
use super::bifurcation::Kind;
use super::branch::{MOST_BRANCHES, Stretch, Sweep};
use super::crossing::Reading;
use super::equilibria::Equilibria;
use crate::continuation::{Problem, Station, correct, normalised};
use crate::language::print::rounded;
use crate::numerics::linear::Matrix;
use crate::numerics::{dot, largest, moved, norm, scattered};

/// The step of the difference quotients for B, which only aim Newton's method.
const DIFFERENCE_STEP: f64 = 1e-4;
/// The null vectors are taken this far along the branch, where the matrix is nearly singular but can be factored.
const OFFSET: f64 = 1e-7;
/// The distances from the branch point at which a first point is tried for.
const DEPARTURES: [f64; 3] = [1e-4, 1e-3, 1e-5];

/// A branch point, and the way that a branch went through it.
#[derive(Clone)]
pub struct Fork {
    pub steady: Steady,
    pub heading: Vec<f64>,
}

impl Fork {
    /// The direction of the branch that crosses.
    fn crossing_direction(&self, problem: &Equilibria) -> Option<Vec<f64>> {
        let y = problem.unknowns(&self.steady);
        let scales = problem.scales(&y);
        let stretched = |vector: &[f64]| vector.iter().zip(&scales).map(|(x, scale)| x * scale).collect::<Vec<f64>>();
        let unit = |vector: Vec<f64>| vector.iter().map(|x| x / norm(&vector)).collect::<Vec<f64>>();
        // From here on every unknown, and every row, is in its own scale.
        let jacobian = |step: f64, along: &[f64]| {
            let (_, _, matrix) = problem.evaluate(&moved(&y, step, &stretched(along)), &self.steady).ok()?;
            Some(Matrix::from_fn(matrix.rows, y.len(), |row, column| {
                matrix[(row, column)] * scales[column] / scales[row]
            }))
        };
        let tangent = unit(self.heading.iter().zip(&scales).map(|(x, scale)| x / scale).collect());
        let mut bordered = jacobian(OFFSET, &tangent)?;
        bordered.push_row(tangent.iter().copied());
        let mut kick: Vec<f64> = (0..y.len()).map(|index| 0.5 + scattered(index)).collect();
        let left = unit(bordered.transposed().factor()?.solve(&kick));
        kick[..y.len() - 1].copy_from_slice(&left[..y.len() - 1]);
        kick[y.len() - 1] = 0.0;
        let normal = unit(bordered.factor()?.solve(&kick));
        let [ahead, behind] = [jacobian(DIFFERENCE_STEP, &normal)?, jacobian(-DIFFERENCE_STEP, &normal)?];
        let bend = |along: &[f64]| dot(&left, &moved(&ahead.times(along), -1.0, &behind.times(along)));
        let lean = -bend(&normal) / (2.0 * bend(&tangent));
        Some(normalised(&stretched(&moved(&normal, if lean.is_finite() { lean } else { 0.0 }, &tangent)), &scales))
    }

    /// The first stations of the branch that crosses, one each way.
    pub fn departures(&self, problem: &Equilibria) -> [Option<Station<Steady>>; 2] {
        let (y, direction) = (problem.unknowns(&self.steady), self.crossing_direction(problem));
        let scales = problem.scales(&y);
        [-1.0, 1.0].map(|sign| {
            let way: Vec<f64> = direction.as_ref()?.iter().map(|x| sign * x).collect();
            DEPARTURES.into_iter().find_map(|distance| {
                let predicted = moved(&y, distance, &way);
                let station = correct(problem, predicted.clone(), &way, &self.steady).ok()?;
                let miss = largest(moved(&station.y, -1.0, &predicted).iter().zip(&scales).map(|(x, scale)| x / scale));
                (miss < 0.5 * distance).then_some(station)
            })
        })
    }
}

impl Sweep<'_> {
    /// The branch that crosses at a branch point, both ways.
    fn across(&self, fork: &Fork) -> Stretch {
        let equilibria = self.equilibria(&fork.steady);
        let way = |start: Option<Station<Steady>>| {
            let mut stretch = Stretch::default();
            let is_within = |start: &Station<Steady>| {
                (self.range[0]..=self.range[1]).contains(&start.y[fork.steady.size()]) && self.allows(&start.point)
            };
            let Some(start) = start.filter(is_within) else { return stretch };
            stretch
                .points
                .push(self.mark(&fork.steady, Reading::new(&start.point, None).is_ok_and(|near| near.is_stable())));
            let leg = self.leg_from(&equilibria, start, &mut stretch);
            self.finish(leg, stretch)
        };
        let [back, on] = fork.departures(&equilibria);
        // A diagram has searches too, which find the branches that cannot be switched to.
        if back.is_none() && on.is_none() && self.floors.is_none() {
            let (name, value) =
                (&self.model.parameters()[self.parameter].name, fork.steady.parameters()[self.parameter]);
            let stopped = format!("No single branch could be found that crosses at {name} = {}.", rounded(value));
            return Stretch { stopped: Some(stopped), ..Default::default() };
        }
        let onward = way(on);
        let mut whole = if onward.is_closed { onward } else { way(back).joined(onward) };
        whole.forks.push(fork.clone());
        whole
    }

    /// Whether one of `stretches` has a branch point there.
    fn has_met(&self, stretches: &[Stretch], steady: &Steady) -> bool {
        stretches
            .iter()
            .flat_map(|stretch| &stretch.forks)
            .any(|fork| fork.steady.is_beside(steady, self.parameter, self.width()))
    }

    /// Adds the branch that crosses at each branch point which only one of `stretches` has passed, and so on from those.
    pub fn add_crossing(&self, stretches: &mut Vec<Stretch>, from: usize) {
        let mut index = from;
        while let Some(stretch) = stretches.get(index) {
            for fork in stretch.forks.clone() {
                let meets = |other: &&Stretch| self.has_met(std::slice::from_ref(other), &fork.steady);
                let is_new = stretches.iter().filter(meets).count() < 2 && !fork.steady.is_singular();
                if is_new && stretches.len() < MOST_BRANCHES {
                    let mut crossing = self.across(&fork);
                    crossing
                        .special
                        .retain(|point| point.kind != Kind::Branch || !self.has_met(stretches, &point.steady));
                    stretches.push(crossing);
                }
            }
            index += 1;
        }
    }
}
