//! A stretch of a run, and the lags after which it repeats itself.

use crate::numerics::{extremes, largest, least_by};

/// A lag is judged at this many times, over the last eighth of the samples or one lag, whichever is longer.
const PROBES: usize = 300;
const STRETCH: usize = 8;
/// No one probe counts for more than this many scales, as it may have hit a spike that its partner has just missed.
const SPIKE: f64 = 3.0;

pub struct Samples {
    pub times: Vec<f64>,
    /// For each signal.
    pub series: Vec<Vec<f64>>,
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean distance from the mean.
pub fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|value| (value - centre).abs()).sum::<f64>() / values.len() as f64
}

pub fn range(values: &[f64]) -> f64 {
    let [least, greatest] = extremes(values.iter().copied());
    greatest - least
}

/// Between the samples, by a straight line.
pub fn value_at(values: &[f64], position: f64) -> f64 {
    let index = (position.max(0.0) as usize).min(values.len() - 2);
    values[index] + (position - index as f64) * (values[index + 1] - values[index])
}

/// A level of one signal, which the run rises through at least once in a period.
#[derive(Clone, Copy)]
pub struct Section {
    signal: usize,
    level: f64,
}

impl Samples {
    pub fn count(&self) -> usize {
        self.times.len()
    }

    /// Through the mean of the least spiky of these signals.
    pub fn section(&self, signals: &[usize]) -> Option<Section> {
        let spikiness = |signal: &usize| range(&self.series[*signal]) / deviation(&self.series[*signal]);
        let signal = least_by(signals.iter().copied(), spikiness)?;
        Some(Section { signal, level: mean(&self.series[signal]) })
    }

    /// The positions at which the run rises through the section.
    pub fn returns(&self, Section { signal, level }: Section) -> Vec<f64> {
        let rises = self.series[signal].windows(2).enumerate().filter(|(_, pair)| pair[0] < level && level <= pair[1]);
        rises.map(|(index, pair)| index as f64 + (level - pair[0]) / (pair[1] - pair[0])).collect()
    }

    /// The mean distance between the end of the run and the same `lag` samples earlier, for the signal with the
    /// greatest, in units of its `scales`. The times must be even.
    pub fn mismatch(&self, lag: f64, scales: &[f64]) -> f64 {
        let last = self.count() - 1;
        let stretch = (lag.ceil() as usize).max(last / STRETCH).min(last - lag.ceil() as usize).max(1);
        // An odd stride, so that it does not keep to one half of a doubled cycle.
        let probes = (last + 1 - stretch..last + 1).step_by((stretch / PROBES) | 1);
        let of_signal = |(values, scale): (&Vec<f64>, &f64)| {
            let gaps = probes.clone().map(|index| (values[index] - value_at(values, index as f64 - lag)).abs());
            gaps.map(|gap| (gap / scale).min(SPIKE)).sum::<f64>() / probes.len() as f64
        };
        largest(self.series.iter().zip(scales).map(of_signal))
    }
}
