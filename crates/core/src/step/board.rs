//! The numbers of the step in hand, for `L` lanes side by side: what a method is given, and what it gives back.

use super::accuracy::{Accuracy, Tolerance};
use super::flow::Flow;
use super::lane::Lane;
use crate::numerics::pack::Pack;
use crate::numerics::smaller;
use crate::past::polynomial::{NODES, Quintic, each_at, through};
use std::array::from_fn;
use std::sync::Arc;

/// The most moments of a step at which the constant lags are read together.
pub const MOMENTS: usize = 5;
/// These are so near the last that they say nothing more of where a varying lag goes.
const NEAR_THE_END: std::ops::Range<usize> = 2..4;
/// Where, within a step, the derived records are evaluated besides its ends.
pub const INNER_NODES: [f64; 4] = [NODES[1], NODES[2], NODES[3], NODES[4]];
/// The size of the Chebyshev polynomial of degree 5 on [0, 1] whose leading coefficient is 1, with a margin, since
/// the error of a fit is the next term.
pub const FIT_ERROR: f64 = 1.0 / 2048.0;

pub struct Board<const L: usize> {
    pub flow: Arc<Flow>,
    pub accuracy: Accuracy<L>,
    /// The start and the length of the try.
    pub time: [f64; L],
    pub step: [f64; L],
    /// Each slot's value and what `Flow::rates` gives, at the start.
    pub start: Vec<[f64; L]>,
    pub start_rates: Vec<[f64; L]>,
    /// The same at the end.
    pub end: Vec<[f64; L]>,
    pub end_rates: Vec<[f64; L]>,
    /// Each slot that is traced or derived, over the try, in powers of θ.
    pub curves: Vec<[[f64; L]; 6]>,
    /// The square of each lane's error, in units of what is allowed.
    pub errors: [f64; L],
    /// A frame for a method's stages.
    pub frame: Vec<[f64; L]>,
    /// The moments last read, and each lookup's values at them.
    pub moments: [[f64; L]; MOMENTS],
    pub readings: Vec<[[f64; L]; MOMENTS]>,
    /// The derived records at the inner nodes.
    inner: [Vec<[f64; L]>; 4],
    pub scratch: Vec<[f64; L]>,
}

#[inline(always)]
fn packs<const L: usize>([a, b, c, d, e, f]: [&[f64; L]; 6]) -> [Pack<L>; 6] {
    [Pack::of(a), Pack::of(b), Pack::of(c), Pack::of(d), Pack::of(e), Pack::of(f)]
}

impl<const L: usize> Board<L> {
    pub fn new(lanes: &[Lane; L], tolerance: Tolerance) -> Self {
        let flow = lanes[0].flow.clone();
        let zeros = vec![[0.0; L]; flow.slots()];
        let mut board = Board {
            accuracy: Accuracy::new(lanes, tolerance),
            time: from_fn(|index| lanes[index].end),
            step: [0.0; L],
            start: zeros.clone(),
            start_rates: zeros.clone(),
            end: zeros.clone(),
            end_rates: zeros,
            curves: vec![[[0.0; L]; 6]; flow.slots()],
            errors: [0.0; L],
            frame: (0..lanes[0].frame.len()).map(|place| from_fn(|index| lanes[index].frame[place])).collect(),
            moments: [[0.0; L]; MOMENTS],
            readings: vec![[[0.0; L]; MOMENTS]; flow.lookups.len()],
            inner: from_fn(|_| vec![[0.0; L]; flow.slots() - flow.states]),
            scratch: Vec::new(),
            flow,
        };
        lanes.iter().enumerate().for_each(|(index, lane)| board.take_start(index, lane));
        board
    }

    /// Takes a lane's start from its own frame and slots.
    pub fn take_start(&mut self, index: usize, lane: &Lane) {
        for slot in 0..self.start.len() {
            self.start[slot][index] = lane.value_of(slot);
            self.start_rates[slot][index] = lane.slots[slot];
        }
        for (place, &side) in self.flow.side_places().zip(&lane.modes.sides) {
            self.frame[place][index] = side;
        }
    }

    /// Gives a lane its start, in its own frame and slots.
    pub fn give_start(&self, index: usize, lane: &mut Lane) {
        lane.frame.iter_mut().zip(&self.start[..self.flow.states]).for_each(|(state, start)| *state = start[index]);
        lane.slots.iter_mut().zip(&self.start_rates).for_each(|(slot, rate)| *slot = rate[index]);
    }

    #[inline(always)]
    pub fn curve(&self, slot: usize, lane: usize) -> Quintic {
        let [a, b, c, d, e, f] = &self.curves[slot];
        [a[lane], b[lane], c[lane], d[lane], e[lane], f[lane]]
    }

    pub fn state_curves(&self, lane: usize, curves: &mut Vec<Quintic>) {
        curves.clear();
        curves.extend((0..self.flow.states).map(|state| self.curve(state, lane)));
    }

    pub fn set_curve(&mut self, slot: usize, lane: usize, curve: &Quintic) {
        self.curves[slot].iter_mut().zip(curve).for_each(|(term, value)| term[lane] = *value);
    }

    /// The records of one lane over the try.
    #[inline(always)]
    pub fn records(&self, lane: usize) -> impl Iterator<Item = Quintic> {
        self.flow.records.iter().map(move |&slot| self.curve(slot, lane))
    }

    #[inline(always)]
    pub fn allowed<const W: usize>(&self, pack: usize) -> Pack<W> {
        self.accuracy.allowed(pack, Pack::at(&self.start, pack), Pack::at(&self.end, pack))
    }

    /// Reads the constant lags at those ascending fractions of the step. None is its start.
    pub fn read<const N: usize>(&mut self, lanes: &mut [Lane; L], fractions: [f64; N]) {
        for (moment, fraction) in self.moments.iter_mut().zip(fractions) {
            (Pack::of(&self.time) + Pack::of(&self.step) * fraction).store(moment);
        }
        for lag in self.flow.lags.iter().enumerate().filter(|(_, lag)| lag.time.is_none()) {
            for (index, lane) in lanes.iter_mut().enumerate() {
                let mut times = [0.0; N];
                for (time, moment) in times.iter_mut().zip(&self.moments) {
                    *time = moment[index];
                }
                let bias = lane.bias(times[N - 1]);
                lane.read_constant::<L, N>(lag, times, bias, |lookup, moment, value| {
                    self.readings[lookup][moment][index] = value
                });
            }
        }
    }

    /// Fills the time and the lookups of the frame, at one of the moments read. Its states are in place.
    #[inline(always)]
    pub fn place(&mut self, lanes: &mut [Lane; L], moment: usize) {
        let (flow, now) = (&*self.flow, &self.moments[moment]);
        self.frame[flow.time_place()] =
            if flow.forcing.is_some() { from_fn(|index| lanes[index].modes.clocked(now[index])) } else { *now };
        for (place, readings) in self.frame[flow.states..].iter_mut().zip(&self.readings) {
            *place = readings[moment];
        }
        if flow.has_varying_lags {
            self.read_varying(lanes, moment);
        }
    }

    fn read_varying(&mut self, lanes: &mut [Lane; L], moment: usize) {
        for (at, lag) in self.flow.lags.iter().enumerate() {
            let Some(program) = &lag.time else { continue };
            let mut times = [[0.0; L]];
            program.run(&self.frame, &mut times, &mut self.scratch);
            let (places, now) = (&mut self.frame[self.flow.states..], &self.moments[moment]);
            // All are sought before any is read, so that a mispredicted search does not hold up the arithmetic.
            let mut segments = [0; L];
            for (index, lane) in lanes.iter_mut().enumerate() {
                segments[index] = lane.seek(at, times[0][index]);
            }
            if !NEAR_THE_END.contains(&moment) {
                for (index, lane) in lanes.iter_mut().enumerate() {
                    lane.readers[at].note(now[index], times[0][index]);
                }
            }
            for &(place, _) in &lag.lookups {
                let (lookup, values) = (self.flow.lookups[place], &mut places[place]);
                for (index, lane) in lanes.iter().enumerate() {
                    values[index] = lane.varying_value(segments[index], lookup, times[0][index]);
                }
            }
        }
    }

    /// Fits the derived records through six points of the try, and adds the fit's error to the method's.
    pub fn fit_derived(&mut self, lanes: &mut [Lane; L]) {
        let states = self.flow.states;
        self.end[states..].copy_from_slice(&self.end_rates[states..]);
        self.read(lanes, INNER_NODES);
        for (moment, theta) in INNER_NODES.into_iter().enumerate() {
            for &state in &self.flow.derived_reads {
                each_at(packs(self.curves[state].each_ref()), theta).store(&mut self.frame[state]);
            }
            self.place(lanes, moment);
            self.flow.derived.run(&self.frame, &mut self.inner[moment], &mut self.scratch);
        }
        // A jump never fits, so a step too short to matter is let off.
        let weights = from_fn(|index| smaller(self.step[index] / lanes[index].control.negligible, 1.0) * FIT_ERROR);
        for slot in states..self.start.len() {
            let [a, b, c, d] = self.inner.each_ref().map(|values| &values[slot - states]);
            let curve = through(packs([&self.start[slot], a, b, c, d, &self.end[slot]]));
            for (stored, term) in self.curves[slot].iter_mut().zip(&curve) {
                term.store(stored);
            }
            let ratio = curve[5] * Pack::of(&weights) / self.allowed(slot);
            (Pack::of(&self.errors) + ratio * ratio).store(&mut self.errors);
        }
    }

    /// Makes the end of the try the start of the next, in the lanes that moved.
    #[inline(always)]
    pub fn commit(&mut self, lanes: &[Lane; L], have_all_moved: bool) {
        // Most lanes move, so the two ends change places and the other lanes are copied back.
        std::mem::swap(&mut self.start, &mut self.end);
        std::mem::swap(&mut self.start_rates, &mut self.end_rates);
        if !have_all_moved {
            for index in (0..L).filter(|&index| !lanes[index].moved) {
                for slot in 0..self.start.len() {
                    self.start[slot][index] = self.end[slot][index];
                    self.start_rates[slot][index] = self.end_rates[slot][index];
                }
            }
        }
    }
}
