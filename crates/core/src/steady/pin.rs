//! Makes the equations of an equilibrium regular at a branch point, so that the point can be followed.
//!
//! Two branches cross there, and one equation depends on the others. It is replaced by a condition that only one of the
//! branches meets: that the invader is absent or, where a symmetry breaks, that the state does not move along the mode.

use super::Steady;
use super::bifurcation::{Critical, Kind};
use super::normal_form::Mode;
use super::spectrum::Characteristic;
use crate::continuation::unit;
use crate::error::{Error, Result};
use crate::numerics::linear::Matrix;
use crate::numerics::{dot, least_by, moved, real, with};

/// The equation that was replaced must still hold to this share of its terms' size.
const BALANCE: f64 = 1e-7;
/// An invader at a point that is only roughly placed is below this share of its size.
const RARE: f64 = 1e-4;
/// The secant method starts this share of the parameter's range from such a point, and must end within the next share.
const FIRST_SECANT: f64 = 1e-7;
const FURTHEST: f64 = 1e-3;
const SECANT_STEPS: usize = 6;
/// Enough for parameters that have moved by a thousandth.
const NEWTON_STEPS: usize = 3;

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
        match least_by(critical.rare_in_mode(RARE), |&state| -mode.q[state].norm() / steady.sizes[state]) {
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

    /// The equilibrium that meets the condition at parameters close to those of `near`.
    pub fn settled(&self, near: &Steady, parameters: &[f64]) -> Option<Steady> {
        let mut steady = near.at(parameters, &near.signals).ok()?;
        for _ in 0..NEWTON_STEPS {
            // Δ(0) is minus the Jacobian, so the step has the sign of the residual.
            let (mut residual, mut matrix) = (steady.residual(), steady.at_rest());
            self.impose(&steady, &mut residual, &mut matrix);
            residual[self.row] = -residual[self.row];
            let step = steady.factor(&matrix)?.solve(&residual);
            steady.set_signals(&moved(&steady.signals, 1.0, &step));
        }
        Some(steady)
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

impl Critical {
    /// An invasion threshold placed on the branch without the invader, with exact zeros. From the other branch,
    /// Newton's method loses half its digits as it nears the crossing.
    pub(super) fn sharpened(&self, parameter: usize, width: f64) -> Option<Critical> {
        if self.kind != Kind::Branch || self.rare_in_mode(RARE).is_empty() {
            return None;
        }
        let (pin, rough) = (Pin::new(self, &Mode::new(&self.steady, self.root, None)?), self.steady.parameters());
        let at = |value: f64| pin.settled(&self.steady, &with(rough, parameter, value));
        let log = |steady: &Steady| Characteristic::new(steady).sample(real(0.0)).log;
        let mut before = (rough[parameter] + FIRST_SECANT * width, 1.0);
        let unit = log(&at(before.0)?);
        let mut steady = at(rough[parameter])?;
        for _ in 0..SECANT_STEPS {
            let (value, determinant) = (steady.parameters()[parameter], (log(&steady) - unit).exp().re);
            let next = value - determinant * (value - before.0) / (determinant - before.1);
            if !next.is_finite() || (next - value).abs() <= f64::EPSILON * value.abs() {
                break;
            }
            (before, steady) = ((value, determinant), at(next)?);
        }
        let is_close = (steady.parameters()[parameter] - rough[parameter]).abs() <= FURTHEST * width;
        (is_close && pin.check(&steady).is_ok()).then(|| Critical { steady: steady.swept(), ..*self })
    }
}
