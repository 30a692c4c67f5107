//! Runs, as the page draws them.

use super::detail::Readings;
use crate::calls::running::{seeded, tolerance};
use crate::calls::simulate::{Simulation, Trajectory};
use crate::error::Result;
use crate::model::Model;
use crate::observe::power::density;
use crate::observe::probe::settled_resolution;
use crate::observe::sample::Single;
use crate::options::Options;
use crate::step::Stop;
use serde::Serialize;
use std::f64::consts::TAU;

/// More jumps than this could not be told apart in a plot.
const MOST_JUMPS: usize = 5000;
/// An output that changes by less than this share of itself at a landing has not jumped.
const LEAST_JUMP: f64 = 1e-5;
/// Within a step shorter than this many samples' spacings, the run is also read at these shares of the step.
const QUICK_STEP: f64 = 2.0;
const FURTHER_READINGS: [f64; 2] = [0.25, 0.75];
/// A model with more states is too slow to read so often.
const MOST_STATES: usize = 16;

/// A spectrum is the mean of periodograms of this many samples. They overlap by half, over this many lengths.
const SPECTRUM_SAMPLES: usize = 1024;
const STRETCHES: usize = 8;
const NOISY_STRETCHES: usize = 32;
/// The highest frequencies are swollen by aliasing, so only this many of them are given.
const FREQUENCIES: usize = 200;
const SPECTRUM_RTOL: f64 = 1e-7;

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

#[derive(Serialize)]
pub struct PowerSpectrum {
    /// Angular frequencies, and the density at each. The variance is ∫ power dω/2π over all ω, negative too.
    pub omega: Vec<f64>,
    pub power: Vec<f64>,
    stopped: Option<Stop>,
    warning: Option<String>,
}

/// The power spectrum of `variable` after the transient. `duration` is the length of one periodogram.
pub fn spectrum(model: &Model, options: &Options) -> Result<PowerSpectrum> {
    let (parameters, discrete) = (model.parameter_values(options)?, model.equations().discrete);
    let output = options.variable.as_ref().map_or(Ok(0), |name| model.output_index(name))?;
    let [from, to] = model.window(options, &parameters, 1.0)?;
    let resolution = settled_resolution(model, &parameters, 1e-5)?;
    let mut run =
        Single::of(model, &parameters, resolution.level, seeded(options), tolerance(options, SPECTRUM_RTOL)?)?;
    let (length, interval) =
        if discrete { (SPECTRUM_SAMPLES / 4, 1.0) } else { (SPECTRUM_SAMPLES, (to - from) / SPECTRUM_SAMPLES as f64) };
    let count = length * if run.stepper.flow().noises > 0 { NOISY_STRETCHES } else { STRETCHES };
    let times: Vec<f64> = (0..count).map(|index| from + index as f64 * interval).collect();
    run.lane().aim(times[count - 1], 1.0);
    let series = run.series(&times).swap_remove(output);
    let mut power = if series.len() < length { Vec::new() } else { density(&series, interval, length) };
    power.truncate(FREQUENCIES);
    Ok(PowerSpectrum {
        omega: (1..=power.len()).map(|index| TAU * index as f64 / (length as f64 * interval)).collect(),
        power,
        stopped: run.lane().stopped.take().filter(|_| series.len() < count),
        warning: resolution.warning.or(run.lane().warning.take()),
    })
}
