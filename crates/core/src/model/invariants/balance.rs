//! The sums of rows in which every term cancels, whatever the parameters.
//!
//! Gaussian elimination runs on the coefficients as expressions. Whether one is zero is read from its value at
//! *generic* parameters, which are near the model's own but share no coincidence with them.

use super::expansion::{Product, Sum};
use crate::equations::Parameter;
use crate::expression::{Graph, Id, Input, ONE, Tape, ZERO};
use crate::numerics::{scattered, with};
use std::collections::BTreeMap;

/// A value below this share of the terms that made it is their rounding error.
const CANCELLED: f64 = 1e-12;
/// Generic parameters lie within this share of the model's own.
const NUDGE: f64 = 0.05;
/// The operations that elimination may take, past which a model is taken to conserve nothing.
const WORK: usize = 300_000;

pub fn generic(parameters: &[Parameter]) -> Vec<f64> {
    let nudged = |(index, parameter): (usize, &Parameter)| {
        let Parameter { value, min, max, integer, .. } = *parameter;
        let size = if value == 0.0 { max - min } else { value.abs() };
        let inwards = if value > 0.5 * (min + max) { -1.0 } else { 1.0 };
        if integer { value } else { value + inwards * size * NUDGE * (0.2 + 0.8 * scattered(index)) }
    };
    parameters.iter().enumerate().map(nudged).collect()
}

/// An expression in the parameters, with its generic value and the size of the terms that made it.
#[derive(Clone, Copy)]
struct Entry {
    id: Id,
    value: f64,
    size: f64,
}

impl Entry {
    const ZERO: Entry = Entry { id: ZERO, value: 0.0, size: 0.0 };
    const ONE: Entry = Entry { id: ONE, value: 1.0, size: 1.0 };

    fn is_zero(&self) -> bool {
        self.value.abs() <= CANCELLED * self.size
    }
}

type Entries = BTreeMap<usize, Entry>;

/// What is left of a row by product, and the weights of the rows that were added up to give it.
struct Row {
    terms: Entries,
    weights: Entries,
}

/// `target` less `factor` times `source`.
fn subtract(graph: &mut Graph, target: &mut Entries, factor: Entry, source: &Entries) {
    for (&key, entry) in source {
        let old = target.remove(&key).unwrap_or(Entry::ZERO);
        let part = graph.multiply(factor.id, entry.id);
        let new = Entry {
            id: graph.subtract(old.id, part),
            value: old.value - factor.value * entry.value,
            size: old.size + factor.value.abs() * entry.size,
        };
        if !new.is_zero() {
            target.insert(key, new);
        }
    }
}

/// Each sum's terms that do not cancel, by the index of their product.
fn evaluated(graph: &Graph, sums: &[(usize, &Sum)], generic: &[f64]) -> Vec<(usize, Entries)> {
    let mut columns: BTreeMap<&Product, usize> = BTreeMap::new();
    let mut rows = Vec::new();
    for &(signal, sum) in sums {
        let ids: Vec<Id> = sum.values().copied().collect();
        let tape = Tape::on_parameters(graph, &ids, generic.len());
        let (values, sizes) = (tape.evaluate(generic), tape.magnitudes(generic));
        let mut terms = Entries::new();
        for (index, product) in sum.keys().enumerate() {
            let next = columns.len();
            let entry = Entry { id: ids[index], value: values[index], size: sizes[index] };
            if !entry.is_zero() {
                terms.insert(*columns.entry(product).or_insert(next), entry);
            }
        }
        rows.push((signal, terms));
    }
    rows
}

/// Drops the rows that hold a term which no other row has, as nothing can cancel it. Most models lose all.
fn peel(rows: &mut Vec<(usize, Entries)>) {
    loop {
        let mut holders: BTreeMap<usize, usize> = BTreeMap::new();
        for &column in rows.iter().flat_map(|row| row.1.keys()) {
            *holders.entry(column).or_default() += 1;
        }
        let before = rows.len();
        rows.retain(|(_, terms)| terms.iter().all(|(column, entry)| holders[column] > 1 && entry.value.is_finite()));
        if rows.len() == before {
            return;
        }
    }
}

/// A signal whose row is a combination of earlier ones, and the weights, 1 for its own, that add up to nothing.
pub struct Balance {
    pub signal: usize,
    pub weights: Vec<(usize, Id)>,
    /// What is in transit through the delays is part of the sum.
    pub has_stocks: bool,
}

/// The balances among `sums`, which come with their signals. No balance gives weight to another's signal.
pub fn balances(graph: &mut Graph, sums: &[(usize, &Sum)], generic: &[f64]) -> Vec<Balance> {
    let mut rows = evaluated(graph, sums, generic);
    peel(&mut rows);
    let (mut pivots, mut found, mut work) = (Vec::<(usize, Row)>::new(), Vec::new(), 0);
    for (signal, terms) in rows {
        let mut row = Row { terms, weights: Entries::from([(signal, Entry::ONE)]) };
        for (column, pivot) in &pivots {
            let Some(entry) = row.terms.get(column) else { continue };
            let leading = pivot.terms[column];
            let value = entry.value / leading.value;
            let factor = Entry { id: graph.divide(entry.id, leading.id), value, size: value.abs() };
            subtract(graph, &mut row.terms, factor, &pivot.terms);
            subtract(graph, &mut row.weights, factor, &pivot.weights);
            work += pivot.terms.len() + pivot.weights.len();
        }
        if work > WORK {
            return Vec::new();
        }
        let intact = |entry: &Entry| entry.value.abs() / entry.size;
        match row.terms.iter().max_by(|a, b| intact(a.1).total_cmp(&intact(b.1))) {
            Some((&column, _)) => pivots.push((column, row)),
            None => {
                let weights = row.weights.iter().map(|(&signal, entry)| (signal, simplified(graph, entry.id, generic)));
                found.push(Balance { signal, weights: weights.collect(), has_stocks: true });
            }
        }
    }
    found
}

/// The same function without the parameters that cancel out of it, so that b/b is 1 at b = 0 too.
pub fn simplified(graph: &mut Graph, id: Id, generic: &[f64]) -> Id {
    let tape = Tape::on_parameters(graph, &[id], generic.len());
    let value = tape.evaluate(generic)[0];
    let rounding = CANCELLED * tape.magnitudes(generic)[0];
    if value.abs() <= rounding {
        return ZERO;
    }
    let matters = |index: usize| {
        let moved = with(generic, index, generic[index] * (1.0 - NUDGE));
        let is_same = (tape.evaluate(&moved)[0] - value).abs() <= rounding;
        !is_same
    };
    let lean = graph.replace(&[id], &mut |graph, id| match graph.node(id) {
        crate::expression::Node::Input(Input::Parameter(index)) if !matters(index) => {
            Some(graph.constant(generic[index]))
        }
        _ => None,
    })[0];
    let is_whole = graph.value(lean).is_some() && (value - value.round()).abs() <= rounding;
    if is_whole { graph.constant(value.round()) } else { lean }
}
