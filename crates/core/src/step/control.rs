//! The choice of each step's length.

use crate::numerics::{larger, smaller};

/// Logarithms here are to base 2, in units of 1/`ONE`. They are read off a number's bits, since step control needs no
/// more and a power would cost as much as the step.
pub const ONE: i32 = 1 << 20;
pub const EXPONENT_BIAS: i32 = 1023 * ONE;

#[inline(always)]
fn logarithm(x: f64) -> i32 {
    ((x.to_bits() >> 32) as i32 & i32::MAX) - EXPONENT_BIAS
}

#[inline(always)]
fn exponential(log: i32) -> f64 {
    f64::from_bits(((log + EXPONENT_BIAS) as u64) << 32)
}

/// Gustafsson's PI control: log(growth) = −safety − integral·log(error²) + proportional·log(last error²).
/// The gains are in 256ths.
#[derive(Clone, Copy, PartialEq)]
pub struct Gains {
    pub safety: i32,
    pub integral: i32,
    pub proportional: i32,
    /// A step that would grow by less than this stays as it is, which saves an implicit method its factorisation.
    pub hold: i32,
}

pub const GAIN_BITS: i32 = 8;
/// Times that differ by this share of themselves are the same but for rounding.
pub const RELATIVE_BIAS: f64 = 2e-14;

/// The limits on log(growth) after a step that is accepted: from a quarter to about six times.
pub const GROWTH: [i32; 2] = [-2 * ONE, 5 * ONE / 2];
/// After a rejection the step shrinks by a margin and by the fifth root of the error, but at most eightfold.
pub const REJECTION_MARGIN: i32 = ONE / 4;
pub const REJECTION_GAIN: i32 = 26;
pub const MOST_SHRINKING: i32 = -3 * ONE;
/// An estimate that drops is most often only passing through zero, so log(error²) is believed to fall by no more than
/// this in a step. One below `TINY_ERROR` is believed only after one that was as low as is remembered: a single such
/// fluke would stretch the next step fivefold, and a second would then accept a thousand times the error allowed.
pub const BELIEVED_FALL: i32 = ONE;
pub const TINY_ERROR: i32 = -24 * ONE;
pub const LEAST_REMEMBERED: i32 = -12 * ONE;
pub const ERROR_RANGE: i32 = 40 * ONE;

/// A step that is longer than a delay must be iterated, which costs about as much as this many that are not.
pub const OVERLAP_COST: f64 = 5.0;
/// A step may stretch by this factor to reach an entry of the agenda, rather than leave a sliver.
pub const STRETCH: f64 = 1.001;
/// A dyadic step doubles when the square of its error, which then grows fourfold, is below this.
const DOUBLING_ERROR: f64 = 0.2;

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    /// By the error of each try.
    Adaptive(Gains),
    /// A map's steps.
    Unit,
    /// Powers of two, ending on their own multiples. The error is a running mean that guides the next step, so that
    /// the choice never depends on noise that is still to come.
    Dyadic,
    /// As proposed, whatever the error, to measure a method's order.
    #[cfg(test)]
    Fixed,
}

pub struct Control {
    pub pace: Pace,
    pub proposal: f64,
    /// Where the try in hand ends.
    pub target: f64,
    /// That try is shorter than the error alone would allow.
    is_cut: bool,
    pub shortest_delay: f64,
    /// Below a step at which iterating failed. It rises again slowly.
    pub ceiling: f64,
    /// A step shorter than this weighs nothing in a memory.
    pub negligible: f64,
    least_bias: f64,
    pub last_error: i32,
}

impl Control {
    pub fn new(pace: Pace, shortest_delay: f64, longest_delay: f64) -> Self {
        let negligible = 1e-3 * if longest_delay > 0.0 { longest_delay } else { 1.0 };
        Control {
            pace,
            proposal: 1.0,
            target: 0.0,
            is_cut: false,
            shortest_delay,
            ceiling: 1e290,
            negligible,
            least_bias: 2e-12 * if shortest_delay > 0.0 { negligible.min(shortest_delay) } else { negligible },
            last_error: 0,
        }
    }

    /// Two times closer than this are the same but for rounding.
    #[inline(always)]
    pub fn bias(&self, time: f64) -> f64 {
        RELATIVE_BIAS * time + self.least_bias
    }

    /// Starts afresh, with a step of about this length.
    pub fn restart(&mut self, step: f64) {
        self.last_error = LEAST_REMEMBERED;
        self.proposal = match self.pace {
            Pace::Adaptive(_) => step,
            #[cfg(test)]
            Pace::Fixed => step,
            Pace::Unit => 1.0,
            Pace::Dyadic => exponential(logarithm(step) & -ONE),
        };
    }

    /// Notes that only a part of a step was used. Steps that are all cut short would otherwise grow without end.
    pub fn note_cut(&mut self, step: f64, used: f64) {
        if self.pace != Pace::Dyadic {
            self.proposal = self.proposal.min((0.5 * step).max(4.0 * used));
        }
    }

    /// Plans a try from `time`, no longer than `limit` and ending no later than `landing`.
    #[inline(always)]
    pub fn plan(&mut self, time: f64, limit: f64, landing: f64) {
        let end = match self.pace {
            Pace::Adaptive(_) => {
                let mut step = smaller(self.proposal, self.ceiling);
                if step < OVERLAP_COST * self.shortest_delay {
                    step = smaller(step, self.shortest_delay);
                }
                self.is_cut = limit < step;
                time + smaller(step, limit)
            }
            #[cfg(test)]
            Pace::Fixed => time + self.proposal,
            Pace::Unit => time + 1.0,
            Pace::Dyadic => {
                while self.proposal > smaller(limit, self.ceiling) {
                    self.proposal *= 0.5;
                }
                ((time / self.proposal).floor() + 1.0) * self.proposal
            }
        };
        let lands = time + STRETCH * (end - time) >= landing;
        self.is_cut |= lands;
        self.target = if lands { landing } else { end };
    }

    /// Accepts or rejects a try by the square of its error, and proposes the next.
    #[inline(always)]
    pub fn judge(&mut self, square: f64, step: f64) -> bool {
        match self.pace {
            Pace::Adaptive(gains) => self.adapt(gains, square, step),
            #[cfg(test)]
            Pace::Fixed => true,
            Pace::Unit => {
                self.proposal = f64::from(square <= 1.0);
                square <= 1.0
            }
            Pace::Dyadic => {
                if square < DOUBLING_ERROR && (self.target / self.proposal * 0.5).fract() == 0.0 {
                    self.proposal *= 2.0;
                } else if square > 1.0 || square.is_nan() {
                    self.proposal *= 0.5;
                }
                square.is_finite()
            }
        }
    }

    /// The same for a try that was planned elsewhere, and cut short.
    pub fn judge_cut(&mut self, square: f64, step: f64) {
        self.is_cut = true;
        self.judge(square, step);
    }

    #[inline(always)]
    fn adapt(&mut self, gains: Gains, square: f64, step: f64) -> bool {
        let error = logarithm(square).clamp(-ERROR_RANGE, ERROR_RANGE);
        let is_accepted = square <= 1.0;
        if !is_accepted {
            self.proposal =
                step * exponential((-REJECTION_MARGIN - REJECTION_GAIN * (error >> GAIN_BITS)).max(MOST_SHRINKING));
            return false;
        }
        // A sliver says nothing of the next step.
        if self.is_cut && error < TINY_ERROR {
            return true;
        }
        let is_believed = error < TINY_ERROR && self.last_error == LEAST_REMEMBERED;
        let error = if is_believed { error } else { error.max(self.last_error - BELIEVED_FALL) };
        let response = gains.proportional * (self.last_error >> GAIN_BITS) - gains.integral * (error >> GAIN_BITS);
        let growth = (response - gains.safety * (ONE >> GAIN_BITS)).clamp(GROWTH[0], GROWTH[1]);
        let is_held = (0..gains.hold * (ONE >> GAIN_BITS)).contains(&growth);
        let wanted = if is_held { step } else { step * exponential(growth) };
        self.proposal = if self.is_cut && growth > 0 { larger(self.proposal, wanted) } else { wanted };
        self.last_error = error.max(LEAST_REMEMBERED);
        true
    }

    /// Its steps have shrunk to the rounding error of the time.
    #[inline(always)]
    pub fn is_stuck(&self, time: f64) -> bool {
        self.proposal <= 1e-15 * time + 1e-290
    }
}
