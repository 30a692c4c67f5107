//! A model's text.

use super::{Call, plain};
use hopflab_core::views;
use wasm_bindgen::prelude::*;

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "parameters" => |model, _| plain(&model.parameters()),
        "outline" => |model, _| plain(&views::outline(model)),
        "populations" => |model, _| plain(&model.populations()),
        "notes" => |model, _| plain(&model.notes()),
        _ => return None,
    })
}

/// The one call that takes a text which does not parse.
pub fn undefined_names(text: &str) -> Result<JsValue, JsValue> {
    plain(&views::typing::undefined_names(text))
}
