//! The pictures of a first course.

use super::runs::trajectory;
use super::{Call, answer, plain, read, thrown};
use hopflab_core::Values;
use hopflab_core::views::phase;
use js_sys::{Float64Array, Reflect};
use serde::Deserialize;
use wasm_bindgen::prelude::*;

/// What `runFrom` takes besides the options of `simulate`.
#[derive(Deserialize)]
struct Start {
    point: Values,
}

/// Its paths go over as typed arrays, which are much quicker to make and to pass between threads.
fn plane(mut plane: phase::Plane) -> Result<JsValue, JsValue> {
    let [first, second] = &mut plane.nullclines;
    let paths = [first, second, &mut plane.field, &mut plane.stable, &mut plane.unstable].map(std::mem::take);
    let result = plain(&plane)?;
    let nullclines = Reflect::get(&result, &"nullclines".into())?;
    let places =
        [(&nullclines, "0"), (&nullclines, "1"), (&result, "field"), (&result, "stable"), (&result, "unstable")];
    for (path, (holder, key)) in paths.iter().zip(places) {
        let place = Reflect::get(holder, &key.into())?;
        Reflect::set(&place, &"x".into(), &Float64Array::from(&path.x[..]))?;
        Reflect::set(&place, &"y".into(), &Float64Array::from(&path.y[..]))?;
    }
    Ok(result)
}

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "picture" => |model, _| plain(&phase::picture(model)),
        "past" => |model, options| answer(phase::past(model, &read(options)?)),
        "phaseLine" => |model, options| answer(phase::phase_line(model, &read(options)?)),
        "phasePlane" => |model, options| plane(phase::phase_plane(model, &read(options)?).map_err(thrown)?),
        "runFrom" => |model, options| {
            let Start { point } = read(options)?;
            trajectory(phase::run_from(model, &point, &read(options)?).map_err(thrown)?)
        },
        _ => return None,
    })
}
