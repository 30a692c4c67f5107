//! The words beside markers. Each takes the first corner of its marker that is inside the frame and still free.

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

/// Above and to the left comes first, where a branch that opens to the right leaves room.
fn places((x, y): Point, width: f64, em: f64) -> [Place; 4] {
    let place = |left: f64, middle: f64| ((left - 2.0, middle - 0.6 * em), (left + width + 2.0, middle + 0.55 * em));
    let (before, after) = (x - width - GAP, x + GAP);
    [place(before, y - em), place(after, y - em), place(before, y + em), place(after, y + em)]
}

pub fn draw<B: DrawingBackend, N: AsRef<[f64]>>(pen: &mut Pen<B>, frame: &Frame, layers: &[Layer<N>]) -> Drawn<B> {
    let mut tags: Vec<(Point, &str)> = Vec::new();
    for layer in layers {
        let Some(text) = layer.tag.as_deref() else { continue };
        let points = frame.places(layer.x.as_ref(), layer.y.as_ref()).into_iter();
        tags.extend(points.filter(|&point| frame.holds(point)).map(|point| (point, text)));
    }
    let marker = |&((x, y), _): &(Point, &str)| ((x - 4.0, y - 4.0), (x + 4.0, y + 4.0));
    let mut taken: Vec<Place> = tags.iter().map(marker).collect();
    let veil = Colour(pen.theme.background.0 & !0xff | VEIL_OPACITY);
    for (point, text) in tags {
        let places = places(point, (pen.measure)(text), pen.theme.size);
        let inside = || places.into_iter().filter(|place| frame.holds(place.0) && frame.holds(place.1));
        let free = inside().find(|&place| taken.iter().all(|&other| !overlap(place, other)));
        let (from, to) = free.or_else(|| inside().next()).unwrap_or(places[1]);
        pen.rectangle(from, to, veil)?;
        pen.text(text, (from.0 + 2.0, from.1 + 0.6 * pen.theme.size), Align::Left, pen.theme.ink)?;
        taken.push((from, to));
    }
    Ok(())
}
