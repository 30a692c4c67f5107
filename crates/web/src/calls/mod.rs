//! The engine's calls, by name. Models are known by their text, so JavaScript holds nothing that it must free.

mod data;
mod kernels;
mod language;
mod orbits;
mod pictures;
mod runs;
mod steady;
mod summary;

use hopflab_core::Model;
use js_sys::Object;
use serde::{Serialize, de::DeserializeOwned};
use serde_wasm_bindgen::{Serializer, from_value};
use std::cell::RefCell;
use wasm_bindgen::prelude::*;

const MODELS_KEPT: usize = 16;

/// Takes a model and the options. Each is a function of its own, so a browser compiles only those that are used.
type Call = fn(&Model, &JsValue) -> Result<JsValue, JsValue>;

thread_local! {
    /// The most recently used last.
    static MODELS: RefCell<Vec<Model>> = const { RefCell::new(Vec::new()) };
}

fn plain<T: Serialize>(value: &T) -> Result<JsValue, JsValue> {
    Ok(value.serialize(&Serializer::new().serialize_maps_as_objects(true))?)
}

/// An `Error`, with the place in the text if the fault has one.
fn thrown(error: hopflab_core::Error) -> JsValue {
    let place = plain(&error).ok().filter(|_| error.line > 0).unwrap_or_default();
    Object::assign(&js_sys::Error::new(&error.message), place.unchecked_ref()).into()
}

fn answer<T: Serialize>(result: Result<T, hopflab_core::Error>) -> Result<JsValue, JsValue> {
    plain(&result.map_err(thrown)?)
}

fn model(text: &str) -> Result<Model, JsValue> {
    let known = MODELS.with_borrow_mut(|models| {
        models.iter().rposition(|model| model.text() == text).map(|index| models.remove(index))
    });
    let model = known.map_or_else(|| Model::parse(text), Ok).map_err(thrown)?;
    MODELS.with_borrow_mut(|models| {
        models.drain(..models.len().saturating_sub(MODELS_KEPT - 1));
        models.push(model.clone());
    });
    Ok(model)
}

fn read<T: DeserializeOwned>(options: &JsValue) -> Result<T, JsValue> {
    Ok(from_value(options.clone())?)
}

#[wasm_bindgen]
pub fn call(text: &str, name: &str, options: JsValue) -> Result<JsValue, JsValue> {
    // This one is for texts that do not parse.
    if name == "undefinedNames" {
        return language::undefined_names(text);
    }
    let model = model(text)?;
    let areas = [
        runs::find,
        steady::find,
        orbits::find,
        kernels::find,
        language::find,
        data::find,
        pictures::find,
        summary::find,
    ];
    let call = areas.iter().find_map(|find| find(name));
    call.ok_or_else(|| JsError::new(&format!("There is no call `{name}`.")))?(&model, &options)
}

#[wasm_bindgen(js_name = imaginaryRoots)]
pub fn imaginary_roots(coefficients: &[f64]) -> Result<JsValue, JsValue> {
    answer(hopflab_core::imaginary_roots(coefficients))
}
