//! Textbook numerics that the rest shares.

pub mod eigen;
pub mod linear;
pub mod pack;
pub mod quadrature;
pub mod scalar;

pub type C64 = num_complex::Complex64;

pub const fn real(x: f64) -> C64 {
    C64::new(x, 0.0)
}

pub const fn imaginary(x: f64) -> C64 {
    C64::new(0.0, x)
}

/// The larger of two numbers, the second if they are unordered. `f64::max` is a library call in WebAssembly.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if b < a { a } else { b }
}

#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The largest absolute value.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| larger(value.abs(), most))
}

/// The least and the greatest, of those that are not NaN.
pub fn extremes(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let include = |[least, greatest]: [f64; 2], value| [smaller(value, least), larger(value, greatest)];
    values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], include)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// a + factor·b.
pub fn moved(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// `values` with one of them changed.
pub fn with(values: &[f64], index: usize, value: f64) -> Vec<f64> {
    let mut changed = values.to_vec();
    changed[index] = value;
    changed
}

pub fn all_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// `count` evenly spaced numbers, both ends exact.
pub fn spaced(from: f64, to: f64, count: usize) -> Vec<f64> {
    let at = |index: usize| {
        if index > 0 && index + 1 == count { to } else { from + (to - from) * index as f64 / (count.max(2) - 1) as f64 }
    };
    (0..count).map(at).collect()
}

pub fn sort(values: &mut [f64]) {
    values.sort_unstable_by(f64::total_cmp);
}

/// The places of `keys` in ascending order, with equal ones as they came.
#[inline(never)]
fn ascending(keys: &[f64]) -> Vec<usize> {
    let mut places: Vec<usize> = (0..keys.len()).collect();
    places.sort_unstable_by(|&a, &b| keys[a].total_cmp(&keys[b]).then(a.cmp(&b)));
    places
}

/// A stable sort by a number, which is computed once for each item. Items of every type share one copy of the sort.
pub fn sort_by_key<T>(items: &mut [T], key: impl Fn(&T) -> f64) {
    let mut sources = ascending(&items.iter().map(key).collect::<Vec<f64>>());
    for place in 0..sources.len() {
        // An item that stood before `place` has been swapped on, to where that place's own source was.
        let mut source = sources[place];
        while source < place {
            source = sources[source];
        }
        sources[place] = source;
        items.swap(place, source);
    }
}

pub fn least_by<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().min_by(|a, b| key(a).total_cmp(&key(b)))
}

/// A fixed number in [0, 1) for each index, with no pattern that a model could share.
pub fn scattered(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 31).wrapping_mul(0xd134_2543_de82_ef95);
    (mixed >> 11) as f64 / (1u64 << 53) as f64
}

/// The items `0..count` that `roots` need, each after those that it needs itself. The needs must have no loop.
pub fn dependency_order(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    needs: &dyn Fn(usize) -> Vec<usize>,
) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; count]);
    let mut pending: Vec<(usize, bool)> = roots.into_iter().map(|root| (root, false)).collect();
    while let Some((item, is_ready)) = pending.pop() {
        if is_ready {
            order.push(item);
        } else if !std::mem::replace(&mut seen[item], true) {
            pending.push((item, true));
            pending.extend(needs(item).into_iter().map(|need| (need, false)));
        }
    }
    order
}
