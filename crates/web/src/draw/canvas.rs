//! A plotters backend on a 2D canvas, made for figures that are redrawn at every move of a slider.
//!
//! plotters-canvas sets the colour, the width and the font for every mark, each as a string for the browser to parse,
//! and that costs more than the marks do. This one sets each only when it changes.

use plotters_backend::text_anchor::HPos;
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontTransform,
};
use std::convert::Infallible;
use std::f64::consts::{FRAC_PI_2, TAU};
use web_sys::CanvasRenderingContext2d;

/// A browser fills a stroke's outline at a cost that grows with the square of its length where it crosses itself or
/// runs up and down. Strokes of about this many points are two to three times as fast, in all, as one long one.
/// Shorter lines, such as dashes and a field's arrows, are gathered into strokes of that length too.
const STROKE_POINTS: usize = 48;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;
type Paint = ((u8, u8, u8), f64);

/// Text is set in the font that the context already has, and is centred vertically.
pub struct Canvas {
    context: CanvasRenderingContext2d,
    size: (u32, u32),
    fill: Option<Paint>,
    stroke: Option<Paint>,
    width: Option<u32>,
    align: Option<&'static str>,
    /// The points of the lines that have been traced and not yet stroked.
    unstroked: usize,
}

/// Notes the value, and says whether it is new.
fn changes<T: PartialEq + Copy>(known: &mut Option<T>, value: T) -> bool {
    known.replace(value) != Some(value)
}

fn css(BackendColor { rgb: (red, green, blue), alpha }: BackendColor) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}{:02x}", (255.0 * alpha).round() as u8)
}

impl Canvas {
    pub fn new(context: CanvasRenderingContext2d, size: (u32, u32)) -> Self {
        context.set_text_baseline("middle");
        // A mitre would overshoot sharp peaks, and a round join costs more to fill at every point of a curve.
        context.set_line_join("bevel");
        Canvas { context, size, fill: None, stroke: None, width: None, align: None, unstroked: 0 }
    }

    fn finish_stroke(&mut self) {
        if std::mem::take(&mut self.unstroked) > 0 {
            self.context.stroke();
        }
    }

    fn fill_with(&mut self, colour: BackendColor) {
        self.finish_stroke();
        if changes(&mut self.fill, (colour.rgb, colour.alpha)) {
            self.context.set_fill_style_str(&css(colour));
        }
    }

    fn trace(&self, points: &[BackendCoord]) {
        if self.unstroked == 0 {
            self.context.begin_path();
        }
        let Some((&(x, y), rest)) = points.split_first() else { return };
        self.context.move_to(x.into(), y.into());
        rest.iter().for_each(|&(x, y)| self.context.line_to(x.into(), y.into()));
    }
}

/// Figures only ever fill their rectangles and circles.
impl DrawingBackend for Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        self.finish_stroke();
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_rect<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S, _fill: bool) -> Drawn {
        self.fill_with(style.color());
        self.context.fill_rect(from.0.into(), from.1.into(), (to.0 - from.0).into(), (to.1 - from.1).into());
        Ok(())
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, path: I, style: &S) -> Drawn {
        let colour = style.color();
        if changes(&mut self.stroke, (colour.rgb, colour.alpha)) {
            self.finish_stroke();
            self.context.set_stroke_style_str(&css(colour));
        }
        if changes(&mut self.width, style.stroke_width()) {
            self.finish_stroke();
            self.context.set_line_width(style.stroke_width().into());
        }
        let points: Vec<BackendCoord> = path.into_iter().collect();
        // Strokes that share a segment leave no notch at their joint, but translucent ones would show the overlap.
        let shared = if colour.alpha < 1.0 { 1 } else { 2 };
        for start in (0..points.len().saturating_sub(1)).step_by(STROKE_POINTS) {
            let part = &points[start..points.len().min(start + STROKE_POINTS + shared)];
            self.trace(part);
            self.unstroked += part.len();
            if self.unstroked >= STROKE_POINTS {
                self.finish_stroke();
            }
        }
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, corners: I, style: &S) -> Drawn {
        self.fill_with(style.color());
        self.trace(&corners.into_iter().collect::<Vec<_>>());
        self.context.fill();
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(&mut self, (x, y): BackendCoord, radius: u32, style: &S, _fill: bool) -> Drawn {
        self.fill_with(style.color());
        self.context.begin_path();
        // Only a negative radius is refused.
        self.context.arc(x.into(), y.into(), radius.into(), 0.0, TAU).ok();
        self.context.fill();
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> Drawn {
        self.fill_with(style.color());
        let align = match style.anchor().h_pos {
            HPos::Left => "left",
            HPos::Center => "center",
            HPos::Right => "right",
        };
        if changes(&mut self.align, align) {
            self.context.set_text_align(align);
        }
        // None of these calls fails on a number.
        if matches!(style.transform(), FontTransform::Rotate270) {
            self.context.save();
            self.context.rotate(-FRAC_PI_2).ok();
            self.context.fill_text(text, -f64::from(y), x.into()).ok();
            self.context.restore();
        } else {
            self.context.fill_text(text, x.into(), y.into()).ok();
        }
        Ok(())
    }
}
