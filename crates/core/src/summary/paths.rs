//! What share of a noisy model's paths does what.

use super::outlook::reachable;
use crate::error::Result;
use crate::expression::LANES;
use crate::model::Model;
use crate::numerics::{least_by, sort};
use crate::observe::probe::relative;
use crate::observe::sample::Reading;
use crate::step::{Draw, Purpose, Setup, StopKind};
use serde::Serialize;

const RUNS: usize = 200;
/// Each run's share of the work limit. No further runs are begun once all together have used the next share.
const WORK_SHARE: f64 = 0.05;
const WORK: f64 = 0.2;
const TOLERANCE: f64 = 1e-5;
/// A population below this share of its start has all but died out.
const GONE: f64 = 1e-3;
/// The share of the other paths that is left out at each end of their range.
const TAIL: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    DiedOut,
    /// The paths are nearer to the stable equilibrium at `level` than to any other.
    Near,
    /// The paths stopped early, mostly at `level`.
    Stopped,
    /// Nine in ten of the paths lie between `low` and `high`.
    Spread,
}

#[derive(Serialize)]
pub struct Group {
    pub outcome: Outcome,
    pub share: f64,
    pub level: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Serialize)]
pub struct Paths {
    pub runs: usize,
    pub until: f64,
    /// None is empty.
    pub groups: Vec<Group>,
}

/// Each path's last value, and why it stopped if it did.
fn ends(model: &Model, parameters: &[f64], output: usize, until: f64) -> Result<Vec<(f64, Option<StopKind>)>> {
    let purpose = Purpose { noise: Some(Draw { seed: 0, member: Some(0) }), ..Default::default() };
    let setup = Setup::new(model.system(parameters, 0)?, parameters, 0, purpose, 0.0)?;
    let reading = Reading { times: &[until], tolerance: relative(TOLERANCE), share: WORK_SHARE };
    let (mut ends, mut spent) = (Vec::new(), 0.0);
    while ends.len() < RUNS && spent < WORK {
        let members = (ends.len()..RUNS).take(LANES).map(|member| Ok(setup.for_member(member)));
        let mut values = [f64::NAN; LANES];
        let endings = reading.all(members, &mut |index, _, outputs| values[index] = outputs[output]);
        for (ending, value) in endings.into_iter().zip(values) {
            let ending = ending?;
            spent += ending.spent;
            ends.push((ending.at_stop.get(output).copied().unwrap_or(value), ending.stopped.map(|stop| stop.kind)));
        }
    }
    Ok(ends)
}

/// Where the paths of an output are at `until`. `start` is its first value if it can die out.
pub fn paths(model: &Model, parameters: &[f64], output: usize, until: f64, start: Option<f64>) -> Result<Paths> {
    let ends = ends(model, parameters, output, until)?;
    let rests = model.is_autonomous() && model.equations().events.is_empty();
    let equilibria = if rests { reachable(model, parameters) } else { Vec::new() };
    let mut levels: Vec<f64> = equilibria.iter().filter(|at| at.1).map(|at| at.0.outputs()[output]).collect();
    levels.retain(|&level| start.is_none() || level > 0.0);
    let is_gone = |value: f64| start.is_some_and(|start| value <= GONE * start);
    let sorted = |&(value, stop): &(f64, Option<StopKind>)| match least_by(&levels, |level| (*level - value).abs()) {
        _ if is_gone(value) => (Outcome::DiedOut, None),
        _ if stop.is_some() => (Outcome::Stopped, None),
        Some(&level) if levels.len() > 1 => (Outcome::Near, Some(level)),
        _ => (Outcome::Spread, None),
    };
    let kinds = [(Outcome::DiedOut, None), (Outcome::Stopped, None)].into_iter();
    let kinds = kinds.chain(levels.iter().map(|&level| (Outcome::Near, Some(level)))).chain([(Outcome::Spread, None)]);
    let group = |kind: (Outcome, Option<f64>)| {
        let mut values: Vec<f64> = ends.iter().filter(|end| sorted(end) == kind).map(|end| end.0).collect();
        sort(&mut values);
        let last = values.len().checked_sub(1)?;
        let [low, median, high] = [TAIL, 0.5, 1.0 - TAIL].map(|share| values[(share * last as f64).round() as usize]);
        let share = values.len() as f64 / ends.len() as f64;
        Some(Group { outcome: kind.0, share, level: kind.1.unwrap_or(median), low, high })
    };
    Ok(Paths { runs: ends.len(), until, groups: kinds.filter_map(group).collect() })
}
