//! Periodic orbits.

use super::{Call, answer, read};
use hopflab_core::views;

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "cycles" => |model, options| answer(model.cycles(&read(options)?)),
        "orbit" => |model, options| answer(model.orbit(&read(options)?)),
        "cycleCurve" => |model, options| answer(model.cycle_curve(&read(options)?)),
        "behaviour" => |model, options| answer(views::behaviour(model, &read(options)?)),
        _ => return None,
    })
}
