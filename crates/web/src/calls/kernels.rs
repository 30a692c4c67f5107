//! Kernels and densities.

use super::{Call, answer, read};
use hopflab_core::views;

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "kernels" => |model, options| answer(views::kernels(model, &read(options)?)),
        "reduce" => |model, options| answer(views::reduce(model, &read(options)?)),
        "ageProfiles" => |model, options| answer(views::age_profiles(model, &read(options)?)),
        "evaluations" => |model, options| answer(views::evaluations(model, &read(options)?)),
        _ => return None,
    })
}
