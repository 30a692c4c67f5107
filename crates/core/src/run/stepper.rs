//! The Runge-Kutta stepper, for `L` runs of one flow side by side. Each lane has its own time, steps and past.
//!
//! A step lands on each breakpoint. One that is longer than a delay reads its own interpolant, and is iterated.
//! After `advance`, a lane that `moved` has its last step's interpolant at hand until the next call.

use super::flow::{Flow, Record};
use super::history::{self, NODES, Segment};
use super::lane::Lane;
use super::setup::Setup;
use super::tableau::{A, C, ERROR, QUARTIC, STAGES};
use crate::numerics::{larger, largest, smaller};
use std::array::from_fn;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Tolerance {
    pub relative: f64,
    /// With none, each state gets a floor that suits its size.
    pub absolute: Option<f64>,
}

/// The frame after the stages', for evaluations inside a step.
pub(super) const SPARE: usize = STAGES;
const LAST: usize = STAGES - 1;
const MOST_PASSES: usize = 8;

pub struct Stepper<const L: usize> {
    pub flow: Arc<Flow>,
    pub lanes: [Lane; L],
    pub(super) relative: f64,
    /// The start and the length of the step in hand.
    pub(super) time: [f64; L],
    pub(super) step: [f64; L],
    pub(super) frames: [Vec<[f64; L]>; STAGES + 1],
    /// What the flow's `rates` gave at each stage.
    pub(super) slopes: [Vec<[f64; L]>; STAGES],
    /// For each state and derived record, the error allowed is floor + relative·max(size, slack·peak).
    pub(super) floor: Vec<[f64; L]>,
    pub(super) slack: Vec<[f64; L]>,
    pub(super) peak: Vec<[f64; L]>,
    /// The records over the step in hand.
    quintics: Vec<[[f64; L]; 6]>,
    /// The derived records at the inner nodes.
    inner: [Vec<[f64; L]>; 4],
    pub(super) scratch: Vec<[f64; L]>,
}

impl<const L: usize> Stepper<L> {
    /// The setups must share their flow. Lanes beyond them idle.
    pub fn new(mut setups: Vec<Setup>, tolerance: Tolerance) -> Self {
        let (flow, used) = (setups[0].flow.clone(), setups.len());
        while setups.len() < L {
            setups.push(setups[0].clone());
        }
        let (states, outputs) = (flow.states, flow.rates.tape.output_count());
        let mut frame = vec![[0.0; L]; flow.time_slot() + 1];
        let (mut floor, mut slack, mut peak) =
            (vec![[0.0; L]; outputs], vec![[0.1; L]; outputs], vec![[0.0; L]; outputs]);
        for (lane, setup) in setups.iter().enumerate() {
            for (index, constant) in setup.constants().enumerate() {
                frame.resize(frame.len().max(flow.time_slot() + 2 + index), [0.0; L]);
                frame[flow.time_slot() + 1 + index][lane] = constant;
            }
            let size =
                Some(largest(setup.state[..flow.state_signals.len()].iter().copied())).filter(|&size| size > 0.0);
            let size =
                size.or(Some(largest(setup.state.iter().copied()).min(1.0)).filter(|&size| size > 0.0)).unwrap_or(1.0);
            for (state, own) in setup.slack().into_iter().chain(std::iter::repeat(0.1)).take(outputs).enumerate() {
                let value = setup.state.get(state).copied().unwrap_or(0.0);
                let natural = tolerance.relative * 1e-7 * if value == 0.0 { size } else { size.min(value.abs()) };
                let is_given = tolerance.absolute.is_some() && own < 1.0;
                floor[state][lane] =
                    larger(tolerance.absolute.unwrap_or(if own == 0.0 { 0.0 } else { natural }), 1e-290);
                if own >= 1.0 {
                    floor[state][lane] = floor[state][lane].max(tolerance.relative * size * 1e-3 * own.min(1e200));
                }
                slack[state][lane] = if is_given { own.min(1e-6) } else { own };
                peak[state][lane] = value.abs();
            }
            (0..states).for_each(|state| frame[state][lane] = setup.state[state]);
        }
        let time = from_fn(|lane| setups[lane].time);
        let mut setups = setups.into_iter();
        let mut stepper = Stepper {
            lanes: from_fn(|lane| Lane::new(setups.next().expect("there is a setup for each lane"), lane < used)),
            relative: tolerance.relative,
            time,
            step: [0.0; L],
            frames: from_fn(|_| frame.clone()),
            slopes: from_fn(|_| vec![[0.0; L]; outputs]),
            quintics: vec![[[0.0; L]; 6]; flow.records.len()],
            inner: from_fn(|_| vec![[0.0; L]; outputs - states]),
            scratch: Vec::new(),
            floor,
            slack,
            peak,
            flow,
        };
        stepper.begin();
        stepper
    }

    /// Evaluates the first stage afresh in the lanes where something jumped.
    pub(super) fn restart(&mut self) {
        let flow = &*self.flow;
        for (index, lane) in self.lanes.iter_mut().enumerate().filter(|entry| entry.1.is_stale) {
            let (time, frame) = (self.time[index], &mut self.frames[0]);
            let bias = if flow.discrete { 0.5 } else { -lane.bias(time) };
            for (slot, lookup) in flow.lookups.iter().enumerate() {
                let (delay, cursor) = &mut lane.readers[slot];
                frame[flow.states + slot][index] = lane.history.read(lookup.record, cursor, [time - *delay], bias)[0];
            }
            frame[flow.time_slot()][index] = if flow.discrete { time } else { time.next_up() };
        }
        flow.rates.run(&self.frames[0], &mut self.slopes[1], &mut self.scratch);
        let [first, fresh, ..] = &mut self.slopes;
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            if std::mem::take(&mut lane.is_stale) {
                first.iter_mut().zip(fresh.iter()).for_each(|(first, fresh)| first[index] = fresh[index]);
            }
        }
    }

    /// Makes the end of the last step the start of the next.
    pub(super) fn commit(&mut self) {
        let moved: [bool; L] = from_fn(|lane| std::mem::take(&mut self.lanes[lane].moved));
        let states = self.flow.states;
        let ([start, .., end, _], [first, .., last]) = (&mut self.frames[..], &mut self.slopes[..]) else { return };
        // Most lanes move, so the ends change places and the other lanes are copied back.
        std::mem::swap(start, end);
        std::mem::swap(first, last);
        for lane in (0..L).filter(|&lane| !moved[lane]) {
            start[..=self.flow.time_slot()].iter_mut().zip(end.iter()).for_each(|(start, end)| start[lane] = end[lane]);
            first.iter_mut().zip(last.iter()).for_each(|(first, last)| first[lane] = last[lane]);
        }
        for (peak, value) in self.peak.iter_mut().zip(start[..states].iter().chain(&first[states..])) {
            *peak = from_fn(|lane| larger(value[lane].abs(), peak[lane]));
        }
        self.time = from_fn(|lane| self.lanes[lane].end);
    }

    /// Tries one step in each lane that is running.
    pub fn advance(&mut self) {
        if self.flow.discrete {
            return self.iterate();
        }
        self.commit();
        if self.lanes.iter().any(|lane| lane.end >= lane.next_event) {
            self.attend();
        }
        let mut overlaps = false;
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            if self.flow.is_forced {
                // At rest steps would grow without end, and pass over a smooth pulse that comes later.
                lane.proposal = smaller(lane.proposal, 0.01 * lane.end + lane.negligible);
            }
            self.step[index] = lane.plan();
            overlaps |= self.step[index] > lane.shortest;
        }
        if self.flow.schedule.output_count() > 0 {
            self.keep_to_schedule();
        }
        let mut error = self.stages();
        if overlaps {
            error = self.iterate_overlap(error);
        }
        let mut failed = false;
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            failed |= !lane.judge(error[index], self.step[index]);
            if lane.moved && !self.quintics.is_empty() {
                lane.history.segments.push(Segment {
                    start: self.time[index],
                    end: lane.end,
                    scale: 1.0 / self.step[index],
                });
                for quintic in &self.quintics {
                    lane.history.quintics.push(from_fn(|power| quintic[power][index]));
                }
            }
        }
        if failed {
            self.diagnose();
        }
    }

    /// Fills the lookups and the time of `frames`, at those fractions of the step.
    #[inline(always)]
    fn look_up<const N: usize>(lanes: &mut [Lane; L], flow: &Flow, frames: &mut [Vec<[f64; L]>], times: [[f64; L]; N]) {
        for (slot, lookup) in flow.lookups.iter().enumerate() {
            let mut values = [[0.0; L]; N];
            for (index, lane) in lanes.iter_mut().enumerate() {
                let bias = lane.bias(lane.end);
                let (delay, cursor) = &mut lane.readers[slot];
                let read = lane.history.read::<N>(lookup.record, cursor, from_fn(|at| times[at][index] - *delay), bias);
                (0..N).for_each(|at| values[at][index] = read[at]);
            }
            frames.iter_mut().zip(values).for_each(|(frame, values)| frame[flow.states + slot] = values);
        }
        frames.iter_mut().zip(times).for_each(|(frame, time)| frame[flow.time_slot()] = time);
    }

    #[inline(always)]
    fn stage<const S: usize>(&mut self) {
        let (states, step) = (self.flow.states, self.step);
        let (start, later) = self.frames.split_at_mut(1);
        let (slopes, rest) = self.slopes.split_at_mut(S);
        let slopes: [&[[f64; L]]; S] = from_fn(|stage| &slopes[stage][..states]);
        let (start, frame) = (&start[0][..states], &mut later[S - 1]);
        for (state, value) in frame[..states].iter_mut().enumerate() {
            let sum = weighted(&A[S], &slopes, state);
            *value = from_fn(|lane| start[state][lane] + step[lane] * sum[lane]);
        }
        self.flow.rates.run(frame, &mut rest[0], &mut self.scratch);
    }

    /// One pass over the stages. Gives the square of each lane's error, in units of the tolerance.
    #[inline(never)]
    fn stages(&mut self) -> [f64; L] {
        let (time, step, states) = (self.time, self.step, self.flow.states);
        let mut times: [[f64; L]; 5] = from_fn(|stage| from_fn(|lane| time[lane] + C[stage + 1] * step[lane]));
        if self.flow.schedule.output_count() > 0 {
            times[4] = from_fn(|lane| self.lanes[lane].target.next_down());
        }
        Self::look_up(&mut self.lanes, &self.flow, &mut self.frames[1..6], times);
        let [.., before, last, _] = &mut self.frames[..] else { return [f64::NAN; L] };
        (states..=self.flow.time_slot()).for_each(|slot| last[slot] = before[slot]);
        self.stage::<1>();
        self.stage::<2>();
        self.stage::<3>();
        self.stage::<4>();
        self.stage::<5>();
        self.stage::<6>();

        let slopes: [&[[f64; L]]; STAGES] = from_fn(|stage| &self.slopes[stage][..states]);
        let mut squares = [0.0; L];
        for state in 0..states {
            let (error, allowed) =
                (weighted(&ERROR, &slopes, state), self.allowed(state, &self.frames[0], &self.frames[LAST]));
            let ratio: [f64; L] = from_fn(|lane| step[lane] * error[lane] / allowed[lane]);
            squares = from_fn(|lane| squares[lane] + ratio[lane] * ratio[lane]);
        }
        for record in 0..self.quintics.len() {
            if let Record::State(state) = self.flow.records[record] {
                self.quintics[record] = self.interpolant(state);
            }
        }
        if !self.inner[0].is_empty() {
            self.fit_derived(&mut squares);
        }
        squares
    }

    #[inline(always)]
    fn allowed(&self, index: usize, start: &[[f64; L]], end: &[[f64; L]]) -> [f64; L] {
        let (start, end, floor, slack, peak) =
            (&start[index], &end[index], &self.floor[index], &self.slack[index], &self.peak[index]);
        // An end that is about to overflow must not buy an allowance to match, so it is turned into a NaN.
        let size = |lane: usize| {
            larger(larger(slack[lane] * peak[lane], start[lane].abs()), end[lane].abs()) + 0.0 * (1e10 * end[lane])
        };
        from_fn(|lane| floor[lane] + self.relative * size(lane))
    }

    /// A state over the step in hand.
    #[inline(always)]
    pub(super) fn interpolant(&self, state: usize) -> [[f64; L]; 6] {
        let slopes: [&[[f64; L]]; STAGES] = from_fn(|stage| &self.slopes[stage][..]);
        let (start, end, sum) = (self.frames[0][state], self.frames[LAST][state], weighted(&QUARTIC, &slopes, state));
        let scaled = |slope: [f64; L]| -> [f64; L] { from_fn(|lane| self.step[lane] * slope[lane]) };
        let (first, last, quartic) = (scaled(slopes[0][state]), scaled(slopes[LAST][state]), scaled(sum));
        let bend: [f64; L] = from_fn(|lane| end[lane] - start[lane] - first[lane] - quartic[lane]);
        let cubic: [f64; L] = from_fn(|lane| last[lane] - first[lane] - 4.0 * quartic[lane] - 2.0 * bend[lane]);
        [start, first, from_fn(|lane| bend[lane] - cubic[lane]), cubic, quartic, [0.0; L]]
    }

    /// Fits the derived records through six points of the step, and adds the fit's error to `squares`.
    fn fit_derived(&mut self, squares: &mut [f64; L]) {
        let (time, step, states) = (self.time, self.step, self.flow.states);
        let times: [[f64; L]; 4] = from_fn(|node| from_fn(|lane| time[lane] + NODES[node + 1] * step[lane]));
        // The inner stages' frames have served their turn.
        Self::look_up(&mut self.lanes, &self.flow, &mut self.frames[1..5], times);
        for &state in &self.flow.derived_reads {
            let quintic = self.interpolant(state);
            for node in 1..5 {
                self.frames[node][state] = from_fn(|lane| history::at(&quintic.map(|power| power[lane]), NODES[node]));
            }
        }
        for (frame, values) in self.frames[1..5].iter().zip(&mut self.inner) {
            self.flow.derived.run(frame, values, &mut self.scratch);
        }
        for (record, &kind) in self.flow.records.iter().enumerate() {
            let Record::Derived(index) = kind else { continue };
            let allowed = self.allowed(states + index, &self.slopes[0], &self.slopes[LAST]);
            for lane in 0..L {
                let ends = [0, LAST].map(|stage| self.slopes[stage][states + index][lane]);
                let quintic = history::through(from_fn(|node| {
                    if node % 5 == 0 { ends[node / 5] } else { self.inner[node - 1][index][lane] }
                }));
                (0..6).for_each(|power| self.quintics[record][power][lane] = quintic[power]);
                // The last Chebyshev coefficient. A jump never fits, so a step too short to matter is let off.
                let weight = smaller(step[lane] / self.lanes[lane].negligible, 1.0);
                squares[lane] += (weight * quintic[5] / (2048.0 * allowed[lane])).powi(2);
            }
        }
    }

    /// Repeats the stages on the step's own interpolant until they settle. A lane that does not settle is rejected.
    fn iterate_overlap(&mut self, mut error: [f64; L]) -> [f64; L] {
        let mut open: [bool; L] = from_fn(|lane| self.step[lane] > self.lanes[lane].shortest);
        let overlapping = open;
        let mut used = self.quintics.clone();
        let mut before = [f64::INFINITY; L];
        for _ in 0..MOST_PASSES {
            for (index, lane) in self.lanes.iter_mut().enumerate().filter(|entry| overlapping[entry.0]) {
                lane.history.segments.push(Segment::new(self.time[index], self.time[index] + self.step[index]));
                lane.history.quintics.extend(used.iter().map(|quintic| from_fn(|power| quintic[power][index])));
            }
            error = self.stages();
            for index in (0..L).filter(|&index| overlapping[index]) {
                self.lanes[index].history.pop();
                if !open[index] {
                    continue;
                }
                let mut change = 0.0;
                for (record, (new, old)) in self.quintics.iter().zip(&used).enumerate() {
                    let allowed = match self.flow.records[record] {
                        Record::State(state) => self.allowed(state, &self.frames[0], &self.frames[LAST]),
                        Record::Derived(derived) => {
                            self.allowed(self.flow.states + derived, &self.slopes[0], &self.slopes[LAST])
                        }
                    };
                    let difference = from_fn(|power| new[power][index] - old[power][index]);
                    change +=
                        (history::at(&difference, 0.5).abs() + history::at(&difference, 1.0).abs()) / allowed[index];
                }
                // A lane that has settled keeps what it read, so further passes for other lanes leave it as it is.
                if change < 0.3 {
                    before[index] = 0.0;
                } else if change < before[index] {
                    used.iter_mut()
                        .flatten()
                        .zip(self.quintics.iter().flatten())
                        .for_each(|(old, new)| old[index] = new[index]);
                    before[index] = change;
                    continue;
                }
                open[index] = false;
            }
            if !open.contains(&true) {
                break;
            }
        }
        from_fn(|lane| if overlapping[lane] && before[lane] > 0.0 { larger(100.0, error[lane]) } else { error[lane] })
    }
}

#[inline(always)]
fn weighted<const L: usize, const S: usize>(weights: &[f64], slopes: &[&[[f64; L]]; S], state: usize) -> [f64; L] {
    let mut sum: [f64; L] = from_fn(|lane| weights[0] * slopes[0][state][lane]);
    for stage in 1..S {
        let slope = &slopes[stage][state];
        sum = from_fn(|lane| sum[lane] + weights[stage] * slope[lane]);
    }
    sum
}
