//! Eigenvalues of real matrices, by Francis's QR iteration.
//!
//! It is written here because faer's solver, with the matrix products that it needs, adds 70 KB to the gzipped
//! download, and at these sizes is no faster.

use super::linear::{Matrix, subtract_multiple};
use super::{C64, all_finite, dot, largest, norm, real, scattered};
use std::ops::Range;

/// All of them, or `None` if the iteration fails.
pub fn eigenvalues(mut matrix: Matrix<f64>) -> Option<Vec<C64>> {
    if !all_finite(&matrix.entries) {
        return None;
    }
    balance(&mut matrix);
    let n = matrix.rows;
    for k in 0..n.saturating_sub(2) {
        let mut column: Vec<f64> = (k + 1..n).map(|row| matrix[(row, k)]).collect();
        reflect(&mut matrix, &mut column, k + 1, k..n, 0..n);
        (k + 2..n).for_each(|row| matrix[(row, k)] = 0.0);
    }
    let (size, mut values) = (largest(matrix.entries.iter().copied()), Vec::with_capacity(n));
    let (mut end, mut sweeps) = (n, 0);
    while end > 0 {
        let is_split = |&row: &usize| {
            let beside = matrix[(row - 1, row - 1)].abs() + matrix[(row, row)].abs();
            matrix[(row, row - 1)].abs() <= f64::EPSILON * if beside == 0.0 || sweeps > 30 { size } else { beside }
        };
        let (start, last) = ((1..end).rev().find(is_split).unwrap_or(0), end - 1);
        if start > 0 {
            matrix[(start, start - 1)] = 0.0;
        }
        match end - start {
            1 => values.push(real(matrix[(last, last)])),
            2 => values.extend(corner(&matrix, last)),
            _ if sweeps > 200 => return None,
            _ => {
                // Now and then an arbitrary shift breaks a cycle, such as a permutation matrix sets up.
                let wander = matrix[(last, last - 1)].abs() + matrix[(last - 1, last - 2)].abs();
                let arbitrary = matrix[(last, last)] + C64::from_polar(wander, 3.0 * scattered(sweeps));
                let shifts = if sweeps % 10 == 9 { [arbitrary, arbitrary.conj()] } else { corner(&matrix, last) };
                sweep(&mut matrix, start..end, shifts);
                sweeps += 1;
                continue;
            }
        }
        (end, sweeps) = (start, 0);
    }
    Some(values)
}

/// The eigenvalues of the 2 × 2 block that ends at `last`.
fn corner(matrix: &Matrix<f64>, last: usize) -> [C64; 2] {
    let (half_gap, product) = (
        0.5 * (matrix[(last - 1, last - 1)] - matrix[(last, last)]),
        matrix[(last - 1, last)] * matrix[(last, last - 1)],
    );
    let discriminant = half_gap * half_gap + product;
    let offsets = if discriminant < 0.0 {
        [1.0, -1.0].map(|sign| C64::new(half_gap, sign * (-discriminant).sqrt()))
    } else {
        let far = half_gap + discriminant.sqrt().copysign(half_gap);
        [real(far), real(if far == 0.0 { 0.0 } else { -product / far })]
    };
    offsets.map(|offset| offset + matrix[(last, last)])
}

/// One of Francis's double-shift steps on a block of a Hessenberg matrix.
fn sweep(matrix: &mut Matrix<f64>, block: Range<usize>, shifts: [C64; 2]) {
    let at = |row: usize, column: usize| matrix[(block.start + row, block.start + column)];
    let first = ((at(0, 0) - shifts[0]) * (at(0, 0) - shifts[1])).re + at(0, 1) * at(1, 0);
    let mut bulge = [first, at(1, 0) * (at(0, 0) + at(1, 1) - (shifts[0] + shifts[1]).re), at(1, 0) * at(2, 1)];
    for k in block.start..block.end - 1 {
        let length = 3.min(block.end - k);
        if k > block.start {
            (0..length).for_each(|row| bulge[row] = matrix[(k + row, k - 1)]);
        }
        reflect(
            matrix,
            &mut bulge[..length],
            k,
            k.saturating_sub(1).max(block.start)..block.end,
            block.start..block.end.min(k + 4),
        );
        if k > block.start {
            (1..length).for_each(|row| matrix[(k + row, k - 1)] = 0.0);
        }
    }
}

/// Applies the Householder reflection that takes `vector` to its first axis: to the rows from `first` on within
/// `columns`, and to the columns from `first` on within `rows`.
fn reflect(matrix: &mut Matrix<f64>, vector: &mut [f64], first: usize, columns: Range<usize>, rows: Range<usize>) {
    if vector[1..].iter().all(|&x| x == 0.0) {
        return;
    }
    let size = largest(vector.iter().copied());
    vector.iter_mut().for_each(|x| *x /= size);
    vector[0] += norm(vector).copysign(vector[0]);
    let factor = 2.0 / dot(vector, vector);
    let mut shares = vec![0.0; columns.len()];
    for (row, &x) in vector.iter().enumerate() {
        subtract_multiple(&mut shares, -x, &matrix.row(first + row)[columns.clone()]);
    }
    for (row, &x) in vector.iter().enumerate() {
        subtract_multiple(&mut matrix.row_mut(first + row)[columns.clone()], factor * x, &shares);
    }
    for row in rows {
        let entries = &mut matrix.row_mut(row)[first..];
        match (&*vector, &mut *entries) {
            (&[u, v, w], [a, b, c, ..]) => {
                let share = factor * (u * *a + v * *b + w * *c);
                (*a, *b, *c) = (*a - share * u, *b - share * v, *c - share * w);
            }
            _ => {
                let share = factor * dot(vector, entries);
                subtract_multiple(entries, share, vector);
            }
        }
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_powers_of_the_eigenvalues_sum_to_the_traces() {
        let random =
            |n: usize, seed: usize| Matrix::from_fn(n, n, |row, column| scattered(seed + row * n + column) - 0.5);
        let cycle = |n: usize| Matrix::from_fn(n, n, |row, column| f64::from(row == (column + 1) % n));
        let skewed = |n: usize| {
            Matrix::from_fn(n, n, |row, column| random(n, 5)[(row, column)] * 1e3f64.powi(row as i32 - column as i32))
        };
        let nilpotent = |n: usize| Matrix::from_fn(n, n, |row, column| f64::from(row == column + 1));
        for matrix in
            (1..24).flat_map(|n| [random(n, 1000 * n), cycle(n), skewed(n.min(8)), nilpotent(n), Matrix::zeros(n, n)])
        {
            let (n, values) = (matrix.rows, eigenvalues(matrix.clone()).unwrap());
            let mut columns: Vec<Vec<f64>> =
                (0..n).map(|column| (0..n).map(|row| f64::from(row == column)).collect()).collect();
            for power in 1..=n as u32 {
                columns = columns.iter().map(|column| matrix.times(column)).collect();
                let trace: f64 = (0..n).map(|index| columns[index][index]).sum();
                let (sum, size) = values
                    .iter()
                    .fold((real(0.0), 1.0), |(sum, size), z| (sum + z.powu(power), size + z.norm().powi(power as i32)));
                assert!((sum - trace).norm() < 1e-11 * size, "size {n}, power {power}");
            }
        }
    }
}
