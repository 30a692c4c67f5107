//! Hopf, Neimark-Sacker, fold, flip and branch points followed in two parameters.
//!
//! The equilibrium's equations are joined by the defect of the bordered characteristic matrix, which is zero where
//! the root is. The unknowns are the signals, the two parameters and, if the root oscillates, its frequency.

use super::Steady;
use super::bifurcation::{Critical, Criticality, Kind, l1_divisor};
use super::crossing::{BUDGET, Reading, crossings};
use super::equilibria::Equilibria;
use super::normal_form::Mode;
use super::pin::Pin;
use super::spectrum::Characteristic;
use crate::continuation::{Bound, End, Pace, Path, Problem, Solved, Station, Step};
use crate::continuation::{correct, follow, solve_bordered, unit};
use crate::error::{Error, Result};
use crate::language::print::rounded;
use crate::model::Model;
use crate::numerics::{C64, imaginary, sort_by_key};
use crate::options::Values;
use serde::Serialize;
use std::f64::consts::PI;

const LONGEST_STEP: f64 = 1.0 / 30.0;
/// The least that an approaching root can cut a step to.
const LEAST_STEP: f64 = LONGEST_STEP / 16.0;
const PACE: Pace = Pace { first: LONGEST_STEP / 4.0, most_steps: 2000 };
/// A curve is followed this share of the bounds' width beyond them, for up to so many steps, in case it comes back.
const DETOUR: f64 = 0.2;
const DETOUR_STEPS: usize = 100;
/// The curve ends when the frequency has fallen by this factor. The parameters are then off by its square.
const LEAST_FREQUENCY: f64 = 1e-4;
/// The frequency's scale is this many times its value, or the next share of its first value if that is more.
const FREQUENCY_SCALE: f64 = 3.0;
const FREQUENCY_FLOOR: f64 = 0.3;
/// An equilibrium that has grown by this factor is unbounded, and so is a frequency that has grown by the next.
const UNBOUNDED_STATE: f64 = 1e6;
const UNBOUNDED_FREQUENCY: f64 = 1e4;
/// A point of codimension two is located to this share of the step.
const TOLERANCE: f64 = 1e-10;

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct CurvePoint {
    /// The two parameters.
    pub values: Values,
    pub state: Values,
    pub omega: Option<f64>,
    pub l1: Option<f64>,
    pub criticality: Option<Criticality>,
    /// The curve was outside the bounds between the point before and this one.
    pub after_gap: bool,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CurveSpecial {
    pub kind: Kind,
    pub values: Values,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Curve {
    pub kind: Kind,
    /// In order along the curve.
    pub points: Vec<CurvePoint>,
    pub special: Vec<CurveSpecial>,
    /// Why it ended inside the bounds, if it did.
    pub stopped: Option<String>,
    pub warning: Option<String>,
}

type Point = (Steady, Mode);

/// A number whose change of sign marks a point of codimension two. NaN where its sign is unsure.
type Test = (Kind, fn(&Point) -> f64);

/// Where a parameter stands to its bounds.
#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Below,
    Within,
    Above,
}

/// A curve's equations, and one way along it so far.
struct Locus<'a> {
    equilibria: Equilibria<'a>,
    kind: Kind,
    /// The root at the start.
    root: C64,
    /// The place of the first parameter among the unknowns, and the bounds of both.
    first: usize,
    ranges: [[f64; 2]; 2],
    /// On a curve of branch points, what keeps the equilibrium on one of the two branches.
    pin: Option<Pin>,
    way: Way,
}

struct Way {
    zones: [Zone; 2],
    points: Vec<CurvePoint>,
    special: Vec<CurveSpecial>,
    next_step: f64,
    steps_outside: usize,
    budget: usize,
}

impl Way {
    fn new() -> Way {
        let (points, special) = (Vec::new(), Vec::new());
        Way { zones: [Zone::Within; 2], points, special, next_step: LONGEST_STEP, steps_outside: 0, budget: BUDGET }
    }

    fn is_within(&self) -> bool {
        self.zones == [Zone::Within; 2]
    }
}

impl Problem for Locus<'_> {
    type Point = Point;
    const TOLERANCE: f64 = 1e-11;

    fn newton(&self, y: &[f64], start: &[f64], direction: &[f64], near: &Point) -> Result<(Point, Option<Solved>)> {
        let (steady, mut residual, mut jacobian) = self.equilibria.evaluate(y, &near.0)?;
        if let Some(pin) = &self.pin {
            pin.impose(&steady, &mut residual, &mut jacobian);
        }
        let root = if self.oscillates() { imaginary(y[self.first + 2]) } else { self.root };
        let mode =
            Mode::new(&steady, root, Some(&near.1)).ok_or_else(|| Error::new("The root is no longer simple."))?;
        let by_parameter = |&(parameter, _): &(usize, f64)| {
            let changes = steady.kernel_changes(parameter);
            -mode.push(&steady, &steady.parameter_direction(parameter, &changes), &changes)
        };
        let by_signal = |signal: usize| {
            let mut direction = vec![0.0; steady.point.len()];
            steady.add_shift(&mut direction, &unit(steady.size(), signal));
            -mode.push(&steady, &direction, &[])
        };
        let mut row: Vec<C64> = (0..steady.size()).map(by_signal).collect();
        row.extend(self.equilibria.free.iter().map(by_parameter));
        row.extend(self.oscillates().then(|| mode.slope * C64::i()));
        residual.push(mode.defect.re);
        jacobian.push_row(row.iter().map(|z| z.re));
        if self.oscillates() {
            residual.push(mode.defect.im);
            jacobian.push_row(row.iter().map(|z| z.im));
        }
        Ok(((steady, mode), solve_bordered(residual, jacobian, direction, &self.scales(start))))
    }

    fn scales(&self, y: &[f64]) -> Vec<f64> {
        let mut scales = self.equilibria.scales(y);
        scales
            .extend(self.oscillates().then(|| FREQUENCY_SCALE * y[self.first + 2].max(FREQUENCY_FLOOR * self.root.im)));
        scales
    }
}

impl Path for Locus<'_> {
    /// There is none outside the bounds, nor where the frequency ends.
    type Reading = Option<Reading>;

    fn prepare(&mut self, _: &mut Station<Point>, _: &mut Self::Reading) -> std::result::Result<f64, End> {
        Ok(self.way.next_step)
    }

    fn bounds(&self, _: &[f64]) -> Vec<Bound> {
        let of_zone = |index: usize| {
            let [lo, hi] = self.ranges[index];
            let range = match self.way.zones[index] {
                Zone::Below => [lo - DETOUR * (hi - lo), lo],
                Zone::Within => [lo, hi],
                Zone::Above => [hi, hi + DETOUR * (hi - lo)],
            };
            (self.first + index, range)
        };
        (0..2).map(of_zone).chain(self.frequencies().map(|range| (self.first + 2, range))).collect()
    }

    fn passes_bound(&mut self, here: &Station<Point>, unknown: usize) -> bool {
        let (index, value) = (unknown - self.first, here.y[unknown]);
        let Some(&[lo, hi]) = self.ranges.get(index).filter(|range| range.contains(&value)) else { return false };
        self.way.zones[index] = match self.way.zones[index] {
            Zone::Within if value - lo < hi - value => Zone::Below,
            Zone::Within => Zone::Above,
            _ => Zone::Within,
        };
        if self.way.is_within() {
            self.way.steps_outside = 0;
            self.way.points.push(CurvePoint { after_gap: true, ..self.point(here) });
        }
        true
    }

    fn read(&self, station: &Station<Point>) -> std::result::Result<Self::Reading, End> {
        let (y, (steady, mode)) = (&station.y[self.first..], &station.point);
        let is_within = self.ranges.iter().zip(y).all(|([lo, hi], value)| (lo..=hi).contains(&value));
        if let Some(pin) = &self.pin {
            pin.check(steady)?;
        }
        if !is_within || self.frequencies().is_some_and(|ends| ends.contains(&y[2])) {
            return Ok(None);
        }
        let reading = Reading::new(steady, Some(mode.lambda))?;
        if reading.is_crowded {
            return Err(Error::new("The essential spectrum has all but reached the imaginary axis.").into());
        }
        Ok(Some(reading))
    }

    fn record(&mut self, step: &Step<Self>) -> std::result::Result<(), End> {
        self.way.next_step = LONGEST_STEP;
        if !self.way.is_within() {
            self.way.steps_outside += 1;
            return if self.way.steps_outside < DETOUR_STEPS { Ok(()) } else { Err(End::Complete) };
        }
        if let (Some(before), Some(after)) = (&step.before, &step.after) {
            self.record_special(step, before, after)?;
        }
        self.way.points.push(self.point(&step.to));
        if self.equilibria.has_run_off(&step.to.y, &step.to.tangent, UNBOUNDED_STATE) {
            return Err(End::Unbounded("The equilibrium"));
        }
        if step.to.point.1.lambda.im > UNBOUNDED_FREQUENCY * self.root.im {
            return Err(End::Unbounded("The frequency"));
        }
        Ok(())
    }
}

impl Locus<'_> {
    fn oscillates(&self) -> bool {
        matches!(self.kind, Kind::Hopf | Kind::NeimarkSacker)
    }

    /// The range that the frequency keeps to, if there is one.
    fn frequencies(&self) -> Option<[f64; 2]> {
        let highest = if self.kind == Kind::NeimarkSacker { PI - LEAST_FREQUENCY } else { f64::INFINITY };
        self.oscillates().then_some([LEAST_FREQUENCY * self.root.im, highest])
    }

    fn values(&self, station: &Station<Point>) -> Values {
        let name = |free: &(usize, f64)| self.equilibria.model.parameters()[free.0].name.clone();
        self.equilibria.free.iter().map(name).zip(station.y[self.first..].iter().copied()).collect()
    }

    fn point(&self, station: &Station<Point>) -> CurvePoint {
        let (steady, mode) = &station.point;
        let omega = self.oscillates().then_some(mode.lambda.im);
        let cubic = omega.map(|_| mode.cubic(steady).map_or((f64::NAN, 0.0), |(c1, error)| (c1.re, error)));
        CurvePoint {
            values: self.values(station),
            state: steady.state(self.equilibria.model),
            omega,
            l1: cubic.map(|cubic| cubic.0 / l1_divisor(steady, mode.lambda.im)),
            criticality: cubic.map(|(real_part, error)| Criticality::of(real_part, error)),
            after_gap: false,
        }
    }

    fn tests(&self) -> &'static [Test] {
        match self.kind {
            Kind::Fold => &[
                (Kind::Cusp, |(steady, mode)| mode.curvature(steady)),
                (Kind::BogdanovTakens, |(_, mode)| mode.slope.re),
            ],
            Kind::Flip | Kind::Branch => &[],
            _ => &[(Kind::GeneralisedHopf, |(steady, mode)| mode.lyapunov_test(steady))],
        }
    }

    /// Keeps the points of codimension two on one step.
    fn record_special(&mut self, step: &Step<Self>, before: &Reading, after: &Reading) -> std::result::Result<(), End> {
        let mut found = Vec::new();
        for &(kind, test) in self.tests() {
            let mut sure =
                |station: &Station<Point>| Some(test(&station.point)).filter(|value| !value.is_nan()).or(Some(0.0));
            let zero = step.locate(self, [test(&step.from.point), test(&step.to.point)], TOLERANCE, &mut sure);
            found.extend(zero.map(|zero| (zero.fraction, kind, zero.station)));
        }
        let mut budget = self.way.budget;
        let along =
            |fraction: f64| step.at(self, fraction).map(|station| (station.point.0, Some(station.point.1.lambda)));
        let (crossed, stride) = crossings(before, after, &along, &mut budget)?;
        for crossing in crossed {
            let is_flip = crossing.root.im > 0.0 && Characteristic::new(&crossing.steady).is_real(crossing.root);
            let kind = match (self.oscillates(), crossing.root.im > 0.0) {
                _ if is_flip || matches!(self.kind, Kind::Flip | Kind::Branch) || crossing.is_multiple => continue,
                (true, true) => Kind::HopfHopf,
                (true, false) | (false, true) => Kind::ZeroHopf,
                (false, false) => continue,
            };
            found.extend(step.at(self, crossing.fraction).map(|station| (crossing.fraction, kind, station)));
        }
        sort_by_key(&mut found, |special| special.0);
        for (_, kind, station) in found {
            self.way.points.push(self.point(&station));
            self.way.special.push(CurveSpecial { kind, values: self.values(&station) });
        }
        self.way.budget = budget;
        self.way.next_step = (stride * step.length).clamp(LEAST_STEP, LONGEST_STEP);
        Ok(())
    }

    /// One way of the curve, which begins with `start`, and why it ended.
    fn one_way(&mut self, start: Station<Point>) -> (Way, End) {
        self.way.points.push(self.point(&start));
        let mut end = self.read(&start).map_or_else(|end| end, |reading| follow(self, start, reading, PACE));
        let mut way = std::mem::replace(&mut self.way, Way::new());
        let last = way.points[way.points.len() - 1].clone();
        if !way.is_within() {
            end = End::Complete;
        } else if end == End::Bound(self.first + 2) && self.kind == Kind::Hopf {
            way.special.push(CurveSpecial { kind: Kind::BogdanovTakens, values: last.values });
        } else if end == End::Bound(self.first + 2) {
            let order = if last.omega < Some(0.5 * PI) { 1 } else { 2 };
            end = Error::new(format!("The two multipliers meet on the real axis, in a 1:{order} resonance.")).into();
        }
        (way, end)
    }
}

impl Way {
    /// Why it ended, if not as it should.
    fn stopped(&self, end: &End) -> Option<String> {
        let place: Vec<String> =
            self.points.last()?.values.iter().map(|(name, value)| format!("{name} = {}", rounded(*value))).collect();
        Some(format!("The curve ends at {}. {}", place.join(", "), end.cause()?))
    }

    fn turn_round(&mut self) {
        // The mark of a gap belongs to the point after it, which will be the other one.
        for index in 1..self.points.len() {
            self.points[index - 1].after_gap = std::mem::take(&mut self.points[index].after_gap);
        }
        self.points.reverse();
        self.special.reverse();
    }
}

/// The curve through `critical` in a `pair` of parameters, both ways, within their `ranges`.
pub fn curve(model: &Model, critical: &Critical, pair: [usize; 2], ranges: [[f64; 2]; 2]) -> Result<Curve> {
    let (steady, kind, first) = (&critical.steady, critical.kind, critical.steady.size());
    let free = pair.into_iter().zip(ranges).map(|(parameter, [lo, hi])| (parameter, hi - lo)).collect();
    let equilibria = Equilibria::new(model, steady, free);
    let mut y = equilibria.unknowns(steady);
    y.extend(critical.oscillates().then_some(critical.root.im));
    let mode = critical.mode().ok_or_else(|| Error::new("No curve can be followed from a multiple root."))?;
    let pin = (kind == Kind::Branch).then(|| Pin::new(critical, &mode));
    let mut locus = Locus { equilibria, kind, root: critical.root, first, ranges, pin, way: Way::new() };
    let near = (steady.clone(), mode);
    let holding = |unknown: usize| {
        let mut station = correct(&locus, y.clone(), &unit(y.len(), unknown), &near).ok()?;
        (0..2).for_each(|index| {
            station.y[first + index] = station.y[first + index].clamp(ranges[index][0], ranges[index][1])
        });
        Some(station)
    };
    let start = [first + 1, first].into_iter().find_map(holding);
    let start = start.ok_or_else(|| Error::new("No curve can be followed from this point: it is degenerate."))?;

    let (mut way, end) = locus.one_way(start.reversed());
    let mut stopped = way.stopped(&end);
    if end != End::Closed {
        let (onward, end) = locus.one_way(start);
        stopped = onward.stopped(&end).or(stopped);
        way.turn_round();
        way.points.extend(onward.points.into_iter().skip(1));
        way.special.extend(onward.special);
    }
    Ok(Curve { kind, points: way.points, special: way.special, stopped, warning: None })
}
