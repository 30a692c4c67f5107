//! Stability charts: the number of unstable roots over a grid in two parameters.
//!
//! One equilibrium is carried from point to point of a coarse lattice, and its roots are counted. The count can change
//! only where a root reaches the axis. So a cell is *quiet*, and takes the count of its corners, if they agree and no
//! root is as near the axis there as the roots move from one point to the next. Other cells are halved, down to the grid.
//!
//! Where the equilibrium would take a population below zero, the one that it crosses there stands in for it.

use super::Steady;
use super::floors::Floors;
use super::search::carried;
use super::spectrum::{Characteristic, MARGIN};
use crate::model::Model;
use crate::model::system::System;
use crate::numerics::{largest, moved, sort_by_key};
use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

/// An equilibrium that moves by more than this share of its size in one stride may have become another one.
const LEAP: f64 = 0.15;
const MOST_HALVINGS: usize = 7;
/// Landing on zero from elsewhere is how a population's equilibrium is most often lost, so that takes these halvings.
const HALVINGS_TO_ZERO: usize = 6;
/// The first lattice has at least so many cells along an axis, and none wider than the next number of grid steps.
const FEWEST_CELLS: usize = 9;
const WIDEST_CELL: usize = 8;
/// A root that touches the axis within a cell is within 1/√2 of a cell's movement of it at some corner.
const QUIET: f64 = 0.75;
/// With densities, about so many points are counted again on a finer mesh.
const CHECKS: usize = 12;

/// The count where there is no equilibrium or no sure count.
const UNKNOWN: i32 = -1;

/// A place on the grid.
type At = [usize; 2];
/// Its first and last places.
type Cell = [At; 2];

/// What the roots at one equilibrium come to.
#[derive(Clone, Copy)]
struct Count {
    unstable: i32,
    /// How far it is from changing: the nearest root's distance from the axis, or the essential gain's from 1.
    clearance: f64,
    is_essential: bool,
}

impl Count {
    fn of(steady: &Steady) -> Count {
        let unknown = Count { unstable: UNKNOWN, clearance: 0.0, is_essential: false };
        if steady.check_smooth().is_err() {
            return unknown;
        }
        let mut characteristic = Characteristic::new(steady);
        if let Some(essential) = characteristic.essential.as_ref().filter(|essential| essential.reaches_axis()) {
            return Count { clearance: essential.gain.ln(), is_essential: true, ..unknown };
        }
        let walk = characteristic.unstable(MARGIN);
        walk.map_or(unknown, |walk| Count { unstable: walk.count as i32, clearance: walk.clearance(), ..unknown })
    }
}

struct Solved {
    system: Arc<System>,
    signals: Vec<f64>,
    sizes: Arc<[f64]>,
    count: Count,
    /// It stands in for the first equilibrium, which has a negative population here.
    is_stand_in: bool,
}

/// The grid, and the parameters that stay.
pub struct Grid {
    pub parameters: Vec<f64>,
    pub varying: [usize; 2],
    pub values: [Vec<f64>; 2],
}

impl Grid {
    pub fn parameters_at(&self, at: At) -> Vec<f64> {
        let mut parameters = self.parameters.clone();
        (0..2).for_each(|axis| parameters[self.varying[axis]] = self.values[axis][at[axis]]);
        parameters
    }
}

/// The counts by rows, and what to say of them.
pub struct Counts {
    pub unstable: Vec<Vec<i32>>,
    /// A finer mesh in age disagrees somewhere.
    pub is_doubtful: bool,
    /// The essential spectrum reaches the axis somewhere.
    pub has_essential: bool,
}

struct Survey<'a> {
    model: &'a Model,
    grid: &'a Grid,
    floors: &'a Floors<'a>,
    first: Steady,
    /// The places along each axis that the present lattice has.
    lines: [Vec<usize>; 2],
    solved: HashMap<At, Solved>,
    /// The axis along which to go first: one that no kernel reads, so that a kernel is fitted once for each row.
    along: usize,
}

/// The equilibrium that `from` becomes at `parameters`. `drift` is how the signals are expected to change.
fn stride(model: &Model, from: &Steady, drift: Option<&[f64]>, parameters: &[f64], halvings: usize) -> Option<Steady> {
    if !model.suits(&from.system, parameters) {
        return carried(model, from, parameters, 0).ok();
    }
    let guess = drift.map_or_else(|| from.signals.clone(), |drift| moved(&from.signals, 1.0, drift));
    let mut steady = from.at(parameters, &guess).ok()?;
    let has_settled = steady.settle();
    let outer = 0..from.system.outer();
    let leap = |signal: usize| (steady.signals[signal] - guess[signal]) / guess[signal].abs().max(from.sizes[signal]);
    let has_died = halvings < HALVINGS_TO_ZERO
        && outer.clone().any(|signal| steady.signals[signal] == 0.0 && guess[signal] != 0.0);
    if has_settled && largest(outer.map(leap)) < LEAP && !has_died {
        steady.sizes = from.sizes.clone();
        return Some(steady);
    }
    let middle: Vec<f64> = from.parameters().iter().zip(parameters).map(|(a, b)| 0.5 * (a + b)).collect();
    if halvings == MOST_HALVINGS || from.system.kernels(&middle).is_err() {
        return (has_settled && halvings == 0).then_some(steady);
    }
    let half = stride(model, from, None, &middle, halvings + 1)?;
    let drift = (half.size() == from.size()).then(|| moved(&half.signals, -1.0, &from.signals));
    stride(model, &half, drift.as_deref(), parameters, halvings + 1)
}

/// The first lattice's places along an axis of `count`: both ends, and even steps through `seed`.
fn first_lines(count: usize, seed: usize) -> Vec<usize> {
    let step = 1 << (count / FEWEST_CELLS).clamp(1, WIDEST_CELL).ilog2();
    (0..count).filter(|&place| place % step == seed % step || place == 0 || place + 1 == count).collect()
}

/// The parts of a stretch of an axis: its halves, or itself if it cannot be halved.
fn halves(lo: usize, hi: usize) -> Vec<[usize; 2]> {
    if hi - lo > 1 { vec![[lo, (lo + hi) / 2], [(lo + hi) / 2, hi]] } else { vec![[lo, hi]] }
}

fn cells_of(columns: &[[usize; 2]], rows: &[[usize; 2]]) -> Vec<Cell> {
    rows.iter().flat_map(|y| columns.iter().map(move |x| [[x[0], y[0]], [x[1], y[1]]])).collect()
}

fn corners([lo, hi]: Cell) -> [At; 4] {
    [lo, [hi[0], lo[1]], [lo[0], hi[1]], hi]
}

const DIRECTIONS: [(usize, isize); 4] = [(0, 1), (0, -1), (1, 1), (1, -1)];

impl Survey<'_> {
    /// The next place of the lattice along `axis`.
    fn beside(&self, mut at: At, (axis, step): (usize, isize)) -> Option<At> {
        let line = self.lines[axis].binary_search(&at[axis]).ok()?;
        at[axis] = *self.lines[axis].get(line.checked_add_signed(step)?)?;
        Some(at)
    }

    fn steady_at(&self, at: At) -> Option<Steady> {
        let Solved { system, signals, sizes, .. } = self.solved.get(&at)?;
        Steady::with_sizes(system, &self.grid.parameters_at(at), signals, sizes.clone()).ok()
    }

    /// Whether it has every population that the first equilibrium has.
    fn is_whole(&self, steady: &Steady) -> bool {
        (0..self.model.equations().declared())
            .all(|state| self.first.signals[state] == 0.0 || steady.signals[state] != 0.0)
    }

    fn keep(&mut self, at: At, steady: Steady) {
        let (count, is_stand_in) = (Count::of(&steady), !self.is_whole(&steady));
        // A stand-in that can be invaded may have come to another region in which the first equilibrium lives.
        if is_stand_in
            && count.unstable > 0
            && let Some(first) = stride(self.model, &self.first, None, steady.parameters(), 0)
            && self.is_whole(&first)
            && self.floors.allow(&first)
        {
            return self.keep(at, first);
        }
        let (system, signals, sizes) = (steady.system, steady.signals, steady.sizes);
        self.solved.insert(at, Solved { system, signals, sizes, count, is_stand_in });
    }

    /// Carries the equilibrium at `from` one place on, in that direction, to `to`.
    fn carry(&self, from: At, (axis, step): (usize, isize), to: At) -> Option<Steady> {
        let start = self.steady_at(from)?;
        let behind = self.beside(from, (axis, -step)).and_then(|at| Some((at, self.solved.get(&at)?)));
        let drift = behind.filter(|behind| behind.1.signals.len() == start.size()).map(|(at, behind)| {
            let ratio = to[axis].abs_diff(from[axis]) as f64 / from[axis].abs_diff(at[axis]) as f64;
            start.signals.iter().zip(&behind.signals).map(|(now, before)| ratio * (now - before)).collect::<Vec<f64>>()
        });
        stride(self.model, &start, drift.as_deref(), &self.grid.parameters_at(to), 0)
    }

    /// Solves the corners of `cells`, as far as they can be reached from those that are solved.
    fn spread(&mut self, cells: &[Cell]) {
        let along = self.along;
        let row_length = self.grid.values[along].len();
        let by_rows = |at: &At| at[1 - along] * row_length + at[along];
        let mut wanted: Vec<At> = cells.iter().flat_map(|&cell| corners(cell)).collect();
        sort_by_key(&mut wanted, |at| by_rows(at) as f64);
        wanted.dedup();
        let is_wanted = |at: &At| wanted.binary_search_by_key(&by_rows(at), by_rows).is_ok();
        // The ways that are still to go, most urgent first: stand-ins wait, and then so do ways across the rows.
        let mut ways: [VecDeque<(At, (usize, isize))>; 4] = Default::default();
        let mut negative: Vec<(At, Steady)> = Vec::new();
        let mut fresh: Vec<At> = wanted.iter().copied().filter(|at| self.solved.contains_key(at)).collect();
        loop {
            for from in fresh.drain(..) {
                for way in DIRECTIONS {
                    ways[2 * usize::from(self.solved[&from].is_stand_in) + usize::from(way.0 != along)]
                        .push_back((from, way));
                }
            }
            let Some((from, way)) = ways.iter_mut().find_map(VecDeque::pop_front) else {
                let Some((to, steady)) = negative.pop() else { return };
                if let Some(crossed) = (!self.solved.contains_key(&to)).then(|| self.floors.crossed(steady)).flatten() {
                    self.keep(to, crossed);
                    fresh.push(to);
                }
                continue;
            };
            let Some(to) = self.beside(from, way).filter(|to| !self.solved.contains_key(to) && is_wanted(to)) else {
                continue;
            };
            match self.carry(from, way, to) {
                Some(steady) if self.floors.allow(&steady) => {
                    self.keep(to, steady);
                    fresh.push(to);
                }
                steady => negative.extend(steady.map(|steady| (to, steady))),
            }
        }
    }

    /// The count throughout a cell, if it is quiet.
    fn quiet_count(&self, cell: Cell) -> Option<i32> {
        let count = |at: At| self.solved.get(&at).map(|solved| solved.count);
        let first = count(cell[0])?.unstable;
        let (mut clearance, mut movement) = (f64::INFINITY, 0.0f64);
        for corner in corners(cell) {
            let here = count(corner).filter(|here| here.unstable == first)?;
            clearance = clearance.min(here.clearance);
            for there in DIRECTIONS.into_iter().filter_map(|way| count(self.beside(corner, way)?)) {
                let side = if there.unstable == first { 1.0 } else { -1.0 };
                movement = movement.max((here.clearance - side * there.clearance).abs());
            }
        }
        (clearance > QUIET * movement).then_some(first)
    }

    /// Whether a finer mesh in age gives another count at some of the solved points.
    fn is_doubtful(&self) -> bool {
        let mut places: Vec<At> = self.solved.keys().copied().collect();
        sort_by_key(&mut places, |at| (at[0] * self.grid.values[1].len() + at[1]) as f64);
        places.iter().step_by(places.len() / CHECKS + 1).any(|at| {
            let finer =
                self.steady_at(*at).and_then(|steady| carried(self.model, &steady, steady.parameters(), 1).ok());
            finer.map_or(UNKNOWN, |finer| Count::of(&finer).unstable) != self.solved[at].count.unstable
        })
    }
}

/// The counts over `grid`, for the equilibrium that is `start` at the place `seed`.
pub fn counts(model: &Model, grid: &Grid, floors: &Floors, seed: At, start: Steady) -> Counts {
    let along = usize::from(start.system.sources.iter().any(|source| source.reads(grid.varying[0])));
    let lines = [0, 1].map(|axis| first_lines(grid.values[axis].len(), seed[axis]));
    let stretches = |lines: &[usize]| match lines {
        [only] => vec![[*only; 2]],
        _ => lines.windows(2).map(|pair| [pair[0], pair[1]]).collect(),
    };
    let mut cells = cells_of(&stretches(&lines[0]), &stretches(&lines[1]));
    let mut survey = Survey { model, grid, floors, first: start.clone(), lines, solved: HashMap::new(), along };
    survey.keep(seed, start);
    let mut unstable = vec![vec![UNKNOWN; grid.values[0].len()]; grid.values[1].len()];
    while !cells.is_empty() {
        survey.spread(&cells);
        let mut finer = Vec::new();
        for [lo, hi] in cells.into_iter().filter(|[lo, hi]| hi[0] - lo[0] > 1 || hi[1] - lo[1] > 1) {
            match survey.quiet_count([lo, hi]) {
                Some(count) => unstable[lo[1]..=hi[1]].iter_mut().for_each(|row| row[lo[0]..=hi[0]].fill(count)),
                None => finer.extend(cells_of(&halves(lo[0], hi[0]), &halves(lo[1], hi[1]))),
            }
        }
        for lines in &mut survey.lines {
            *lines = stretches(lines).into_iter().flat_map(|[lo, hi]| halves(lo, hi)).flatten().collect();
            lines.dedup();
        }
        cells = finer;
    }
    for (at, solved) in &survey.solved {
        unstable[at[1]][at[0]] = solved.count.unstable;
    }
    let has_essential = survey.solved.values().any(|solved| solved.count.is_essential);
    Counts { unstable, is_doubtful: model.has_densities() && survey.is_doubtful(), has_essential }
}
