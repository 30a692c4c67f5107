//! Makes the equations of an equilibrium regular at a branch point, so that the point can be followed.
//!
//! Two branches cross there, and one equation depends on the others. It is replaced by a condition that only one of the
//! branches meets: that the invader is absent or, where a symmetry breaks, that the state does not move along the mode.

use super::Steady;
use super::bifurcation::Critical;
use super::normal_form::Mode;
use crate::continuation::unit;
use crate::error::{Error, Result};
use crate::numerics::linear::Matrix;
use crate::numerics::{dot, least_by};

/// The equation that was replaced must still hold to this share of its terms' size.
const BALANCE: f64 = 1e-7;

pub struct Pin {
    /// The equation that is replaced.
    row: usize,
    /// The condition is weights·signals = level.
    weights: Vec<f64>,
    level: f64,
}

impl Pin {
    pub fn new(critical: &Critical, mode: &Mode) -> Pin {
        let steady = &critical.steady;
        let row = least_by(0..steady.size(), |&row| -mode.p[row].norm() * steady.sizes[row]).unwrap_or_default();
        match least_by(critical.invaders(), |&state| -mode.q[state].norm() / steady.sizes[state]) {
            Some(invader) => Pin { row, weights: unit(steady.size(), invader), level: 0.0 },
            None => {
                let weights: Vec<f64> = mode.p.iter().map(|entry| entry.re).collect();
                Pin { row, level: dot(&weights, &steady.signals), weights }
            }
        }
    }

    pub fn impose(&self, steady: &Steady, residual: &mut [f64], jacobian: &mut Matrix<f64>) {
        residual[self.row] = dot(&self.weights, &steady.signals) - self.level;
        let row = jacobian.row_mut(self.row);
        row.fill(0.0);
        row[..self.weights.len()].copy_from_slice(&self.weights);
    }

    /// Refuses a solution that is no equilibrium.
    pub fn check(&self, steady: &Steady) -> Result<()> {
        let terms = steady.system.derivatives().values.magnitudes(&steady.point)[self.row];
        match steady.residual()[self.row].abs() <= BALANCE * (terms + steady.row_sizes()[self.row]) {
            true => Ok(()),
            false => Err(Error::new("The two branches cross only at this value of the second parameter.")),
        }
    }
}
