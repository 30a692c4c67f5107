//! A saddle's four separatrices: runs from just beside it along each eigenvector, forwards in time along the unstable
//! one and backwards along the stable one. Either way an error across the curve shrinks as the run leaves the saddle.

use super::field::Field;
use super::rest::{Kind, Rest};
use super::window::{Ranges, distance, width};
use crate::error::Result;
use crate::model::Model;
use crate::numerics::largest;
use crate::observe::probe::relative;
use crate::observe::sample::Single;
use crate::step::Purpose;

/// Lengths are shares of the ranges. A start this far along the eigenvector is off the curve by about its square.
const OFFSET: f64 = 1e-4;
/// The longest distance between points, which is a few pixels.
const STRIDE: f64 = 0.016;
/// A curve this close to an equilibrium that it approaches has arrived.
const ARRIVED: f64 = 2e-3;
/// A curve is followed this far outside the ranges, in case it comes back.
const OUTSIDE: f64 = 2.0;
/// Enough to go twice round a cycle that fills the ranges. More turns would only thicken it.
const LONGEST: f64 = 6.6;
/// A curve has come to rest, at an equilibrium that is not listed, once a stride takes this many of its saddle's times.
const STALLED: f64 = 200.0;
/// The error then stays well below a pixel.
const TOLERANCE: f64 = 1e-6;
/// The share of the work limit that one stride may take.
const WORK_SHARE: f64 = 1e-4;

/// A time, and where a run is then.
type Moment = (f64, [f64; 2]);

/// The eigenvector for a real eigenvalue, as shares of the ranges, with 1 as its larger entry.
fn eigenvector(jacobian: [[f64; 2]; 2], eigenvalue: f64, widths: [f64; 2]) -> [f64; 2] {
    let [[a, b], [c, d]] = jacobian;
    let ratio = widths[1] / widths[0];
    // Each row of J − λI gives it, but one of the rows may be zero.
    let candidates = [[b * ratio, eigenvalue - a], [eigenvalue - d, c / ratio]];
    let vector = candidates[usize::from(largest(candidates[1]) > largest(candidates[0]))];
    vector.map(|entry| entry / largest(vector))
}

#[inline(never)]
fn moment(run: &mut Single, time: f64) -> Moment {
    let outputs = run.read(time);
    (time, [outputs[0], outputs[1]])
}

pub struct Follower<'a> {
    /// From `restart::reversible`.
    pub reversible: Model,
    pub parameters: &'a [f64],
    pub field: &'a mut Field<2>,
    pub ranges: Ranges<2>,
    pub equilibria: &'a [Rest],
}

impl Follower<'_> {
    /// The two branches that belong to one of a saddle's eigenvalues, each from the saddle outwards.
    pub fn branches(&mut self, saddle: &Rest, eigenvalue: f64) -> Result<[Vec<[f64; 2]>; 2]> {
        let widths = self.ranges.map(width);
        let vector = eigenvector(self.field.jacobian(saddle.at), eigenvalue, widths);
        let start = |side: f64| [0, 1].map(|state| saddle.at[state] + side * OFFSET * vector[state] * widths[state]);
        Ok([self.follow(saddle, start(1.0), eigenvalue)?, self.follow(saddle, start(-1.0), eigenvalue)?])
    }

    fn follow(&self, saddle: &Rest, start: [f64; 2], eigenvalue: f64) -> Result<Vec<[f64; 2]>> {
        let parameters = [self.parameters, &start, &[eigenvalue.signum()]].concat();
        let mut run = Single::of(&self.reversible, &parameters, 0, Purpose::default(), relative(TOLERANCE))?;
        run.lane().aim(0.0, WORK_SHARE);
        Ok(self.course(&mut run, saddle, start))
    }

    /// Follows the run by its own steps, which are short where it turns or jumps, and halves those that are too long.
    #[inline(never)]
    fn course(&self, run: &mut Single, saddle: &Rest, start: [f64; 2]) -> Vec<[f64; 2]> {
        let slowest = saddle.eigenvalues[0][0].min(-saddle.eigenvalues[1][0]);
        let mut points = vec![saddle.at];
        let (mut here, mut drawn, mut length): (Moment, Moment, f64) = ((0.0, start), (0.0, saddle.at), 0.0);
        // The end of the run's last step, and the moments before it that are still to be visited.
        let mut ahead: Vec<Moment> = Vec::new();
        while length < LONGEST && self.outside(here.1) < OUTSIDE && (here.0 - drawn.0) * slowest < STALLED {
            let Some(&next) = ahead.last() else {
                if !run.reach(here.0.next_up()) {
                    break;
                }
                let end = run.lane().end;
                ahead.push(moment(run, end));
                continue;
            };
            let chord = distance(&self.ranges, here.1, next.1);
            let middle = 0.5 * (here.0 + next.0);
            // A chord that is shorter than its way to the ranges cannot be seen, and needs no more points.
            if chord > STRIDE
                && chord > self.outside(here.1).max(self.outside(next.1))
                && here.0 < middle
                && middle < next.0
            {
                ahead.push(moment(run, middle));
                continue;
            }
            if let Some(end) = self.arrival(here.1, next.1) {
                points.extend([here.1, end]);
                return points;
            }
            if distance(&self.ranges, drawn.1, next.1) > STRIDE && drawn.0 < here.0 {
                points.push(here.1);
                drawn = here;
                run.lane().aim(here.0, WORK_SHARE);
            }
            length += chord;
            here = next;
            ahead.pop();
        }
        points.push(here.1);
        points
    }

    /// How far a point is beyond the ranges. Negative within them.
    fn outside(&self, point: [f64; 2]) -> f64 {
        distance(&self.ranges, point, self.ranges.map(|[from, to]| 0.5 * (from + to))) - 0.5
    }

    /// The equilibrium at which a curve ends. It goes on past one that may be a saddle, unless it meets it.
    fn arrival(&self, from: [f64; 2], to: [f64; 2]) -> Option<[f64; 2]> {
        let arrives = |rest: &&Rest| {
            let reach = if matches!(rest.kind, Kind::Saddle | Kind::Degenerate) { OFFSET } else { ARRIVED };
            let left = distance(&self.ranges, to, rest.at);
            left < reach && left < distance(&self.ranges, from, rest.at)
        };
        self.equilibria.iter().find(arrives).map(|rest| rest.at)
    }
}
