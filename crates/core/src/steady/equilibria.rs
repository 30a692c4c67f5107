//! The equations of an equilibrium, as a problem for continuation in one parameter or two.

use super::Steady;
use crate::continuation::{Problem, Solved, solve_bordered};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numerics::linear::Matrix;

/// A signal's size is at least what this share of a parameter's range would move it by, as far as that is linear.
const SWEEP: f64 = 0.1;
/// A movement below this share of a size may be rounding error.
const LEAST_MOVE: f64 = 1e-10;

/// Equilibria whose unknowns are the signals and then some parameters.
pub struct Equilibria<'a> {
    pub model: &'a Model,
    /// Each with the width of its range.
    pub free: Vec<(usize, f64)>,
    pub sizes: Vec<f64>,
}

impl<'a> Equilibria<'a> {
    pub fn new(model: &'a Model, start: &Steady, free: Vec<(usize, f64)>) -> Self {
        let mut moves = vec![0.0f64; start.size()];
        for &(parameter, width) in &free {
            let speeds = start.sensitivity(parameter).into_iter().flatten();
            for (distance, speed) in moves.iter_mut().zip(speeds).take(start.system.outer()) {
                *distance = distance.max(SWEEP * width * speed.abs());
            }
        }
        // The size of a signal that only happens to start at zero is a guess, which its movement improves on.
        let is_guessed =
            |signal: usize| start.signals[signal] == 0.0 && moves[signal] > LEAST_MOVE * start.sizes[signal];
        let own = |signal: usize| if is_guessed(signal) { 0.0 } else { start.sizes[signal] };
        let hints: Vec<f64> = (0..start.size()).map(|signal| own(signal).max(moves[signal])).collect();
        let mut measured = start.clone();
        measured.measure(&hints);
        let sizes = (0..start.size()).map(|signal| measured.sizes[signal].max(own(signal))).collect();
        Equilibria { model, free, sizes }
    }

    pub fn unknowns(&self, steady: &Steady) -> Vec<f64> {
        steady.signals.iter().copied().chain(self.free.iter().map(|free| steady.parameters()[free.0])).collect()
    }

    /// The equations at `y`, their residual and its Jacobian.
    pub fn evaluate(&self, y: &[f64], near: &Steady) -> Result<(Steady, Vec<f64>, Matrix<f64>)> {
        let n = near.size();
        let mut parameters = near.parameters().to_vec();
        self.free.iter().zip(&y[n..]).for_each(|(free, &value)| parameters[free.0] = value);
        if !self.model.suits(&near.system, &parameters) {
            return Err(Error::new("Two ages at which the rates change have met."));
        }
        let sizes = self.sizes.iter().zip(y).map(|(size, x)| size.max(x.abs())).collect();
        let steady = Steady::with_sizes(&near.system, &parameters, &y[..n], sizes)?;
        let (at_rest, mut jacobian) = (steady.at_rest(), Matrix::zeros(n, y.len()));
        for row in 0..n {
            jacobian.row_mut(row).iter_mut().zip(at_rest.row(row)).for_each(|(entry, value)| *entry = -value);
        }
        for (column, free) in (n..).zip(&self.free) {
            steady
                .by_parameter(free.0)
                .into_iter()
                .enumerate()
                .for_each(|(row, value)| jacobian[(row, column)] = value);
        }
        let residual = steady.residual();
        Ok((steady, residual, jacobian))
    }

    /// Whether some signal has grown by more than `factor` while the parameters have all but stopped.
    pub fn has_run_off(&self, y: &[f64], tangent: &[f64], factor: f64) -> bool {
        /// A parameter that moves by less than this share of its range in a unit of length has stopped.
        const STALLED: f64 = 1e-3;
        let has_grown = y.iter().zip(self.sizes.iter()).any(|(x, size)| x.abs() > factor * size);
        let speeds = tangent[self.sizes.len()..].iter().zip(&self.free);
        has_grown && speeds.map(|(speed, free)| speed.abs() / free.1).any(|speed| speed < STALLED)
    }
}

impl Problem for Equilibria<'_> {
    type Point = Steady;

    fn newton(&self, y: &[f64], start: &[f64], direction: &[f64], near: &Steady) -> Result<(Steady, Option<Solved>)> {
        let (steady, residual, jacobian) = self.evaluate(y, near)?;
        Ok((steady, solve_bordered(residual, jacobian, direction, &self.scales(start))))
    }

    /// All the signals together weigh as much as one parameter, when each changes by twice its size.
    fn scales(&self, y: &[f64]) -> Vec<f64> {
        let spread = 2.0 * (self.sizes.len() as f64).sqrt();
        let signals = y.iter().zip(self.sizes.iter()).map(|(x, size)| spread * x.abs().max(*size));
        signals.chain(self.free.iter().map(|free| free.1)).collect()
    }
}
