//! Changes of sign that leave a model as it is, such as x → −x in x′ = r·x − x³.

use super::Sign;
use super::rates::{Rates, Variable};
use crate::equations::Equations;
use crate::expression::{Binary, Id, Input, Node, Tape, reads};
use crate::numerics::scattered;

/// With more states than this, only a change in the sign of all of them is tried.
const MOST_STATES: usize = 8;
/// The model is tried at these multiples of its starts, as it may be all but linear at any one.
const MULTIPLES: [f64; 4] = [1.0, 1e-3, 1e3, 1e9];
const STATES: u8 = reads::TAP | reads::DENSITY;
const ROUNDING: f64 = 1e-11;

/// Values for the variables, about that multiple of the starts.
fn point(rates: &Rates, multiple: f64, draw: usize) -> Vec<f64> {
    let value = |(index, variable): (usize, &Variable)| {
        let size = variable.state().map_or(1.0, |state| multiple * rates.sizes[state]);
        size * (0.3 + scattered(2 * index + draw))
    };
    rates.variables.iter().enumerate().map(value).collect()
}

/// Whether the right-hand sides of `set` at a·x + b·y are a times those at x plus b times those at y, and the others
/// stay. Only the states of `set` differ between the three points.
fn commutes(rates: &Rates, tape: &Tape, set: &dyn Fn(usize) -> bool, [a, b]: [f64; 2]) -> bool {
    MULTIPLES.iter().all(|&multiple| {
        let (x, other) = (point(rates, multiple, 0), point(rates, multiple, 1));
        let [at_x, at_y, mixed] = [[1.0, 0.0], [0.0, 1.0], [a, b]].map(|[a, b]| {
            let is_in_set = |index: usize| rates.variables[index].state().is_some_and(set);
            let value = |index: usize| if is_in_set(index) { a * x[index] + b * other[index] } else { x[index] };
            tape.evaluate(&(0..x.len()).map(value).collect::<Vec<f64>>())
        });
        (0..mixed.len()).all(|state| {
            let terms = if set(state) { [a * at_x[state], b * at_y[state]] } else { [at_x[state], 0.0] };
            let size = terms[0].abs() + terms[1].abs();
            !size.is_finite() || (mixed[state] - terms[0] - terms[1]).abs() <= ROUNDING * size
        })
    })
}

/// Whether some operation `op` in the right-hand sides reads a state in the operand that `pick` gives.
fn has_state_in(equations: &Equations, op: Binary, pick: fn(Id, Id) -> Id) -> bool {
    let graph = &equations.graph;
    let reads_state = |id: Id| matches!(graph.node(id), Node::Binary(own, a, b) if own == op && graph.reads(pick(a, b)) & STATES != 0);
    graph.cone(&equations.rights()).into_iter().any(reads_state)
}

/// Marks the populations whose sign some symmetry changes.
pub fn mark(equations: &Equations, rates: &Rates, signs: &mut [Sign]) {
    // A death rate that reads the states is crowding, which no right-hand side shows.
    if equations.densities.iter().any(|density| equations.graph.reads(density.death) & STATES != 0) {
        return;
    }
    let count = signs.len();
    let tape =
        Tape::new(&rates.graph, &rates.rights, &|input| if let Input::Slot(_, index) = input { index } else { 0 });
    // Each bit of a mask stands for one state.
    for mask in if count <= MOST_STATES { 1..1usize << count } else { 0..1 } {
        let set = |state: usize| count > MOST_STATES || mask >> state & 1 == 1;
        let members: Vec<usize> = (0..count).filter(|&state| set(state) && signs[state] == Sign::Population).collect();
        let commutes = |weights: [f64; 2]| commutes(rates, &tape, &set, weights);
        // Rates that depend only on shares, as β·S·I/N does, are the same for any multiple of the states, and −1 is
        // no more than one of those.
        let sign = match !members.is_empty() && commutes([-1.0, 0.0]) {
            true if commutes([1.0, 1.0]) => Sign::LinearPopulation,
            true if commutes([2.0, 0.0]) => continue,
            // Fixed whole powers are products by now. Any other is even only at some values of its exponent.
            true if has_state_in(equations, Binary::Power, |base, _| base) => continue,
            true if has_state_in(equations, Binary::Divide, |_, divisor| divisor) => Sign::EvenPopulation,
            true => Sign::Mirrored,
            false => continue,
        };
        members.into_iter().for_each(|state| signs[state] = sign);
    }
}
