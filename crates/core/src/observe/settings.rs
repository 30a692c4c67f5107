//! The options that all runs share, checked: the tolerance, the seed and the times to sample at.

use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::numerics::spaced;
use crate::options::{Options, counted};
use crate::step::{Draw, Purpose, Tolerance};

/// Errors add up over the steps and cycles of a run. This keeps an ordinary one within about 1e-6.
pub const DEFAULT_RTOL: f64 = 1e-9;
/// A finer tolerance is lost in rounding.
const FINEST_RTOL: f64 = 1e-14;
const USUAL_SAMPLES: usize = 1001;
/// A map gives every iterate up to this many.
const USUAL_ITERATES: f64 = 1e6;

pub fn tolerance(options: &Options, default: f64) -> Result<Tolerance> {
    let relative = options.rtol.unwrap_or(default);
    if !(FINEST_RTOL..1.0).contains(&relative) || options.atol.is_some_and(|absolute| absolute < 0.0) {
        return Err(Error::new("`rtol` must be from 1e-14 up to 1, and `atol` cannot be negative."));
    }
    Ok(Tolerance { relative, absolute: options.atol.filter(|&absolute| absolute > 0.0) })
}

/// A run with the noise that the options' seed gives.
pub fn seeded(options: &Options) -> Purpose {
    Purpose { noise: Some(Draw { seed: options.seed, member: None }), ..Default::default() }
}

/// `times`, or `samples` times up to `until`.
pub fn sample_times(model: &Model, options: &Options) -> Result<Vec<f64>> {
    let discrete = model.equations().discrete;
    let times = match (&options.times, options.until) {
        (Some(times), None) if options.samples.is_none() => times.clone(),
        (None, Some(until)) => {
            let usual = if discrete { until.clamp(0.0, USUAL_ITERATES) as usize + 1 } else { USUAL_SAMPLES };
            let count = counted(options.samples.unwrap_or(usual), limits::SAMPLES, "samples")?;
            let mut times = if count == 1 { vec![until] } else { spaced(0.0, until, count) };
            if discrete {
                times.iter_mut().for_each(|n| *n = n.round().min(until.floor()));
                times.dedup();
            }
            times
        }
        _ => return Err(Error::new("Give either `times`, or `until` with `samples` if you like.")),
    };
    limits::within(times.len(), limits::SAMPLES, "samples")?;
    let numbers = times.len().saturating_mul(model.equations().outputs.len());
    limits::within(numbers, limits::SAMPLED_NUMBERS, "numbers to return")?;
    if !times.is_sorted() || times.first().is_some_and(|&first| first < 0.0) {
        return Err(Error::new("Times must start at 0 or later, and ascend."));
    }
    if discrete && times.iter().any(|n| n.fract() != 0.0) {
        return Err(Error::new("A map's times are whole numbers."));
    }
    Ok(times)
}
