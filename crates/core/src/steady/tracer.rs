//! The steps along a branch of equilibria, and the bifurcations within each.

use super::Steady;
use super::bifurcation::{Critical, Kind};
use super::branch::{Equilibria, Leg, Mark, Stretch, Sweep};
use super::crossing::{BUDGET, Reading, crossings};
use super::fork::Fork;
use super::spectrum::Characteristic;
use crate::continuation::{Bound, End, Pace, Path, Problem, Solved, Station, Step, follow};
use crate::error::Result;
use crate::numerics::scalar::zero_between;
use crate::numerics::{moved, real};

const MOST_STEPS: usize = 3000;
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
/// A signal that shrinks by this factor in one step has landed on zero.
const LANDING: f64 = 1e-8;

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

impl Sweep<'_> {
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
}
