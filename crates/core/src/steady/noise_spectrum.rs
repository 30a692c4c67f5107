//! The power spectrum that the linearised model predicts at a stable equilibrium.
//!
//! White noises enter the rates with the weights G. An output that reads the signals as C then answers each noise
//! with H(ω) = C(iω)·Δ(iω)⁻¹·G, and its one-sided density at the frequency f = ω/2π is 2·Σ|H|².

use crate::error::{Error, Result};
use crate::expression::{Id, Input, Tape, ZERO};
use crate::model::Model;
use crate::numerics::{C64, imaginary, real};
use crate::options::{Options, required};
use crate::steady::Steady;
use crate::steady::equilibrium::described;
use crate::steady::search::{Guess, equilibrium_near};
use std::f64::consts::TAU;

/// The equilibrium in the model's own equations, as noise need not conserve what they do.
fn in_own_system(model: &Model, steady: &Steady) -> Result<Steady> {
    let system = model.system(steady.parameters(), 0)?;
    let own = |values: &[f64]| [&values[..system.outer()], &values[steady.system.outer()..]].concat();
    Steady::with_sizes(&system, steady.parameters(), &own(&steady.signals), own(&steady.sizes).into())
}

/// For each noise, its weight in each signal's right-hand side.
fn noise_weights(steady: &Steady) -> Vec<Vec<C64>> {
    let (system, mut graph) = (&steady.system, steady.system.equations.graph.clone());
    let rights: Vec<Id> = system.equations.signals.iter().map(|signal| signal.noisy.unwrap_or(ZERO)).collect();
    let weights = |noise: usize| {
        let mut slopes = graph.derivatives(&rights, Input::Noise(noise));
        for slope in &mut slopes {
            *slope = graph.substitute(*slope, &|input| matches!(input, Input::Noise(_)).then_some(ZERO));
        }
        Tape::new(&graph, &slopes, &|input| system.place(input)).evaluate(&steady.point).into_iter().map(real).collect()
    };
    (0..system.equations.noises.len()).map(weights).collect()
}

/// The density of `variable` at each frequency of `values`, in cycles for each unit of time. Its integral over the
/// positive frequencies (for a map, up to ½) is the variance.
pub fn predicted_spectrum(model: &Model, options: &Options) -> Result<Vec<f64>> {
    let (guess, frequencies) = (Guess::read(model, options)?, required(&options.values, "values")?);
    let output = model.variable(options)?;
    if model.equations().noises.is_empty() {
        return Err(Error::new("This model has no noise, so its linearisation predicts no spectrum."));
    }
    let steady = equilibrium_near(model, &guess)?;
    if !described(model, &steady, 1)?.stable {
        return Err(Error::new("The equilibrium is not stable, so its linearisation predicts no spectrum."));
    }
    let steady = in_own_system(model, &steady)?;
    let weights = noise_weights(&steady);
    let density = |frequency: &f64| {
        let lambda = imaginary(TAU * frequency);
        let [matrix, _] = steady.characteristic_matrix(lambda);
        let Some(solver) = steady.factor(&matrix) else { return f64::NAN };
        let power = |weights: &Vec<C64>| steady.output_swings(&solver.solve(weights), lambda)[output].norm_sqr();
        2.0 * weights.iter().map(power).sum::<f64>()
    };
    Ok(frequencies.iter().map(density).collect())
}
