//! Eigenvalues of real matrices.

use super::linear::{Matrix, subtract_multiple};
use super::{C64, all_finite, dot, norm, scattered};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, evd_real, evd_scratch};

/// All of them, or `None` if the iteration fails.
pub fn eigenvalues(mut matrix: Matrix<f64>) -> Option<Vec<C64>> {
    let n = matrix.rows;
    if !all_finite(&matrix.entries) {
        return None;
    }
    balance(&mut matrix);
    let (mut re, mut im) = (faer::diag::Diag::<f64>::zeros(n), faer::diag::Diag::<f64>::zeros(n));
    let (none, sequential) = (ComputeEigenvectors::No, faer::Par::Seq);
    let mut buffer = MemBuffer::new(evd_scratch::<f64>(n, none, none, sequential, Default::default()));
    let view = faer::MatRef::from_row_major_slice(&matrix.entries, n, n);
    evd_real(view, re.as_mut(), im.as_mut(), None, None, sequential, MemStack::new(&mut buffer), Default::default())
        .ok()?;
    Some((0..n).map(|index| C64::new(re[index], im[index])).collect())
}

/// Osborne's scaling, so that states in very different units cost no accuracy.
fn balance(matrix: &mut Matrix<f64>) {
    let n = matrix.rows;
    for _ in 0..20 {
        let mut changed = false;
        for k in 0..n {
            let others = || (0..n).filter(|&other| other != k);
            let (row, column): (f64, f64) =
                (others().map(|j| matrix[(k, j)].abs()).sum(), others().map(|i| matrix[(i, k)].abs()).sum());
            let factor = (0.5 * (row / column).log2()).trunc().exp2();
            if factor.is_normal() && factor != 1.0 {
                changed = true;
                for other in others() {
                    matrix[(k, other)] /= factor;
                    matrix[(other, k)] *= factor;
                }
            }
        }
        if !changed {
            break;
        }
    }
}

/// The largest eigenvalues of a linear map whose spectrum falls off quickly, by `steps` of Arnoldi's method.
/// Those within the unit circle are kept only if a few steps fewer gave them too.
pub fn dominant(apply: &dyn Fn(&[f64]) -> Vec<f64>, size: usize, steps: usize) -> Option<Vec<C64>> {
    let steps = steps.min(size);
    let mut hessenberg = Matrix::<f64>::zeros(steps, steps);
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let mut next: Vec<f64> = (0..size).map(|index| scattered(index) - 0.3).collect();
    while basis.len() < steps {
        let (k, length) = (basis.len(), norm(&next));
        if k > 0 {
            if length <= 1e-13 * hessenberg[(0, 0)].abs() {
                break;
            }
            hessenberg[(k, k - 1)] = length;
        }
        basis.push(next.iter().map(|x| x / length).collect());
        next = apply(&basis[k]);
        // Twice, which keeps the basis orthogonal to rounding error.
        for (row, vector) in basis.iter().enumerate().chain(basis.iter().enumerate()) {
            let share = dot(vector, &next);
            hessenberg[(row, k)] += share;
            subtract_multiple(&mut next, share, vector);
        }
    }
    let ritz = |size: usize| eigenvalues(Matrix::from_fn(size, size, |row, column| hessenberg[(row, column)]));
    let mut values = ritz(basis.len())?;
    if basis.len() == steps && steps < size {
        let earlier = ritz(steps - 4)?;
        values.retain(|value| {
            value.norm() > 0.99 || earlier.iter().any(|other| (value - other).norm() < 1e-3 * value.norm())
        });
    }
    Some(values)
}
