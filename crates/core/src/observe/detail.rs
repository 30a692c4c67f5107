//! A run as it is drawn: with both sides of each jump, and with further points where it turns between two samples.
//! Douglas and Peucker's method picks those.

use super::simulation::{Simulation, Trajectory};
use crate::error::Result;
use crate::model::Model;
use crate::numerics::{extremes, larger, largest};
use crate::observe::sample::Single;
use crate::options::Options;

/// More jumps than this could not be told apart in a plot.
const MOST_JUMPS: usize = 5000;
/// An output that changes by less than this share of itself at a landing has not jumped.
const LEAST_JUMP: f64 = 1e-5;
/// Within a step shorter than this many samples' spacings, the run is also read at these shares of the step.
const QUICK_STEP: f64 = 2.0;
const FURTHER_READINGS: [f64; 2] = [0.25, 0.75];
/// A model with more states is too slow to read so often.
const MOST_STATES: usize = 16;
/// A line that misses a point by this share of the range is off by about half a pixel.
const VISIBLE: f64 = 2e-3;
/// No plot's range is narrower than this share of its values.
const NARROWEST: f64 = 2e-3;
/// A run that needs more is a blur in any case.
const MOST_ADDED: usize = 6000;
/// The room for readings, of which most are dropped again.
const MOST_NUMBERS: usize = 200_000;

/// As `simulate`, but the time of each jump is there twice, with the values before it and after it, and there are
/// further times where the run turns too fast for the samples.
pub fn series(model: &Model, options: &Options) -> Result<Trajectory> {
    let mut simulation = Simulation::new(model, options)?;
    let Simulation { run, times } = &mut simulation;
    let mut readings = Readings::new(run.outputs.len());
    let (flow, discrete) = (run.stepper.flow(), model.equations().discrete);
    let quick = match times[..] {
        [first, second, ..] if !discrete && flow.noises == 0 && flow.states <= MOST_STATES => {
            QUICK_STEP * (second - first)
        }
        _ => 0.0,
    };
    let (mut before, mut jumps, mut start) = (run.outputs.clone(), 0, 0.0);
    let mut times = &times[..];
    loop {
        let (end, bias) = (run.lane().end, run.stepper.lanes[0].bias(run.stepper.lanes[0].end));
        let is_quick = 4.0 * bias < end - start && end - start < quick && !readings.t.is_empty() && !readings.is_full();
        for share in if is_quick { &FURTHER_READINGS[..] } else { &[] } {
            let further = start + share * (end - start);
            readings.sample(run, &mut times, &|time| time < further);
            readings.add(further, run.read(further), false);
        }
        readings.sample(run, &mut times, &|time| time + bias < end);
        if run.lane().has_landed() && !times.is_empty() && jumps < MOST_JUMPS && !discrete {
            run.stepper.outputs_before_landing(0, &mut before);
            let after = run.read(end);
            if before.iter().zip(after).any(|(a, b)| (a - b).abs() > LEAST_JUMP * (a.abs() + b.abs())) {
                readings.add(end, &before, true);
                readings.add(end, after, true);
                jumps += 1;
            }
        }
        readings.sample(run, &mut times, &|time| time <= end);
        if times.is_empty() || !run.lane().is_running {
            break;
        }
        start = end;
        run.advance();
    }
    readings.thin(!times.is_empty());
    Ok(simulation.finish(model, readings.t, readings.series))
}

/// A run's outputs at some times, and which of those are wanted whatever the run does.
pub struct Readings {
    pub t: Vec<f64>,
    pub series: Vec<Vec<f64>>,
    wanted: Vec<bool>,
}

impl Readings {
    pub fn new(outputs: usize) -> Self {
        Readings { t: Vec::new(), series: vec![Vec::new(); outputs], wanted: Vec::new() }
    }

    pub fn add(&mut self, time: f64, values: &[f64], is_wanted: bool) {
        self.t.push(time);
        self.series.iter_mut().zip(values).for_each(|(series, &value)| series.push(value));
        self.wanted.push(is_wanted);
    }

    /// Reads the run at those of the next `times` that are due, and leaves the rest.
    pub fn sample(&mut self, run: &mut Single, times: &mut &[f64], is_due: &dyn Fn(f64) -> bool) {
        while let [time, later @ ..] = *times
            && is_due(*time)
        {
            self.add(*time, run.read(*time), true);
            *times = later;
        }
    }

    pub fn is_full(&self) -> bool {
        self.t.len() * self.series.len() > MOST_NUMBERS
    }

    /// Drops the readings that add nothing to a plot. A blow-up's would only push the rest out of the frame.
    pub fn thin(&mut self, has_stopped: bool) {
        if self.wanted.iter().all(|&is_wanted| is_wanted) {
            return;
        }
        let kept = if has_stopped || self.is_full() { None } else { needed(&self.t, &self.series, &self.wanted) };
        for list in self.series.iter_mut().chain([&mut self.t]) {
            let mut kept = kept.as_ref().unwrap_or(&self.wanted).iter();
            list.retain(|_| kept.next() == Some(&true));
        }
    }
}

/// Besides the points that are `wanted`, those without which the line through some series would visibly miss one.
/// `None` if they are too many. The first point must be wanted.
fn needed(t: &[f64], series: &[Vec<f64>], wanted: &[bool]) -> Option<Vec<bool>> {
    let range = |series: &Vec<f64>| {
        let [least, greatest] = extremes(series.iter().copied());
        larger(greatest - least, NARROWEST * largest([least, greatest]))
    };
    let ranges: Vec<f64> = series.iter().map(range).collect();
    let (mut kept, mut from, mut added) = (wanted.to_vec(), 0, 0);
    while let Some(to) = (from + 1..kept.len()).find(|&index| kept[index]) {
        let (mut worst, mut widest) = (from, VISIBLE);
        for index in from + 1..to {
            let share = (t[index] - t[from]) / (t[to] - t[from]);
            for (series, range) in series.iter().zip(&ranges) {
                let miss = (series[from] + share * (series[to] - series[from]) - series[index]).abs() / range;
                if miss > widest {
                    (worst, widest) = (index, miss);
                }
            }
        }
        if worst == from {
            from = to;
        } else if added < MOST_ADDED {
            (kept[worst], added) = (true, added + 1);
        } else {
            return None;
        }
    }
    Some(kept)
}
