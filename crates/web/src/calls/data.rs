//! Fits.

use super::{Call, answer, read};
use hopflab_core::views::data::{Search, fit_slice, residuals};
use serde::Deserialize;

#[derive(Deserialize)]
struct Resumed {
    search: Option<Search>,
}

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "fit" => |model, options| answer(model.fit(&read(options)?)),
        "fitSlice" => |model, options| {
            answer(fit_slice(model, &read(options)?, read::<Resumed>(options)?.search.unwrap_or_default()))
        },
        "residuals" => |model, options| answer(residuals(model, &read(options)?)),
        _ => return None,
    })
}
