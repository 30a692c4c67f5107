//! What a signal's extrema say of the regime that a run has settled to.

use super::watcher::{Extremum, MOST_EXTREMA, Watcher};
use crate::numerics::{larger, largest, smaller};
use serde::Serialize;

/// What a run has settled to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Regime {
    Equilibrium,
    Periodic,
    /// Irregular, which need not mean chaotic.
    Aperiodic,
    /// Still drifting, or watched too briefly to tell.
    Unsettled,
    Stopped,
}

/// Maxima that differ by less than this share of the range are the same. Minima only tell equal maxima apart, so
/// they may differ by more.
const SAME: f64 = 3e-4;
const SAME_MINIMA: f64 = 30.0 * SAME;
/// Times that differ by less than this share of the period are the same.
const SAME_TIME: f64 = 0.01;
/// A shoulder may be a maximum in one period and not in the next, so a second look passes over those below this share
/// of the range.
const SHOULDER: f64 = 0.01;
const LONGEST_PATTERN: usize = 64;
/// The two halves of a pattern are distinct if they drift by less than this share of their difference.
const DISTINCT: f64 = 0.02;
/// A signal is still if its range is within this many tolerances of its size. The tolerance counts as no finer than
/// `FINEST_STILL`, and the size as no less than `STILL_PEAK_SHARE` of its peak.
const STILL: f64 = 10.0;
const FINEST_STILL: f64 = 3e-6;
const STILL_PEAK_SHARE: f64 = 0.05;
/// Fewer maxima than this, or a range within this many tolerances, cannot show that a run is irregular.
const FEWEST_MAXIMA: usize = 6;
const NOISE: f64 = 200.0;
/// A transient's swing changes by at least this factor from each quarter of the window to the next.
const FADING: f64 = 0.95;

/// A maximum, and the minimum before it or NaN. Maxima alone can mislead: a quantity like S·exp(−S) has the same one
/// each time that S passes 1, going up or down.
struct Crest {
    time: f64,
    value: f64,
    trough: f64,
}

enum Repetition {
    Steady { period: f64, last_turn: [f64; 2] },
    Drifting,
}

pub struct Verdict {
    pub regime: Regime,
    pub period: f64,
    pub extrema: Vec<f64>,
}

fn swing(extrema: &[Extremum]) -> f64 {
    let values = extrema.iter().map(|extremum| extremum.value);
    values.clone().fold(f64::MIN, larger) - values.fold(f64::MAX, smaller)
}

impl Watcher {
    fn range(&self) -> f64 {
        self.max - self.min
    }

    /// The maxima that stand more than that share of the range above the minima beside them.
    fn maxima(&self, share: f64) -> Vec<Crest> {
        let mut kept: Vec<Extremum> = Vec::with_capacity(self.extrema.len());
        for &extremum in &self.extrema {
            let is_ripple = |last: &mut Extremum| (last.value - extremum.value).abs() < share * self.range();
            if self.takes_all || kept.pop_if(is_ripple).is_none() {
                kept.push(extremum);
            }
        }
        let crest = |(index, &Extremum { time, value, .. }): (usize, &Extremum)| {
            let before = kept[..index].last().filter(|before| !before.is_maximum);
            Crest { time, value, trough: before.map_or(f64::NAN, |minimum| minimum.value) }
        };
        kept.iter().enumerate().filter(|(_, extremum)| extremum.is_maximum).map(crest).collect()
    }

    fn dips_differ(&self, a: &Crest, b: &Crest) -> bool {
        (a.trough - b.trough).abs() > SAME_MINIMA * self.range()
    }

    /// The period, if each maximum is like the one `pattern` later and they fill the window.
    fn period_of(&self, maxima: &[Crest], pattern: usize) -> Option<f64> {
        let last = maxima.len() - 1;
        let turns = last / pattern;
        let period = (maxima[last].time - maxima[last - turns * pattern].time) / turns as f64;
        let repeats = |(a, b): (&Crest, &Crest)| {
            let is_on_time = (b.time - a.time - period).abs() <= SAME_TIME * period;
            (a.value - b.value).abs() <= SAME * self.range() && is_on_time && !self.dips_differ(a, b)
        };
        let is_near = |gap: f64| gap <= (1.0 + SAME_TIME) * period;
        let fills_start = is_near(maxima[0].time - self.window[0]) || self.extrema.len() >= MOST_EXTREMA;
        let fills_window = fills_start && is_near(self.window[1] - maxima[last].time);
        (fills_window && maxima.iter().zip(&maxima[pattern..]).all(repeats)).then_some(period)
    }

    /// The shortest pattern in which each maximum is like the one a turn later.
    fn repetition(&self, maxima: &[Crest]) -> Option<Repetition> {
        let count = maxima.len();
        let found = |pattern: usize| Some((pattern, self.period_of(maxima, pattern)?));
        let (pattern, period) = (1..=LONGEST_PATTERN.min(count / 2)).find_map(found)?;
        let (first_turn, last_turn) = (&maxima[(count - pattern) % pattern..], &maxima[count - pattern..]);
        // A slow drift adds up over the window.
        let drift = largest(first_turn.iter().zip(last_turn).map(|(a, b)| a.value - b.value));
        // Just before a period doubling the pattern's two halves take long to come together, and the true period may
        // be half as long.
        let mut halves = last_turn.iter().zip(&last_turn[pattern / 2..]);
        let contrast = largest(halves.clone().map(|(a, b)| a.value - b.value));
        let are_distinct =
            drift <= DISTINCT * contrast || contrast == 0.0 || halves.any(|(a, b)| self.dips_differ(a, b));
        if drift > SAME * self.range() || (pattern % 2 == 0 && !are_distinct) {
            return Some(Repetition::Drifting);
        }
        Some(Repetition::Steady { period, last_turn: [maxima[count - 1 - pattern].time, maxima[count - 1].time] })
    }

    fn quarter_swings(&self) -> Vec<f64> {
        self.extrema.chunks_exact((self.extrema.len() / 4).max(1)).map(swing).collect()
    }

    /// Whether the swing grows from each quarter of the window to the next.
    pub fn is_widening(&self) -> bool {
        self.extrema.len() >= 8 && self.quarter_swings().windows(2).all(|pair| pair[1] > pair[0])
    }

    /// Whether maxima that do not repeat look like a transient's.
    fn is_transient(&self, maxima: &[Crest], rtol: f64) -> bool {
        // A transient moves each maximum of some pattern steadily one way.
        let drifts = |pattern: usize| {
            let changes: Vec<f64> = maxima.iter().zip(&maxima[pattern..]).map(|(a, b)| b.value - a.value).collect();
            let agree = |(a, b): (&f64, &f64)| a * b >= 0.0 || a.abs().max(b.abs()) <= SAME * self.range();
            changes.iter().zip(&changes[pattern..]).all(agree)
        };
        // So does one that beats, as seen from a distance.
        let swings = self.quarter_swings();
        let fades = swings.windows(2).all(|pair| pair[1] < FADING * pair[0]);
        let grows = swings.windows(2).all(|pair| FADING * pair[1] > pair[0]);
        let is_too_little = maxima.len() < FEWEST_MAXIMA || self.range() < NOISE * rtol * self.last.abs();
        let mut patterns = [1, 2, 3, 4, 8].into_iter().filter(|pattern| 3 * pattern <= maxima.len());
        is_too_little || fades || grows || patterns.any(drifts)
    }

    /// A verdict with no period, which lists all the extrema.
    pub fn undecided(&self, regime: Regime) -> Verdict {
        Verdict { regime, period: f64::NAN, extrema: self.extrema.iter().map(|extremum| extremum.value).collect() }
    }

    /// `peak` is the largest size that the signal has had, which sets the scale of a level near zero.
    pub fn verdict(&self, peak: f64, rtol: f64) -> Verdict {
        let is_monotone = self.takes_all || self.extrema.is_empty();
        let is_growing = is_monotone && self.first != 0.0 && self.last.abs() > 2.0 * self.first.abs();
        if self.range() <= STILL * rtol.max(FINEST_STILL) * (self.last.abs() + STILL_PEAK_SHARE * peak) && !is_growing {
            return Verdict { regime: Regime::Equilibrium, period: f64::NAN, extrema: vec![self.last] };
        }
        let maxima = self.maxima(SAME);
        match self.repetition(&maxima).or_else(|| self.repetition(&self.maxima(SHOULDER))) {
            Some(Repetition::Steady { period, last_turn: [start, end] }) => {
                let one_period = self.extrema.iter().filter(|extremum| start < extremum.time && extremum.time <= end);
                Verdict {
                    regime: Regime::Periodic,
                    period,
                    extrema: one_period.map(|extremum| extremum.value).collect(),
                }
            }
            None if !self.is_transient(&maxima, rtol) => self.undecided(Regime::Aperiodic),
            _ => self.undecided(Regime::Unsettled),
        }
    }
}
