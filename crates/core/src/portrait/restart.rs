//! Runs from other starts than the text's. The starts become further parameters, so one compiled model serves all.

use super::{Picture, picture};
use crate::cache::Cache;
use crate::equations::{Equations, Parameter};
use crate::error::{Error, Result};
use crate::expression::{Id, Input};
use crate::model::Model;
use crate::observe::detail::series;
use crate::observe::simulation::Trajectory;
use crate::options::{Options, Values};
use std::sync::{Arc, OnceLock};

/// Starts may have been picked on several pairs of axes.
const AXES_KEPT: usize = 6;

/// No name in a model's text has a colon, so these cannot clash with one.
const DIRECTION: &str = ":direction";

fn start_name(state: &str) -> String {
    format!("start:{state}")
}

fn add_parameter(equations: &mut Equations, name: String, value: f64) -> Id {
    equations.parameters.push(Parameter { name, value, min: value, max: value, integer: false });
    equations.graph.input(Input::Parameter(equations.parameters.len() - 1))
}

fn free_start(equations: &mut Equations, state: usize) {
    let start = add_parameter(equations, start_name(&equations.signals[state].name), 0.0);
    equations.signals[state].history = Some(start);
    equations.signals[state].initial = Some(start);
}

/// The models derived from one, which are kept with it.
struct Derived {
    /// By the states whose starts are parameters.
    restartable: Cache<Vec<usize>, Model>,
    reversible: OnceLock<Model>,
}

fn derived(model: &Model) -> Result<Arc<Derived>> {
    let system = model.system(&model.parameter_values(&Options::new())?, 0)?;
    Ok(system.attached(|| Derived { restartable: Cache::new(AXES_KEPT), reversible: OnceLock::new() }))
}

fn restartable(model: &Model, states: Vec<usize>) -> Result<Arc<Model>> {
    derived(model)?.restartable.get(states, |states| {
        let mut equations = model.equations().clone();
        states.iter().for_each(|&state| free_start(&mut equations, state));
        Ok(model.with_equations(equations))
    })
}

/// The bare flow, without events or noise. After the model's parameters come each state's start, then time's direction.
pub fn reversible(model: &Model) -> Result<Model> {
    let make = || {
        let mut equations = model.equations().clone();
        equations.events.clear();
        equations.noises.clear();
        equations.outputs.truncate(equations.signals.len());
        (0..equations.signals.len()).for_each(|state| free_start(&mut equations, state));
        let direction = add_parameter(&mut equations, DIRECTION.into(), 1.0);
        for signal in &mut equations.signals {
            signal.right = equations.graph.multiply(direction, signal.right);
            signal.noisy = None;
        }
        model.with_equations(equations)
    };
    Ok(derived(model)?.reversible.get_or_init(make).clone())
}

/// As `series`, but the states named in `start` begin at those values.
pub fn run_from(model: &Model, start: &Values, options: &Options) -> Result<Trajectory> {
    if picture(model) == Picture::Past {
        return Err(Error::new("A model with a delay or a memory starts from a history, and not from a point."));
    }
    let signals = &model.equations().signals;
    let index = |name: &String| {
        let state = signals.iter().position(|signal| signal.name == *name);
        state.ok_or_else(|| Error::new(format!("`{name}` is not a state of this model, so no run can start from it.")))
    };
    let restartable = restartable(model, start.keys().map(index).collect::<Result<_>>()?)?;
    let started = start.iter().fold(options.clone(), |options, (name, &value)| options.set(&start_name(name), value));
    series(&restartable, &started)
}
