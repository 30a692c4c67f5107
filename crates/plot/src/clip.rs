//! Cuts a polyline to the frame. plotters would move outside points onto the edge, and so draw lines that are not there.

use crate::axes::Frame;
use crate::pen::Point;

/// Steps shorter than this many pixels are merged, which keeps long runs cheap to draw.
const SHORTEST_STEP: f64 = 0.75;

/// A point this close, in the screen's own pixels, to the chord between its neighbours is left out. Each costs a
/// browser time to draw.
const FLATNESS: f64 = 0.25;
/// Douglas and Peucker's method can take time in the square of a line's length, so it is given this much at a time.
const STRETCH: usize = 64;

/// Adds the points of a stretch, after its first, that the line needs to stay within `flatness` of them all.
fn add_needed(stretch: &[Point], flatness: f64, kept: &mut Vec<Point>) {
    let (first, last) = (stretch[0], stretch[stretch.len() - 1]);
    let (dx, dy) = (last.0 - first.0, last.1 - first.1);
    let scale = 1.0 / (dx * dx + dy * dy + f64::MIN_POSITIVE);
    let (mut furthest, mut widest) = (0, flatness * flatness);
    for (index, point) in stretch.iter().enumerate() {
        let (x, y) = (point.0 - first.0, point.1 - first.1);
        let along = (x * dx + y * dy) * scale;
        let share = if along > 1.0 {
            1.0
        } else if along > 0.0 {
            along
        } else {
            0.0
        };
        let (across, up) = (x - share * dx, y - share * dy);
        if across * across + up * up > widest {
            (furthest, widest) = (index, across * across + up * up);
        }
    }
    if furthest == 0 {
        return kept.push(last);
    }
    add_needed(&stretch[..=furthest], flatness, kept);
    add_needed(&stretch[furthest..], flatness, kept);
}

fn simplified(piece: &[Point], flatness: f64) -> Vec<Point> {
    let mut kept = vec![piece[0]];
    for start in (0..piece.len() - 1).step_by(STRETCH) {
        add_needed(&piece[start..piece.len().min(start + STRETCH + 1)], flatness, &mut kept);
    }
    kept
}

/// The visible pieces of a polyline, which NaN also breaks.
pub fn pieces(frame: &Frame, points: &[Point], density: f64) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    let mut previous = (f64::NAN, f64::NAN);
    let mut joined = false;
    for &point in points {
        if (point.0 - previous.0).abs() + (point.1 - previous.1).abs() < SHORTEST_STEP {
            continue;
        }
        let visible = segment(frame, previous, point);
        match (visible, pieces.last_mut()) {
            (Some((_, end)), Some(piece)) if joined => piece.push(end),
            (Some((start, end)), _) => pieces.push(vec![start, end]),
            (None, _) => {}
        }
        joined = visible.is_some() && frame.holds(point);
        previous = point;
    }
    pieces.iter().map(|piece| simplified(piece, FLATNESS / density)).collect()
}

/// Liang and Barsky's clipping of one segment.
fn segment(frame: &Frame, a: Point, b: Point) -> Option<(Point, Point)> {
    if frame.holds(a) && frame.holds(b) {
        return Some((a, b));
    }
    let (dx, dy) = (b.0 - a.0, b.1 - a.1);
    if dx.is_nan() || dy.is_nan() {
        return None;
    }
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    let edges = [(-dx, a.0 - frame.left), (dx, frame.right - a.0), (-dy, a.1 - frame.top), (dy, frame.bottom - a.1)];
    for (outward, room) in edges {
        if outward < 0.0 {
            enter = enter.max(room / outward);
        } else if outward > 0.0 {
            leave = leave.min(room / outward);
        } else if room < 0.0 {
            return None;
        }
    }
    let at = |share: f64| (a.0 + share * dx, a.1 + share * dy);
    (enter <= leave).then(|| (at(enter), at(leave)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: Frame =
        Frame { left: 0.0, top: 0.0, right: 10.0, bottom: 10.0, x: (0.0, 1.0), y: (0.0, 1.0), log: false };

    #[test]
    fn a_line_that_leaves_and_returns_is_cut_at_the_edge() {
        let line = [(0.0, 0.0), (4.0, 20.0), (8.0, 0.0)];
        assert_eq!(pieces(&FRAME, &line, 1.0), [[(0.0, 0.0), (2.0, 10.0)], [(6.0, 10.0), (8.0, 0.0)]]);
    }

    #[test]
    fn a_straight_stretch_keeps_only_its_ends_and_a_turn_back_stays() {
        let line = [(0.0, 0.0), (2.0, 2.05), (4.0, 4.0), (8.0, 8.0), (6.0, 6.0)];
        assert_eq!(pieces(&FRAME, &line, 1.0), [[(0.0, 0.0), (8.0, 8.0), (6.0, 6.0)]]);
    }

    #[test]
    fn nan_breaks_a_line() {
        let line = [(0.0, 0.0), (2.0, 2.0), (3.0, f64::NAN), (4.0, 4.0), (6.0, 6.0)];
        assert_eq!(pieces(&FRAME, &line, 1.0), [[(0.0, 0.0), (2.0, 2.0)], [(4.0, 4.0), (6.0, 6.0)]]);
    }
}
