//! Runs, read at any times. Reading never changes the steps.

use super::batches::{Batch, batches};
use crate::error::Result;
use crate::expression::LANES;
use crate::model::Model;
use crate::step::{Lane, Purpose, Setup, Stepper, Stop, Tolerance};

/// No step is taken for the values at the start, so any tolerance will do.
const START_TOLERANCE: f64 = 1e-6;

/// One run.
pub struct Single {
    pub stepper: Stepper<1>,
    /// What `read` last gave.
    pub outputs: Vec<f64>,
}

impl Single {
    pub fn new(setup: Setup, tolerance: Tolerance) -> Self {
        Single { outputs: vec![0.0; setup.flow.outputs.output_count()], stepper: Stepper::new(vec![setup], tolerance) }
    }

    /// A run from the model's history.
    pub fn of(model: &Model, parameters: &[f64], level: usize, purpose: Purpose, tolerance: Tolerance) -> Result<Self> {
        Ok(Single::new(Setup::new(model.system(parameters, level)?, parameters, level, purpose, 0.0)?, tolerance))
    }

    pub fn lane(&mut self) -> &mut Lane {
        &mut self.stepper.lanes[0]
    }

    /// Tries one step, and says whether it was accepted.
    pub fn advance(&mut self) -> bool {
        self.stepper.advance();
        self.lane().moved
    }

    /// Whether `time` is no later than the last step's end.
    pub fn covers(&self, time: f64) -> bool {
        self.stepper.lanes[0].end >= time
    }

    /// Steps until `time` is within the last step. False if the run stopped before it.
    pub fn reach(&mut self, time: f64) -> bool {
        while !self.covers(time) && self.lane().is_running {
            self.stepper.advance();
        }
        self.covers(time)
    }

    /// The outputs at a time just reached. At a jump they are the limits from the right.
    pub fn read(&mut self, time: f64) -> &[f64] {
        self.stepper.outputs(0, time, &mut self.outputs);
        &self.outputs
    }

    /// For each output, its values at the ascending `times`, as far as the run gets.
    pub fn series(&mut self, times: &[f64]) -> Vec<Vec<f64>> {
        let mut series: Vec<_> = self.outputs.iter().map(|_| Vec::with_capacity(times.len())).collect();
        for &time in times {
            if !self.reach(time) {
                break;
            }
            series.iter_mut().zip(self.read(time)).for_each(|(series, &value)| series.push(value));
        }
        series
    }
}

impl Model {
    /// Every output at t = 0.
    pub(crate) fn start_values(&self, parameters: &[f64]) -> Result<Vec<f64>> {
        let tolerance = Tolerance { relative: START_TOLERANCE, absolute: None };
        Ok(Single::of(self, parameters, 0, Purpose::default(), tolerance)?.read(0.0).to_vec())
    }
}

/// How a run that was read at given times ended.
pub struct Ending {
    /// Set if it did not get to the last of them.
    pub stopped: Option<Stop>,
    /// The outputs where it stopped, if it did.
    pub at_stop: Vec<f64>,
    pub warning: Option<String>,
    /// The share of the work limit that it used.
    pub spent: f64,
}

/// How several runs are read.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    /// Ascending.
    pub times: &'a [f64],
    pub tolerance: Tolerance,
    /// Each run's share of the work limit.
    pub share: f64,
}

/// Gets the index of a run, the index of a time, and the outputs there.
pub type Visit<'a> = &'a mut dyn FnMut(usize, usize, &[f64]);

impl Reading<'_> {
    fn side_by_side<const L: usize>(self, setups: Vec<Setup>, visit: Visit) -> Vec<Ending> {
        let (count, times) = (setups.len(), self.times);
        let mut outputs = vec![0.0; setups[0].flow.outputs.output_count()];
        let mut stepper = Stepper::<L>::new(setups, self.tolerance);
        stepper.lanes.iter_mut().for_each(|lane| lane.aim(times.last().copied().unwrap_or(0.0), self.share));
        let mut next = [0; L];
        loop {
            for (index, next) in next.iter_mut().enumerate().take(count) {
                while let Some(&time) = times.get(*next).filter(|&&time| stepper.lanes[index].end >= time) {
                    stepper.outputs(index, time, &mut outputs);
                    visit(index, *next, &outputs);
                    *next += 1;
                }
                stepper.lanes[index].is_running &= *next < times.len();
            }
            if stepper.lanes.iter().all(|lane| !lane.is_running) {
                break;
            }
            stepper.advance();
        }
        let ending = |index: usize| {
            let is_short = next[index] < times.len();
            if is_short {
                stepper.outputs(index, stepper.lanes[index].end, &mut outputs);
            }
            let lane = &mut stepper.lanes[index];
            Ending {
                stopped: lane.stopped.take().filter(|_| is_short),
                at_stop: if is_short { outputs.clone() } else { Vec::new() },
                warning: lane.warning.take(),
                spent: self.share * (lane.work.tries + lane.work.extra) as f64 / lane.work.allowed as f64,
            }
        };
        (0..count).map(ending).collect()
    }

    /// Reads each run in turn, several at a time where they share a flow. A setup that was refused is passed through.
    pub fn all(self, setups: impl Iterator<Item = Result<Setup>>, visit: Visit) -> Vec<Result<Ending>> {
        let mut endings = Vec::new();
        for batch in batches(setups) {
            let first = endings.len();
            let visit = &mut |index: usize, sample: usize, outputs: &[f64]| visit(first + index, sample, outputs);
            match batch {
                Batch::Refused(error) => endings.push(Err(error)),
                Batch::Alone(setup) => endings.extend(self.side_by_side::<1>(vec![*setup], visit).into_iter().map(Ok)),
                Batch::Together(all) => endings.extend(self.side_by_side::<LANES>(all, visit).into_iter().map(Ok)),
            }
        }
        endings
    }
}
