//! Runs, as the page draws them.

use crate::error::Result;
use crate::model::Model;
pub use crate::observe::detail::series;
use crate::observe::power::density;
use crate::observe::probe::settled_resolution;
use crate::observe::sample::Single;
use crate::observe::settings::{seeded, tolerance};
use crate::options::Options;
use crate::step::Stop;
use serde::Serialize;
use std::f64::consts::TAU;

/// A spectrum is the mean of periodograms of this many samples. They overlap by half, over this many lengths.
const SPECTRUM_SAMPLES: usize = 1024;
const STRETCHES: usize = 8;
const NOISY_STRETCHES: usize = 32;
/// The highest frequencies are swollen by aliasing, so only this many of them are given.
const FREQUENCIES: usize = 200;
const SPECTRUM_RTOL: f64 = 1e-7;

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
    let output = model.variable(options)?;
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
