//! Runs, scans and exponents.

use super::{Call, answer, model, plain, read, thrown};
use hopflab_core::{Trajectory, views};
use js_sys::{Float64Array, Reflect};
use serde_wasm_bindgen::from_value;
use wasm_bindgen::prelude::*;

/// Long series go over as typed arrays, in one copy each.
pub(super) fn trajectory(mut trajectory: Trajectory) -> Result<JsValue, JsValue> {
    let (times, series) = (std::mem::take(&mut trajectory.t), std::mem::take(&mut trajectory.values));
    let result = plain(&trajectory)?;
    let values = Reflect::get(&result, &"values".into())?;
    Reflect::set(&result, &"t".into(), &Float64Array::from(&times[..]))?;
    for (name, series) in series {
        Reflect::set(&values, &name.into(), &Float64Array::from(&series[..]))?;
    }
    Ok(result)
}

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "simulate" => |model, options| trajectory(model.simulate(&read(options)?).map_err(thrown)?),
        "series" => |model, options| trajectory(views::runs::series(model, &read(options)?).map_err(thrown)?),
        "spectrum" => |model, options| answer(views::runs::spectrum(model, &read(options)?)),
        "ensemble" => |model, options| answer(model.ensemble(&read(options)?)),
        "scan" => |model, options| answer(model.scan(&read(options)?)),
        "lyapunovExponents" => |model, options| answer(model.lyapunov_exponents(&read(options)?)),
        _ => return None,
    })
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
