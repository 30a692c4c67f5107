//! The parts of a flow that may be pulses in time, although no search can find them beforehand: those in which the time
//! and a state meet inside a function, as in exp(−((t − x)/w)²). A state with a fixed rate counts as the time.

use super::writing::group;
use crate::expression::{Binary, Graph, Id, Input, Node, Unary, reads};

/// Those parts of `roots`, and all that is made of them. `rates` are the states'.
pub fn possible_pulses(graph: &Graph, roots: &[Id], rates: &[Id]) -> Vec<Id> {
    let is_clock = |state: usize| graph.reads(rates[state]) & reads::SLOT == 0;
    // Each list ascends, as a cone does.
    let (mut mixed, mut pulses): (Vec<Id>, Vec<Id>) = (Vec::new(), Vec::new());
    for id in graph.cone(roots) {
        let node = graph.node(id);
        let is_mixed = |id: Id| mixed.binary_search(&id).is_ok();
        let is_pulse = match node {
            Node::Unary(op, argument) => op != Unary::Negate && is_mixed(argument),
            Node::Binary(Binary::Divide, _, divisor) => is_mixed(divisor),
            Node::Binary(Binary::Power | Binary::Min | Binary::Max, a, b) => {
                is_mixed(a) || is_mixed(b) || reads_both(graph, id)
            }
            _ => false,
        };
        if is_pulse || node.operands().any(|operand| pulses.binary_search(&operand).is_ok()) {
            pulses.push(id);
        }
        let is_time = matches!(node, Node::Input(Input::Slot(group::STATE, state)) if is_clock(state));
        if is_time || reads_both(graph, id) || node.operands().any(is_mixed) {
            mixed.push(id);
        }
    }
    pulses
}

fn reads_both(graph: &Graph, id: Id) -> bool {
    graph.reads(id) & reads::TIME != 0 && graph.reads(id) & reads::SLOT != 0
}
