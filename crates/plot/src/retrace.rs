//! Leaves out the parts of a line that only go over it again, as a run does on its cycle. A browser takes as long over
//! each lap of a broad line as over the first.

use crate::axes::Frame;
use crate::pen::Point;

/// The pixels that a line has gone through.
struct Trodden {
    columns: usize,
    /// For each pixel, whether a segment before the last has.
    pixels: Vec<bool>,
    /// Those of the last segment, which the next begins in.
    last: Vec<usize>,
}

impl Trodden {
    /// Goes along a segment, and says whether any of it is new.
    fn tread(&mut self, from: Point, to: Point) -> bool {
        let (dx, dy) = (to.0 - from.0, to.1 - from.1);
        let strides = (dx.abs() + dy.abs()) as usize + 1;
        let (before, mut is_new) = (self.last.len(), false);
        for stride in 0..=strides {
            let share = stride as f64 / strides as f64;
            let pixel = (from.1 + share * dy) as usize * self.columns + (from.0 + share * dx) as usize;
            if self.pixels.get(pixel) == Some(&false) {
                self.last.push(pixel);
                is_new = true;
            }
        }
        self.last.drain(..before).for_each(|pixel| self.pixels[pixel] = true);
        is_new
    }
}

/// The parts of `pieces`, which lie in the frame, that reach a pixel where none has been.
pub fn without_retracing(frame: &Frame, pieces: Vec<Vec<Point>>) -> Vec<Vec<Point>> {
    if pieces.iter().all(|piece| piece.is_sorted_by(|a, b| a.0 <= b.0)) {
        return pieces;
    }
    let columns = frame.right as usize + 2;
    let mut trodden = Trodden { columns, pixels: vec![false; columns * (frame.bottom as usize + 2)], last: Vec::new() };
    let mut parts: Vec<Vec<Point>> = Vec::new();
    for piece in pieces {
        let mut is_joined = false;
        for pair in piece.windows(2) {
            let is_new = trodden.tread(pair[0], pair[1]);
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
