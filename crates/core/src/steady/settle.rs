//! Newton's method for an equilibrium, damped by Deuflhard's test of natural monotonicity.

use super::Steady;
use super::point::Solver;
use crate::numerics::linear::{Matrix, least_squares};
use crate::numerics::{all_finite, largest, moved, scattered};

/// A residual no larger than this share of its terms is their rounding error.
const ROUNDING: f64 = 1e-13;
/// Enough for a triple root, which gains a digit in six iterations.
const MOST_ITERATIONS: usize = 100;
/// Steps are relative to a signal's value plus this share of its size.
const FLOOR: f64 = 1e-3;
/// After a step this short, the error is rounding.
const CONVERGED: f64 = 1e-10;
/// A step this short is taken whole, as the test of monotonicity would see only noise.
const TRUSTED: f64 = 1e-7;
/// A step this long comes from a matrix that is singular but for rounding.
const WILD: f64 = 1e8;
const DAMPING: f64 = 0.25;
/// A step cut to this share is taken if it is only finite, to get out of a hollow; below the next, it is given up.
const FORCED_SHARE: f64 = 0.01;
const LEAST_SHARE: f64 = 1e-4;
/// A step cut below this share is a setback, and only so many are allowed.
const SETBACK: f64 = 0.1;
const MOST_SETBACKS: usize = 12;
/// Where the matrix is singular, directions with less than about the square root of this are left alone.
const REGULARISATION: f64 = 1e-11;
/// A value below this share of its size may be a zero that Newton's method has not quite reached.
const DUST: f64 = 1e-12;
/// A value below this share of its size casts doubt on the size.
const DWARFED: f64 = 1e-6;
/// A residual above this share of its terms is no equilibrium's. Newton's method then starts again, up to so often.
const AT_REST: f64 = 1e-6;
const MOST_RESTARTS: usize = 4;
/// Δ(0) is singular if it magnifies by more than this.
const SINGULAR: f64 = 1e13;
/// Equilibria that agree to this share of their values, plus the next of their sizes, are one.
const SAME_VALUE: f64 = 1e-6;
const SAME_SIZE: f64 = 1e-8;

impl Steady {
    /// Moves to an equilibrium, and says whether it found one.
    pub fn settle(&mut self) -> bool {
        if !self.iterate() {
            return false;
        }
        // The sizes came from the start. If the end is far smaller and the model bends there, it has digits to gain.
        let is_dwarfed = |(x, size): (&f64, &f64)| *x != 0.0 && x.abs() < DWARFED * size;
        if self.signals.iter().zip(self.sizes.iter()).take(self.system.outer()).any(is_dwarfed) {
            let before = self.sizes.clone();
            self.measure(&before);
            let has_shrunk = self.sizes.iter().zip(before.iter()).any(|(now, before)| *now < FLOOR * before);
            if has_shrunk && !self.iterate() {
                return false;
            }
        }
        // Steps can also be short just because a size is vast, as after a blow-up. The residual has the last word.
        for _ in 0..MOST_RESTARTS {
            self.tidy();
            if self.is_at_rest(AT_REST) {
                return true;
            }
            self.measure(&vec![0.0; self.size()]);
            if !self.iterate() {
                return false;
            }
        }
        false
    }

    /// Whether each residual is within that share of its terms, and of what the signals' own values move it by.
    fn is_at_rest(&self, share: f64) -> bool {
        let mut sizes = self.system.derivatives().values.magnitudes(&self.point);
        let taps = &self.point[self.parameters().len()..];
        for (row, tap, slope) in self.derivatives().filter(|entry| entry.2.is_finite()) {
            sizes[row] += (slope * taps[tap]).abs();
        }
        self.residual().iter().zip(sizes).all(|(residual, size)| residual.abs() <= share * size)
    }

    fn iterate(&mut self) -> bool {
        let mut setbacks = 0;
        for _ in 0..MOST_ITERATIONS {
            let residual = self.residual();
            if !all_finite(&residual) {
                return false;
            }
            if residual.iter().all(|&entry| entry == 0.0) {
                return true;
            }
            let start = self.signals.clone();
            let solver = self.factor(&self.at_rest());
            let newton = solver.as_ref().map(|solver| solver.solve(&residual));
            let newton = newton.filter(|step| all_finite(step) && self.length(step, &start) <= WILD);
            let is_wild = newton.is_none();
            if (is_wild || setbacks > 0) && self.is_balanced(ROUNDING) {
                return true;
            }
            // Where equilibria form a family, the nearest one is as good as any.
            let Some(step) = newton.or_else(|| self.shortest_step(&residual)) else { return false };
            let Some(share) = self.take(&start, &step, solver.as_ref().filter(|_| !is_wild)) else { return false };
            if share == 1.0 && self.length(&step, &start) < CONVERGED {
                if is_wild {
                    self.tidy();
                }
                return !is_wild || self.is_balanced(ROUNDING);
            }
            setbacks += usize::from(share < SETBACK || is_wild);
            if setbacks > MOST_SETBACKS {
                return false;
            }
        }
        false
    }

    fn length(&self, step: &[f64], from: &[f64]) -> f64 {
        largest(step.iter().zip(from).zip(self.sizes.iter()).map(|((step, x), size)| step / (x.abs() + FLOOR * size)))
    }

    /// Takes as much of `step` as leaves a shorter one to follow, and gives that share.
    fn take(&mut self, start: &[f64], step: &[f64], solver: Option<&Solver<f64>>) -> Option<f64> {
        let full = self.length(step, start);
        let mut share = 1.0;
        while share >= LEAST_SHARE {
            self.set_signals(&moved(start, share, step));
            let next = self.residual();
            let shortens =
                |solver: &Solver<f64>| self.length(&solver.solve(&next), start) <= (1.0 - DAMPING * share) * full;
            if all_finite(&next) && (full < TRUSTED || share < FORCED_SHARE || solver.is_none_or(shortens)) {
                return Some(share);
            }
            share *= DAMPING;
        }
        None
    }

    /// Δ(0) with each signal in its size, and each row in the size of its terms, which are given too.
    fn scaled_at_rest(&self) -> (Matrix<f64>, Vec<f64>) {
        let (mut matrix, rows) = (self.at_rest(), self.row_sizes());
        matrix.scale_columns(&self.sizes);
        for (row, size) in rows.iter().enumerate() {
            matrix.row_mut(row).iter_mut().for_each(|entry| *entry /= size);
        }
        (matrix, rows)
    }

    fn shortest_step(&self, residual: &[f64]) -> Option<Vec<f64>> {
        let (matrix, rows) = self.scaled_at_rest();
        let right: Vec<f64> = residual.iter().zip(rows).map(|(entry, size)| entry / size).collect();
        let step = least_squares(&matrix, &right, REGULARISATION)?;
        Some(step.iter().zip(self.sizes.iter()).map(|(step, size)| step * size).collect())
    }

    /// Makes exactly zero what Newton's method has brought to 1e-30 or so.
    fn tidy(&mut self) {
        let swept = |(&x, size): (&f64, &f64)| if x.abs() < DUST * size { 0.0 } else { x };
        let tidied: Vec<f64> = self.signals.iter().zip(self.sizes.iter()).map(swept).collect();
        if tidied != self.signals {
            let before = self.signals.clone();
            self.set_signals(&tidied);
            if !self.is_at_rest(ROUNDING) {
                self.set_signals(&before);
            }
        }
    }

    pub fn is_same(&self, other: &Steady) -> bool {
        (0..self.system.outer()).all(|signal| {
            let (ours, theirs) = (self.signals[signal], other.signals[signal]);
            (ours - theirs).abs() <= SAME_VALUE * ours.abs() + SAME_SIZE * self.sizes[signal].min(other.sizes[signal])
        })
    }

    /// Whether Δ(0) is regular, so that no other equilibrium is close by.
    pub fn is_isolated(&self) -> bool {
        let matrix = self.at_rest();
        if !all_finite(&matrix.entries) {
            return true;
        }
        let terms =
            |row: usize| largest(matrix.row(row).iter().zip(self.sizes.iter()).map(|(entry, size)| entry * size));
        let kick: Vec<f64> = (0..self.size()).map(|row| (0.5 + scattered(row)) * terms(row)).collect();
        let is_bounded =
            |shift: Vec<f64>| shift.iter().zip(self.sizes.iter()).all(|(x, size)| x.abs() < SINGULAR * size);
        self.factor(&matrix).is_some_and(|solver| is_bounded(solver.solve(&kick)))
    }
}
