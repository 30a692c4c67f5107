//! The states' histories before t = 0, to draw in front of a run.

use crate::error::{Error, Result};
use crate::expression::Tape;
use crate::model::Model;
use crate::numerics::spaced;
use crate::options::{Options, required};
use serde::Serialize;
use std::collections::BTreeMap;

/// The history takes a small part of the plot, so this is several for each pixel.
const SAMPLES: usize = 401;

#[derive(Clone, Debug, Serialize)]
pub struct Past {
    /// Ascending to 0, where the value is the limit from the left.
    pub t: Vec<f64>,
    /// The states that have a history in the time alone, which a density has not.
    pub values: BTreeMap<String, Vec<f64>>,
}

/// The histories over the last `duration` before the start.
pub fn past(model: &Model, options: &Options) -> Result<Past> {
    let mut inputs = model.parameter_values(options)?;
    let duration = *required(&options.duration, "duration")?;
    if duration <= 0.0 {
        return Err(Error::new("The length of a history must be positive."));
    }
    let equations = model.equations();
    let mut t = spaced(-duration, 0.0, SAMPLES);
    if equations.discrete {
        t.iter_mut().for_each(|n| *n = n.ceil() + 0.0);
        t.dedup();
    }
    let count = inputs.len();
    inputs.push(0.0);
    let mut values = BTreeMap::new();
    for (index, signal) in equations.signals[..equations.declared()].iter().enumerate() {
        let is_density = equations.densities.iter().any(|density| density.births == index);
        let Some(history) = signal.history.filter(|_| !is_density) else { continue };
        let tape = Tape::on_parameters(&equations.graph, &[history], count);
        let at = |&time: &f64| {
            inputs[count] = time;
            tape.evaluate(&inputs)[0]
        };
        values.insert(signal.name.clone(), t.iter().map(at).collect());
    }
    Ok(Past { t, values })
}
