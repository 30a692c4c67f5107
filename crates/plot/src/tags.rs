//! The words beside markers. Each takes the first corner of its marker that is inside the frame and still free.
//! Failing that it stands a row or two further off, with a line to its marker.

use crate::axes::Frame;
use crate::figure::{Colour, Layer};
use crate::pen::{Align, Drawn, Pen, Point};
use plotters::prelude::DrawingBackend;

/// Between a marker's centre and its words, in pixels.
const GAP: f64 = 6.0;
/// The veil behind the words lets what it covers show faintly.
const VEIL_OPACITY: u32 = 0xc0;

/// A rectangle's top left and bottom right corners.
type Place = (Point, Point);

fn overlap((a_from, a_to): Place, (b_from, b_to): Place) -> bool {
    a_from.0 < b_to.0 && b_from.0 < a_to.0 && a_from.1 < b_to.1 && b_from.1 < a_to.1
}

/// How far the middle of each row of words is below its marker, in font sizes.
const ROWS: [f64; 6] = [-1.0, 1.0, -2.2, 2.2, -3.4, 3.4];

/// Above and to the left comes first, where a branch that opens to the right leaves room.
fn places((x, y): Point, width: f64, em: f64) -> Vec<Place> {
    let place = |left: f64, middle: f64| ((left - 2.0, middle - 0.6 * em), (left + width + 2.0, middle + 0.55 * em));
    (0..2 * ROWS.len()).map(|index| place([x - width - GAP, x + GAP][index % 2], y + ROWS[index / 2] * em)).collect()
}

pub fn draw<B: DrawingBackend, N: AsRef<[f64]>>(pen: &mut Pen<B>, frame: &Frame, layers: &[Layer<N>]) -> Drawn<B> {
    let mut tags: Vec<(Point, &str)> = Vec::new();
    for layer in layers {
        let Some(text) = layer.tag.as_deref() else { continue };
        let points = frame.places(layer.x.as_ref(), layer.y.as_ref()).into_iter();
        tags.extend(points.filter(|&point| frame.holds(point)).map(|point| (point, text)));
    }
    let em = pen.theme.size;
    // Words beside another marker would be taken for its own.
    let marker = |&((x, y), _): &(Point, &str)| ((x - 2.0 * GAP, y - em), (x + 2.0 * GAP, y + em));
    let mut taken: Vec<Place> = tags.iter().map(marker).collect();
    let veil = Colour(pen.theme.background.0 & !0xff | VEIL_OPACITY);
    for (own, (point, text)) in tags.into_iter().enumerate() {
        let places = places(point, (pen.measure)(text), em);
        let inside = || places.iter().copied().filter(|place| frame.holds(place.0) && frame.holds(place.1));
        let free = inside().find(|&place| (0..taken.len()).all(|other| other == own || !overlap(place, taken[other])));
        let (from, to) = free.or_else(|| inside().next()).unwrap_or(places[1]);
        let nearest = (point.0.max(from.0).min(to.0), point.1.max(from.1).min(to.1));
        let gap = nearest.1 - point.1;
        if gap.abs() > em {
            pen.line(&[(point.0, point.1 + GAP.copysign(gap)), nearest], pen.theme.ink, 1.0)?;
        }
        pen.rectangle(from, to, veil)?;
        pen.text(text, (from.0 + 2.0, from.1 + 0.6 * em), Align::Left, pen.theme.ink)?;
        taken.push((from, to));
    }
    Ok(())
}
