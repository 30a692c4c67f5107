//! `Model::start`, and the run that it gives.

use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::kernel::Kernel;
use crate::model::system::System;
use crate::numerics::{largest, with};
use crate::observe::probe::resolution;
use crate::observe::sample::Single;
use crate::observe::settings::{DEFAULT_RTOL, seeded, tolerance};
use crate::options::{Options, Values};
use crate::step::{Event, Purpose, Setup, Stop, Tolerance};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Snapshot {
    pub t: f64,
    pub values: Values,
    /// Those since the last snapshot.
    pub events: Vec<Event>,
    pub stopped: Option<Stop>,
    pub warning: Option<String>,
}

/// A run in progress. Its memory does not grow with its length, unless a delay does.
pub struct Run {
    model: Model,
    single: Single,
    tolerance: Tolerance,
    level: usize,
    time: f64,
    /// What rounding has dropped from `time`, so that ten steps of 0.1 make 1.
    carry: f64,
}

impl Model {
    /// The furthest back that any one slider could make the model read.
    fn furthest_reach(&self, system: &System, parameters: &[f64]) -> f64 {
        let reach = |parameters: &[f64]| largest(system.kernels(parameters).iter().flatten().map(Kernel::reach));
        let mut furthest = reach(parameters);
        for (index, parameter) in self.parameters().iter().enumerate() {
            if system.sources.iter().any(|source| source.reads(index)) {
                let reaches = [parameter.min, parameter.max].map(|end| reach(&with(parameters, index, end)));
                furthest = furthest.max(largest(reaches));
            }
        }
        furthest
    }

    /// A run that is stepped by hand, and whose parameters can change on the way.
    pub fn start(&self, options: &Options) -> Result<Run> {
        let parameters = self.parameter_values(options)?;
        let tolerance = tolerance(options, DEFAULT_RTOL)?;
        let resolution = resolution(self, &parameters, tolerance.relative)?;
        let (level, purpose) = (resolution.level, Purpose { open_ended: true, ..seeded(options) });
        let system = self.system(&parameters, level)?;
        let spare = 2.0 * self.furthest_reach(&system, &parameters);
        let mut single = Single::new(Setup::new(system, &parameters, level, purpose, spare)?, tolerance);
        single.lane().warning = resolution.warning.or(single.lane().warning.take());
        Ok(Run { model: self.clone(), single, tolerance, level, time: 0.0, carry: 0.0 })
    }
}

impl Run {
    /// Goes on by `dt`. A run that has stopped stays where it is, and says why.
    pub fn step(&mut self, dt: f64) -> Result<Snapshot> {
        if !(0.0..f64::INFINITY).contains(&dt) || (self.model.equations().discrete && dt.fract() != 0.0) {
            return Err(Error::new("A step must be finite and not negative, and for a map a whole number."));
        }
        let goal = self.time + (dt + self.carry);
        self.single.lane().aim(goal, 1.0);
        let has_reached = self.single.reach(goal);
        self.carry = if has_reached { (dt + self.carry) - (goal - self.time) } else { 0.0 };
        self.time = if has_reached { goal } else { self.single.lane().end };
        let values = self.model.named(self.single.read(self.time).iter().copied());
        let lane = self.single.lane();
        Ok(Snapshot {
            t: self.time,
            values,
            events: lane.take_events(self.time),
            stopped: lane.stopped.clone().filter(|_| !has_reached),
            warning: lane.warning.clone(),
        })
    }

    /// Changes parameters from the present time on. If that fails, the run is as it was.
    pub fn set(&mut self, changes: &Values) -> Result<()> {
        Options { params: changes.clone(), ..Options::new() }.check_finite()?;
        let parameters = self.model.overridden(self.single.lane().setup.parameters.clone(), changes)?;
        let system = self.model.system(&parameters, self.level)?;
        self.single.read(self.time);
        let setup = self.single.lane().resumed(self.time, system, &parameters, self.level)?;
        let unreported = self.single.lane().take_events(self.time);
        self.single = Single::new(setup, self.tolerance);
        self.single.lane().events.log.splice(..0, unreported);
        Ok(())
    }
}
