//! Draws the page's figures, on a canvas or as SVG. www/plot/paint.ts writes the descriptions.

mod canvas;

use canvas::Canvas;
use hopflab_plot::{Figure, UNITS_PER_PIXEL};
use js_sys::Float64Array;
use serde::{Deserialize, Deserializer};
use wasm_bindgen::prelude::*;
use web_sys::{CanvasRenderingContext2d, HtmlCanvasElement};

/// An array copied in one go. serde would fetch it from JavaScript a number at a time.
struct Numbers(Vec<f64>);

impl<'de> Deserialize<'de> for Numbers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let array: JsValue = serde_wasm_bindgen::preserve::deserialize(deserializer)?;
        Ok(Numbers(array.dyn_into().unwrap_or_else(|list| Float64Array::new(&list)).to_vec()))
    }
}

impl AsRef<[f64]> for Numbers {
    fn as_ref(&self) -> &[f64] {
        &self.0
    }
}

fn context_of(canvas: &HtmlCanvasElement) -> Result<CanvasRenderingContext2d, JsValue> {
    Ok(canvas
        .get_context("2d")?
        .ok_or_else(|| JsError::new("This browser gave no canvas to draw on."))?
        .unchecked_into())
}

/// Gives the context the figure's font, in which text is then both measured and drawn.
fn ruler(context: CanvasRenderingContext2d, figure: &Figure<Numbers>) -> impl Fn(&str) -> f64 + use<> {
    context.set_font(&format!("normal {}px {}", figure.theme.size * UNITS_PER_PIXEL, figure.theme.font));
    move |text| context.measure_text(text).map_or(0.0, |metrics| metrics.width() / UNITS_PER_PIXEL)
}

/// Fills the canvas with the figure, at whatever density the canvas has, and returns the data's frame.
#[wasm_bindgen(js_name = drawFigure)]
pub fn draw_figure(canvas: HtmlCanvasElement, figure: JsValue) -> Result<JsValue, JsValue> {
    let figure: Figure<Numbers> = serde_wasm_bindgen::from_value(figure)?;
    let context = context_of(&canvas)?;
    let scale = |device: u32, pixels: f64| f64::from(device) / (pixels * UNITS_PER_PIXEL);
    context.set_transform(
        scale(canvas.width(), figure.width),
        0.0,
        0.0,
        scale(canvas.height(), figure.height),
        0.0,
        0.0,
    )?;
    let backend = Canvas::new(context.clone(), (canvas.width(), canvas.height()));
    let frame = hopflab_plot::draw(backend, &figure, &ruler(context, &figure)).map_err(|error| JsError::new(&error))?;
    Ok(serde_wasm_bindgen::to_value(&frame)?)
}

/// The figure as an SVG document. The canvas only measures text.
#[wasm_bindgen(js_name = figureToSvg)]
pub fn figure_to_svg(canvas: &HtmlCanvasElement, figure: JsValue) -> Result<String, JsValue> {
    let figure: Figure<Numbers> = serde_wasm_bindgen::from_value(figure)?;
    Ok(hopflab_plot::to_svg(&figure, &ruler(context_of(canvas)?, &figure)).map_err(|error| JsError::new(&error))?)
}
