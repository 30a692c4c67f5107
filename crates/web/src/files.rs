//! Files that users open.

use wasm_bindgen::prelude::*;

/// An XPPAUT file's text as a model's text.
#[wasm_bindgen(js_name = translateXpp)]
pub fn translate_xpp(text: &str) -> Result<String, JsValue> {
    hopflab_core::xpp::translate(text).map_err(|error| serde_wasm_bindgen::to_value(&error).unwrap_or_else(Into::into))
}
