//! Short runs that answer a question about the model: how fine a discretisation it needs, and where it goes.

use super::flow::Purpose;
use super::sample::Single;
use super::stepper::Tolerance;
use crate::error::Result;
use crate::kernel::Kernel;
use crate::model::Model;
use crate::numerics::{largest, spaced};
use crate::system::mesh::FINEST;

/// A level of discretisation, and a warning if even that has not converged.
#[derive(Clone, Default)]
pub struct Resolution {
    pub level: usize,
    pub warning: Option<String>,
}

pub fn relative(relative: f64) -> Tolerance {
    Tolerance { relative, absolute: None }
}

/// The coarsest level whose run agrees with the next level's, over a stretch in which the whole memory is renewed.
/// It is judged on a run of its own, so that it does not depend on the times that a caller asks for.
pub fn resolution(model: &Model, parameters: &[f64], rtol: f64) -> Result<Resolution> {
    resolution_over(model, parameters, rtol, [0.0, 1.0])
}

/// The same for results that come after a transient, so that the slow convergence of an initial jump does not count.
pub fn settled_resolution(model: &Model, parameters: &[f64], rtol: f64) -> Result<Resolution> {
    resolution_over(model, parameters, rtol, [1.5, 2.5])
}

fn resolution_over(model: &Model, parameters: &[f64], rtol: f64, stretch: [f64; 2]) -> Result<Resolution> {
    let system = model.system(parameters, 0)?;
    let fractional = system
        .kernels(parameters)?
        .into_iter()
        .filter(|kernel| matches!(kernel, Kernel::Gamma { .. }) && !kernel.is_rational());
    let ages = system.element_ends(parameters).into_iter().map(|ends| ends[1]);
    let horizon = largest(fractional.map(|kernel| 3.0 * kernel.quantile(0.9)).chain(ages.map(|age| 1.5 * age)));
    if horizon == 0.0 {
        return Ok(Resolution::default());
    }
    let (mut times, wanted) =
        (spaced(stretch[0] * horizon, stretch[1] * horizon, 62), (100.0 * rtol).clamp(1e-6, 1e-3));
    // The start sets the scale for a run that dies out.
    times[0] = 0.0;
    let run = |level: usize| -> Result<Vec<Vec<f64>>> {
        let mut run = Single::of(model, parameters, level, Purpose::default(), relative(0.01 * wanted))?;
        run.lane().aim(stretch[1] * horizon, 0.02);
        Ok(run.series(&times))
    };
    let (mut coarse, mut change) = (run(0)?, f64::NAN);
    for level in 0..FINEST {
        // A finer level may be past a limit, and then the present one is the best to be had.
        let Some(fine) = run(level + 1).ok().filter(|fine| 2 * fine[0].len() >= coarse[0].len()) else {
            return Ok(Resolution { level, warning: Some(unconverged(change)) });
        };
        let difference = |(a, b): (&Vec<f64>, &Vec<f64>)| {
            let mean = a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() / a.len() as f64;
            Some(mean / largest(b.iter().copied())).filter(|ratio| ratio.is_finite())
        };
        change = largest(coarse.iter().zip(&fine).filter_map(difference));
        if change <= wanted {
            return Ok(Resolution { level, warning: None });
        }
        coarse = fine;
    }
    Ok(Resolution { level: FINEST, warning: (change > 10.0 * wanted).then(|| unconverged(change)) })
}

pub fn unconverged(change: f64) -> String {
    match change.is_finite() {
        true => format!(
            "The discretisation has not converged: its last refinement changed the result by {change:.0e} of its size."
        ),
        false => "The discretisation could not be refined, so its error is unknown.".into(),
    }
}

/// What a few hundred steps from the history show.
pub struct Glimpse {
    /// Each signal's mean over the later steps, unless the run stopped.
    pub means: Option<Vec<f64>>,
    /// The time by which it had swung a dozen times, come to rest, stopped, or used up the steps.
    pub length: f64,
    /// It used up the steps while still on its way, as a stiff model does.
    pub is_cut_short: bool,
    /// If it grows without end, the time by which it has grown a hundredfold.
    pub escape: Option<f64>,
}

pub fn glimpse(model: &Model, parameters: &[f64]) -> Result<Glimpse> {
    let mut run = Single::of(model, parameters, 0, Purpose { inner: true, ..Default::default() }, relative(1e-5))?;
    let (first, size) = (model.equations().outputs.len(), run.lane().setup.system.size());
    let tries = if model.equations().discrete { 2000 + 20 * run.lane().setup.reach.min(1e3) as usize } else { 800 };
    run.lane().aim(0.0, 1.0);
    let mut samples: Vec<(f64, Vec<f64>)> = Vec::new();
    for _ in 0..tries {
        run.stepper.advance();
        let time = run.lane().end;
        if !run.lane().is_running || time > 1e15 {
            break;
        }
        if run.lane().moved {
            samples.push((time, run.read(time)[first..][..size].to_vec()));
        }
    }
    let (end, later) = (run.lane().end, &samples[samples.len() / 2..]);
    let mean = |signal: usize| {
        later.windows(2).map(|pair| (pair[1].0 - pair[0].0) * pair[1].1[signal]).sum::<f64>()
            / (later[later.len() - 1].0 - later[0].0)
    };
    let means = (run.lane().stopped.is_none() && later.len() > 1).then(|| (0..size).map(mean).collect::<Vec<f64>>());
    let Some((_, last)) = samples.last() else {
        return Ok(Glimpse { means, length: end, is_cut_short: false, escape: None });
    };
    let ranges: Vec<f64> =
        (0..size).map(|signal| largest(samples.iter().map(|sample| sample.1[signal] - last[signal]))).collect();
    let is_away = |sample: &&(f64, Vec<f64>)| {
        (0..size).any(|signal| (sample.1[signal] - last[signal]).abs() > 2e-3 * ranges[signal])
    };
    let mut peaks = samples.windows(3).filter(|three| three[0].1[0] < three[1].1[0] && three[1].1[0] > three[2].1[0]);
    let length =
        samples.iter().rfind(is_away).map_or(0.0, |sample| sample.0).min(peaks.nth(12).map_or(end, |three| three[1].0));
    let drifts = |signal: usize| {
        let path: f64 = later.windows(2).map(|pair| (pair[1].1[signal] - pair[0].1[signal]).abs()).sum();
        (last[signal] - later[0].1[signal]).abs() > (0.5 * path).max(0.02 * ranges[signal])
    };
    let is_cut_short = means.is_some() && end < 1e12 && (0..size).any(drifts);
    let grown = |factor: f64| {
        let start = largest(samples[0].1.iter().copied());
        samples.iter().find(|sample| largest(sample.1.iter().copied()) > factor * start).map(|sample| sample.0)
    };
    // A blow-up is worth watching to its end, and it comes soon after the first hundredfold.
    let escape = grown(1e30).and_then(|late| grown(100.0).filter(|&early| (5.0 * early..50.0 * early).contains(&late)));
    // A steady drift has no time scale of its own.
    Ok(Glimpse { means, length: if length > 1e12 { 0.0 } else { length }, is_cut_short, escape })
}
