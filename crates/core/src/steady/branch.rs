//! Branches of equilibria along one parameter, and the bifurcations on them.

use super::Steady;
use super::bifurcation::{Critical, Kind};
use super::crossing::{BUDGET, Reading, crossings};
pub use super::equilibria::Equilibria;
use super::floors::Floors;
use super::fork::Fork;
use super::search::{Guess, carried, equilibrium_near};
use super::spectrum::Characteristic;
use crate::continuation::{Bound, End, Pace, Path, Problem, Solved, Station, Step, correct, follow};
use crate::error::{Error, Result};
use crate::language::print::rounded;
use crate::model::Model;
use crate::numerics::scalar::zero_between;
use crate::numerics::{extremes, largest, least_by, moved, real, with};

const MOST_STEPS: usize = 3000;
/// As a share of the range.
pub const LONGEST_STEP: f64 = 1.0 / 32.0;
/// As shares of the longest: the first step, and the least that an approaching root can cut a step to.
const FIRST_STEP: f64 = 1.0 / 8.0;
const LEAST_STEP: f64 = 1.0 / 64.0;
/// After this many steps, a branch whose parameter moves by less than the next share of the range in a unit of length
/// is running off, and may take steps of the third length.
const PATIENCE: usize = 100;
const CRAWL: f64 = 0.01;
const RUNNING_STEP: f64 = 0.2;
/// An equilibrium that has grown by this factor is unbounded.
const UNBOUNDED: f64 = 1e7;
/// A zero of the determinant is located to this share of the step.
const ZERO_TOLERANCE: f64 = 1e-12;
/// A branch stands upright if, in so many steps, its parameter moves by less than this share of the range.
const UPRIGHT_STEPS: usize = 8;
const UPRIGHT: f64 = 1e-13;
/// A signal that shrinks by this factor in one step has landed on zero.
const LANDING: f64 = 1e-8;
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
/// An equilibrium is on a branch if it is within this share of a chord from the chord's middle, give or take the next
/// shares of its value and its size.
const CHORD_REACH: f64 = 0.7;
const VALUE_SLACK: f64 = 2e-3;
const SIZE_SLACK: f64 = 1e-9;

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

    fn note_crowded(&mut self, value: f64) {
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
    fn stands_upright(&self, width: f64) -> bool {
        let last = self.points.last_chunk::<UPRIGHT_STEPS>();
        last.is_some_and(|last| last.iter().all(|mark| (mark.value - last[0].value).abs() <= UPRIGHT * width))
    }
}

/// Follows a branch one way, into a stretch.
struct Tracer<'a> {
    sweep: Sweep<'a>,
    equilibria: &'a Equilibria<'a>,
    stretch: &'a mut Stretch,
    /// The parameter's place among the unknowns.
    unknown: usize,
    next_step: f64,
    budget: usize,
    last: Station<Steady>,
}

impl Problem for Tracer<'_> {
    type Point = Steady;

    fn newton(&self, y: &[f64], start: &[f64], direction: &[f64], near: &Steady) -> Result<(Steady, Option<Solved>)> {
        self.equilibria.newton(y, start, direction, near)
    }

    fn scales(&self, y: &[f64]) -> Vec<f64> {
        self.equilibria.scales(y)
    }
}

impl Path for Tracer<'_> {
    type Reading = Reading;

    fn prepare(&mut self, _: &mut Station<Steady>, _: &mut Reading) -> std::result::Result<f64, End> {
        Ok(self.next_step)
    }

    fn bounds(&self, _: &[f64]) -> Vec<Bound> {
        vec![(self.unknown, self.sweep.range)]
    }

    fn read(&self, station: &Station<Steady>) -> std::result::Result<Reading, End> {
        Ok(Reading::new(&station.point, None)?)
    }

    /// Crossings are looked for right up to where the roots become crowded. And a step that lands exactly on zero
    /// has hopped to the branch without that population, past the point where the two cross.
    fn is_too_long(&self, step: &Step<Self>) -> bool {
        let (from, to) = (&step.from.point, &step.to.point);
        let has_hopped = |signal: usize| {
            let stays = step.to.tangent[signal].abs() < LANDING * step.from.tangent[signal].abs();
            stays && !from.is_absent(signal) && to.signals[signal].abs() < LANDING * from.signals[signal].abs()
        };
        let gets_crowded = step.before.is_crowded != step.after.is_crowded;
        (gets_crowded && step.length > LEAST_STEP * self.sweep.longest) || (0..from.system.outer()).any(has_hopped)
    }

    fn record(&mut self, step: &Step<Self>) -> std::result::Result<(), End> {
        let longest = self.sweep.longest;
        let (special, stride) = self.special_points(step)?;
        for point in special {
            if point.kind == Kind::Branch {
                self.stretch
                    .forks
                    .push(Fork { steady: point.steady.clone(), heading: moved(&step.to.y, -1.0, &step.from.y) });
            }
            self.stretch.points.push(self.sweep.mark(&point.steady, step.before.is_stable() || step.after.is_stable()));
            self.stretch.special.push(point);
        }
        if !self.sweep.allows(&step.to.point) || (self.sweep.floors.is_some() && step.to.point.is_singular()) {
            return Err(End::Complete);
        }
        self.arrive(&step.to, &step.after);
        if self.equilibria.has_run_off(&step.to.y, &step.to.tangent, UNBOUNDED) {
            return Err(End::Unbounded("The equilibrium"));
        }
        if self.stretch.stands_upright(self.sweep.width()) {
            return Err(End::Complete);
        }
        let is_running_off = step.count > PATIENCE && step.to.tangent[self.unknown].abs() < CRAWL * self.sweep.width();
        let limit = if is_running_off { RUNNING_STEP } else { longest };
        self.next_step = limit.min((stride * step.length).max(LEAST_STEP * longest));
        Ok(())
    }
}

impl Tracer<'_> {
    /// The bifurcations within a step, and the longest next step as a multiple of this one.
    fn special_points(&mut self, step: &Step<Self>) -> std::result::Result<(Vec<Critical>, f64), End> {
        let mut budget = self.budget;
        let along = |fraction: f64| Some((step.at(self, fraction)?.point, None));
        let (crossed, stride) = crossings(&step.before, &step.after, &along, &mut budget)?;
        self.budget = budget;
        let has_turned = step.turns(self.unknown);
        let mut special: Vec<Critical> =
            crossed.into_iter().map(|crossing| Critical::new(crossing, has_turned)).collect();
        // Seen from its curved branch, a pitchfork is a turn at which a root touches zero and goes back.
        let is_crowded = step.before.is_crowded || step.after.is_crowded;
        let ends = [&step.from.point, &step.to.point];
        if has_turned && (is_crowded || ends[0].is_saddle() == ends[1].is_saddle()) {
            special.retain(|point| point.root.im != 0.0);
            special.extend(step.turning_point(self, self.unknown).map(|turn| Critical {
                kind: if is_crowded { Kind::Fold } else { Kind::Branch },
                steady: turn.point,
                root: real(0.0),
                is_multiple: false,
            }));
        }
        let Sweep { parameter, range, .. } = self.sweep;
        let checked = |point: Critical| {
            Some(point.sharpened(parameter, self.sweep.width()).unwrap_or(point)).filter(|point| point.is_genuine(ends))
        };
        let mut special: Vec<Critical> = special.into_iter().filter_map(checked).collect();
        if special.iter().all(|point| point.root.im != 0.0) && !is_crowded {
            special.extend(self.zero_of_determinant(step).and_then(checked));
        }
        special.retain(|point| !point.is_on_degenerate_end(parameter, range) && self.sweep.allows(&point.steady));
        Ok((special, stride))
    }

    /// Where det Δ(0) changes its sign. A root that meets another just short of zero cannot be tracked there, as happens
    /// at the threshold of an epidemic whose hosts live far longer than they are ill.
    fn zero_of_determinant(&self, step: &Step<Self>) -> Option<Critical> {
        let log = |station: &Station<Steady>| Characteristic::new(&station.point).sample(real(0.0)).log;
        let first = log(&step.from);
        let ratio = |station: &Station<Steady>| (log(station) - first).exp().re;
        let last = Some(ratio(&step.to)).filter(|&last| last < 0.0)?;
        let along = &mut |fraction: f64| Some(ratio(&step.at(self, fraction)?));
        let zero = step.at(self, zero_between(along, (0.0, 1.0), (1.0, last), ZERO_TOLERANCE))?;
        let kind = if step.turns(self.unknown) { Kind::Fold } else { Kind::Branch };
        Some(Critical { kind, steady: zero.point, root: real(0.0), is_multiple: false })
    }

    fn arrive(&mut self, station: &Station<Steady>, reading: &Reading) {
        // The point is from Newton's last iterate, and only the station lies exactly on a bound.
        let value = station.y[self.unknown];
        self.stretch.points.push(Mark {
            value,
            is_special: false,
            ..self.sweep.mark(&station.point, reading.is_stable())
        });
        if reading.is_crowded {
            self.stretch.note_crowded(station.y[self.unknown]);
        }
        self.last = station.clone();
    }
}

/// How one leg of a stretch ended: why, where, and which way the parameter was going.
pub(super) struct Leg {
    end: End,
    last: Steady,
    sign: f64,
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

    pub(super) fn leg_from(&self, equilibria: &Equilibria, start: Station<Steady>, stretch: &mut Stretch) -> Leg {
        let unknown = start.point.size();
        let mut tracer = Tracer {
            sweep: *self,
            equilibria,
            stretch,
            unknown,
            next_step: self.longest,
            budget: BUDGET,
            last: start.clone(),
        };
        let end = match tracer.read(&start) {
            Ok(reading) => {
                tracer.arrive(&start, &reading);
                follow(&mut tracer, start, reading, Pace { first: FIRST_STEP * self.longest, most_steps: MOST_STEPS })
            }
            Err(end) => end,
        };
        Leg { end, sign: tracer.last.tangent[unknown].signum(), last: tracer.last.point }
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
