//! A step with noise, in Itô's sense: Heun's method for the drift, and Milstein's for the diffusion.
//!
//! Its error is judged against the step's own increment, and over the last dozen steps, so that the choice of a step
//! does not depend on the noise within it. That ratio is about the step times the model's fastest rate.

use super::Method;
use super::brownian::{Path, mixed, normal};
use crate::numerics::pack::Pack;
use crate::numerics::smaller;
use crate::past::history::Segment;
use crate::step::board::Board;
use crate::step::control::Control;
use crate::step::flow::Flow;
use crate::step::lane::Lane;

/// The ratio of a step's correction to its increment that is aimed at, for one path and for each of an ensemble's,
/// whose statistics have a sampling error anyway. The second of each is for the integral of something rough, in which
/// the ratio is only the root of the step times the rate.
const PATH_RATIOS: [f64; 2] = [0.02, 0.1];
const ENSEMBLE_RATIOS: [f64; 2] = [0.2, 0.25];
/// Milstein's term counts for this much in the correction. Its own error is of lower order than the drift's.
const MILSTEIN_WEIGHT: f64 = 1.5;
/// Increments below this share of a state's size do not count.
const LEAST_INCREMENT: f64 = 1e-7;
/// The weight of the newest step in the running means.
const NEWEST: f64 = 1.0 / 16.0;
/// A try is rejected only if its correction is this many times the state's peak and predicted change: it is unstable.
const GROSS: f64 = 1.0;
/// Where nothing else limits it, a step is at most this share of the time elapsed. Switches and conditions are seen
/// only at the ends of steps, so with them it is less.
const ELAPSED_SHARE: f64 = 1.0 / 16.0;
const GUARDED_ELAPSED_SHARE: f64 = 1.0 / 1024.0;
/// The time elapsed counts from this many negligible steps before the start.
const HEAD_START: f64 = 500.0;
/// It is at most this share of the shortest delay, unless that delay is a very small part of the longest step.
const DELAY_SHARE: f64 = 1.0 / 8.0;
const NEGLIGIBLE_DELAY: f64 = 1.0 / 256.0;

/// One path of a model's noises.
#[derive(Clone, Copy)]
pub struct Draw {
    pub seed: u32,
    /// Its number within an ensemble.
    pub member: Option<usize>,
}

/// A lane's noises.
pub struct Noise {
    key: u64,
    paths: Vec<Path>,
    /// Each path at the two ends of the last try, and the times of those.
    ends: Vec<[f64; 2]>,
    times: [f64; 2],
    ratios: [f64; 2],
    elapsed_share: f64,
}

impl Noise {
    pub fn new(draw: Draw, flow: &Flow, relative: f64) -> Self {
        let key = mixed(mixed(0, draw.seed.into()), draw.member.unwrap_or(0) as u64);
        let ratios = if draw.member.is_some() { ENSEMBLE_RATIOS } else { PATH_RATIOS };
        Noise {
            key,
            paths: (0..flow.noises).map(|noise| Path::new(mixed(key, noise as u64))).collect(),
            ends: vec![[0.0; 2]; flow.noises],
            times: [f64::NAN; 2],
            // A tolerance finer than the usual shortens the steps, though never by as much as it asks.
            ratios: ratios.map(|ratio| ratio * (relative / 1e-9).min(1.0).sqrt().sqrt()),
            elapsed_share: if flow.sides > 0 { GUARDED_ELAPSED_SHARE } else { ELAPSED_SHARE },
        }
    }

    /// A map's normal number at that iterate.
    pub fn normal(&self, noise: usize, iterate: u64) -> f64 {
        normal(mixed(self.key, noise as u64), iterate)
    }

    #[inline(always)]
    pub fn longest_step(&self, time: f64, control: &Control) -> f64 {
        let by_time = self.elapsed_share * (time + HEAD_START * control.negligible);
        let by_delay = DELAY_SHARE * control.shortest_delay;
        if control.shortest_delay > NEGLIGIBLE_DELAY * by_time { smaller(by_time, by_delay) } else { by_time }
    }

    /// Moves on to a try between those times.
    #[inline(always)]
    fn cover(&mut self, times: [f64; 2], step: f64) {
        for (path, ends) in self.paths.iter_mut().zip(&mut self.ends) {
            let start = if times[0] == self.times[1] { ends[1] } else { path.at(times[0], step) };
            *ends = [start, path.at(times[1], step)];
        }
        self.times = times;
    }
}

impl Lane {
    /// Adds to the frame's states, which lie on the straight line through a step, the noise's own departure from it.
    pub(in crate::step) fn roughen(&mut self, step: Segment, time: f64) {
        let (Some(noise), Some(diffusion)) = (&mut self.noise, &self.flow.diffusion) else { return };
        let theta = step.theta(time);
        for ((path, [start, end]), place) in noise.paths.iter_mut().zip(&noise.ends).zip(self.flow.noise_places()) {
            self.frame[place] = path.at(time, step.end - step.start) - (start + theta * (end - start));
        }
        let spreads = diffusion.tape.evaluate(&self.frame);
        let noisy = &mut self.frame[..spreads.len() / 2];
        noisy.iter_mut().zip(spreads).filter(|(_, spread)| spread.is_finite()).for_each(|(x, spread)| *x += spread);
    }
}

pub struct Heun<const L: usize> {
    /// What `Flow::diffusion` gives.
    diffusion: Vec<[f64; L]>,
    predicted_rates: Vec<[f64; L]>,
    /// For each state, running means of the squares of its correction over the step, and of its increment.
    means: Vec<[[f64; L]; 2]>,
    /// Positive or NaN in a lane whose try is to be rejected.
    excess: [f64; L],
}

impl<const L: usize> Heun<L> {
    pub fn new(flow: &Flow) -> Self {
        Heun {
            diffusion: vec![[0.0; L]; 2 * flow.state_signals.len()],
            predicted_rates: vec![[0.0; L]; flow.slots()],
            means: vec![[[0.0; L]; 2]; flow.states],
            excess: [0.0; L],
        }
    }

    /// Evaluates the diffusion at the start of the try.
    fn diffuse(&mut self, board: &mut Board<L>, lanes: &mut [Lane; L]) {
        let flow = board.flow.clone();
        let Some(diffusion) = &flow.diffusion else { return };
        for (index, lane) in lanes.iter_mut().enumerate() {
            let Some(noise) = lane.noise.as_mut().filter(|_| lane.is_running) else { continue };
            noise.cover([lane.end, lane.control.target], lane.control.proposal);
            for (place, [start, end]) in flow.noise_places().zip(&noise.ends) {
                board.frame[place][index] = end - start;
            }
        }
        board.frame[flow.step_place()] = board.step;
        board.frame[..flow.states].copy_from_slice(&board.start[..flow.states]);
        board.place(lanes, 0);
        diffusion.run(&board.frame, &mut self.diffusion, &mut board.scratch);
    }

    /// A state's share of the noise, and its Milstein term.
    #[inline(always)]
    fn noise_in(&self, state: usize) -> [Pack<L>; 2] {
        let noisy = self.diffusion.len() / 2;
        if state >= noisy {
            return [Pack::all(0.0); 2];
        }
        [Pack::of(&self.diffusion[state]), Pack::of(&self.diffusion[noisy + state])]
    }

    /// Adds a state's correction and increment to its means, and raises the lanes' errors to its own.
    #[inline(always)]
    fn judge(&mut self, board: &mut Board<L>, state: usize, correction: Pack<L>, aims: Pack<L>) {
        let (start, predicted) = (Pack::of(&board.start[state]), Pack::of(&board.frame[state]));
        let size = Pack::of(&board.accuracy.peak[state]) + (predicted - start).abs();
        let least = board.allowed::<L>(state) / board.accuracy.relative * LEAST_INCREMENT;
        // A state that is only just leaving zero has no size to be judged by.
        let excess = ((correction - size * GROSS) * size).max(Pack::all(0.0)) + least * 0.0;
        (Pack::of(&self.excess) + excess).store(&mut self.excess);

        let news = [correction / Pack::of(&board.step), Pack::of(&board.end[state]) - start];
        for (mean, new) in self.means[state].iter_mut().zip(news) {
            let updated = (Pack::of(mean) + (new * new - Pack::of(mean)) * NEWEST).values();
            for index in 0..L {
                if self.excess[index] == 0.0 && updated[index] < f64::MAX {
                    mean[index] = updated[index];
                }
            }
        }
        let (corrections, increments) = (Pack::of(&self.means[state][0]), Pack::of(&self.means[state][1]));
        Pack::of(&board.errors).max(aims * corrections / (increments + least * least)).store(&mut board.errors);
    }
}

impl<const L: usize> Method<L> for Heun<L> {
    fn attempt(&mut self, board: &mut Board<L>, lanes: &mut [Lane; L]) {
        // The first moment is far enough into the step to be on its side of any discontinuity.
        board.read(lanes, [1e-6, 1.0]);
        self.diffuse(board, lanes);
        let (states, step) = (board.flow.states, Pack::of(&board.step));
        for state in 0..states {
            let [spread, milstein] = self.noise_in(state);
            let predicted = Pack::of(&board.start[state]) + step * Pack::of(&board.start_rates[state]) + spread;
            (predicted + milstein).store(&mut board.frame[state]);
        }
        board.place(lanes, 1);
        board.flow.rates.run(&board.frame, &mut self.predicted_rates, &mut board.scratch);

        let (mut proposals, mut ratios) = ([0.0; L], [[1.0; L]; 2]);
        for (index, lane) in lanes.iter().enumerate() {
            proposals[index] = lane.control.proposal;
            [ratios[0][index], ratios[1][index]] = lane.noise.as_ref().map_or([1.0; 2], |noise| noise.ratios);
        }
        board.errors = [0.0; L];
        self.excess = [0.0; L];
        for state in 0..states {
            let change = step * (Pack::of(&self.predicted_rates[state]) - Pack::of(&board.start_rates[state]));
            (Pack::of(&board.frame[state]) + change * 0.5).store(&mut board.end[state]);
            let [_, milstein] = self.noise_in(state);
            let aim = Pack::of(&proposals) / Pack::of(&ratios[usize::from(board.flow.is_smoothed[state])]);
            self.judge(board, state, change.abs() + milstein.abs() * MILSTEIN_WEIGHT, aim * aim);
            board.frame[state] = board.end[state];
        }
        for (error, excess) in board.errors.iter_mut().zip(self.excess) {
            *error = if excess == 0.0 { smaller(*error, f64::MAX) } else { f64::INFINITY };
        }
        if board.flow.has_varying_lags {
            board.place(lanes, 1);
        }
        board.flow.rates.run(&board.frame, &mut board.end_rates, &mut board.scratch);
        board.end[states..].copy_from_slice(&board.end_rates[states..]);
        for (curve, (start, end)) in board.curves.iter_mut().zip(board.start.iter().zip(&board.end)) {
            curve[0] = *start;
            (Pack::of(end) - Pack::of(start)).store(&mut curve[1]);
        }
    }
}
