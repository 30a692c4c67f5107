//! Figures, on any plotters backend. A figure is plain data and knows nothing of the mathematics behind it.

mod axes;
mod clip;
mod figure;
mod layers;
mod legend;
mod pen;
mod retrace;
mod tags;

pub use axes::Frame;
pub use figure::{Axis, Colour, Figure, Layer, Shape, Theme};
pub use pen::{Measure, UNITS_PER_PIXEL};

use pen::{Drawn, Pen};
use plotters::prelude::{DrawingBackend, SVGBackend};

/// Draws on a backend whose units are `1 / UNITS_PER_PIXEL` of a pixel, and says where the data went.
pub fn draw<B: DrawingBackend, N: AsRef<[f64]>>(
    backend: B,
    figure: &Figure<N>,
    measure: Measure,
) -> Result<Frame, String> {
    draw_with(Pen::new(backend, figure, 1.0, measure), figure).map_err(|error| error.to_string())
}

/// The figure as an SVG document.
pub fn to_svg<N: AsRef<[f64]>>(figure: &Figure<N>, measure: Measure) -> Result<String, String> {
    // plotters' SVG backend divides font sizes by this, and its canvas backend does not.
    const FONT_SCALE: f64 = 1.24;
    let units = |pixels: f64| (pixels * UNITS_PER_PIXEL) as u32;
    let (width, height) = (units(figure.width), units(figure.height));
    let mut svg = String::new();
    let backend = SVGBackend::with_string(&mut svg, (width, height));
    draw_with(Pen::new(backend, figure, FONT_SCALE, measure), figure).map_err(|error| error.to_string())?;
    let in_units = format!(r#"width="{width}" height="{height}""#);
    let in_pixels = format!(r#"width="{}" height="{}" stroke-linejoin="round""#, figure.width, figure.height);
    Ok(svg.replacen(&in_units, &in_pixels, 1))
}

fn draw_with<B: DrawingBackend, N: AsRef<[f64]>>(mut pen: Pen<B>, figure: &Figure<N>) -> Drawn<B, Frame> {
    pen.rectangle((0.0, 0.0), (figure.width, figure.height), figure.theme.background)?;
    let legend = legend::lay_out(&pen, figure);
    let frame = Frame::fit(&pen, figure, legend.height);
    let (shading, marks): (Vec<_>, Vec<_>) = figure.layers.iter().partition(|layer| layer.shape.is_shading());
    for layer in shading {
        layers::draw(&mut pen, &frame, layer)?;
    }
    if !figure.bare {
        axes::draw(&mut pen, &frame, figure)?;
        legend.draw(&mut pen, frame.left)?;
    }
    for layer in marks {
        layers::draw(&mut pen, &frame, layer)?;
    }
    tags::draw(&mut pen, &frame, &figure.layers)?;
    pen.finish()?;
    Ok(frame)
}
