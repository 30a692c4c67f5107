//! Lengths of time that suit a model, so that nobody has to choose them.

use crate::error::{Error, Result};
use crate::model::Model;
use crate::numerics::{C64, largest};
use crate::observe::glimpse::{Glimpse, glimpse, slow_period};
use crate::observe::simulation::simulate;
use crate::options::Options;
use crate::steady::equilibrium::described;
use crate::steady::search::{at_history, equilibrium_of_run};
use serde::Serialize;
use std::f64::consts::TAU;

/// A run shows this many periods of an oscillation, and at least so many lags and lifetimes.
const PERIODS: f64 = 12.0;
/// Far from its equilibrium a cycle can be much slower than the roots say, and then this many periods will do.
const SLOW_PERIODS: f64 = 4.0;
const LAGS: f64 = 8.0;
const LIFETIMES: f64 = 2.0;
/// A root oscillates visibly if it turns by more than this many radians while it decays by a factor e.
const VISIBLE_TURNING: f64 = 4.0;
/// A run that the glimpse did not see out gets this many e-foldings of its slowest decay.
const E_FOLDINGS: f64 = 8.0;
/// A run goes on by these factors past where it stopped, or came to rest.
const PAST_STOP: f64 = 1.1;
const PAST_REST: f64 = 1.3;
/// One that stops late is shown for no more than this many lags, or units of time.
const MOST_LAGS: f64 = 200.0;
/// The length for a model with no time scale at all, and the least for any.
const NO_SCALE: f64 = 10.0;
const SHORTEST: f64 = 1e-200;
/// A map's iterates: the fewest shown, the most unless it oscillates, and the fewest in a transient and a window.
const MAP_FEWEST: f64 = 50.0;
const MAP_MOST: f64 = 100.0;
const MAP_TRANSIENT: f64 = 1000.0;
const MAP_DURATION: f64 = 200.0;
/// The transient and the window of a scan, in lengths of a run.
const TRANSIENT: f64 = 5.0;
const DURATION: f64 = 1.5;
/// An irregular run shows its attractor only after about this many swings. It is looked for over so many times the
/// usual length, in so many samples, at this tolerance.
const IRREGULAR_SWINGS: usize = 60;
const LOOK_AHEAD: f64 = 6.0;
const LOOK_SAMPLES: usize = 4000;
const LOOK_TOLERANCE: f64 = 1e-5;
/// Peaks are regular if they come back to within this share of the range after at most so many swings.
const REPEAT: f64 = 0.02;
const LONGEST_PATTERN: usize = 4;

#[derive(Serialize)]
pub struct Scales {
    pub until: f64,
    pub(crate) transient: f64,
    pub(crate) duration: f64,
    lag: f64,
    /// The run stays near a stable equilibrium.
    #[serde(skip)]
    settles: bool,
}

/// The next round number up.
fn rounded_up(length: f64) -> f64 {
    let decade = 10f64.powf(length.log10().floor());
    let mut rounds = [1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0].into_iter().map(|digits| digits * decade);
    rounds.find(|&round| round >= length).unwrap_or(10.0 * decade)
}

/// The two rightmost roots at the run's equilibrium, as rates.
fn leading_roots(model: &Model, parameters: &[f64], run: &Glimpse) -> Option<Vec<C64>> {
    let steady = equilibrium_of_run(model, &at_history(model, parameters).ok()?, run).ok()?;
    let roots = described(model, &steady, 3).ok()?.roots;
    let roots = roots.iter().take(2).map(|root| C64::new(root.re, root.im));
    Some(roots.map(|root| if model.equations().discrete { root.ln() } else { root }).collect())
}

impl Model {
    /// The longest delay or median memory, and for a map at least 1. A delay that varies is taken at the history.
    fn lag_at(&self, parameters: &[f64]) -> Result<f64> {
        let system = self.system(parameters, 0)?;
        let mut kernels = system.kernels(parameters)?;
        if self.equations().taps.iter().any(|tap| matches!(tap.window, crate::equations::Window::Varying { .. })) {
            kernels = at_history(self, parameters).map_or(kernels, |history| history.kernels);
        }
        let lags = kernels.iter().map(|kernel| kernel.quantile(0.5)).filter(|lag| lag.is_finite());
        Ok(largest(lags).max(f64::from(self.equations().discrete)))
    }

    pub(crate) fn scales_at(&self, parameters: &[f64]) -> Result<Scales> {
        let (discrete, lag) = (self.equations().discrete, self.lag_at(parameters)?);
        let lifetime = largest(self.system(parameters, 0)?.element_ends(parameters).iter().map(|ends| ends[1]));
        let run = glimpse(self, parameters)?;
        let roots = leading_roots(self, parameters, &run).unwrap_or_default();
        let oscillation = roots.iter().find(|root| root.im > -VISIBLE_TURNING * root.re && root.im > 0.0);
        let decay = roots.first().filter(|root| root.re < 0.0);
        let mut until = match oscillation {
            Some(root) => PERIODS * TAU / root.im,
            None if run.means.is_none() && run.length > 0.0 => PAST_STOP * run.length.min(MOST_LAGS * lag.max(1.0)),
            None if discrete => (DURATION * run.length).min(MAP_MOST),
            None if run.length > 0.0 => PAST_REST * run.length,
            None => NO_SCALE,
        };
        if let Some(root) = decay.filter(|_| run.is_cut_short && !discrete) {
            until = until.max(-E_FOLDINGS / root.re);
        }
        if !discrete && run.escape.is_none() {
            let may_cycle = decay.is_none() && (run.swings || run.is_cut_short);
            let period = run.period.or_else(|| may_cycle.then(|| slow_period(self, parameters)).flatten());
            until = until.max(SLOW_PERIODS * period.unwrap_or(0.0));
        }
        let least = if discrete { MAP_FEWEST } else { SHORTEST };
        until = rounded_up(until.max(LAGS * lag).max(LIFETIMES * lifetime).max(least));
        let transient = if discrete { MAP_TRANSIENT.max(TRANSIENT * until) } else { TRANSIENT * until };
        let duration = if discrete { MAP_DURATION.max(2.0 * until) } else { DURATION * until };
        if let Some(escape) = run.escape.filter(|_| oscillation.is_none() && !discrete) {
            until = until.min(rounded_up(escape.max(0.5 * LAGS * lag)));
        }
        Ok(Scales { until, transient, duration, lag, settles: decay.is_some() })
    }
}

impl Model {
    /// The times between which a run is observed. A default duration is `longer` times the usual.
    pub(crate) fn window(&self, options: &Options, parameters: &[f64], longer: f64) -> Result<[f64; 2]> {
        let (transient, duration) = match (options.transient, options.duration) {
            (Some(transient), Some(duration)) => (transient, duration),
            (transient, duration) => {
                let scales = self.scales_at(parameters)?;
                (transient.unwrap_or(scales.transient), duration.unwrap_or(longer * scales.duration))
            }
        };
        if transient < 0.0 || transient + duration <= transient {
            return Err(Error::new("`transient` cannot be negative, and `duration` must be positive."));
        }
        Ok(match self.equations().discrete {
            true => [transient.ceil(), transient.ceil() + duration.ceil()],
            false => [transient, transient + duration],
        })
    }
}

/// The time by which an irregular run has shown its attractor, if the run is irregular.
fn irregular_length(model: &Model, options: &Options, usual: f64) -> Option<f64> {
    let mut look = Options::new().until(LOOK_AHEAD * usual).samples(LOOK_SAMPLES).rtol(LOOK_TOLERANCE);
    look.params = options.params.clone();
    let run = simulate(model, &look).ok().filter(|run| run.stopped.is_none())?;
    let series = run.values.get(&model.equations().outputs.first()?.0)?;
    let is_peak = |&index: &usize| series[index - 1] < series[index] && series[index] >= series[index + 1];
    let peaks: Vec<usize> = (1..series.len().checked_sub(1)?).filter(is_peak).collect();
    let range = largest(series.iter().map(|value| value - series[series.len() - 1]));
    let late: Vec<f64> = peaks[peaks.len() / 2..].iter().map(|&index| series[index]).collect();
    let repeats =
        |swings: usize| late.iter().zip(late.iter().skip(swings)).all(|(a, b)| (a - b).abs() <= REPEAT * range);
    let enough = peaks.get(IRREGULAR_SWINGS).or(peaks.last())?;
    (!(1..=LONGEST_PATTERN).any(repeats)).then(|| rounded_up(run.t[*enough]))
}

pub fn scales(model: &Model, options: &Options) -> Result<Scales> {
    let mut scales = model.scales_at(&model.parameter_values(options)?)?;
    let equations = model.equations();
    if !(scales.settles || equations.discrete || model.has_densities()) && equations.noises.is_empty() {
        scales.until = scales.until.max(irregular_length(model, options, scales.until).unwrap_or(0.0));
    }
    Ok(scales)
}

pub fn lag(model: &Model, options: &Options) -> Result<f64> {
    model.lag_at(&model.parameter_values(options)?)
}
