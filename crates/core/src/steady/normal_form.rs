//! The normal form z′ = iω·z + c₁·z·|z|² at a Hopf point, from the characteristic matrix.
//!
//! With Δq = 0, pΔ = 0, pΔ′q = 1, and B and C the second and third derivatives of the right-hand sides,
//! h₂₀ = Δ(2iω)⁻¹·B(q, q), h₁₁ = Δ(0)⁻¹·B(q, q̄) and c₁ = ½·p·[C(q, q, q̄) + B(q̄, h₂₀) + 2·B(q, h₁₁)].
//! Each argument reaches the right-hand sides through the taps at its own frequency.

use super::Steady;
use crate::model::kernel::Change;
use crate::numerics::linear::Matrix;
use crate::numerics::{C64, real, scattered};

/// A bifurcation point is found to a few hundred epsilons, so c₁ is known to about this share of its terms.
const ROUNDING: f64 = 1e-12;

fn product(p: &[C64], v: &[C64]) -> C64 {
    p.iter().zip(v).map(|(p, v)| p * v).sum()
}

fn conjugate(vector: &[C64]) -> Vec<C64> {
    vector.iter().map(C64::conj).collect()
}

fn length(vector: &[C64]) -> f64 {
    vector.iter().map(C64::norm_sqr).sum::<f64>().sqrt()
}

/// The border that takes the part along `vector`, or along an arbitrary one, with each entry in its own unit.
fn border(vector: Option<&[C64]>, units: &[f64], seed: usize) -> Vec<C64> {
    let entry =
        |index: usize| vector.map_or(real(0.3 + scattered(seed + index)), |vector| vector[index] / units[index]);
    let pure: Vec<C64> = (0..units.len()).map(entry).collect();
    let length = length(&pure);
    pure.iter().zip(units).map(|(z, unit)| z.conj() / (length * unit)).collect()
}

/// Δ(λ) bordered by one row and column. Its solution gives the null vectors where Δ is singular, and a smooth
/// function that is zero just there.
#[derive(Clone)]
pub struct Mode {
    pub lambda: C64,
    pub q: Vec<C64>,
    pub p: Vec<C64>,
    /// p·Δ·q, and p·Δ′·q.
    pub defect: C64,
    pub slope: C64,
}

impl Mode {
    /// The vectors are scaled and turned to match those of `near`.
    pub fn new(steady: &Steady, lambda: C64, near: Option<&Mode>) -> Option<Mode> {
        let n = steady.size();
        let [matrix, derivative] = steady.characteristic_matrix(lambda);
        let reciprocals: Vec<f64> = steady.sizes.iter().map(|size| 1.0 / size).collect();
        let row = border(near.map(|near| &near.q[..]), &steady.sizes, 0);
        let column = border(near.map(|near| &near.p[..]), &reciprocals, n);
        let bordered = Matrix::from_fn(n + 1, n + 1, |i, j| match (i < n, j < n) {
            (true, true) => matrix[(i, j)],
            (true, false) => column[i],
            (false, true) => row[j],
            (false, false) => real(0.0),
        });
        let last: Vec<C64> = (0..=n).map(|index| real(f64::from(index == n))).collect();
        let mut p = steady.factor_transposed(&bordered)?.solve(&last);
        let mut q = steady.factor(&bordered)?.solve(&last);
        p.pop();
        let defect = -q.pop()?;
        Some(Mode { lambda, slope: product(&p, &derivative.times(&q)), q, p, defect })
    }

    /// p times the derivative of the right-hand sides along `directions`.
    fn form(&self, steady: &Steady, directions: &[&[C64]]) -> C64 {
        product(&self.p, &steady.system.derivatives().at_equilibrium().multilinear(steady.smooth_point(), directions))
    }

    /// −p·(∂Δ)·q when the point moves along `direction` and the kernels change by `changes`.
    pub fn push(&self, steady: &Steady, direction: &[f64], changes: &[Change]) -> C64 {
        let direction: Vec<C64> = direction.iter().map(|&x| real(x)).collect();
        let changed = |(tap, change): (usize, &Change)| steady.response(tap).change(change, self.lambda);
        let changes: Vec<C64> = changes.iter().enumerate().map(changed).collect();
        let through_kernels = steady.derivatives().filter_map(|(row, tap, slope)| {
            Some(self.p[row] * slope * changes.get(tap)? * self.q[steady.signal_of(tap)])
        });
        self.form(steady, &[&direction, &steady.seen(&self.q, self.lambda)]) + through_kernels.sum::<C64>()
    }

    /// dλ/dp along the branch of equilibria.
    pub fn speed(&self, steady: &Steady, parameter: usize) -> Option<C64> {
        let changes = steady.kernel_changes(parameter);
        let mut direction = steady.parameter_direction(parameter, &changes);
        steady.add_shift(&mut direction, &steady.sensitivity(parameter)?);
        Some(self.push(steady, &direction, &changes) / self.slope)
    }

    /// p·B(q, q), the quadratic coefficient at a fold.
    pub fn curvature(&self, steady: &Steady) -> f64 {
        let seen = steady.seen(&self.q, self.lambda);
        self.form(steady, &[&seen, &seen]).re
    }

    /// The length of q over the declared states, or over all signals if those stay still.
    fn declared_length(&self, steady: &Steady) -> f64 {
        let declared = length(&self.q[..steady.system.equations.declared()]);
        if declared > 0.0 { declared } else { length(&self.q) }
    }

    /// q, scaled to unit length over the declared states.
    pub fn unit_vector(&self, steady: &Steady) -> Vec<C64> {
        let length = self.declared_length(steady);
        self.q.iter().map(|z| z / length).collect()
    }

    /// How each output swings with the unit vector.
    pub fn outputs(&self, steady: &Steady) -> Vec<C64> {
        steady.output_swings(&self.unit_vector(steady), self.lambda)
    }

    /// Re c₁ for q as it is, which no choice of units stretches, or NaN where its sign is unsure.
    pub fn lyapunov_test(&self, steady: &Steady) -> f64 {
        let sure = self.cubic(steady).filter(|(c1, error)| c1.re.abs() > *error);
        sure.map_or(f64::NAN, |(c1, _)| c1.re * self.declared_length(steady).powi(2))
    }

    /// c₁, and a bound on its rounding error. `None` where 0 or 2iω is a root too, or a delay has a kink.
    pub fn cubic(&self, steady: &Steady) -> Option<(C64, f64)> {
        if steady.has_kinked_delay() {
            return None;
        }
        let forms = steady.system.derivatives().at_equilibrium();
        let q = steady.seen(&self.unit_vector(steady), self.lambda);
        let mirrored = conjugate(&q);
        let response = |other: &[C64], lambda: C64| {
            let forcing = &forms.multilinear(&steady.point, &[&q, other])[..steady.size()];
            if forcing.iter().all(|&term| term == real(0.0)) {
                return Some(steady.seen(forcing, lambda));
            }
            let [matrix, _] = steady.characteristic_matrix(lambda);
            Some(steady.seen(&steady.factor(&matrix)?.solve(forcing), lambda))
        };
        let double = response(&q, 2.0 * self.lambda)?;
        let mean = response(&mirrored, real(0.0))?;
        let terms: [(f64, &[&[C64]]); 3] =
            [(0.5, &[&q, &q, &mirrored]), (0.5, &[&mirrored, &double]), (1.0, &[&q, &mean])];
        let (mut c1, mut size) = (real(0.0), 0.0);
        for (weight, directions) in terms {
            c1 += self.form(steady, directions) * weight;
            let sizes = forms.multilinear_size(&steady.point, directions);
            size += self.p.iter().zip(sizes).map(|(p, size)| p.norm() * size).sum::<f64>();
        }
        // This makes p·Δ′·q one for the unit vector.
        let scale = self.declared_length(steady) / self.slope;
        (c1 * scale).is_finite().then(|| (c1 * scale, ROUNDING * size * scale.norm()))
    }
}

impl Steady {
    /// How each output moves when the signals move by `vector`·e^{λt}.
    pub fn output_swings(&self, vector: &[C64], lambda: C64) -> Vec<C64> {
        let taps = &self.seen(vector, lambda)[self.parameters().len()..];
        let mut outputs = vec![real(0.0); self.outputs().len()];
        for (row, tap, slope) in self.all_derivatives().filter(|entry| entry.0 >= self.size()) {
            outputs[row - self.size()] += taps[tap] * slope;
        }
        outputs
    }
}
