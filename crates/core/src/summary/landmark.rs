//! What each bifurcation of a diagram means for the populations.

use super::opening::subject;
use crate::cache::Cache;
use crate::error::Result;
use crate::model::Model;
use crate::model::populations::Sign;
use crate::numerics::{real, with};
use crate::steady::bifurcation::{Bifurcation, Critical, Kind, Side};
use crate::steady::branch::{Mark, Stretch};
use crate::steady::converge::reported;
use crate::steady::diagram::{Branches, branches};
use crate::steady::normal_form::Mode;
use crate::steady::pin::Pin;
use crate::steady::search::Guess;
use crate::steady::spectrum::Characteristic;
use serde::Serialize;
use std::sync::Arc;

/// An invader's growth is read this share of the threshold's value above it, or of a thousandth of the range.
const BESIDE: f64 = 1e-4;

/// What happens on one side of a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Meaning {
    /// A rare population increases among others,
    Invades,
    /// or by itself,
    Persists,
    /// or without limit.
    Grows,
    /// A stable equilibrium is gone, and a run from it goes down,
    Collapses,
    /// or up.
    Leaps,
    Oscillates,
    /// One equilibrium has become two that mirror each other.
    Splits,
    /// Two equilibria have exchanged their stability.
    GivesWay,
    /// The equilibrium is unstable on both sides, so no run shows a change.
    Hidden,
}

#[derive(Clone, Debug, Serialize)]
pub struct Landmark {
    pub point: Bifurcation,
    pub meaning: Meaning,
    /// The side of the point on which that happens, and the state or definition to which it does.
    pub side: Side,
    pub who: String,
}

impl Side {
    /// The side of `point` on which `value` lies.
    pub(super) fn of(value: f64, point: f64) -> Side {
        if value > point { Side::Above } else { Side::Below }
    }

    pub(super) fn opposite(self) -> Side {
        if self == Side::Above { Side::Below } else { Side::Above }
    }
}

/// One parameter's range, and what is looked at along it.
#[derive(Clone, PartialEq)]
pub struct Axis {
    /// With the varying one at its value in the text, so that its slider changes nothing here.
    pub parameters: Vec<f64>,
    pub parameter: usize,
    pub range: [f64; 2],
    pub output: usize,
    pub negative: bool,
}

/// The branches along an axis, and their bifurcations.
pub struct Atlas {
    pub branches: Branches,
    pub landmarks: Vec<(Critical, Landmark)>,
}

impl Axis {
    pub fn new(model: &Model, parameters: &[f64], parameter: usize, range: [f64; 2], output: usize) -> Axis {
        let parameters = with(parameters, parameter, model.parameters()[parameter].value);
        Axis { parameters, parameter, range, output, negative: false }
    }

    pub fn width(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    /// The verdict asks for the same atlas at each move of a slider, and the diagram asks for it too.
    pub fn atlas(&self, model: &Model) -> Result<Arc<Atlas>> {
        static RECENT: Cache<(String, Axis), Atlas> = Cache::new(2);
        RECENT.get((model.text().into(), self.clone()), |_| {
            let guess = Guess { parameters: self.parameters.clone(), near: Vec::new() };
            let has_floor = if self.negative { |_| false } else { Sign::can_die_out };
            Ok(self.atlas_of(model, branches(model, &guess, self.parameter, self.range, has_floor)?))
        })
    }

    pub fn atlas_of(&self, model: &Model, branches: Branches) -> Atlas {
        let points = branches.stretches.iter().flat_map(|stretch| &stretch.special);
        let read = |critical: &Critical| {
            let (meaning, side, who) = self.meaning(model, &branches.stretches, critical);
            let (point, who) =
                (reported(model, critical.clone(), self.parameter), model.equations().outputs[who].0.clone());
            (critical.clone(), Landmark { point, meaning, side, who })
        };
        Atlas { landmarks: points.map(read).collect(), branches }
    }

    /// For each branch through a point, its last ordinary point before and its first after, where it has them.
    fn neighbours<'a>(&self, stretches: &'a [Stretch], critical: &Critical) -> Vec<[Option<&'a Mark>; 2]> {
        let around = |stretch: &'a Stretch| {
            let place = stretch.points.iter().position(|mark| mark.is_at(critical, self.parameter, self.width()))?;
            let (before, after) = stretch.points.split_at(place);
            Some([before.iter().rfind(|mark| !mark.is_special), after.iter().find(|mark| !mark.is_special)])
        };
        stretches.iter().filter_map(around).collect()
    }

    fn meaning(&self, model: &Model, stretches: &[Stretch], critical: &Critical) -> (Meaning, Side, usize) {
        let (value, neighbours) = (critical.steady.parameters()[self.parameter], self.neighbours(stretches, critical));
        let side_of = |mark: &Mark| Side::of(mark.value, value);
        let hidden = (Meaning::Hidden, Side::Above, self.output);
        if critical.kind == Kind::Branch {
            let Some(stable) = neighbours.iter().flatten().flatten().find(|mark| mark.stable) else { return hidden };
            let tine =
                neighbours.iter().find_map(|&[a, b]| a.zip(b).filter(|(a, b)| a.stable && side_of(a) == side_of(b)));
            return self.invasion(model, critical).unwrap_or(match tine {
                Some((mark, _)) => (Meaning::Splits, side_of(mark), self.output),
                None => (Meaning::GivesWay, side_of(stable).opposite(), self.output),
            });
        }
        let (stable, unstable) = match neighbours.first() {
            Some(&[Some(a), Some(b)]) if a.stable != b.stable => {
                if a.stable {
                    (a, b)
                } else {
                    (b, a)
                }
            }
            _ => return hidden,
        };
        // Past a fold a run goes on the way that the branch went, from its stable part to its unstable one.
        let meaning = match critical.kind {
            Kind::Fold if unstable.outputs[self.output] < stable.outputs[self.output] => Meaning::Collapses,
            Kind::Fold => Meaning::Leaps,
            _ => Meaning::Oscillates,
        };
        (meaning, side_of(stable).opposite(), self.output)
    }

    /// At a branch point where some population is absent: who can increase from rarity, and on which side.
    fn invasion(&self, model: &Model, critical: &Critical) -> Option<(Meaning, Side, usize)> {
        let (steady, signs) = (&critical.steady, model.signs(critical.steady.parameters()));
        let mut invaders = critical.invaders();
        invaders.retain(|&state| signs[state].can_die_out());
        let who = Some(subject(model, &self.parameters))
            .filter(|state| invaders.contains(state))
            .or(invaders.first().copied())?;
        let value = steady.parameters()[self.parameter];
        let above = value + BESIDE * value.abs().max(1e-3 * self.width());
        let pin = Pin::new(critical, &Mode::new(steady, critical.root, None)?);
        let without = pin.settled(steady, &with(steady.parameters(), self.parameter, above))?;
        // The root beside zero outweighs all others in the slope of ln det Δ, which is the sum of 1/(0 − root).
        let grows_above = Characteristic::new(&without).sample(real(0.0)).slope.re < 0.0;
        let meaning = match signs[who] {
            Sign::LinearPopulation => Meaning::Grows,
            _ if (0..signs.len()).all(|state| steady.is_absent(state)) => Meaning::Persists,
            _ => Meaning::Invades,
        };
        Some((meaning, if grows_above { Side::Above } else { Side::Below }, who))
    }
}
