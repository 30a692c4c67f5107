//! A branch of equilibria, as far as it was followed.

use super::Steady;
use super::bifurcation::Critical;
use super::fork::Fork;
use crate::language::print::rounded;
use crate::model::Model;
use crate::numerics::{largest, least_by};

/// A branch stands upright if, in so many steps, its parameter moves by less than this share of the range.
pub(super) const UPRIGHT_STEPS: usize = 8;
const UPRIGHT: f64 = 1e-13;
/// An equilibrium is on a branch if it is within this share of a chord from the chord's middle, give or take the next
/// shares of its value and its size.
const CHORD_REACH: f64 = 0.7;
const VALUE_SLACK: f64 = 2e-3;
const SIZE_SLACK: f64 = 1e-9;

/// A point of a branch.
#[derive(Clone)]
pub struct Mark {
    pub value: f64,
    pub outputs: Vec<f64>,
    /// At a bifurcation, whether the branch is stable on either side.
    pub stable: bool,
    pub is_special: bool,
}

/// A branch, or one way along it.
#[derive(Clone, Default)]
pub struct Stretch {
    pub points: Vec<Mark>,
    pub special: Vec<Critical>,
    pub stopped: Option<String>,
    /// The least and the greatest value at which the essential spectrum hid any bifurcations.
    pub crowded: Option<[f64; 2]>,
    pub(super) forks: Vec<Fork>,
    pub(super) is_closed: bool,
}

impl Stretch {
    /// This way turned round, and then the other.
    pub(super) fn joined(mut self, onward: Stretch) -> Stretch {
        self.points.reverse();
        self.points.extend(onward.points);
        self.special.extend(onward.special);
        self.forks.extend(onward.forks);
        onward.crowded.into_iter().flatten().for_each(|value| self.note_crowded(value));
        self.stopped = self.stopped.or(onward.stopped);
        self
    }

    pub(super) fn note_crowded(&mut self, value: f64) {
        let [lo, hi] = self.crowded.unwrap_or([value; 2]);
        self.crowded = Some([lo.min(value), hi.max(value)]);
    }

    /// Why it ended inside the range, or where it could not be searched.
    pub fn shortfall(&self, model: &Model, parameter: usize) -> Option<String> {
        let crowded = self.crowded.map(|[lo, hi]| {
            format!(
                "For {} from {} to {} the essential spectrum reaches the imaginary axis, or all but. Infinitely many \
                 roots may cross there, so no Hopf point is listed.",
                model.parameters()[parameter].name,
                rounded(lo),
                rounded(hi)
            )
        });
        [self.stopped.clone(), crowded].into_iter().flatten().reduce(|first, second| format!("{first} {second}"))
    }

    /// The first point of the chord that passes through that equilibrium, if one does.
    pub fn place_of(&self, steady: &Steady, parameter: usize) -> Option<usize> {
        let value = steady.parameters()[parameter];
        // How far the equilibrium is from a chord's middle, as a share of what is allowed.
        let miss = |pair: &[Mark]| {
            largest((0..steady.system.equations.declared()).map(|state| {
                let (a, b, x) = (pair[0].outputs[state], pair[1].outputs[state], steady.outputs()[state]);
                let slack = VALUE_SLACK * x.abs() + SIZE_SLACK * steady.sizes[state];
                if x.is_nan() { 0.0 } else { (x - 0.5 * (a + b)) / (CHORD_REACH * (a - b).abs() + slack) }
            }))
        };
        let spans = |pair: &[Mark]| (pair[0].value - value) * (pair[1].value - value) <= 0.0;
        let chords = self.points.windows(2).enumerate().filter(|(_, pair)| spans(pair) && miss(pair) <= 1.0);
        least_by(chords, |(_, pair)| miss(pair)).map(|chord| chord.0)
    }

    /// Whether the parameter has stood still over the last steps, as it does along a continuum of equilibria.
    pub(super) fn stands_upright(&self, width: f64) -> bool {
        let last = self.points.last_chunk::<UPRIGHT_STEPS>();
        last.is_some_and(|last| last.iter().all(|mark| (mark.value - last[0].value).abs() <= UPRIGHT * width))
    }
}
