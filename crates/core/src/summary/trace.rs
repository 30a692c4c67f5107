//! One output of a run, followed for as long as it takes to show how it ends: in growth, in decay or at zero.

use crate::error::Result;
use crate::model::Model;
use crate::numerics::scalar::zero_between;
use crate::numerics::{largest, least_by, spaced};
use crate::observe::probe::relative;
use crate::observe::sample::Single;
use crate::step::Purpose;

const TOLERANCE: f64 = 1e-8;
/// The run tries at most this many steps, and does at most this many operations in their stages.
const MOST_STEPS: usize = 20_000;
const MOST_OPERATIONS: usize = 4_000_000;
const LATEST: f64 = 1e15;
/// It is left once the output has grown by this factor from its first size, or shrunk by it from its largest.
const EXTREME: f64 = 1e60;
/// Its size is the largest in this many steps.
const RECENT: usize = 100;
/// A peak is sought at this many times in each step that may hold it.
const PEAK_SAMPLES: usize = 65;
/// Growth is exponential if it is by this many e-folds in the last quarter of the run, at a rate within the next share
/// of that in the quarter before.
const LEAST_FOLDS: f64 = 1.0;
const SAME_RATE: f64 = 0.05;
/// So many turns show that an oscillation widens.
const TURNS: usize = 6;

#[derive(Clone, Copy)]
pub struct Moment {
    pub t: f64,
    pub value: f64,
}

pub struct Trace {
    /// At the start and at the end of each step.
    moments: Vec<Moment>,
    pub peak: Moment,
    /// When it first fell from above zero to zero.
    pub zero: Option<f64>,
    /// Every output at the end.
    pub last: Vec<f64>,
    /// It grew or shrank beyond all measure, or the run stopped.
    pub is_extreme: bool,
}

/// A rate of exponential growth, and a bound on its error.
pub struct Rate {
    pub value: f64,
    pub error: f64,
}

impl Trace {
    pub fn new(model: &Model, parameters: &[f64], level: usize, output: usize) -> Result<Trace> {
        let mut run = Single::of(model, parameters, level, Purpose::default(), relative(TOLERANCE))?;
        run.lane().aim(0.0, 1.0);
        let last = run.read(0.0).to_vec();
        let start = Moment { t: 0.0, value: last[output] };
        let mut trace = Trace { moments: vec![start], peak: start, zero: None, last, is_extreme: false };
        let (mut first, mut most) = (start.value.abs(), start.value.abs());
        for _ in 0..MOST_STEPS.min(MOST_OPERATIONS / run.stepper.flow().cost()) {
            if run.advance() {
                trace.add(&mut run, output, model.equations().discrete);
                // An age class may be empty for a step or two.
                let size = largest(trace.moments.iter().rev().take(RECENT).map(|moment| moment.value));
                first = if first == 0.0 { size } else { first };
                most = most.max(size);
                trace.is_extreme = size > EXTREME * first || EXTREME * size < most;
            }
            trace.is_extreme |= !run.lane().is_running;
            if trace.is_extreme || run.lane().end > LATEST {
                break;
            }
        }
        Ok(trace)
    }

    /// Keeps the step that `run` has just taken.
    fn add(&mut self, run: &mut Single, output: usize, discrete: bool) {
        let (before, t) = (self.end(), run.lane().end);
        self.last.copy_from_slice(run.read(t));
        let now = Moment { t, value: self.last[output] };
        let mut at = |t: f64| Moment { t, value: run.read(t)[output] };
        if self.zero.is_none() && before.value > 0.0 && now.value <= 0.0 {
            let along = &mut |t: f64| Some(at(t).value);
            self.zero = Some(if discrete {
                t
            } else {
                zero_between(along, (before.t, before.value), (t, now.value), TOLERANCE * t)
            });
        }
        // The highest point lies in one of the two steps about the highest end of a step.
        if now.value > self.peak.value || before.value == self.peak.value {
            let times = if discrete { vec![t] } else { spaced(before.t, t, PEAK_SAMPLES) };
            let highest = least_by(times.into_iter().skip(usize::from(!discrete)).map(at), |moment| -moment.value);
            self.peak = highest.filter(|moment| moment.value > self.peak.value).unwrap_or(self.peak);
        }
        self.moments.push(now);
    }

    pub fn start(&self) -> f64 {
        self.moments[0].value
    }

    pub fn end(&self) -> Moment {
        self.moments[self.moments.len() - 1]
    }

    /// The rate at which its size grows in the end, if that is exponential. It is read from the record highs, so that
    /// seasons and pulses do not hide it.
    pub fn growth(&self) -> Option<Rate> {
        let record = |share: f64| {
            let so_far = self.moments.iter().filter(|at| at.t <= share * self.end().t && at.value.is_finite());
            least_by(so_far, |moment| -moment.value.abs()).map(|moment| (moment.t, moment.value.abs().ln()))
        };
        let [a, b, c] = [record(0.5)?, record(0.75)?, record(1.0)?];
        let [early, late] = [(a, b), (b, c)].map(|(from, to)| (to.1 - from.1) / (to.0 - from.0));
        let is_exponential = c.1 - b.1 > LEAST_FOLDS && (late - early).abs() <= SAME_RATE * late;
        // Seasons move the record highs off a straight line, by as much as they move the other values.
        let wobble = self.moments.iter().filter(|at| at.t > b.0 && at.t < c.0 && at.value != 0.0);
        let wobble = largest(wobble.map(|at| at.value.abs().ln() - b.1 - late * (at.t - b.0)));
        is_exponential.then(|| Rate { value: late, error: (late - early).abs() + wobble / (c.0 - b.0) })
    }

    /// Whether, at its last turns, each trough is lower than the one before and no peak is.
    pub fn widens(&self) -> bool {
        let is_turn = |three: &&[Moment]| {
            (three[1].value - three[0].value).signum() != (three[2].value - three[1].value).signum()
        };
        let turns: Vec<f64> = self.moments.windows(3).filter(is_turn).map(|three| three[1].value).collect();
        let widens = |three: &[f64]| match three[0] > three[1] {
            true => three[2] >= (1.0 - SAME_RATE) * three[0],
            false => three[2] < three[0],
        };
        turns.last_chunk::<TURNS>().is_some_and(|last| last.windows(3).all(widens))
    }

    /// Whether it moves one way all through the later half of the run.
    pub fn is_monotone(&self) -> bool {
        let later = &self.moments[self.moments.len() / 2..];
        later.is_sorted_by(|a, b| a.value <= b.value) || later.is_sorted_by(|a, b| a.value >= b.value)
    }
}
