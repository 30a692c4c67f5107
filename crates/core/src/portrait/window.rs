//! Chooses the part of state space to draw: the runs, the equilibria within reach of them, and zero for a population.

use crate::numerics::{largest, sort_by_key};

/// A range for each state.
pub type Ranges<const N: usize> = [[f64; 2]; N];

/// Equilibria are looked for this many times further out than the runs go. Beyond the last they would squeeze the
/// runs into a corner.
const REACHES: [f64; 3] = [1.5, 5.0, 16.0];
/// A population below this share of the other may be held down by it.
const RARE: f64 = 0.25;
/// Two populations with an Allee effect each have this many. More are taken for an endless row, as a pendulum has.
const MOST_FRAMED: usize = 9;
/// How many of an endless row are framed: the nearest, and one to either side.
const FRAMED_OF_A_ROW: usize = 3;
/// Room round what is framed, as a share of its range, to see the flow beyond it.
const MARGIN: f64 = 0.12;
/// A population's frame goes this share below zero, so that what lies on an axis is drawn whole.
const BELOW_ZERO: f64 = 0.035;
/// The ends move in steps of about this share of the range, so that the frame mostly holds still under a slider.
const STEP: f64 = 0.1;

pub fn width(range: [f64; 2]) -> f64 {
    range[1] - range[0]
}

pub fn holds<const N: usize>(ranges: &Ranges<N>, point: [f64; N]) -> bool {
    (0..N).all(|state| (ranges[state][0]..=ranges[state][1]).contains(&point[state]))
}

/// The largest difference in any state, as a share of that state's range.
pub fn distance<const N: usize>(ranges: &Ranges<N>, a: [f64; N], b: [f64; N]) -> f64 {
    largest((0..N).map(|state| (a[state] - b[state]) / width(ranges[state])))
}

/// A run that dies out may end just below zero, by no more than its error.
fn is_population([least, greatest]: [f64; 2]) -> bool {
    least >= -1e-6 * greatest
}

/// The ranges in which to look for equilibria.
fn around<const N: usize>(cover: &Ranges<N>, reach: f64) -> Ranges<N> {
    cover.map(|range| {
        let size = Some(largest(range)).filter(|&size| size > 0.0).unwrap_or(1.0) * reach;
        if is_population(range) && range[1] > 0.0 { [-BELOW_ZERO * size, size] } else { [-size, size] }
    })
}

/// A population that the other holds down shows nothing of its own scale, so it is also given the other's.
fn on_one_scale<const N: usize>(cover: &Ranges<N>) -> Option<Ranges<N>> {
    let greatest = largest(cover.map(|range| range[1]));
    let is_lopsided = cover.iter().any(|range| range[1] < RARE * greatest);
    (is_lopsided && cover.iter().all(|&range| is_population(range))).then(|| around(&[[0.0, greatest]; N], REACHES[2]))
}

fn with_margins(range: [f64; 2]) -> [f64; 2] {
    let from_zero = is_population(range);
    let [least, greatest] = if from_zero { [0.0, range[1]] } else { range };
    let span = [greatest - least, least.abs(), 1.0].into_iter().find(|&span| span > 0.0).unwrap_or(1.0);
    let step = (STEP * span).log2().floor().exp2();
    let top = ((greatest + MARGIN * span) / step).ceil() * step;
    let bottom = ((least - MARGIN * span) / step).floor() * step;
    [if from_zero && greatest > 0.0 { -BELOW_ZERO * top } else { bottom }, top]
}

/// `search` gives the isolated equilibria in some ranges.
pub fn framing<const N: usize>(cover: &Ranges<N>, mut search: impl FnMut(&Ranges<N>) -> Vec<[f64; N]>) -> Ranges<N> {
    let mut found: Vec<[f64; N]> = Vec::new();
    for ranges in REACHES.map(|reach| around(cover, reach)).into_iter().chain(on_one_scale(cover)) {
        let is_new = |point: &[f64; N]| found.iter().all(|&known| distance(&ranges, known, *point) > 1e-4);
        let new: Vec<[f64; N]> = search(&ranges).into_iter().filter(is_new).collect();
        found.extend(new);
    }
    let stays_positive = |state: usize| is_population(cover[state]) && cover[state][1] > 0.0;
    found.retain(|point| (0..N).all(|state| point[state] >= 0.0 || !stays_positive(state)));
    if found.len() > MOST_FRAMED {
        let middle = cover.map(|[from, to]| 0.5 * (from + to));
        sort_by_key(&mut found, |&point| distance(&around(cover, 1.0), point, middle));
        found.truncate(FRAMED_OF_A_ROW);
    }
    let mut framed = *cover;
    for point in found {
        for (range, value) in framed.iter_mut().zip(point) {
            *range = [range[0].min(value), range[1].max(value)];
        }
    }
    framed.map(with_margins)
}
