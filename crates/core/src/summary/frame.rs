//! The frame of a bifurcation diagram: on both axes, where runs can end.

use super::landmark::{Atlas, Axis, Meaning};
use super::opening::has_written_range;
use super::outlook::keeps_populations;
use super::scan::Scan;
use crate::model::Model;
use crate::model::populations::Sign;
use crate::numerics::{extremes, sort, spaced, with};
use crate::observe::regime::Regime;
use crate::steady::branch::Stretch;
use crate::step::StopKind;

/// The stable equilibria are read at this many values.
const SAMPLES: usize = 97;
/// The populations are found afresh at this many steps across the range.
const SIGN_STEPS: usize = 20;
/// The room beside the present value, and beside a landmark, as shares of the frame's width.
const VALUE_ROOM: f64 = 0.05;
const LANDMARK_ROOM: f64 = 0.15;
/// A frame keeps at least this share of the range, or there is nothing to see in it either.
const LEAST_SHARE: f64 = 0.05;
/// Levels that run off to infinity are cut off at this many times the spread of the share `BULK` of them.
const OUTLIER: f64 = 2.0;
const BULK: f64 = 0.85;
/// Levels are one if they agree to this share.
const FLAT: f64 = 1e-3;
/// A population's frame goes down to zero if that makes it no more than this many times as tall.
const TO_ZERO: f64 = 4.0;
/// A run that has not settled is on its way to infinity if it is this many times as large as the start and all else.
const ESCAPED: f64 = 1e4;

/// Where runs can end at one value of the parameter.
struct Ending {
    value: f64,
    levels: [f64; 2],
}

pub struct Framer<'a> {
    model: &'a Model,
    axis: &'a Axis,
    atlas: Option<&'a Atlas>,
    start: f64,
    /// The stable equilibria, and then the runs that have settled.
    endings: Vec<Ending>,
    equilibria: usize,
    /// The values at which a run has not settled, with the size that it had.
    open: Vec<Ending>,
}

/// A branch's stable levels at a value.
fn stable_levels(stretch: &Stretch, output: usize, value: f64) -> impl Iterator<Item = f64> {
    let chords = stretch.points.windows(2).filter(move |pair| (pair[0].value - value) * (pair[1].value - value) <= 0.0);
    chords.filter(|pair| pair[0].stable && pair[1].stable && pair[0].value != pair[1].value).map(move |pair| {
        let share = (value - pair[0].value) / (pair[1].value - pair[0].value);
        pair[0].outputs[output] + share * (pair[1].outputs[output] - pair[0].outputs[output])
    })
}

impl<'a> Framer<'a> {
    pub fn new(model: &'a Model, axis: &'a Axis, atlas: Option<&'a Atlas>, start: f64) -> Self {
        let mut framer = Framer { model, axis, atlas, start, endings: Vec::new(), equilibria: 0, open: Vec::new() };
        for value in spaced(axis.range[0], axis.range[1], SAMPLES) {
            let levels = extremes(framer.stretches().flat_map(|stretch| stable_levels(stretch, axis.output, value)));
            framer.endings.extend((levels[0] <= levels[1]).then_some(Ending { value, levels }));
        }
        Framer { equilibria: framer.endings.len(), ..framer }
    }

    fn stretches(&self) -> impl Iterator<Item = &'a Stretch> + use<'a> {
        self.atlas.into_iter().flat_map(|atlas| &atlas.branches.stretches)
    }

    /// The value and the level of each landmark at which runs change.
    fn landmarks(&self) -> impl Iterator<Item = [f64; 2]> {
        let shown =
            self.atlas.into_iter().flat_map(|atlas| &atlas.landmarks).filter(|at| at.1.meaning != Meaning::Hidden);
        shown.map(|(critical, landmark)| [landmark.point.value, critical.steady.outputs()[self.axis.output]])
    }

    pub fn is_stable_at(&self, value: f64) -> bool {
        self.stretches().any(|stretch| stable_levels(stretch, self.axis.output, value).next().is_some())
    }

    /// Runs that are crowded about one value would outweigh the rest, so they count only towards the span.
    pub fn add(&mut self, scan: &Scan, is_crowded: bool) {
        for (index, &value) in scan.values.iter().enumerate() {
            let ending = Ending { value, levels: [scan.min[index], scan.max[index]] };
            match scan.regime[index] {
                Regime::Stopped if scan.stopped[index].as_ref().is_some_and(|stop| stop.kind == StopKind::Work) => {
                    self.open.push(Ending { value, levels: [0.0; 2] })
                }
                Regime::Stopped => {}
                Regime::Unsettled => self.open.push(ending),
                Regime::Equilibrium if self.is_stable_at(value) => {}
                _ if is_crowded => self.open.push(Ending { value, levels: [0.0; 2] }),
                _ => self.endings.push(ending),
            }
        }
    }

    /// The least and the greatest value at which a run ends, or may yet.
    pub fn span(&self) -> [f64; 2] {
        let size = |ending: &Ending| ending.levels[1].max(-ending.levels[0]);
        let usual = self.endings.iter().map(size).fold(self.start.abs(), f64::max);
        let may_end = self.open.iter().filter(|ending| size(ending) <= ESCAPED * usual);
        extremes(self.endings.iter().chain(may_end).map(|ending| ending.value))
    }

    /// Whether the text or the reader has chosen the range, which then stays as it is.
    pub fn is_chosen(&self) -> bool {
        let slider = &self.model.parameters()[self.axis.parameter];
        has_written_range(self.model, self.axis.parameter) || self.axis.range != [slider.min, slider.max]
    }

    /// The part of the range about the text's value in which the populations are populations. A rate of zero is given
    /// a slider to both sides, but is not meant to be negative.
    fn meant(&self) -> [f64; 2] {
        let Axis { parameters, parameter, range, .. } = self.axis;
        let (value, signs) = (parameters[*parameter], self.model.signs(parameters));
        let is_meant = |at: &f64| keeps_populations(&signs, &self.model.signs(&with(parameters, *parameter, *at)));
        let steps = spaced(range[0], range[1], SIGN_STEPS + 1);
        let lo = steps.iter().rev().copied().filter(|&at| at < value).take_while(is_meant).last();
        let hi = steps.iter().copied().filter(|&at| at > value).take_while(is_meant).last();
        let is_rate = value == 0.0 && signs.iter().all(|sign| sign.can_die_out());
        [lo.filter(|_| !is_rate).unwrap_or(value), hi.unwrap_or(value)]
    }

    /// `has_runs` says that runs have been added, so that where none ends is known.
    pub fn across(&self, has_runs: bool) -> [f64; 2] {
        if self.is_chosen() {
            return self.axis.range;
        }
        let (value, meant) = (self.axis.parameters[self.axis.parameter], self.meant());
        let [mut lo, mut hi] = if has_runs { self.span() } else { meant };
        (lo, hi) = (lo.max(meant[0]).min(value), hi.min(meant[1]).max(value));
        // Of a long stretch with nothing but extinction, as much is kept as comes before it.
        let living =
            self.endings.iter().chain(&self.open).filter(|at| at.levels[1].abs() > FLAT * FLAT * self.start.abs());
        let last = living.map(|ending| ending.value).chain(self.landmarks().map(|at| at[0])).fold(value, f64::max);
        if has_runs && last > lo {
            hi = hi.min(2.0 * last - lo);
        }
        let width = hi - lo;
        let places =
            self.landmarks().filter(|at| (meant[0]..=meant[1]).contains(&at[0])).map(|at| (at[0], LANDMARK_ROOM));
        for (place, room) in places.chain([(value, VALUE_ROOM)]) {
            (lo, hi) = (lo.min(place - room * width), hi.max(place + room * width));
        }
        let frame = [lo.max(meant[0]), hi.min(meant[1])];
        if frame[1] - frame[0] > LEAST_SHARE * self.axis.width() { frame } else { self.axis.range }
    }

    /// The levels at which runs end, less those that run off to infinity.
    fn bulk(&self, endings: &[Ending], holds: &dyn Fn(f64) -> bool) -> [f64; 2] {
        let mut levels: Vec<f64> = endings.iter().filter(|at| holds(at.value)).flat_map(|at| at.levels).collect();
        let [least, greatest] = extremes(levels.iter().copied());
        levels.retain(|level| level.abs() > FLAT * FLAT * greatest.max(-least).min(self.start.abs()));
        sort(&mut levels);
        let Some(last) = levels.len().checked_sub(1) else { return [least, greatest] };
        let [low, high] = [1.0 - BULK, BULK].map(|share| levels[(share * last as f64).round() as usize]);
        let reach = OUTLIER * (high.max(0.0) - low.min(0.0));
        [
            if least < low - reach { low - 0.5 * reach } else { least },
            if greatest > high + reach { high + 0.5 * reach } else { greatest },
        ]
    }

    /// The vertical range over those values, without margins.
    pub fn up(&self, across: [f64; 2]) -> [f64; 2] {
        // What lies just outside is in view as soon as the slider leaves the frame.
        let room = VALUE_ROOM * self.axis.width();
        let holds = |value: f64| (across[0] - room..=across[1] + room).contains(&value);
        let signs = self.model.signs(&self.axis.parameters);
        // Such a population can only die out or grow for ever.
        let is_linear = self.atlas.is_some() && signs.get(self.axis.output) == Some(&Sign::LinearPopulation);
        let mut marks = self.stretches().flat_map(|stretch| &stretch.points);
        if is_linear && self.start > 0.0 && marks.all(|mark| mark.outputs[self.axis.output] == 0.0) {
            return [0.0, self.start];
        }
        let (equilibria, runs) = self.endings.split_at(self.equilibria);
        let bulks = [equilibria, runs].map(|endings| self.bulk(endings, &holds));
        let [mut least, mut greatest] = extremes(bulks.into_iter().flatten().filter(|end| end.is_finite()));
        if least > greatest {
            (least, greatest) = (self.start, self.start);
        }
        // With one level to show, the start says what counts as far from it.
        let size = greatest.max(-least).max((self.start - least).abs());
        if greatest - least <= FLAT * size {
            let room = if size > 0.0 { size } else { 1.0 };
            (least, greatest) = (least - room, greatest + room);
        }
        // Landmarks and unstable branches are framed too, where that does not squeeze the rest.
        let height = greatest - least;
        let near = (least - height).min(0.0).max(least - 2.0 * height)..=greatest + height;
        let of_branch = |stretch: &Stretch| {
            extremes(stretch.points.iter().filter(|mark| holds(mark.value)).map(|mark| mark.outputs[self.axis.output]))
        };
        let branches =
            self.stretches().map(of_branch).filter(|ends| ends.iter().all(|end| near.contains(end))).flatten();
        let landmarks = self.landmarks().filter(|at| holds(at[0]) && near.contains(&at[1])).map(|at| at[1]);
        let [least, greatest] = extremes([least, greatest].into_iter().chain(branches).chain(landmarks));

        let has_sunk = self.endings.iter().any(|at| holds(at.value) && at.levels[0] < -FLAT * greatest.abs());
        let has_floor =
            signs.get(self.axis.output).is_some_and(|sign| sign.can_die_out()) && !self.axis.negative && !has_sunk;
        [if has_floor && greatest <= TO_ZERO * (greatest - least) { 0.0 } else { least }, greatest]
    }
}
