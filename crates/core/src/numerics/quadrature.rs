//! Gauss rules, Legendre series and Lagrange bases, all on [−1, 1].

use std::sync::OnceLock;

/// P₀(x), P₁(x), …
pub fn legendre(x: f64) -> impl Iterator<Item = f64> {
    let (mut before, mut present, mut k) = (0.0, 1.0, 0.0);
    std::iter::repeat_with(move || {
        (before, present, k) = (present, ((2.0 * k + 1.0) * x * present - k * before) / (k + 1.0), k + 1.0);
        before
    })
}

/// The nodes, ascending, and weights of the Gauss-Legendre rule with `count` ≤ 32 nodes.
pub fn gauss(count: usize) -> &'static [(f64, f64)] {
    static RULES: [OnceLock<Vec<(f64, f64)>>; 33] = [const { OnceLock::new() }; 33];
    let n = count as f64;
    let node = |index: usize| {
        let (mut x, mut slope) = (-(std::f64::consts::PI * (index as f64 + 0.75) / (n + 0.5)).cos(), 1.0);
        for _ in 0..6 {
            let top: Vec<f64> = legendre(x).skip(count - 1).take(2).collect();
            slope = n * (top[0] - x * top[1]) / (1.0 - x * x);
            x -= top[1] / slope;
        }
        (x, 2.0 / ((1.0 - x * x) * slope * slope))
    };
    RULES[count].get_or_init(|| (0..count).map(node).collect())
}

/// The Gauss rule moved to [lo, hi].
pub fn gauss_on(count: usize, lo: f64, hi: f64) -> impl Iterator<Item = (f64, f64)> {
    let half = 0.5 * (hi - lo);
    gauss(count).iter().map(move |&(x, weight)| (lo + half * (x + 1.0), half * weight))
}

/// The first `count` Legendre coefficients of `f` on [lo, hi], with the integrals taken over `panels` of it.
pub fn project(f: &mut dyn FnMut(f64) -> f64, [lo, hi]: [f64; 2], count: usize, panels: &[f64]) -> Vec<f64> {
    let mut coefficients = vec![0.0; count];
    for (s, weight) in panels.windows(2).flat_map(|panel| gauss_on(24, panel[0], panel[1])) {
        let share = f(s) * weight / (hi - lo);
        for ((k, coefficient), p) in coefficients.iter_mut().enumerate().zip(legendre(2.0 * (s - lo) / (hi - lo) - 1.0))
        {
            *coefficient += (2 * k + 1) as f64 * share * p;
        }
    }
    coefficients
}

/// The value and slope at `x` of the polynomial that is 1 at `nodes[index]` and 0 at the other nodes.
pub fn lagrange(nodes: &[f64], index: usize, x: f64) -> (f64, f64) {
    let others = nodes.iter().enumerate().filter(|node| node.0 != index);
    others.fold((1.0, 0.0), |(value, slope), (_, &node)| {
        let gap = nodes[index] - node;
        (value * (x - node) / gap, (slope * (x - node) + value) / gap)
    })
}

/// Σ coefficients[k]·xᵏ.
#[inline(always)]
pub fn horner(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rfold(0.0, |sum, coefficient| sum * x + coefficient)
}

pub fn differentiated(coefficients: &[f64]) -> Vec<f64> {
    coefficients.iter().enumerate().skip(1).map(|(k, coefficient)| k as f64 * coefficient).collect()
}

/// A Legendre series in powers of x.
pub fn powers(series: &[f64]) -> Vec<f64> {
    let count = series.len();
    let (mut sum, mut before, mut present) = (vec![0.0; count], vec![0.0; count], vec![0.0; count]);
    present[0] = 1.0;
    for (k, coefficient) in series.iter().enumerate() {
        let k = k as f64;
        sum = super::moved(&sum, *coefficient, &present);
        let raised = |j: usize| if j > 0 { present[j - 1] } else { 0.0 };
        let next = (0..count).map(|j| ((2.0 * k + 1.0) * raised(j) - k * before[j]) / (k + 1.0)).collect();
        before = std::mem::replace(&mut present, next);
    }
    sum
}
