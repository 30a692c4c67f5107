//! Checking a bifurcation point against its own defining equations, before it is listed.
//!
//! The search for crossings measures roots against the radius that bounds them all. Where a branch runs off to
//! infinity, or a rate vanishes at the end of a range, a root can be tiny beside that radius and cross nothing. These
//! checks measure a root against itself.

use super::Steady;
use super::bifurcation::Critical;
use super::branch::Mark;
use super::spectrum::Characteristic;
use crate::numerics::{moved, with};

/// The residual must be below this share of its terms.
const AT_REST: f64 = 1e-6;
/// An oscillating root must lie within this share of its frequency from where it is said to be.
const ON_AXIS: f64 = 1e-5;
/// A real root must be this share as far from its critical value as it is at the further end of the step.
const VANISHING: f64 = 1e-3;
/// A point within this share of the range from one of its ends is on that end.
const AT_END: f64 = 1e-8;
/// Points within this share of the range, and the next of the states' sizes and of the frequency, are one.
const SAME_VALUE: f64 = 1e-5;
const SAME_STATE: f64 = 1e-3;

impl Steady {
    /// Whether that value of `parameter`, whose range has that `width`, and those states are this point's.
    fn is_at(&self, value: f64, states: &[f64], sizes: &[f64], parameter: usize, width: f64) -> bool {
        let differs = |state: usize| {
            (self.signals[state] - states[state]).abs() > SAME_STATE * sizes[state].max(self.sizes[state])
        };
        (self.parameters()[parameter] - value).abs() <= SAME_VALUE * width
            && !(0..self.system.equations.declared()).any(differs)
    }

    /// Whether two points of branches along `parameter` are one.
    pub fn is_beside(&self, other: &Steady, parameter: usize, width: f64) -> bool {
        self.is_at(other.parameters()[parameter], &other.signals, &other.sizes, parameter, width)
    }
}

impl Mark {
    /// Whether it marks that bifurcation.
    pub fn is_at(&self, Critical { steady, .. }: &Critical, parameter: usize, width: f64) -> bool {
        self.is_special && steady.is_at(self.value, &self.outputs, &steady.sizes, parameter, width)
    }
}

impl Critical {
    /// How far the nearest root of `steady` is from this point's root, by one step of Newton's method.
    fn miss(&self, steady: &Steady) -> f64 {
        let sample = Characteristic::new(steady).sample(self.root);
        if sample.log.re == f64::NEG_INFINITY { 0.0 } else { 1.0 / sample.slope.norm() }
    }

    /// Whether it is an equilibrium with a root on the axis. `ends` are those of the step in which it was found.
    pub(super) fn is_genuine(&self, ends: [&Steady; 2]) -> bool {
        let allowed = match self.oscillates() {
            true => ON_AXIS * self.root.im,
            false => VANISHING * self.miss(ends[0]).max(self.miss(ends[1])),
        };
        let steady = &self.steady;
        let terms = moved(&steady.row_sizes(), 1.0, &steady.system.derivatives().values.magnitudes(&steady.point));
        let is_at_rest = steady.residual().iter().zip(terms).all(|(residual, terms)| residual.abs() <= AT_REST * terms);
        is_at_rest && self.miss(&self.steady) < allowed
    }

    /// Whether it lies on an end of the range at which the model degenerates, as r·N·(1 − N/K) does at r = 0.
    pub(super) fn is_on_degenerate_end(&self, parameter: usize, range: [f64; 2]) -> bool {
        let (steady, width) = (&self.steady, range[1] - range[0]);
        let mut ends = range.into_iter().filter(|end| (steady.parameters()[parameter] - end).abs() <= AT_END * width);
        ends.any(|end| match steady.at(&with(steady.parameters(), parameter, end), &steady.signals) {
            Ok(mut there) => !there.settle() || there.is_in_continuum(),
            Err(_) => true,
        })
    }

    pub fn is_same(&self, other: &Critical, parameter: usize, width: f64) -> bool {
        let has_same_root = (self.root - other.root).norm() <= SAME_STATE * self.root.norm();
        has_same_root && self.kind == other.kind && self.steady.is_beside(&other.steady, parameter, width)
    }
}
