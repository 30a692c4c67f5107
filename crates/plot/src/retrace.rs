//! Leaves out the parts of a line that only go over it again, as a run does on its cycle. A browser takes as long over
//! each lap of a broad line as over the first.

use crate::axes::Frame;
use crate::pen::Point;

/// A line also counts as going through the pixels this close to it. Laps have their corners in different places, and
/// would otherwise each clip a few pixels of their own.
const SLACK: f64 = 0.2;

/// The pixels that a line has gone through.
struct Trodden {
    columns: usize,
    /// For each pixel, whether a segment before the last has.
    pixels: Vec<bool>,
    /// The last segment, which the next begins in, if it was drawn.
    last: Option<[Point; 2]>,
}

/// Visits points along a segment, a pixel apart at most, until `visit` gives true. Says whether it did.
#[inline(always)]
fn walk([from, to]: [Point; 2], mut visit: impl FnMut(f64, f64) -> bool) -> bool {
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    let strides = (dx.abs() + dy.abs()).floor() + 1.0;
    let mut stride = 0.0;
    while stride <= strides && !visit(from.0 + dx * stride / strides, from.1 + dy * stride / strides) {
        stride += 1.0;
    }
    stride <= strides
}

impl Trodden {
    /// Goes along a segment, and says whether any of it is new.
    fn tread(&mut self, segment: [Point; 2]) -> bool {
        let Trodden { columns, pixels, last } = self;
        let is_new = walk(segment, |x, y| pixels.get(y as usize * *columns + x as usize) == Some(&false));
        if let Some(before) = std::mem::replace(last, is_new.then_some(segment)) {
            walk(before, |x, y| {
                let (left, right) = ((x - SLACK) as usize, (x + SLACK) as usize);
                let (upper, lower) = ((y - SLACK) as usize * *columns, (y + SLACK) as usize * *columns);
                if lower + right < pixels.len() {
                    (pixels[upper + left], pixels[upper + right]) = (true, true);
                    (pixels[lower + left], pixels[lower + right]) = (true, true);
                }
                false
            });
        }
        is_new
    }
}

/// The parts of `pieces`, which lie in the frame, that reach a pixel where none has been.
pub fn without_retracing(frame: &Frame, pieces: Vec<Vec<Point>>) -> Vec<Vec<Point>> {
    if pieces.iter().all(|piece| piece.is_sorted_by(|a, b| a.0 <= b.0)) {
        return pieces;
    }
    let columns = frame.right as usize + 2;
    let mut trodden = Trodden { columns, pixels: vec![false; columns * (frame.bottom as usize + 2)], last: None };
    let mut parts: Vec<Vec<Point>> = Vec::new();
    for piece in pieces {
        let mut is_joined = false;
        for pair in piece.windows(2) {
            let is_new = trodden.tread([pair[0], pair[1]]);
            match parts.last_mut() {
                Some(part) if is_new && is_joined => part.push(pair[1]),
                _ if is_new => parts.push(pair.to_vec()),
                _ => {}
            }
            is_joined = is_new;
        }
    }
    parts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_lap_is_left_out_but_not_the_way_off_it() {
        let frame = Frame { left: 0.0, top: 0.0, right: 20.0, bottom: 20.0, x: (0.0, 1.0), y: (0.0, 1.0), log: false };
        let lap = [(2.5, 2.5), (9.5, 2.5), (9.5, 9.5), (2.5, 9.5)];
        let line = [&lap[..], &lap[..3], &[(15.5, 15.5)]].concat();
        let parts = without_retracing(&frame, vec![line]);
        assert_eq!(parts, [[&lap[..], &lap[..1]].concat(), vec![lap[2], (15.5, 15.5)]]);
    }
}
