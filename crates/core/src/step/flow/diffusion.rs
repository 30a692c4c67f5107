//! What the noises add to a flow in continuous time.

use super::writing::group;
use crate::expression::{Binary, Graph, Id, Input, ZERO};

/// With g_k the rates' derivatives by the noises and G = Σ g_k·ΔW_k: G itself, and then Milstein's term
/// ½·(DG·G − h·Σ Dg_k·g_k), which leaves out the areas between different noises.
pub fn diffusion(graph: &mut Graph, noisy: &[Id], noises: usize) -> Vec<Id> {
    let along_itself = |graph: &mut Graph, field: &[Id]| {
        graph.tangents(field, &mut |_, input| match input {
            Input::Slot(group::STATE, state) => field.get(state).copied().unwrap_or(ZERO),
            _ => ZERO,
        })
    };
    let step = graph.input(Input::Slot(group::STEP, 0));
    let spread = graph.tangents(noisy, &mut |graph, input| match input {
        Input::Noise(_) => graph.input(input),
        _ => ZERO,
    });
    let mut terms = along_itself(graph, &spread);
    for noise in 0..noises {
        let column = graph.derivatives(noisy, Input::Noise(noise));
        for (term, drift) in terms.iter_mut().zip(along_itself(graph, &column)) {
            let mean = graph.multiply(step, drift);
            *term = graph.subtract(*term, mean);
        }
    }
    for term in &mut terms {
        // A square root has no slope at zero, but there its noise is gone too.
        let difference = graph.subtract(*term, *term);
        let (is_finite, half) = (graph.binary(Binary::Equal, difference, ZERO), graph.scale(0.5, *term));
        *term = graph.select(is_finite, half, ZERO);
    }
    [spread, terms].concat()
}

/// For each state, whether it has no noise of its own while its rate reads one that has, or reads the past.
pub fn smoothed(graph: &Graph, rates: &[Id], diffusion: &[Id]) -> Vec<bool> {
    let is_noisy = |state: usize| state < diffusion.len() / 2 && diffusion[state] != ZERO;
    let is_rough = |input: Input| match input {
        Input::Slot(group::STATE, state) => is_noisy(state),
        _ => matches!(input, Input::Slot(group::LOOKUP, _)),
    };
    (0..rates.len()).map(|state| !is_noisy(state) && graph.inputs(&[rates[state]]).into_iter().any(is_rough)).collect()
}
