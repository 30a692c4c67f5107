//! One run from the history, sampled at given times.

use super::settings::{DEFAULT_RTOL, sample_times, seeded, tolerance};
use crate::error::Result;
use crate::model::Model;
use crate::observe::probe::resolution;
use crate::observe::sample::Single;
use crate::options::Options;
use crate::step::{Event, Stop};
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Trajectory {
    pub t: Vec<f64>,
    /// States and definitions. A density's entry is its birth rate.
    pub values: BTreeMap<String, Vec<f64>>,
    /// Those up to the last time, in order.
    pub events: Vec<Event>,
    pub stopped: Option<Stop>,
    /// Set when the run cannot be vouched for.
    pub warning: Option<String>,
}

/// A run that is about to be sampled.
pub(crate) struct Simulation {
    pub run: Single,
    pub times: Vec<f64>,
}

impl Simulation {
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        let parameters = model.parameter_values(options)?;
        let tolerance = tolerance(options, DEFAULT_RTOL)?;
        let times = sample_times(model, options)?;
        let resolution = resolution(model, &parameters, tolerance.relative)?;
        let mut run = Single::of(model, &parameters, resolution.level, seeded(options), tolerance)?;
        let lane = run.lane();
        lane.aim(times.last().copied().unwrap_or(0.0), 1.0);
        lane.warning = resolution.warning.or(lane.warning.take());
        Ok(Simulation { run, times })
    }

    /// The result, from each output's values at the times `t`.
    pub fn finish(mut self, model: &Model, t: Vec<f64>, series: Vec<Vec<f64>>) -> Trajectory {
        let last = self.times.last().copied().unwrap_or(0.0);
        let is_whole = self.run.covers(last);
        let lane = self.run.lane();
        Trajectory {
            t,
            values: model.named(series),
            events: lane.take_events(last),
            stopped: lane.stopped.take().filter(|_| !is_whole),
            warning: lane.warning.take(),
        }
    }
}

pub fn simulate(model: &Model, options: &Options) -> Result<Trajectory> {
    let mut simulation = Simulation::new(model, options)?;
    let series = simulation.run.series(&simulation.times);
    let t = simulation.times[..series[0].len()].to_vec();
    Ok(simulation.finish(model, t, series))
}
