//! Draws each shape of layer inside the frame.

use crate::axes::Frame;
use crate::clip;
use crate::figure::{Colour, Layer, Shape};
use crate::pen::{Drawn, Pen, Point};
use crate::retrace::without_retracing;
use plotters::prelude::DrawingBackend;

/// A line this wide is quick to draw, and shows by its shade how often it has passed.
const HAIRLINE: f64 = 1.0;
const ARROW_LENGTH: f64 = 54.0;
/// A field's arrows are this many times as long as their lines are wide.
const FIELD_ARROW: f64 = 12.0;
/// The hole in a ring, as a share of its radius.
const HOLE: f64 = 0.6;

pub fn draw<B: DrawingBackend, N: AsRef<[f64]>>(pen: &mut Pen<B>, frame: &Frame, layer: &Layer<N>) -> Drawn<B> {
    let Layer { shape, colour, size, .. } = *layer;
    let mut points = frame.places(layer.x.as_ref(), layer.y.as_ref()).into_iter();
    match shape {
        Shape::Line | Shape::Dashed => {
            let pieces = clip::pieces(frame, points.as_slice(), pen.density);
            // The dashes of one lap would also fill the gaps of another.
            let pieces =
                if size > HAIRLINE || shape == Shape::Dashed { without_retracing(frame, pieces) } else { pieces };
            let stroke = if shape == Shape::Line { Pen::line } else { Pen::dashes };
            pieces.iter().try_for_each(|piece| stroke(pen, piece, colour, size))
        }
        Shape::Arrow => match (points.next(), points.next()) {
            (Some(from), Some(towards)) if frame.holds(from) => arrow(pen, from, towards, ARROW_LENGTH, colour, size),
            _ => Ok(()),
        },
        Shape::Field => {
            while let (Some(at), Some(towards)) = (points.next(), points.next()) {
                if frame.holds(at) {
                    field_arrow(pen, at, towards, colour, size)?;
                }
            }
            Ok(())
        }
        Shape::Band => match (points.next(), points.next()) {
            (Some(a), Some(b)) => pen.rectangle(frame.confine(a), frame.confine(b), colour),
            _ => Ok(()),
        },
        Shape::Area => {
            let mut outline: Vec<Point> = points.map(|point| frame.confine(point)).collect();
            let (Some(&first), Some(&last)) = (outline.first(), outline.last()) else { return Ok(()) };
            let zero = frame.confine(frame.place(0.0, 0.0)).1;
            outline.extend([(last.0, zero), (first.0, zero)]);
            pen.polygon(&outline, colour)
        }
        Shape::Region => {
            // What a logarithmic axis cannot place lies below all that it can.
            let corner = |(x, y): Point| frame.confine((x, if y.is_nan() { frame.bottom } else { y }));
            pen.polygon(&points.map(corner).collect::<Vec<_>>(), colour)
        }
        Shape::Cells => cells(pen, frame, layer),
        Shape::Specks => {
            // One speck a pixel is all that can be seen, and each costs a call into the backend.
            let columns = frame.right as usize + 2;
            let mut taken = vec![false; columns * (frame.bottom as usize + 2)];
            points
                .filter(|&point| frame.holds(point))
                .filter(|&(x, y)| !std::mem::replace(&mut taken[y as usize * columns + x as usize], true))
                .try_for_each(|(x, y)| pen.rectangle((x - size, y - size), (x + size, y + size), colour))
        }
        Shape::Disc | Shape::Ring | Shape::Half | Shape::Diamond | Shape::Cross => {
            points.filter(|&point| frame.holds(point)).try_for_each(|point| marker(pen, shape, point, colour, size))
        }
    }
}

pub fn marker<B: DrawingBackend>(pen: &mut Pen<B>, shape: Shape, (x, y): Point, colour: Colour, size: f64) -> Drawn<B> {
    let diamond = |reach: f64| [(x - reach, y), (x, y - reach), (x + reach, y), (x, y + reach)];
    match shape {
        Shape::Diamond => {
            pen.polygon(&diamond(size + 2.0), pen.theme.background)?;
            pen.polygon(&diamond(size), colour)
        }
        Shape::Cross => {
            pen.line(&[(x - size, y - size), (x + size, y + size)], colour, 0.5 * size)?;
            pen.line(&[(x - size, y + size), (x + size, y - size)], colour, 0.5 * size)
        }
        Shape::Ring => {
            pen.disc((x, y), size, colour)?;
            pen.disc((x, y), HOLE * size, pen.theme.background)
        }
        Shape::Half => {
            marker(pen, Shape::Ring, (x, y), colour, size)?;
            pen.rectangle((x - 0.7 * size, y - 0.65 * size), (x, y + 0.65 * size), colour)
        }
        _ => pen.disc((x, y), size, colour),
    }
}

/// One stroke for the shaft and both barbs, as a field has hundreds.
fn field_arrow<B: DrawingBackend>(pen: &mut Pen<B>, at: Point, towards: Point, colour: Colour, width: f64) -> Drawn<B> {
    let distance = (towards.0 - at.0).hypot(towards.1 - at.1);
    if !distance.is_normal() {
        return Ok(());
    }
    let scale = FIELD_ARROW * width.sqrt() / distance;
    let (dx, dy) = ((towards.0 - at.0) * scale, (towards.1 - at.1) * scale);
    let point = |along: f64, across: f64| (at.0 + along * dx - across * dy, at.1 + along * dy + across * dx);
    let tip = point(0.5, 0.0);
    pen.line(&[point(-0.5, 0.0), tip, point(0.2, 0.2), tip, point(0.2, -0.2)], colour, width)
}

pub fn arrow<B: DrawingBackend>(
    pen: &mut Pen<B>,
    from: Point,
    towards: Point,
    length: f64,
    colour: Colour,
    width: f64,
) -> Drawn<B> {
    let distance = (towards.0 - from.0).hypot(towards.1 - from.1);
    if !distance.is_normal() {
        return Ok(());
    }
    let (dx, dy) = ((towards.0 - from.0) / distance, (towards.1 - from.1) / distance);
    let at = |along: f64, across: f64| (from.0 + along * dx - across * dy, from.1 + along * dy + across * dx);
    pen.line(&[from, at(length - 7.0, 0.0)], colour, width)?;
    pen.polygon(&[at(length, 0.0), at(length - 9.0, 4.5), at(length - 9.0, -4.5)], colour)
}

fn cells<B: DrawingBackend, N: AsRef<[f64]>>(pen: &mut Pen<B>, frame: &Frame, layer: &Layer<N>) -> Drawn<B> {
    let (x, y) = (layer.x.as_ref(), layer.y.as_ref());
    let Some(cells) = layer.cells.as_ref().filter(|_| !x.is_empty()) else { return Ok(()) };
    let edge = |centres: &[f64], i: usize| (centres[i.saturating_sub(1)] + centres[i.min(centres.len() - 1)]) / 2.0;
    let corner = |i: usize, j: usize, overlap: f64| {
        let (x, y) = frame.place(edge(x, i), edge(y, j));
        frame.confine((x + overlap, y - overlap))
    };
    for (j, row) in cells.as_ref().chunks_exact(x.len()).take(y.len()).enumerate() {
        let mut i = 0;
        for run in row.chunk_by(|a, b| a == b) {
            if let Some(&shade) = layer.shades.get(run[0] as usize).filter(|_| run[0] >= 0.0) {
                // Later cells cover the overlap. Without it, smoothing leaves seams between them.
                pen.rectangle(corner(i, j, 0.0), corner(i + run.len(), j + 1, 1.0), shade)?;
            }
            i += run.len();
        }
    }
    Ok(())
}
