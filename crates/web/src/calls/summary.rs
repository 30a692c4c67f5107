//! What a model does, as data.

use super::{Call, answer, plain, read};
use hopflab_core::views;

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "opening" => |model, _| plain(&views::opening(model)),
        "fate" => |model, options| answer(views::fate(model, &read(options)?)),
        "thresholds" => |model, options| answer(views::thresholds(model, &read(options)?)),
        "overview" => |model, options| answer(views::overview(model, &read(options)?)),
        "sketch" => |model, options| answer(views::sketch(model, &read(options)?)),
        "cycleSketch" => |model, options| answer(views::cycle_sketch(model, &read(options)?)),
        _ => return None,
    })
}
