//! Radau IIA of order 5, for stiff models: collocation by a cubic, which is also the step's stored past.
//!
//! Newton's method solves for the increments Z at the three nodes. In the eigenvectors of the collocation matrix its
//! linear system falls apart into one real and one complex system of the model's own size (Hairer and Wanner, Solving
//! Ordinary Differential Equations II, IV.8). The error is the cubic's defect, filtered through the real one. It is
//! taken inside the step as well as at its start, since a stiff state can be right at the nodes and wrong between.
//!
//! A delay shorter than the step reads the cubic in hand, and the Jacobian counts that as if it read the present.

use super::collocation::{COMPLEX, NODES, POWERS, REAL, SLOPES};
use super::damping::Damping;
use crate::numerics::linear::{Factors, Matrix};
use crate::numerics::{C64, dot, norm, real, scattered};
use crate::past::history::Segment;
use crate::past::polynomial::{self, Quintic, at, level, slope, through};
use crate::step::board::{Board, FIT_ERROR};
use crate::step::control::Gains;
use crate::step::field::Course;
use crate::step::lane::Lane;
use crate::step::reading::Limit;
use std::array::from_fn;

/// In terms of the error itself, these are the exponents 0.22 and 0.04, and a safety factor of 0.85. A step is held
/// unless it would grow by a fifth.
pub const GAINS: Gains = Gains { safety: 60, integral: 28, proportional: 5, hold: 67 };

const MOST_ITERATIONS: usize = 10;
/// Newton's method stops when what is left to correct is this share of the error allowed.
const CONVERGED: f64 = 0.01;
/// A Jacobian is kept while each iteration shrinks the correction by this factor.
const FAST_CONTRACTION: f64 = 0.02;
/// The square of the error that a try is given if Newton's method fails, which about halves the step.
const DIVERGED_ERROR: f64 = 1e3;
/// Where, within the step, the error of interpolating at the nodes is greatest.
const WORST_PLACE: f64 = 0.86;
const POWER_ITERATIONS: usize = 12;

/// The error allowed in a slot that goes from one value to another.
type Allowed<'a> = &'a dyn Fn(usize, f64, f64) -> f64;

struct Factored {
    step: f64,
    real: Factors<f64>,
    complex: Factors<C64>,
}

#[derive(Default)]
pub struct Radau {
    jacobian: Option<Matrix<f64>>,
    /// It is to be worked out afresh for the next try.
    is_stale: bool,
    factored: Option<Factored>,
    /// Each slot over the try in hand, and that try's times if Newton's method converged in it.
    curves: Vec<Quintic>,
    solved: Option<Segment>,
    /// The slots' values and rates at its start.
    start: Vec<f64>,
    start_rates: Vec<f64>,
    increments: Vec<[f64; 3]>,
    damping: Damping,
}

impl Radau {
    /// Tries the step that the board has for one lane.
    pub fn attempt_in<const L: usize>(&mut self, board: &mut Board<L>, index: usize, lane: &mut Lane) {
        self.start = board.start.iter().map(|value| value[index]).collect();
        self.start_rates = board.start_rates.iter().map(|rate| rate[index]).collect();
        let allowed = |slot: usize, start: f64, end: f64| board.accuracy.allowed_in(index, slot, start, end);
        board.errors[index] = self.attempt(lane, &allowed);
        for (slot, curve) in self.curves.iter().enumerate() {
            board.set_curve(slot, index, curve);
            board.end[slot][index] = lane.value_of(slot);
            board.end_rates[slot][index] = lane.slots[slot];
        }
    }

    /// The last step says nothing of the next.
    pub fn forget_course(&mut self) {
        self.solved = None;
    }

    /// The Jacobian's spectral radius, roughly.
    pub fn fastest_rate(&self) -> f64 {
        let Some(jacobian) = &self.jacobian else { return f64::INFINITY };
        let mut vector: Vec<f64> = (0..jacobian.rows).map(|index| scattered(index) - 0.4).collect();
        let mut logarithm = 0.0;
        for round in 0..POWER_ITERATIONS {
            vector = jacobian.times(&vector);
            let length = norm(&vector).max(f64::MIN_POSITIVE);
            vector.iter_mut().for_each(|entry| *entry /= length);
            // The first rounds only undo the states' differences in scale.
            logarithm += if 2 * round >= POWER_ITERATIONS { libm::log(length) } else { 0.0 };
        }
        libm::exp(logarithm / (POWER_ITERATIONS / 2) as f64)
    }

    /// Gives the square of the error, and leaves the lane's frame and slots at the end of the try.
    fn attempt(&mut self, lane: &mut Lane, allowed: Allowed) -> f64 {
        let segment = Segment::new(lane.end, lane.control.target);
        self.is_stale |= lane.landed.0 == lane.end;
        self.predict(lane, segment);
        let is_stored = lane.history.width > 0;
        if is_stored {
            lane.history.push(segment, lane.flow.records.iter().map(|&slot| self.curves[slot]));
        }
        let has_converged = self.solve(lane, segment, allowed);
        self.solved = has_converged.then_some(segment);
        self.is_stale |= !has_converged;
        let error = if has_converged { self.finish(lane, segment, allowed) } else { DIVERGED_ERROR };
        if is_stored {
            lane.history.pop();
        }
        error
    }

    /// Guesses the increments from the last try's cubic, if that was solved and nothing has jumped since.
    fn predict(&mut self, lane: &Lane, segment: Segment) {
        let is_near = |last: &Segment| last.end >= segment.start && last.theta(segment.end) < 8.0;
        let last = self.solved.filter(|last| is_near(last) && lane.jumped_at != segment.start);
        let increments = |state: usize| match last {
            None => [0.0; 3],
            Some(last) => {
                let value = |time: f64| at(&self.curves[state], last.theta(time));
                NODES.map(|node| value(segment.time(node)) - value(segment.start))
            }
        };
        self.increments = (0..lane.flow.states).map(increments).collect();
        self.curves = self.start.iter().map(|&value| level(value)).collect();
        self.fit_states();
    }

    fn fit_states(&mut self) {
        for (curve, increments) in self.curves.iter_mut().zip(&self.increments) {
            (0..3).for_each(|power| curve[power + 1] = dot(&POWERS[power], increments));
        }
    }

    /// Puts the records' curves in the lane's past, whose last segment is the try in hand.
    fn store(&self, lane: &mut Lane) {
        let first = lane.history.quintics.len() - lane.history.width;
        for (stored, &slot) in lane.history.quintics[first..].iter_mut().zip(&lane.flow.records) {
            *stored = self.curves[slot];
        }
    }

    fn evaluate(&self, lane: &mut Lane, segment: Segment, theta: f64) {
        let time = if theta == 1.0 { segment.end } else { segment.time(theta) };
        lane.place_on(Course { segment, curves: &self.curves }, time);
        lane.evaluate_placed(time);
    }

    /// Fits the derived records to the states' curves, and gives the square of the change.
    fn fit_derived(&mut self, lane: &mut Lane, segment: Segment, allowed: Allowed) -> f64 {
        let derived = lane.flow.states..self.start.len();
        if derived.is_empty() {
            return 0.0;
        }
        let mut values: Vec<Quintic> = self.start[derived.clone()].iter().map(|&start| [start; 6]).collect();
        for (node, &theta) in polynomial::NODES.iter().enumerate().skip(1) {
            self.evaluate(lane, segment, theta);
            values.iter_mut().zip(&lane.slots[derived.clone()]).for_each(|(values, &value)| values[node] = value);
        }
        let mut change = 0.0;
        for (slot, values) in derived.zip(values) {
            let old = std::mem::replace(&mut self.curves[slot], through(values));
            change += ((values[5] - at(&old, 1.0)) / allowed(slot, values[0], values[5])).powi(2);
        }
        self.store(lane);
        change
    }

    /// The Jacobian in the middle of the try, by differences. Moving a state moves its whole curve, and so any delay
    /// that reads it within the try.
    fn differentiate(&mut self, lane: &mut Lane, segment: Segment, allowed: Allowed) {
        let (states, slots) = (lane.flow.states, self.start.len());
        self.evaluate(lane, segment, 0.5);
        let base = lane.slots.clone();
        let unmoved = self.curves.clone();
        let has_derived_overlap = slots > states && lane.overlaps(segment.end - segment.start);
        let mut jacobian = Matrix::zeros(states, states);
        for column in 0..states {
            let value = at(&unmoved[column], 0.5);
            let nudge = f64::EPSILON.sqrt() * allowed(column, unmoved[column][0], value) / lane.relative;
            self.curves[column][0] += nudge;
            self.store(lane);
            self.evaluate(lane, segment, 0.5);
            if has_derived_overlap {
                (states..slots).for_each(|slot| self.curves[slot][0] += lane.slots[slot] - base[slot]);
                self.store(lane);
                self.evaluate(lane, segment, 0.5);
                self.curves[states..].copy_from_slice(&unmoved[states..]);
            }
            self.curves[column] = unmoved[column];
            for row in 0..states {
                let entry = (lane.slots[row] - base[row]) / nudge;
                jacobian[(row, column)] = if entry.is_finite() { entry } else { 0.0 };
            }
        }
        self.store(lane);
        self.jacobian = Some(jacobian);
        self.factored = None;
        self.is_stale = false;
    }

    fn factor(&self, step: f64) -> Option<Factored> {
        let jacobian = self.jacobian.as_ref()?;
        let (size, diagonal) = (jacobian.rows, |row: usize, column: usize| f64::from(row == column) / step);
        let real_matrix = Matrix::from_fn(size, size, |i, j| REAL.value * diagonal(i, j) - jacobian[(i, j)]);
        let complex = Matrix::from_fn(size, size, |i, j| COMPLEX.value * diagonal(i, j) - real(jacobian[(i, j)]));
        Some(Factored { step, real: real_matrix.factor()?, complex: complex.factor()? })
    }

    /// One of Newton's iterations. Gives the square of the correction, in units of the error allowed.
    fn correct(&mut self, lane: &mut Lane, segment: Segment, allowed: Allowed) -> Option<f64> {
        let states = lane.flow.states;
        let (mut real_part, mut complex_part) = (vec![0.0; states], vec![real(0.0); states]);
        for (node, theta) in NODES.into_iter().enumerate() {
            self.evaluate(lane, segment, theta);
            for (state, increments) in self.increments.iter().enumerate() {
                let defect = lane.slots[state] - segment.scale * dot(&SLOPES[node], increments);
                real_part[state] += REAL.left[node] * defect;
                complex_part[state] += COMPLEX.left[node] * defect;
            }
        }
        let factored = self.factored.as_ref()?;
        let (real_part, complex_part) = (factored.real.solve(&real_part), factored.complex.solve(&complex_part));
        let mut square = 0.0;
        for (state, increments) in self.increments.iter_mut().enumerate() {
            let corrections: [f64; 3] = from_fn(|node| {
                REAL.right[node] * real_part[state] + 2.0 * (COMPLEX.right[node] * complex_part[state]).re
            });
            increments.iter_mut().zip(corrections).for_each(|(increment, correction)| *increment += correction);
            let allowed = allowed(state, self.start[state], self.start[state] + increments[2]);
            square += corrections.iter().map(|correction| (correction / allowed).powi(2)).sum::<f64>() / 3.0;
        }
        self.fit_states();
        self.store(lane);
        if lane.overlaps(segment.end - segment.start) {
            square += self.fit_derived(lane, segment, allowed);
        }
        Some(square).filter(|square| square.is_finite())
    }

    fn solve(&mut self, lane: &mut Lane, segment: Segment, allowed: Allowed) -> bool {
        let step = segment.end - segment.start;
        if self.is_stale || self.jacobian.is_none() {
            self.differentiate(lane, segment, allowed);
        }
        if self.factored.as_ref().is_none_or(|factored| (factored.step / step - 1.0).abs() > 1e-3) {
            self.factored = self.factor(step);
        }
        let enough = CONVERGED.max(10.0 * f64::EPSILON / lane.relative);
        let mut last = f64::NAN;
        for iteration in 0..MOST_ITERATIONS {
            let Some(size) = self.correct(lane, segment, allowed).map(f64::sqrt) else { return false };
            let contraction = size / last;
            if size <= 0.1 * enough || (contraction < 1.0 && size * contraction / (1.0 - contraction) <= enough) {
                self.is_stale = contraction > FAST_CONTRACTION;
                return true;
            }
            if iteration > 1 && contraction >= 1.0 {
                break;
            }
            last = size;
        }
        false
    }

    /// The square of the error that the cubic's defect at θ implies, given the model's rates there.
    fn filtered_defect(&self, rates: &[f64], segment: Segment, theta: f64, allowed: Allowed) -> f64 {
        let Some(factored) = &self.factored else { return f64::NAN };
        let curves = &self.curves[..self.increments.len()];
        let defects: Vec<f64> =
            curves.iter().zip(rates).map(|(curve, rate)| rate - segment.scale * at(&slope(curve), theta)).collect();
        let ratio = |(state, error): (usize, f64)| error / allowed(state, curves[state][0], at(&curves[state], 1.0));
        factored.real.solve(&defects).into_iter().enumerate().map(ratio).map(|ratio| ratio * ratio).sum()
    }

    /// What lies beyond the caller's goal is no reason to warn.
    fn look_for_damping(&mut self, lane: &mut Lane, segment: Segment, allowed: Allowed) {
        let (step, goal) = (segment.end - segment.start, lane.work.goal);
        let is_last = segment.start < goal && goal <= segment.end;
        if self.damping.is_due(lane, step, is_last) {
            let (theta, relative) = (if is_last { segment.theta(goal) } else { 1.0 }, lane.relative);
            self.evaluate(lane, segment, theta);
            self.damping.look(lane, segment.time(theta), step, &|slot, value| allowed(slot, value, value) / relative);
        }
    }

    fn finish(&mut self, lane: &mut Lane, segment: Segment, allowed: Allowed) -> f64 {
        self.fit_derived(lane, segment, allowed);
        self.evaluate(lane, segment, WORST_PLACE);
        let inside = self.filtered_defect(&lane.slots, segment, WORST_PLACE, allowed);
        let at_start = self.filtered_defect(&self.start_rates, segment, 0.0, allowed);
        let mut error = if inside > at_start { inside } else { at_start + 0.0 * inside };
        if error <= 1.0 {
            self.look_for_damping(lane, segment, allowed);
        }

        self.evaluate(lane, segment, 1.0);
        if !lane.modes.slides.is_empty() {
            lane.project(segment.end);
            lane.evaluate(segment.end, Limit::Left);
        }
        let weight = ((segment.end - segment.start) / lane.control.negligible).min(1.0) * FIT_ERROR;
        for slot in lane.flow.states..self.start.len() {
            error += (weight * self.curves[slot][5] / allowed(slot, self.start[slot], lane.slots[slot])).powi(2);
        }
        error
    }
}
