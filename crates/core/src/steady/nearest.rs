//! The bifurcation point nearest a guess.

use super::Steady;
use super::bifurcation::{Critical, Kind};
use super::branch::{LONGEST_STEP, Sweep, degenerate_start};
use super::search::{CLOSE, Guess, equilibrium_and_distance};
use crate::error::{Error, Result};
use crate::language::print::rounded;
use crate::model::Model;
use crate::numerics::least_by;

/// The first reach, as a share of the guess, or of the slider's range if the guess is zero.
const REACH_BY_GUESS: f64 = 0.15;
const REACH_BY_RANGE: f64 = 0.1;
/// The reach grows by this factor, up to the next times the guess or the range.
const WIDENING: f64 = 4.0;
const FURTHEST: f64 = 20.0;
/// Shares of the first reach by which the start may be moved off a fold.
const OFFSETS: [f64; 6] = [-1e-3, 1e-3, -0.1, 0.1, -0.5, 0.5];

/// The points from which small oscillations grow, and those from which a curve can be followed.
pub const OSCILLATING: [Kind; 2] = [Kind::Hopf, Kind::NeimarkSacker];
pub const ON_CURVES: [Kind; 4] = [Kind::Hopf, Kind::NeimarkSacker, Kind::Fold, Kind::Flip];

/// An equilibrium to follow the branch from. A guess at a fold may lie on it, where the branch has no side to be
/// seen from, or just past it, where the equilibrium that is meant is gone.
fn start(model: &Model, guess: &Guess, parameter: usize, reach: f64, may_fold: bool) -> Result<Steady> {
    let at = |offset: f64| {
        equilibrium_and_distance(model, &guess.at(parameter, guess.parameters[parameter] + offset * reach))
    };
    let is_regular = |steady: &Steady| steady.is_isolated() && !steady.is_on_fold();
    let first = at(0.0);
    let mut best = match &first {
        Ok((steady, distance)) if is_regular(steady) && (*distance < CLOSE || !may_fold) => return Ok(steady.clone()),
        Err(error) if !may_fold => return Err(error.clone()),
        found => found.as_ref().ok().filter(|found| is_regular(&found.0)).cloned(),
    };
    for (steady, distance) in
        OFFSETS.into_iter().filter_map(|offset| at(offset).ok()).filter(|found| is_regular(&found.0))
    {
        if distance < CLOSE {
            return Ok(steady);
        }
        if best.as_ref().is_none_or(|best| distance < 0.5 * best.1) {
            best = Some((steady, distance));
        }
    }
    Ok(best.map_or(first, Ok)?.0)
}

fn in_words(kinds: &[Kind]) -> String {
    let names: Vec<&str> = kinds.iter().map(|kind| kind.name()).collect();
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// The point of one of these `kinds` that is nearest the guess's value of `parameter`, on the branch through the
/// equilibrium that it means, looking ever further out.
pub fn nearest(model: &Model, guess: &Guess, parameter: usize, kinds: &[Kind]) -> Result<Critical> {
    let (value, slider) = (guess.parameters[parameter], &model.parameters()[parameter]);
    let width = slider.max - slider.min;
    let mut reach = if value == 0.0 { REACH_BY_RANGE * width } else { REACH_BY_GUESS * value.abs() };
    let start = start(model, guess, parameter, reach, kinds.contains(&Kind::Fold))?;
    start.check_smooth()?;
    if start.is_in_continuum() {
        return Err(degenerate_start());
    }
    loop {
        let sweep =
            Sweep { longest: 2.0 * LONGEST_STEP, ..Sweep::new(model, parameter, [value - reach, value + reach]) };
        let stretch = sweep.through(&start);
        let wanted = stretch.special.into_iter().filter(|point| kinds.contains(&point.kind));
        if let Some(point) = least_by(wanted, |point| (point.steady.parameters()[parameter] - value).abs()) {
            return Ok(point);
        }
        if reach > FURTHEST * value.abs().max(width) {
            let hidden =
                stretch.crowded.map(|_| " None is looked for where the essential spectrum reaches the imaginary axis.");
            return Err(Error::new(format!(
                "No {} point was found on this branch within {} of {} = {}.{}",
                in_words(kinds),
                rounded(reach),
                slider.name,
                rounded(value),
                hidden.unwrap_or_default()
            )));
        }
        reach *= WIDENING;
    }
}
