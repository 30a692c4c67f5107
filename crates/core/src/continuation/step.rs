//! One step along a path: taking it, landing on a bound, and locating the zeros of test functions within it.

use super::corrector::{Problem, Station, between, correct, inner, length, lost, on_cubic, uncorrected, unit};
use super::driver::Path;
use crate::error::Result;
use crate::numerics::scalar::zero_between;
use crate::numerics::{least_by, moved, with};

/// A path that needs shorter steps than this cannot be followed.
const SHORTEST_STEP: f64 = 1e-7;
/// A step must be this many times the corrector's tolerance, or its direction is noise.
const CLEARANCE: f64 = 100.0;
/// The cosine of the most that the path may turn in one step, 11°.
const SHARPEST_TURN: f64 = 0.98;
/// After a turn of less than 5°, the next step is longer.
const GENTLE_TURN: f64 = 0.996;
const GROWTH: f64 = 1.6;
/// Not a half, so that retries do not keep landing on the round numbers at which models are singular.
pub(super) const SHRINKAGE: f64 = 0.43;
/// A corner that a step this short does not smooth is a kink in the model, and is passed.
const KINK_STEP: f64 = 1e-5;
/// The furthest that such a step may end from its start.
const KINK_REACH: f64 = 1e-3;
/// A chord this short has no direction to speak of.
const NO_LENGTH: f64 = 1e-9;
/// At a zero a test function is below this share of its values at the step's ends. At a pole it is not.
const VANISHING: f64 = 1e-3;
/// A turn is closed in on so many times, each time to within this share of the distance before.
const CLOSINGS: usize = 2;
const CLOSING: f64 = 0.1;

/// An unknown, and the range that it must keep to.
pub type Bound = (usize, [f64; 2]);

/// An accepted step, with what was read at both its ends.
pub struct Step<P: Path> {
    pub from: Station<P::Point>,
    pub to: Station<P::Point>,
    pub before: P::Reading,
    pub after: P::Reading,
    /// The chord's length.
    pub length: f64,
    /// How many steps came before it.
    pub count: usize,
}

/// A point within a step.
pub struct Located<T> {
    /// Of the way along the step.
    pub fraction: f64,
    pub station: Station<T>,
}

impl<P: Path> Step<P> {
    /// The solution at that fraction of the step.
    pub fn at(&self, path: &P, fraction: f64) -> Option<Station<P::Point>> {
        between(path, &self.from, &self.to, fraction)
    }

    /// The zero of a test function, to within `tolerance` of the step, given its values at the two `ends`.
    /// `None` if they have the same sign, or if the sign changes at a pole.
    pub fn locate(
        &self,
        path: &P,
        ends: [f64; 2],
        tolerance: f64,
        test: &mut dyn FnMut(&Station<P::Point>) -> Option<f64>,
    ) -> Option<Located<P::Point>> {
        let changes_sign = ends[0] * ends[1] < 0.0;
        if !changes_sign {
            return None;
        }
        let mut along = |fraction: f64| test(&self.at(path, fraction)?);
        let fraction = zero_between(&mut along, (0.0, ends[0]), (1.0, ends[1]), tolerance);
        let station = self.at(path, fraction)?;
        let vanishes = test(&station)?.abs() < VANISHING * ends[0].abs().max(ends[1].abs());
        vanishes.then_some(Located { fraction, station })
    }

    /// Whether the path turns back in that unknown.
    pub fn turns(&self, unknown: usize) -> bool {
        self.from.tangent[unknown] * self.to.tangent[unknown] < 0.0
    }

    /// Where it does so. Another path may cross there, as at a pitchfork, and Newton's method would slip onto that one.
    /// So the turn is closed in on from both sides, and interpolated.
    pub fn turning_point(&self, path: &P, unknown: usize) -> Option<Station<P::Point>> {
        let (mut a, mut b) = (self.from.clone(), self.to.clone());
        let turn = |a: &Station<P::Point>, b: &Station<P::Point>| {
            a.tangent[unknown] / (a.tangent[unknown] - b.tangent[unknown])
        };
        for _ in 0..CLOSINGS {
            let sides = [-CLOSING, CLOSING].map(|offset| between(path, &a, &b, turn(&a, &b) + offset));
            match sides {
                [Some(before), Some(after)] if before.tangent[unknown] * after.tangent[unknown] < 0.0 => {
                    (a, b) = (before, after)
                }
                _ => break,
            }
        }
        uncorrected(path, on_cubic(path, &a, &b, turn(&a, &b)), &a)
    }
}

/// Where a straight line meets a bound.
struct Exit {
    unknown: usize,
    end: f64,
    fraction: f64,
}

/// The first bound on the straight way from `from` to `to`.
fn first_exit(from: &[f64], to: &[f64], bounds: &[Bound]) -> Option<Exit> {
    let exit = |&(unknown, [lo, hi]): &Bound| {
        let change = to[unknown] - from[unknown];
        let is_out = (change < 0.0 && to[unknown] <= lo) || (change > 0.0 && to[unknown] >= hi);
        let end = if change < 0.0 { lo } else { hi };
        is_out.then(|| Exit { unknown, end, fraction: (end - from[unknown]) / change })
    };
    least_by(bounds.iter().filter_map(exit), |exit| exit.fraction)
}

/// A station, and the unknown whose bound it lies on, if any.
pub(super) type Reached<T> = (Station<T>, Option<usize>);

/// The solution exactly on the bound that lies between `from` and `beyond`.
fn land<P: Problem>(problem: &P, from: &Station<P::Point>, beyond: &[f64], exit: Exit) -> Result<Reached<P::Point>> {
    let chord = moved(beyond, -1.0, &from.y);
    let guess = with(&moved(&from.y, exit.fraction, &chord), exit.unknown, exit.end);
    let mut direction = unit(guess.len(), exit.unknown);
    direction[exit.unknown] = chord[exit.unknown].signum();
    let mut station = correct(problem, guess, &direction, &from.point)?;
    station.y[exit.unknown] = exit.end;
    Ok((station, Some(exit.unknown)))
}

/// One prediction and its correction, cut short at the first bound.
fn attempt<P: Problem>(
    problem: &P,
    from: &Station<P::Point>,
    step: f64,
    bounds: &[Bound],
) -> Result<Reached<P::Point>> {
    let predicted = moved(&from.y, step, &from.tangent);
    let mut reached = match first_exit(&from.y, &predicted, bounds) {
        Some(exit) => land(problem, from, &predicted, exit)?,
        None => (correct(problem, predicted, &from.tangent, &from.point)?, None),
    };
    // The correction may itself have crossed a bound.
    let others: Vec<Bound> = bounds.iter().copied().filter(|bound| Some(bound.0) != reached.1).collect();
    if let Some(exit) = first_exit(&from.y, &reached.0.y, &others) {
        let overshoot = (reached.0.y[exit.unknown] - exit.end).abs() / problem.scales(&from.y)[exit.unknown];
        if overshoot > NO_LENGTH {
            return land(problem, from, &reached.0.y, exit);
        }
        // That is rounding error, as in a corner of the bounds, and says nothing of where the path is heading.
        reached.0.y[exit.unknown] = exit.end;
    }
    Ok(reached)
}

/// One step of at most `step`, which shrinks until the path bends little over it, and is left at a good next length.
pub(super) fn advance<P: Problem>(
    problem: &P,
    from: &Station<P::Point>,
    step: &mut f64,
    bounds: &[Bound],
) -> Result<Reached<P::Point>> {
    let scales = problem.scales(&from.y);
    let cosine = |vector: &[f64]| {
        inner(vector, &from.tangent, &scales) / (length(vector, &scales) * length(&from.tangent, &scales))
    };
    let mut cause = lost();
    while *step > SHORTEST_STEP.max(CLEARANCE * P::TOLERANCE) {
        match attempt(problem, from, *step, bounds) {
            Ok((next, bound)) => {
                let chord = moved(&next.y, -1.0, &from.y);
                let distance = length(&chord, &scales);
                let turn = cosine(&next.tangent);
                let is_smooth = turn > SHARPEST_TURN && (cosine(&chord) > SHARPEST_TURN || distance < NO_LENGTH);
                let is_kink = *step < KINK_STEP && distance < KINK_REACH;
                if is_smooth || is_kink {
                    *step *= if turn > GENTLE_TURN { GROWTH } else { 1.0 };
                    return Ok((next, bound));
                }
            }
            Err(error) => cause = error,
        }
        *step *= SHRINKAGE;
    }
    Err(cause)
}
