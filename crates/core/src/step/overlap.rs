//! A step that is longer than a delay reads its own polynomials, so it is repeated on them until they settle.

use super::board::Board;
use super::lane::Lane;
use super::method::Method;
use crate::past::history::Segment;
use crate::past::polynomial::{Quintic, at};

const MOST_PASSES: usize = 8;
/// The polynomials have settled when a pass changes them by less than this share of the error allowed.
const SETTLED: f64 = 0.3;
/// The square of the error that a try is given if they do not.
const UNSETTLED_ERROR: f64 = 100.0;
/// Beside a jump a short step may fail too, with an error above this, and that says nothing of later ones.
const JUMP_ERROR: f64 = 1e4;

/// How far one polynomial is from another.
fn distance(a: &Quintic, b: &Quintic) -> f64 {
    (at(a, 0.5) - at(b, 0.5)).abs() + (at(a, 1.0) - at(b, 1.0)).abs()
}

pub fn iterate<const L: usize>(
    method: &mut dyn Method<L>,
    board: &mut Board<L>,
    lanes: &mut [Lane; L],
    overlapping: [bool; L],
) {
    let indices = || (0..L).filter(|&index| overlapping[index]);
    let (mut is_open, mut has_settled) = (overlapping, [false; L]);
    let mut last_changes = [f64::INFINITY; L];
    for index in indices() {
        let segment = Segment::new(board.time[index], lanes[index].control.target);
        lanes[index].history.push(segment, board.records(index));
    }
    for _ in 0..MOST_PASSES {
        method.attempt(board, lanes);
        // A lane that has settled keeps what it read, so further passes for other lanes leave it as it is.
        for index in 0..L {
            if !is_open[index] {
                continue;
            }
            let history = &mut lanes[index].history;
            let first = history.quintics.len() - history.width;
            let change = |(&slot, old): (&usize, &Quintic)| {
                let allowed = board.accuracy.allowed_in(index, slot, board.start[slot][index], board.end[slot][index]);
                distance(&board.curve(slot, index), old) / allowed
            };
            let change: f64 = board.flow.records.iter().zip(&history.quintics[first..]).map(change).sum();
            has_settled[index] = change < SETTLED;
            is_open[index] = (SETTLED..last_changes[index]).contains(&change);
            last_changes[index] = change;
            if is_open[index] {
                history.quintics[first..].iter_mut().zip(board.records(index)).for_each(|(old, new)| *old = new);
            }
            lanes[index].work.extra += 2;
        }
        if !is_open.contains(&true) {
            break;
        }
    }
    for index in indices() {
        lanes[index].history.pop();
        if !has_settled[index] && lanes[index].noise.is_none() {
            board.errors[index] = board.errors[index].max(UNSETTLED_ERROR);
            if board.errors[index] < JUMP_ERROR {
                lanes[index].control.ceiling = 0.5 * board.step[index];
            }
        }
    }
}
