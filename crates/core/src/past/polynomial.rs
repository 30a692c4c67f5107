//! Quintics in θ, the position in a segment from 0 to 1.

use crate::numerics::pack::Arithmetic;

/// In ascending powers of θ.
pub type Quintic = [f64; 6];

/// The Chebyshev-Lobatto points on [0, 1].
pub const NODES: Quintic =
    [0.0, 0.095_491_502_812_526_27, 0.345_491_502_812_526_3, 0.654_508_497_187_473_7, 0.904_508_497_187_473_7, 1.0];

pub const fn level(value: f64) -> Quintic {
    [value, 0.0, 0.0, 0.0, 0.0, 0.0]
}

/// The quintic with these values at `NODES`, from Newton's divided differences.
#[inline(always)]
pub fn through<T: Arithmetic>(mut c: [T; 6]) -> [T; 6] {
    for order in 1..6 {
        for node in (order..6).rev() {
            c[node] = (c[node] - c[node - 1]) * (1.0 / (NODES[node] - NODES[node - order]));
        }
    }
    for node in (1..5).rev() {
        for power in node..5 {
            c[power] = c[power] - c[power + 1] * NODES[node];
        }
    }
    c
}

/// As `at`, by Horner's rule, for quintics side by side.
#[inline(always)]
pub fn each_at<T: Arithmetic>([a, b, c, d, e, f]: [T; 6], theta: f64) -> T {
    ((((f * theta + e) * theta + d) * theta + c) * theta + b) * theta + a
}

#[inline(always)]
pub fn at(c: &Quintic, theta: f64) -> f64 {
    let square = theta * theta;
    let even = (c[4] * square + c[2]) * square + c[0];
    let odd = (c[5] * square + c[3]) * square + c[1];
    even + odd * theta
}

/// The derivative by θ.
#[inline(always)]
pub fn slope(c: &Quintic) -> Quintic {
    [c[1], 2.0 * c[2], 3.0 * c[3], 4.0 * c[4], 5.0 * c[5], 0.0]
}

/// Bounds on its values within `radius` of `middle`, from its Taylor series there.
pub fn bounds(c: &Quintic, middle: f64, radius: f64) -> [f64; 2] {
    let mut series = *c;
    for done in 0..5 {
        for power in (done..5).rev() {
            series[power] += middle * series[power + 1];
        }
    }
    let spread = series[1..].iter().rev().fold(0.0, |sum, term| (sum + term.abs()) * radius);
    [series[0] - spread, series[0] + spread]
}
