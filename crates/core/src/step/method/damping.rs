//! Noticing an unstable mode that the implicit method damps.
//!
//! A mode that is much faster than the step dies out in Radau's method, whichever way it goes in the model. While it is
//! below the tolerance no estimate of the error sees it. So now and then the model is linearised where the run stands,
//! and its eigenvalues are looked at. Each delay shorter than the step stands in as Padé's approximant
//! e⁻ˢ ≈ 1 − s/(1 + s/2 + s²/12), which adds two unknowns. The steps themselves follow what longer delays do.

use crate::language::print::rounded;
use crate::limits;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::Matrix;
use crate::numerics::{C64, largest};
use crate::step::lane::Lane;

/// A look costs about as much as a step for each state. So it is due after this many steps for each, or after the second
/// number if the step has meanwhile grown by `STEP_GROWTH`.
const STEPS_BETWEEN: [usize; 2] = [16, 2];
const STEP_GROWTH: f64 = 4.0;
/// From about this |λ|·h on, the method's growth over a step has nothing to do with the model's.
const UNRESOLVED: f64 = 6.0;
/// A delay is short if this many of it fit in the step.
const SHORT: f64 = 4.0;
/// Derivatives are central differences over this share of a value. They leave the eigenvalues in doubt by `BLUR` of the
/// largest.
const NUDGE: f64 = 1e-4;
const BLUR: f64 = 1e-9;
/// A mode has mattered once the logarithm of its growth is this.
const MATTERING_GROWTH: f64 = 7.0;

#[derive(Default)]
pub struct Damping {
    /// At the last look.
    step: f64,
    steps_since: usize,
    time_since: f64,
    /// The logarithm of the growth that has been lost in a row of looks.
    lost: f64,
}

impl Damping {
    /// Counts a step that will be accepted, and says whether to look at its end.
    pub fn is_due(&mut self, lane: &Lane, step: f64, is_last: bool) -> bool {
        self.steps_since += 1;
        self.time_since += step;
        let can_look = lane.warning.is_none() && lane.flow.tangents == 0 && lane.modes.slides.is_empty();
        let between = STEPS_BETWEEN[usize::from(step > STEP_GROWTH * self.step)] * lane.flow.states;
        can_look && (is_last || self.steps_since >= between)
    }

    /// Looks at the lane, whose frame and slots are those of `time`. `size` gives a slot's, from its value.
    pub fn look(&mut self, lane: &mut Lane, time: f64, step: f64, size: &dyn Fn(usize, f64) -> f64) {
        let modes = linearised(lane, time, step, size).and_then(eigenvalues).unwrap_or_default();
        let blur = BLUR * largest(modes.iter().map(|mode| mode.norm()));
        let is_damped = |mode: &&C64| mode.re > blur && mode.norm() * step > UNRESOLVED;
        let rate = largest(modes.iter().filter(is_damped).map(|mode| mode.re));
        let lost = if rate > 0.0 { self.lost + rate * self.time_since } else { 0.0 };
        *self = Damping { step, lost, ..Default::default() };
        if lost > MATTERING_GROWTH {
            lane.warning = Some(format!(
                "By t = {} the run follows a solution that is unstable to fast disturbances, which its long steps \
                 damp. The model itself may leave it sooner.",
                rounded(time)
            ));
        }
    }
}

/// The derivatives of the slots by that place of the frame.
fn derivatives(lane: &mut Lane, place: usize, size: f64) -> Vec<f64> {
    let value = lane.frame[place];
    let [above, below, _] = [1.0, -1.0, 0.0].map(|side| {
        lane.frame[place] = value + side * NUDGE * size;
        lane.run_rates();
        lane.slots.clone()
    });
    let slopes = above.iter().zip(below).map(|(above, below)| (above - below) / (2.0 * NUDGE * size));
    slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 }).collect()
}

/// The matrix of the states, and of p and q for each short lookup. With u its record, τ·p′ = q,
/// τ·q′ = 12·(u − p) − 6·q, and the lookup is u − q.
fn linearised(lane: &mut Lane, time: f64, step: f64, size: &dyn Fn(usize, f64) -> f64) -> Option<Matrix<f64>> {
    let flow = lane.flow.clone();
    let delay_of = |lookup: usize| {
        let reader = &lane.readers[flow.lookups[lookup].lag];
        reader.delay.unwrap_or(time - reader.time)
    };
    let delays = (0..flow.lookups.len()).map(|lookup| (lookup, delay_of(lookup)));
    let short: Vec<(usize, f64)> = delays.filter(|&(_, delay)| SHORT * delay < step).collect();
    let (states, unknowns) = (flow.states, flow.states + 2 * short.len());
    if unknowns > limits::EXAMINED_UNKNOWNS {
        return None;
    }
    let record = |index: usize| flow.records[flow.lookups[short[index].0].record];
    let mut column = |place: usize, slot: usize| {
        let value = lane.frame[place];
        // What is absent stays so, however well it would grow.
        let is_absent = value == 0.0 && lane.slots[slot] == 0.0;
        if is_absent { vec![0.0; flow.slots()] } else { derivatives(lane, place, size(slot, value)) }
    };
    let by_state: Vec<Vec<f64>> = (0..states).map(|state| column(state, state)).collect();
    let by_lookup: Vec<Vec<f64>> =
        (0..short.len()).map(|index| column(states + short[index].0, record(index))).collect();

    // A derived record may read lookups, so they are solved for together.
    let q_of = |index: usize| states + 2 * index + 1;
    let looped = Matrix::from_fn(short.len(), short.len(), |index, other| {
        f64::from(index == other) - if record(index) < states { 0.0 } else { by_lookup[other][record(index)] }
    });
    let direct = Matrix::from_fn(short.len(), unknowns, |index, unknown| match record(index) {
        _ if unknown >= states => -f64::from(unknown == q_of(index)),
        slot if slot < states => f64::from(slot == unknown),
        slot => by_state[unknown][slot],
    });
    let lookups = looped.factor()?.solve_columns(direct);

    Some(Matrix::from_fn(unknowns, unknowns, |row, unknown| {
        if row < states {
            let delayed: f64 = (0..short.len()).map(|index| by_lookup[index][row] * lookups[(index, unknown)]).sum();
            return delayed + by_state.get(unknown).map_or(0.0, |column| column[row]);
        }
        let index = (row - states) / 2;
        let [p, q] = [q_of(index) - 1, q_of(index)].map(|own| f64::from(own == unknown));
        let change = if row == q_of(index) { 12.0 * (lookups[(index, unknown)] + q - p) - 6.0 * q } else { q };
        if short[index].1 > 0.0 { change / short[index].1 } else { 0.0 }
    }))
}
