//! The model's kernels, sampled for drawing.

use crate::error::Result;
use crate::model::Model;
use crate::model::kernel::Table;
use crate::model::kernel::shape::{moments, sampled, tables};
use crate::options::Options;
use serde::Serialize;
use std::sync::Arc;

/// A kernel whose text is longer is labelled by its kind alone.
const LONGEST_LABEL: usize = 40;

#[derive(Serialize)]
pub struct KernelView {
    label: String,
    s: Vec<f64>,
    weight: Vec<f64>,
    mass: f64,
    mean: f64,
    reducible: bool,
}

pub fn kernels(model: &Model, options: &Options) -> Result<Vec<KernelView>> {
    let view = |(tap, table, is_chain): (usize, Arc<Table>, bool)| {
        let (written, (s, weight)) = (&model.equations().taps[tap], sampled(&table));
        let name = written.text.split('(').next().unwrap_or_default();
        let label = format!(
            "{} through {}",
            model.equations().signals[written.signal].name,
            if written.text.len() > LONGEST_LABEL { name } else { &written.text }
        );
        let reducible = !is_chain && crate::reduction::memory_of(model, tap).is_some();
        KernelView { label, s, weight, mass: table.mass(), mean: moments(&table).0, reducible }
    };
    Ok(tables(model, &model.parameter_values(options)?)?.into_iter().map(view).collect())
}
