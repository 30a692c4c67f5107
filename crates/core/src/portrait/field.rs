//! The right-hand side f of a model with `N` states and no past, and its exact Jacobian, at any point.

use crate::equations::Equations;
use crate::expression::{Input, LANES, ONE, Tape, ZERO};

/// Each halving of an interval doubles how much the values at its ends grow beside a pole, and shrinks them beside
/// a zero. This many tell the two apart, and leave the secant through the ends good to a hundredth of a pixel.
const HALVINGS: usize = 6;

pub struct Field<const N: usize> {
    values: Tape,
    /// Row by row.
    slopes: Tape,
    /// The state, then the parameters.
    inputs: Vec<f64>,
    scratch: Vec<[f64; 1]>,
}

impl<const N: usize> Field<N> {
    pub fn new(equations: &Equations, parameters: &[f64]) -> Self {
        let (rates, taps) = (equations.rights(), &equations.taps);
        let mut graph = equations.graph.clone();
        let mut slopes = vec![ZERO; N * N];
        for state in 0..N {
            let is_state = |input| matches!(input, Input::Tap(tap) if taps[tap].signal == state);
            let column = graph.tangents(&rates, &mut |_, input| if is_state(input) { ONE } else { ZERO });
            for (row, slope) in column.into_iter().enumerate() {
                slopes[row * N + state] = slope;
            }
        }
        let place = |input| match input {
            Input::Tap(tap) => taps[tap].signal,
            Input::Parameter(index) => N + index,
            _ => unreachable!("an autonomous rate reads only states and parameters"),
        };
        Field {
            values: Tape::new(&graph, &rates, &place),
            slopes: Tape::new(&graph, &slopes, &place),
            inputs: [&[0.0; N], parameters].concat(),
            scratch: Vec::new(),
        }
    }

    pub fn at(&mut self, point: [f64; N]) -> [f64; N] {
        let mut values = [0.0; N];
        self.inputs[..N].copy_from_slice(&point);
        self.values.evaluate_into(&self.inputs, &mut values, &mut self.scratch);
        values
    }

    /// As `at` for each point, several at a time.
    pub fn at_each(&self, points: &[[f64; N]]) -> Vec<[f64; N]> {
        let mut inputs: Vec<[f64; LANES]> = self.inputs.iter().map(|&input| [input; LANES]).collect();
        let mut outputs = [[0.0; LANES]; N];
        let mut scratch = Vec::new();
        let mut values = points.to_vec();
        for batch in values.chunks_mut(LANES) {
            for (lane, point) in batch.iter().enumerate() {
                (0..N).for_each(|state| inputs[state][lane] = point[state]);
            }
            self.values.run(&inputs, &mut outputs, &mut scratch);
            for (lane, value) in batch.iter_mut().enumerate() {
                (0..N).for_each(|state| value[state] = outputs[state][lane]);
            }
        }
        values
    }

    pub fn jacobian(&mut self, point: [f64; N]) -> [[f64; N]; N] {
        let mut slopes = [[0.0; N]; N];
        self.inputs[..N].copy_from_slice(&point);
        self.slopes.evaluate_into(&self.inputs, slopes.as_flattened_mut(), &mut self.scratch);
        slopes
    }

    /// What each component would be if none of its terms cancelled.
    pub fn magnitudes(&mut self, point: [f64; N]) -> Vec<f64> {
        self.inputs[..N].copy_from_slice(&point);
        self.values.magnitudes(&self.inputs)
    }
}

/// Where in [0, 1] each of some functions changes sign, given their values at the ends. `None` if it does so through
/// a pole. `values_at` takes a place for each of them.
#[inline(never)]
pub fn crossings(values_at: &mut dyn FnMut(&[f64]) -> Vec<f64>, ends: &[[f64; 2]]) -> Vec<Option<f64>> {
    let mut middles = vec![0.5; ends.len()];
    let mut brackets = ends.to_vec();
    let mut half = 0.5;
    for _ in 0..HALVINGS {
        half *= 0.5;
        for (index, value) in values_at(&middles).into_iter().enumerate() {
            let is_past = (value > 0.0) == (brackets[index][1] > 0.0);
            brackets[index][usize::from(is_past)] = value;
            middles[index] += if is_past { -half } else { half };
        }
    }
    let place = |index: usize| {
        let ([low, high], [first, last]) = (brackets[index], ends[index]);
        let is_bounded = (low - high).abs() <= 2.0 * (first - last).abs();
        is_bounded.then(|| middles[index] + half * (low + high) / (low - high))
    };
    (0..ends.len()).map(place).collect()
}
