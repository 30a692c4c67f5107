//! Strokes, fills and text in fractional pixels. plotters counts in whole units, which would make curves jagged.

use crate::figure::{Colour, Figure, Theme};
use plotters::element::{DashedPathElement, Drawable};
use plotters::prelude::{Color, DrawingBackend, FontDesc, FontFamily, FontStyle, FontTransform, RGBAColor, ShapeStyle};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters_backend::DrawingErrorKind;

pub const UNITS_PER_PIXEL: f64 = 8.0;
/// No eye makes out more of a curve than this density shows.
const FINEST: f64 = 2.5;

/// The width of a text in the theme's font, in pixels.
pub type Measure<'a> = &'a dyn Fn(&str) -> f64;
pub type Point = (f64, f64);
pub type Drawn<B, T = ()> = Result<T, DrawingErrorKind<<B as DrawingBackend>::ErrorType>>;

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Centre,
    Right,
    /// Centred, reading upwards.
    Upright,
}

pub struct Pen<'a, B> {
    backend: B,
    font_scale: f64,
    /// The backend's own pixels to each of the figure's.
    pub density: f64,
    pub theme: &'a Theme,
    pub measure: Measure<'a>,
}

fn units(pixels: f64) -> i32 {
    // WebAssembly has no instruction for `round`.
    (pixels * UNITS_PER_PIXEL).round_ties_even() as i32
}

fn place((x, y): Point) -> (i32, i32) {
    (units(x), units(y))
}

fn paint(colour: Colour) -> RGBAColor {
    let [red, green, blue, alpha] = colour.0.to_be_bytes();
    RGBAColor(red, green, blue, (f64::from(alpha) / 2.55).round() / 100.0)
}

fn stroke(colour: Colour, width: f64) -> ShapeStyle {
    paint(colour).stroke_width(units(width) as u32)
}

impl<'a, B: DrawingBackend> Pen<'a, B> {
    pub fn new<N>(backend: B, figure: &'a Figure<N>, font_scale: f64, measure: Measure<'a>) -> Self {
        let density = (f64::from(backend.get_size().0) / figure.width).min(FINEST);
        Pen { backend, font_scale, density, theme: &figure.theme, measure }
    }

    pub fn line(&mut self, points: &[Point], colour: Colour, width: f64) -> Drawn<B> {
        self.backend.draw_path(points.iter().copied().map(place), &stroke(colour, width))
    }

    pub fn dashes(&mut self, points: &[Point], colour: Colour, width: f64) -> Drawn<B> {
        let points = points.iter().copied().map(place);
        let (dash, gap) = (units(3.0 + 1.5 * width), units(2.5 + width));
        DashedPathElement::new(points.clone(), dash, gap, stroke(colour, width)).draw(points, &mut self.backend, (0, 0))
    }

    pub fn polygon(&mut self, points: &[Point], colour: Colour) -> Drawn<B> {
        self.backend.fill_polygon(points.iter().copied().map(place), &paint(colour))
    }

    pub fn rectangle(&mut self, a: Point, b: Point, colour: Colour) -> Drawn<B> {
        let (top_left, bottom_right) = ((a.0.min(b.0), a.1.min(b.1)), (a.0.max(b.0), a.1.max(b.1)));
        self.backend.draw_rect(place(top_left), place(bottom_right), &paint(colour), true)
    }

    pub fn disc(&mut self, centre: Point, radius: f64, colour: Colour) -> Drawn<B> {
        self.backend.draw_circle(place(centre), units(radius) as u32, &paint(colour), true)
    }

    pub fn text(&mut self, text: &str, at: Point, align: Align, colour: Colour) -> Drawn<B> {
        let size = self.theme.size * UNITS_PER_PIXEL * self.font_scale;
        let font = FontDesc::new(FontFamily::Name(&self.theme.font), size, FontStyle::Normal);
        let (anchor, turn) = match align {
            Align::Left => (HPos::Left, FontTransform::None),
            Align::Centre => (HPos::Center, FontTransform::None),
            Align::Right => (HPos::Right, FontTransform::None),
            Align::Upright => (HPos::Center, FontTransform::Rotate270),
        };
        let style = font.transform(turn).color(&paint(colour)).pos(Pos::new(anchor, VPos::Center));
        self.backend.draw_text(text, &style, place(at))
    }

    pub fn finish(mut self) -> Drawn<B> {
        self.backend.present()
    }
}
