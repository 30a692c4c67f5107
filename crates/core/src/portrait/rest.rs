//! The equilibria of a plane field within some ranges, and the type that the linearisation gives each.
//!
//! Newton's method starts from each cell of a grid that both nullclines cross, and from each node where the speed is
//! less than all round it, which finds those where the nullclines only touch. With T the Jacobian's trace and D its
//! determinant, D < 0 is a saddle, T² < 4D a spiral, and the sign of T gives the stability.

use super::field::Field;
use super::window::{Ranges, distance, holds, width};
use crate::numerics::{largest, sort_by_key, spaced};
use serde::Serialize;

/// At a double root Newton's method only halves the error, and needs this many steps to reach rounding error.
const MOST_STEPS: usize = 60;
/// A step of this share of the ranges ends Newton's method.
const SETTLED: f64 = 1e-13;
/// A rate this small beside its terms is zero.
const BALANCED: f64 = 1e-9;
/// Points closer than this share of the ranges are one. A double root is known to only half the digits.
const SAME: f64 = 1e-6;
/// An eigenvalue, or a real part, this small beside the Jacobian's entries is zero, for the same reason.
const NEUTRAL: f64 = 1e-7;
/// A continuum of equilibria gives a start in each cell that it crosses. This bounds the work on any field.
const MOST_STARTS: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Kind {
    #[serde(rename = "stable node")]
    StableNode,
    #[serde(rename = "stable spiral")]
    StableSpiral,
    #[serde(rename = "unstable node")]
    UnstableNode,
    #[serde(rename = "unstable spiral")]
    UnstableSpiral,
    #[serde(rename = "saddle")]
    Saddle,
    /// Of the linearisation. The terms beyond it may still make a slow spiral.
    #[serde(rename = "centre")]
    Centre,
    /// An eigenvalue is zero, or the field has no derivative there.
    #[serde(rename = "degenerate")]
    Degenerate,
}

#[derive(Clone, Debug, Serialize)]
pub struct Rest {
    pub at: [f64; 2],
    pub kind: Kind,
    /// Each as its real and imaginary part, the rightmost first. NaN where the field has no derivative.
    pub eigenvalues: [[f64; 2]; 2],
}

/// What `sign` gives for a positive number and for another, together.
pub const BOTH_SIGNS: u8 = 0b11;

/// One bit if the value is positive, another if it is not, and neither for NaN.
#[inline(always)]
pub fn sign(value: f64) -> u8 {
    u8::from(value > 0.0) | u8::from(value <= 0.0) << 1
}

/// The field's values at the nodes of a grid, row by row from the bottom.
pub struct Grid {
    pub ranges: Ranges<2>,
    pub side: usize,
    pub nodes: Vec<[f64; 2]>,
    pub values: Vec<[f64; 2]>,
}

impl Grid {
    fn new(field: &Field<2>, ranges: &Ranges<2>, [across, up]: [Vec<f64>; 2]) -> Grid {
        let mut nodes = Vec::with_capacity(across.len() * up.len());
        for y in up {
            nodes.extend(across.iter().map(|&x| [x, y]));
        }
        Grid { ranges: *ranges, side: across.len(), values: field.at_each(&nodes), nodes }
    }

    pub fn even(field: &Field<2>, ranges: &Ranges<2>, side: usize) -> Grid {
        Grid::new(field, ranges, ranges.map(|[from, to]| spaced(from, to, side)))
    }

    /// Nodes that crowd towards zero, where a state that is rare in one equilibrium and common in another has its detail.
    pub fn crowded(field: &Field<2>, ranges: &Ranges<2>, side: usize) -> Grid {
        let cubes =
            |[from, to]: [f64; 2]| spaced(from.cbrt(), to.cbrt(), side).iter().map(|root| root.powi(3)).collect();
        Grid::new(field, ranges, ranges.map(cubes))
    }

    /// Given some bits for each node, the cells whose nodes have between them just those `wanted`. A cell is known by
    /// its lower left node.
    #[inline(never)]
    pub fn cells_with(&self, bits: &[u8], wanted: u8) -> Vec<usize> {
        let mut cells = Vec::new();
        let mut left = 0;
        for (node, (lower, upper)) in bits.iter().zip(&bits[self.side..]).enumerate() {
            if left | lower | upper == wanted && node % self.side > 0 {
                cells.push(node - 1);
            }
            left = lower | upper;
        }
        cells
    }

    /// A cell's nodes, anticlockwise.
    pub fn corners(&self, cell: usize) -> [usize; 4] {
        [cell, cell + 1, cell + 1 + self.side, cell + self.side]
    }

    #[inline(never)]
    fn starts(&self) -> Vec<[f64; 2]> {
        let signs: Vec<u8> = self.values.iter().map(|&[first, second]| sign(first) | sign(second) << 2).collect();
        let crossed = self.cells_with(&signs, BOTH_SIGNS | BOTH_SIGNS << 2);
        let mut starts: Vec<[f64; 2]> = crossed.into_iter().map(|cell| self.middle(cell)).collect();

        let (side, weights) = (self.side, self.ranges.map(|range| 1.0 / width(range)));
        let speed = |rates: &[f64; 2]| (rates[0] * weights[0]).abs() + (rates[1] * weights[1]).abs();
        let speeds: Vec<f64> = self.values.iter().map(speed).collect();
        for node in side..speeds.len() - side {
            // Beside the edge of the field's domain a speed is NaN, and counts as greater.
            let is_slower = |other: usize| speeds[other] <= speeds[node];
            let is_least =
                !(is_slower(node - 1) || is_slower(node + 1) || is_slower(node - side) || is_slower(node + side));
            if is_least && speeds[node].is_finite() && (node + 1) % side > 1 {
                starts.push(self.nodes[node]);
            }
        }
        starts
    }

    fn middle(&self, cell: usize) -> [f64; 2] {
        let [low, high] = [self.nodes[cell], self.nodes[cell + 1 + self.side]];
        [0.5 * (low[0] + high[0]), 0.5 * (low[1] + high[1])]
    }
}

fn is_balanced(field: &mut Field<2>, point: [f64; 2]) -> bool {
    let rates = field.at(point);
    field
        .magnitudes(point)
        .iter()
        .zip(rates)
        .all(|(size, rate)| rate == 0.0 || (rate.is_finite() && rate.abs() <= BALANCED * size))
}

/// Newton's step, in shares of the ranges. Where the Jacobian has rank one, the shortest step that it allows.
fn newton_step(jacobian: [[f64; 2]; 2], [f, g]: [f64; 2]) -> [f64; 2] {
    let [[a, b], [c, d]] = jacobian;
    let determinant = a * d - b * c;
    if determinant.abs() > f64::EPSILON * 16.0 * ((a * d).abs() + (b * c).abs()) {
        return [(b * g - d * f) / determinant, (c * f - a * g) / determinant];
    }
    let norm = a * a + b * b + c * c + d * d;
    [-(a * f + c * g) / norm, -(b * f + d * g) / norm]
}

/// The equilibrium to which Newton's method leads, unless it is one of those `known`.
fn settle(field: &mut Field<2>, ranges: &Ranges<2>, start: [f64; 2], known: &[Rest]) -> Option<[f64; 2]> {
    let is_new = |point: [f64; 2]| known.iter().all(|rest| distance(ranges, rest.at, point) >= SAME);
    let widths = ranges.map(width);
    let mut point = start;
    for _ in 0..MOST_STEPS {
        let jacobian = field.jacobian(point).map(|row| [row[0] * widths[0], row[1] * widths[1]]);
        let step = newton_step(jacobian, field.at(point));
        if !step.iter().all(|share| share.abs() < 1.0) {
            break;
        }
        point = [point[0] + step[0] * widths[0], point[1] + step[1] * widths[1]];
        if !is_new(point) {
            return None;
        }
        if largest(step) < SETTLED {
            break;
        }
    }
    // A rate with the state as a factor balances only where that state is exactly zero.
    let on_axes = [0, 1].map(|state| if point[state].abs() < SAME * widths[state] { 0.0 } else { point[state] });
    [on_axes, point]
        .into_iter()
        .find(|&point| holds(ranges, point) && is_balanced(field, point))
        .filter(|&at| is_new(at))
}

fn described(field: &mut Field<2>, ranges: &Ranges<2>, at: [f64; 2]) -> Rest {
    let [[a, b], [c, d]] = field.jacobian(at);
    let half_trace = 0.5 * (a + d);
    let determinant = a * d - b * c;
    let discriminant = 0.25 * (a - d) * (a - d) + b * c;
    let eigenvalues = if discriminant < 0.0 {
        let turn = (-discriminant).sqrt();
        [[half_trace, turn], [half_trace, -turn]]
    } else {
        // The smaller follows from the product, as the difference would lose its digits in a stiff model.
        let larger = half_trace + discriminant.sqrt().copysign(half_trace);
        let smaller = if larger == 0.0 { 0.0 } else { determinant / larger };
        if larger < smaller { [[smaller, 0.0], [larger, 0.0]] } else { [[larger, 0.0], [smaller, 0.0]] }
    };
    // The determinant is zero if the error in the equilibrium's place can change it by as much as it is.
    let nudged = [0, 1].map(|state| at[state] + NEUTRAL * width(ranges[state]) * (1.0 + state as f64));
    let [[p, q], [r, s]] = field.jacobian(nudged);
    let doubt = (p * s - q * r - determinant).abs() + BALANCED * ((a * d).abs() + (b * c).abs());
    let kind = match (half_trace < 0.0, discriminant < 0.0) {
        _ if !determinant.is_finite() || determinant.abs() <= doubt || determinant == 0.0 => Kind::Degenerate,
        _ if determinant < 0.0 => Kind::Saddle,
        _ if half_trace.abs() <= NEUTRAL * determinant.sqrt() => Kind::Centre,
        (true, true) => Kind::StableSpiral,
        (true, false) => Kind::StableNode,
        (false, true) => Kind::UnstableSpiral,
        (false, false) => Kind::UnstableNode,
    };
    Rest { at, kind, eigenvalues }
}

/// Whether a degenerate equilibrium has others beside it, along the direction in which the field does not change.
fn is_in_continuum(field: &mut Field<2>, ranges: &Ranges<2>, at: [f64; 2]) -> bool {
    const ASIDE: f64 = 1e-3;
    let shifts = [[ASIDE, 0.0], [0.0, ASIDE], [-ASIDE, 0.0], [0.0, -ASIDE]];
    shifts.into_iter().any(|shift| {
        let start = [0, 1].map(|state| at[state] + shift[state] * width(ranges[state]));
        let apart = settle(field, ranges, start, &[]).map(|other| distance(ranges, at, other));
        apart.is_some_and(|apart| (0.1 * ASIDE..10.0 * ASIDE).contains(&apart))
    })
}

/// The isolated equilibria from left to right, and whether there is also a curve of them. The grids share their ranges.
pub fn equilibria(field: &mut Field<2>, grids: &[&Grid]) -> (Vec<Rest>, bool) {
    let ranges = &grids[0].ranges;
    let mut isolated: Vec<Rest> = Vec::new();
    let mut has_continuum = false;
    for start in grids.iter().flat_map(|grid| grid.starts().into_iter().take(MOST_STARTS)).chain([[0.0; 2]]) {
        let Some(at) = settle(field, ranges, start, &isolated) else { continue };
        let rest = described(field, ranges, at);
        if rest.kind == Kind::Degenerate && is_in_continuum(field, ranges, at) {
            has_continuum = true;
        } else {
            isolated.push(rest);
        }
    }
    sort_by_key(&mut isolated, |rest| rest.at[1]);
    sort_by_key(&mut isolated, |rest| rest.at[0]);
    (isolated, has_continuum)
}
