//! The layout of a flow's frame, and tapes that run on it.

use super::Formulas;
use super::writing::group;
use crate::expression::{Graph, Id, Input, Node, Tape, ZERO, reads};

/// Where each input stands in a frame.
pub struct Places {
    pub states: usize,
    pub time: usize,
    pub sides: usize,
    pub noises: usize,
    pub constants: Vec<Id>,
    pub coefficients: usize,
}

impl Places {
    fn of_input(&self, input: Input) -> Option<usize> {
        match input {
            Input::Slot(group::STATE, state) => Some(state),
            Input::Slot(group::LOOKUP, lookup) => Some(self.states + lookup),
            Input::Time => Some(self.time),
            Input::Slot(group::SIDE, side) => Some(self.time + 1 + side),
            Input::Noise(noise) => Some(self.time + 1 + self.sides + noise),
            Input::Slot(group::STEP, _) => Some(self.first_constant() - 1),
            Input::Slot(group::COEFFICIENT, index) => Some(self.first_constant() + self.constants.len() + index),
            Input::Slot(_, place) => Some(self.frame_length() + place),
            _ => None,
        }
    }

    fn of_node(&self, graph: &Graph, id: Id) -> Option<usize> {
        match graph.node(id) {
            Node::Input(input) if !matches!(input, Input::Parameter(_)) => self.of_input(input),
            _ => self.constants.binary_search(&id).ok().map(|index| self.first_constant() + index),
        }
    }

    fn first_constant(&self) -> usize {
        self.time + 2 + self.sides + self.noises
    }

    pub fn frame_length(&self) -> usize {
        self.first_constant() + self.constants.len() + self.coefficients
    }

    pub fn tape(&self, graph: &Graph, roots: &[Id]) -> Tape {
        Tape::with_leaves(graph, roots, &|id| self.of_node(graph, id))
    }

    pub fn formulas(&self, graph: &Graph, slots: &[Id]) -> Formulas {
        let mut graph = graph.clone();
        let slots = graph.replace(slots, &mut |graph, id| {
            self.of_node(graph, id).map(|place| graph.input(Input::Slot(group::PLACE, place)))
        });
        Formulas { graph, slots }
    }

    /// The place of an input that changes within a step.
    fn of_moving(&self, input: Input) -> Option<usize> {
        self.of_input(input).filter(|&place| place <= self.time)
    }

    pub fn moving_in(&self, graph: &Graph, roots: &[Id]) -> Vec<usize> {
        graph.inputs(roots).into_iter().filter_map(|input| self.of_moving(input)).collect()
    }

    pub fn rate_of(&self, graph: &mut Graph, quantity: Id) -> Id {
        graph.tangents(&[quantity], &mut |graph, input| {
            self.of_moving(input).map_or(ZERO, |place| graph.input(Input::Slot(group::RATE, place)))
        })[0]
    }
}

/// The largest parts of `roots` that read parameters and nothing else, ascending.
pub fn constants_in(graph: &Graph, roots: &[Id]) -> Vec<Id> {
    let is_constant = |id: Id| graph.reads(id) == reads::PARAMETER;
    graph.cone_where(roots, |id| !is_constant(id)).into_iter().filter(|&id| is_constant(id)).collect()
}
