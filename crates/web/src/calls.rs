//! The engine's calls, by name. Models are known by their text, so JavaScript holds nothing that it must free.

use hopflab_core::{Model, Options, Trajectory, views};
use js_sys::{Float64Array, Object, Reflect};
use serde::Serialize;
use serde_wasm_bindgen::{Serializer, from_value};
use std::cell::RefCell;
use wasm_bindgen::prelude::*;

const MODELS_KEPT: usize = 16;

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

/// Long series go over as typed arrays, in one copy each.
fn trajectory(mut trajectory: Trajectory) -> Result<JsValue, JsValue> {
    let (times, series) = (std::mem::take(&mut trajectory.t), std::mem::take(&mut trajectory.values));
    let result = plain(&trajectory)?;
    let values = Reflect::get(&result, &"values".into())?;
    Reflect::set(&result, &"t".into(), &Float64Array::from(&times[..]))?;
    for (name, series) in series {
        Reflect::set(&values, &name.into(), &Float64Array::from(&series[..]))?;
    }
    Ok(result)
}

#[wasm_bindgen]
pub fn call(text: &str, name: &str, options: JsValue) -> Result<JsValue, JsValue> {
    let (model, options): (&Model, &Options) = (&model(text)?, &from_value(options)?);
    match name {
        "parameters" => plain(&model.parameters()),
        "simulate" => trajectory(model.simulate(options).map_err(thrown)?),
        "scan" => answer(model.scan(options)),
        "equilibrium" => answer(model.equilibrium(options)),
        "equilibria" => answer(model.equilibria(options)),
        "branch" => answer(model.bifurcations(options)),
        "lyapunovCoefficient" => answer(model.lyapunov_coefficient(options)),
        "constantPeriodDirection" => answer(model.constant_period_direction(options)),
        "lyapunovExponents" => answer(model.lyapunov_exponents(options)),
        "cycles" => answer(model.cycles(options)),
        "curve" => answer(model.curve(options)),
        "chart" => answer(model.chart(options)),
        "characteristic" => answer(views::characteristic(model, options)),
        "kernels" => answer(views::kernels(model, options)),
        "reduce" => answer(views::reduce(model, options)),
        "ageProfiles" => answer(views::age_profiles(model, options)),
        "outline" => plain(&views::outline(model)),
        "lag" => answer(views::lag(model, options)),
        "scales" => answer(views::scales(model, options)),
        "branches" => answer(views::branches(model, options)),
        "behaviour" => answer(views::behaviour(model, options)),
        "evaluations" => answer(views::evaluations(model, options)),
        _ => Err(JsError::new(&format!("There is no call `{name}`.")).into()),
    }
}

#[wasm_bindgen(js_name = imaginaryRoots)]
pub fn imaginary_roots(coefficients: &[f64]) -> Result<JsValue, JsValue> {
    answer(hopflab_core::imaginary_roots(coefficients))
}

/// Freed by the garbage collector, through wasm-bindgen's finaliser.
#[wasm_bindgen]
pub struct Run(hopflab_core::Run);

#[wasm_bindgen]
impl Run {
    #[wasm_bindgen(constructor)]
    pub fn new(text: &str, options: JsValue) -> Result<Run, JsValue> {
        Ok(Run(model(text)?.start(&from_value(options)?).map_err(thrown)?))
    }

    pub fn step(&mut self, dt: f64) -> Result<JsValue, JsValue> {
        answer(self.0.step(dt))
    }

    pub fn set(&mut self, params: JsValue) -> Result<(), JsValue> {
        self.0.set(&from_value(params)?).map_err(thrown)
    }
}
