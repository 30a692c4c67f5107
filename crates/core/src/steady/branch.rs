//! Branches of equilibria along one parameter, and the bifurcations on them.

use super::Steady;
use super::bifurcation::{Critical, Kind};
pub use super::equilibria::Equilibria;
use super::floors::Floors;
use super::fork::Fork;
use super::search::{Guess, carried, equilibrium_near};
use super::stretch::UPRIGHT_STEPS;
pub use super::stretch::{Mark, Stretch};
use crate::continuation::{End, Station, correct};
use crate::error::{Error, Result};
use crate::language::print::rounded;
use crate::model::Model;
use crate::numerics::{extremes, moved, real, with};

/// As a share of the range.
pub const LONGEST_STEP: f64 = 1.0 / 32.0;
/// In a diagram, a branch that is lost has come to a natural end if one of its states has grown by this factor, or
/// shrunk by it towards zero.
const EXTREME: f64 = 1e3;
/// A degenerate start, or a mesh that no longer suits, is got past by up to so many jumps of this share of the range.
const MOST_JUMPS: usize = 6;
const JUMP: f64 = 2e-5;
/// How far inside the range a sweep starts where the model degenerates at its end, as a share of the range.
const INSIDE: f64 = 0.01;
/// The most branches that are followed from one call.
pub const MOST_BRANCHES: usize = 32;

/// The parameter that varies, and how.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub model: &'a Model,
    pub parameter: usize,
    pub range: [f64; 2],
    /// The longest step.
    pub longest: f64,
    /// A diagram's branches end at these, and at infinity, with no fault.
    pub floors: Option<&'a Floors<'a>>,
}

/// How one leg of a stretch ended: why, where, and which way the parameter was going.
pub(super) struct Leg {
    pub end: End,
    pub last: Steady,
    pub sign: f64,
}

impl<'a> Sweep<'a> {
    pub fn new(model: &'a Model, parameter: usize, range: [f64; 2]) -> Self {
        Sweep { model, parameter, range, longest: LONGEST_STEP, floors: None }
    }

    pub(super) fn allows(&self, steady: &Steady) -> bool {
        self.floors.is_none_or(|floors| floors.allow(steady))
    }

    /// The mark of a bifurcation.
    pub(super) fn mark(&self, steady: &Steady, stable: bool) -> Mark {
        let outputs = self.floors.map_or_else(|| steady.outputs().to_vec(), |floors| floors.outputs(steady));
        Mark { value: steady.parameters()[self.parameter], outputs, stable, is_special: true }
    }

    /// Whether a diagram's branch was lost only because it runs off to infinity, or into zero.
    fn has_natural_end(&self, leg: &Leg, stretch: &Stretch) -> bool {
        let is_extreme = |state: usize| {
            let [least, greatest] = extremes(stretch.points.iter().map(|mark| mark.outputs[state].abs()));
            let last = leg.last.outputs()[state].abs();
            (last >= greatest && last > EXTREME * least) || (last <= least && EXTREME * last < greatest)
        };
        let has_run_off = matches!(leg.end, End::Unbounded(_));
        self.floors.is_some() && (has_run_off || (0..leg.last.system.equations.declared()).any(is_extreme))
    }

    /// Where N^θ has no value below zero, a branch is lost just short of the branch point at which N dies out. This
    /// adds that point.
    fn end_at_threshold(&self, last: &Steady, stretch: &mut Stretch) {
        let rough = Critical { kind: Kind::Branch, steady: last.clone(), root: real(0.0), is_multiple: false };
        let Some(point) = rough.sharpened(self.parameter, self.width()) else { return };
        if point.is_genuine([last, last]) && !point.is_on_degenerate_end(self.parameter, self.range) {
            let mut heading = moved(&point.steady.signals, -1.0, &last.signals);
            heading.push(point.steady.parameters()[self.parameter] - last.parameters()[self.parameter]);
            stretch.points.push(self.mark(&point.steady, stretch.points.last().is_some_and(|mark| mark.stable)));
            stretch.forks.push(Fork { steady: point.steady.clone(), heading });
            stretch.special.push(point);
        }
    }

    pub(super) fn width(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    pub(super) fn equilibria(&self, start: &Steady) -> Equilibria<'a> {
        Equilibria::new(self.model, start, vec![(self.parameter, self.width())])
    }

    fn leg(&self, start: &Steady, sign: f64, stretch: &mut Stretch) -> Leg {
        let equilibria = self.equilibria(start);
        let y = equilibria.unknowns(start);
        let (unknown, value) = (start.size(), start.parameters()[self.parameter]);
        match correct(&equilibria, y, &with(&vec![0.0; unknown + 1], unknown, sign), start) {
            Ok(station) => {
                self.leg_from(&equilibria, Station { y: with(&station.y, unknown, value), ..station }, stretch)
            }
            Err(error) => Leg { end: error.into(), last: start.clone(), sign },
        }
    }

    /// Goes on from the end of `leg` where a small jump allows, and says why the stretch ended.
    pub(super) fn finish(&self, mut leg: Leg, mut stretch: Stretch) -> Stretch {
        for jumps in 0.. {
            stretch.is_closed = leg.end == End::Closed;
            let value = leg.last.parameters()[self.parameter];
            let beyond = value + leg.sign * JUMP * self.width();
            let is_at_end = !(self.range[0]..=self.range[1]).contains(&beyond);
            let Some(cause) = leg.end.cause().filter(|_| !is_at_end || stretch.points.is_empty()) else { break };
            let parameters = with(leg.last.parameters(), self.parameter, beyond);
            let may_jump = stretch.points.len() < 2 || !self.model.suits(&leg.last.system, &parameters);
            match (may_jump && jumps < MOST_JUMPS).then(|| carried(self.model, &leg.last, &parameters, 0)) {
                Some(Ok(next)) => leg = self.leg(&next, leg.sign, &mut stretch),
                _ if self.has_natural_end(&leg, &stretch) => {
                    self.end_at_threshold(&leg.last, &mut stretch);
                    break;
                }
                _ => {
                    let name = &self.model.parameters()[self.parameter].name;
                    stretch.stopped = Some(format!("The branch ends at {name} = {}. {cause}", rounded(value)));
                    break;
                }
            }
        }
        // A continuum of equilibria at one value is no branch.
        if stretch.points.len() <= 2 * UPRIGHT_STEPS && stretch.stands_upright(self.width()) {
            stretch.points.clear();
        }
        stretch
    }

    /// The branch from `start`, first towards higher values if `sign` is positive, until it leaves the range.
    pub fn one_way(&self, start: &Steady, sign: f64) -> Stretch {
        let mut stretch = Stretch::default();
        let leg = self.leg(start, sign, &mut stretch);
        self.finish(leg, stretch)
    }

    /// The branch through the equilibrium that `guess` means at `end`, which is one end of the range. Where the model
    /// degenerates there, as at a rate of zero, it is the one that is meant a little way inside.
    pub fn onward_from(&self, guess: &Guess, end: f64) -> Result<Stretch> {
        let sign = if end == self.range[0] { 1.0 } else { -1.0 };
        let start_at = |value: f64| {
            let start = equilibrium_near(self.model, &guess.at(self.parameter, value))?;
            start.check_smooth().map(|()| start)
        };
        let start = start_at(end);
        if !start.as_ref().is_ok_and(|start| !start.is_in_continuum())
            && let Some(inner) = start_at(end + sign * INSIDE * self.width()).ok().filter(Steady::is_isolated)
        {
            let back = Stretch { stopped: None, ..self.one_way(&inner, -sign) };
            return Ok(back.joined(self.one_way(&inner, sign)));
        }
        let start = start?;
        let stretch = self.one_way(&start, sign);
        if stretch.points.len() < 2 && !start.is_isolated() { Err(degenerate_start()) } else { Ok(stretch) }
    }

    /// Both ways from `start`, joined.
    pub fn through(&self, start: &Steady) -> Stretch {
        let value = start.parameters()[self.parameter];
        let way = |sign: f64, end: f64| if value == end { Stretch::default() } else { self.one_way(start, sign) };
        let onward = way(1.0, self.range[1]);
        if onward.is_closed { onward } else { way(-1.0, self.range[0]).joined(onward) }
    }
}

pub fn degenerate_start() -> Error {
    Error::new(
        "No branch can be followed from this equilibrium. It is not isolated: in a continuum of equilibria, where a \
         run ends depends on where it starts.",
    )
}
