//! Picks the further points that a run needs where it turns between two samples, by Douglas and Peucker's method.

use crate::numerics::{extremes, larger, largest};

/// A line that misses a point by this share of the range is off by about half a pixel.
const VISIBLE: f64 = 2e-3;
/// No plot's range is narrower than this share of its values.
const NARROWEST: f64 = 2e-3;
/// A run that needs more is a blur in any case.
const MOST_ADDED: usize = 6000;

/// Besides the points that are `wanted`, those without which the line through some series would visibly miss one.
/// `None` if they are too many. The first point must be wanted.
pub fn needed(t: &[f64], series: &[Vec<f64>], wanted: &[bool]) -> Option<Vec<bool>> {
    let range = |series: &Vec<f64>| {
        let [least, greatest] = extremes(series.iter().copied());
        larger(greatest - least, NARROWEST * largest([least, greatest]))
    };
    let ranges: Vec<f64> = series.iter().map(range).collect();
    let (mut kept, mut from, mut added) = (wanted.to_vec(), 0, 0);
    while let Some(to) = (from + 1..kept.len()).find(|&index| kept[index]) {
        let (mut worst, mut widest) = (from, VISIBLE);
        for index in from + 1..to {
            let share = (t[index] - t[from]) / (t[to] - t[from]);
            for (series, range) in series.iter().zip(&ranges) {
                let miss = (series[from] + share * (series[to] - series[from]) - series[index]).abs() / range;
                if miss > widest {
                    (worst, widest) = (index, miss);
                }
            }
        }
        if worst == from {
            from = to;
        } else if added < MOST_ADDED {
            (kept[worst], added) = (true, added + 1);
        } else {
            return None;
        }
    }
    Some(kept)
}
