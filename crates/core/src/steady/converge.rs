//! A bifurcation point found again on finer meshes in age, until it stays put.

use super::bifurcation::{Bifurcation, Critical};
use super::branch::Sweep;
use super::normal_form::Mode;
use super::refine::{change, refined};
use super::search::carried;
use super::spectrum::Characteristic;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numerics::{imaginary, with};

const MOST_ITERATIONS: usize = 10;
/// A root whose real part is below this share of its frequency is on the axis.
const ON_AXIS: f64 = 1e-12;
/// The root is sought within a radius of this many times its modulus.
const RADIUS: f64 = 10.0;
/// A fold or a branch point is sought within this share of its value, from the next share of that to one side, in
/// steps of up to the third.
const REACH: f64 = 0.01;
const STANDOFF: f64 = 0.3;
const STEP: f64 = 0.2;
/// c₁ need converge only to ten times the tolerance of the point itself.
const CUBIC_WEIGHT: f64 = 0.1;

/// The Hopf point near `critical` on the mesh of `level`, by Newton's method on the parameter.
pub fn hopf_at_level(model: &Model, critical: &Critical, parameter: usize, level: usize) -> Result<Critical> {
    let lost = || Error::new("The Hopf point was lost on a finer mesh.");
    let mut steady = carried(model, &critical.steady, critical.steady.parameters(), level)?;
    let mut root = critical.root;
    for _ in 0..MOST_ITERATIONS {
        root = Characteristic::new(&steady).newton(root, &[], RADIUS * root.norm()).ok_or_else(lost)?;
        if root.re.abs() < ON_AXIS * root.im {
            return Ok(Critical { steady, root: imaginary(root.im), ..*critical });
        }
        let speed = Mode::new(&steady, root, None).and_then(|mode| mode.speed(&steady, parameter)).ok_or_else(lost)?;
        let value = steady.parameters()[parameter] - root.re / speed.re;
        steady = steady.at(&with(steady.parameters(), parameter, value), &steady.signals)?;
        if !steady.settle() {
            break;
        }
    }
    Err(lost())
}

/// A fold or a branch point on the mesh of `level`, found again from a little way off.
fn steady_point_at_level(model: &Model, critical: &Critical, parameter: usize, level: usize) -> Result<Critical> {
    let (parameters, slider) = (critical.steady.parameters(), &model.parameters()[parameter]);
    let value = parameters[parameter];
    let reach = REACH * if value == 0.0 { slider.max - slider.min } else { value.abs() };
    let sweep = Sweep { longest: STEP, ..Sweep::new(model, parameter, [value - reach, value + reach]) };
    let found = [-1.0, 1.0].into_iter().find_map(|side: f64| {
        let beside = with(parameters, parameter, value + side * STANDOFF * reach);
        let start = carried(model, &critical.steady, &beside, level).ok()?;
        sweep.one_way(&start, -side).special.into_iter().find(|point| !point.oscillates())
    });
    let found = found.ok_or_else(|| Error::new("The point was lost on a finer mesh."))?;
    Ok(Critical { kind: critical.kind, ..found })
}

/// The point on a mesh that is fine enough, the last change in c₁, and a warning if there is no such mesh.
pub fn converged(model: &Model, critical: Critical, parameter: usize) -> (Critical, f64, Option<String>) {
    let numbers = |point: &Critical| [point.steady.parameters()[parameter], point.root.im];
    let finer = |(coarse, _): &(Critical, f64), level: usize| {
        let at_level = if coarse.oscillates() { hopf_at_level } else { steady_point_at_level };
        let fine = at_level(model, coarse, parameter, level)?;
        let mut shift = change(&numbers(coarse), &numbers(&fine));
        let mut error = 0.0;
        if let Some(((before, _), (c1, rounding))) =
            coarse.oscillates().then(|| coarse.cubic().zip(fine.cubic())).flatten()
        {
            error = (before - c1).re.abs();
            shift = shift.max(CUBIC_WEIGHT * error / (c1.norm() + rounding + f64::MIN_POSITIVE));
        }
        Ok(((fine, error), shift))
    };
    let ((critical, error), warning) = refined(model, (critical, 0.0), &finer);
    (critical, error, warning)
}

/// The point as a result, on a mesh that is fine enough.
pub fn reported(model: &Model, critical: Critical, parameter: usize) -> Bifurcation {
    let (critical, mesh_error, unconverged) = converged(model, critical, parameter);
    let mut point = critical.described(model, parameter, mesh_error);
    point.warning = point.warning.or(unconverged);
    point
}
