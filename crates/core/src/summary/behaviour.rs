//! What the run from the history settles to. It is the largest Lyapunov exponent that decides on chaos.
//!
//! A forced run is also sampled once in each period of the forcing, and is periodic only if those samples repeat.

use crate::error::Result;
use crate::model::Model;
use crate::numerics::largest;
use crate::observe::probe::{relative, settled_resolution};
use crate::observe::regime::Regime;
use crate::observe::sample::Single;
use crate::observe::watch::Observation;
use crate::options::Options;
use crate::step::{Purpose, Stop};
use serde::Serialize;

/// Of the discretisation of kernels and densities.
const RESOLUTION: f64 = 1e-5;
/// A run that is still open is watched again, after `LATER` times as long and for `LONGER` times as long.
const LATER: f64 = 5.0;
const LONGER: f64 = 20.0;
/// Before that, it is watched briefly at this share of that time.
const SOON: f64 = 0.5;
/// An exponent shows chaos if it is this many times its error, and stretches by `CHAOTIC` e-folds over the watch.
/// Shear alone stretches a perturbation in proportion to the time, which the second test allows for.
const CERTAIN: f64 = 3.0;
const CHAOTIC: f64 = 10.0;
/// With fewer e-folds than this either way, the exponent is zero.
const NEUTRAL: f64 = 3.0;
/// A forced run is watched for at least this many periods of the forcing, after twice as many, and at most `MOST`.
const FEWEST_PERIODS: f64 = 48.0;
const MOST_PERIODS: f64 = 4096.0;
const STROBE_TOLERANCE: f64 = 1e-7;
/// Samples that differ by less than this share of the run's range are the same.
const SAME: f64 = 3e-4;
/// Differences are dying away if those in the second half of the watch are below this share of those in the first.
const DYING: f64 = 0.9;
const LONGEST_PATTERN: usize = 32;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Behaviour {
    pub regime: &'static str,
    pub min: f64,
    pub max: f64,
    period: f64,
    /// NaN unless the model is forced, and periodically.
    pub forcing_period: f64,
    /// The run's period, in periods of the forcing.
    pub multiple: f64,
    exponent: f64,
    exponent_error: f64,
    maxima: Vec<f64>,
    lists_all: bool,
    /// The values at whole periods of the forcing.
    strobe: Vec<f64>,
    pub stopped: Option<Stop>,
    warning: Option<String>,
    /// The level of the discretisation, and every signal at the end if the run has come to rest.
    #[serde(skip)]
    pub level: usize,
    #[serde(skip)]
    pub rest: Vec<f64>,
    /// The times between which `min` and `max` were seen.
    #[serde(skip)]
    pub watched: [f64; 2],
}

/// One watch of the run.
struct Watch {
    window: [f64; 2],
    seen: Observation,
    strobe: Vec<f64>,
}

/// The greatest difference between samples that are `lag` apart.
fn gap(samples: &[f64], lag: usize) -> f64 {
    largest(samples.iter().zip(&samples[lag..]).map(|(before, after)| after - before))
}

/// What once-a-period samples show, and after how many of them they repeat.
fn pattern(samples: &[f64], range: f64) -> (Option<Regime>, f64) {
    let (early, late) = samples.split_at(samples.len() / 2);
    let lags = 1..=LONGEST_PATTERN.min(early.len() / 2);
    let Some(lag) = lags.into_iter().find(|&lag| gap(late, lag) <= SAME * range) else { return (None, f64::NAN) };
    // An alternation that is slowly dying away is not a cycle of twice the period.
    let is_dying = |shorter: usize| lag.is_multiple_of(shorter) && gap(late, shorter) < DYING * gap(early, shorter);
    if (1..lag).any(is_dying) { (Some(Regime::Unsettled), f64::NAN) } else { (Some(Regime::Periodic), lag as f64) }
}

impl Watch {
    fn new(model: &Model, options: &Options, window: [f64; 2], level: usize, forcing: Option<f64>) -> Result<Watch> {
        let mut seen = model.observation(options, window, level)?;
        let Some(period) = forcing.filter(|_| !matches!(seen.verdict.regime, Regime::Stopped | Regime::Equilibrium))
        else {
            return Ok(Watch { window, seen, strobe: Vec::new() });
        };
        let last = (window[1] / period).floor();
        let first = (window[0] / period).ceil().max(last - MOST_PERIODS);
        let times: Vec<f64> = (0..(last - first + 1.0) as usize).map(|count| (first + count as f64) * period).collect();
        let variable = model.variable(options)?;
        let parameters = model.parameter_values(options)?;
        let mut run = Single::of(model, &parameters, level, Purpose::default(), relative(STROBE_TOLERANCE))?;
        run.lane().aim(window[1], 1.0);
        let strobe = run.series(&times).swap_remove(variable);
        let (regime, multiple) = pattern(&strobe, seen.watcher.max - seen.watcher.min);
        let otherwise = if seen.verdict.regime == Regime::Unsettled { Regime::Unsettled } else { Regime::Aperiodic };
        seen.verdict.regime = regime.unwrap_or(otherwise);
        seen.verdict.period = multiple * period;
        Ok(Watch { window, seen, strobe })
    }

    fn length(&self) -> f64 {
        self.window[1] - self.window[0]
    }

    /// The largest exponent and its error, or NaN unless the run is irregular.
    fn exponent(&self, model: &Model, options: &Options, level: usize) -> (f64, f64) {
        let applies = self.seen.verdict.regime == Regime::Aperiodic && model.check_continuous().is_ok();
        let spectrum = applies.then(|| model.spectrum(options, 1, self.window, level).ok()).flatten();
        spectrum.map_or((f64::NAN, f64::NAN), |spectrum| (spectrum.exponents[0], spectrum.error))
    }
}

pub fn behaviour(model: &Model, options: &Options) -> Result<Behaviour> {
    let parameters = model.parameter_values(options)?;
    // Events keep times of their own, which the forcing's period leaves out.
    let forcing = model.forcing_period(&parameters).ok().flatten().filter(|_| model.equations().events.is_empty());
    let [start, end] = model.window(options, &parameters, 1.0)?;
    let least = forcing.map_or(0.0, |period| FEWEST_PERIODS * period);
    let transient = if options.transient.is_some() { start } else { start.max(2.0 * least) };
    let resolution = settled_resolution(model, &parameters, RESOLUTION)?;
    let watch_over = |window: [f64; 2]| Watch::new(model, options, window, resolution.level, forcing);
    let mut watch = watch_over([transient, transient + (end - start).max(least)])?;
    let (later, length) = (LATER * watch.window[1], watch.length());
    // A transient is mostly over by then, and a short watch shows that.
    if watch.seen.verdict.regime == Regime::Unsettled && options.duration.is_none() {
        watch = watch_over([SOON * later, SOON * later + length])?;
    }
    if matches!(watch.seen.verdict.regime, Regime::Unsettled | Regime::Aperiodic) && options.duration.is_none() {
        watch = watch_over([later, later + LONGER * length])?;
    }
    let (exponent, exponent_error) = watch.exponent(model, options, resolution.level);
    let stretching = exponent * watch.length();
    let Watch { seen, strobe, window } = watch;
    let regime = match seen.verdict.regime {
        Regime::Equilibrium => "equilibrium",
        Regime::Periodic => "periodic",
        Regime::Stopped => "stopped",
        Regime::Unsettled => "unsettled",
        Regime::Aperiodic if exponent > CERTAIN * exponent_error && stretching > CHAOTIC => "chaotic",
        Regime::Aperiodic if stretching.abs() < NEUTRAL && options.duration.is_none() => "quasi-periodic",
        Regime::Aperiodic => "aperiodic",
    };
    let maxima = seen.watcher.extrema.iter().filter(|extremum| extremum.is_maximum && regime != "equilibrium");
    let forcing_period = forcing.unwrap_or(f64::NAN);
    Ok(Behaviour {
        regime,
        min: seen.watcher.min,
        max: seen.watcher.max,
        period: seen.verdict.period,
        forcing_period,
        multiple: (seen.verdict.period / forcing_period).round(),
        exponent,
        exponent_error,
        maxima: maxima.map(|extremum| extremum.value).collect(),
        lists_all: seen.watcher.takes_all,
        strobe,
        level: resolution.level,
        rest: seen.signals,
        watched: window,
        stopped: seen.stopped,
        warning: resolution.warning.or(seen.warning),
    })
}
