//! The two parts of a try that are plain arithmetic on rows: its plan, and its stages.

use super::super::tableau::{A, ERROR, STAGES};
use super::super::tsit5::{interpolant, weighted};
use super::rows::{MOST_MOVES, Rows, TERMS, moments};
use super::term::Term;
use crate::expression::{Graph, Id, Input, Node, Tape};
use crate::past::history::Segment;
use crate::past::polynomial::{each_at, through};
use crate::step::accuracy::OVERFLOW_MARGIN;
use crate::step::board::{FIT_ERROR, INNER_NODES, MOMENTS};
use crate::step::control::{OVERLAP_COST, RELATIVE_BIAS, STRETCH};
use crate::step::fading::SWAMPED;
use crate::step::flow::{Flow, Formulas};
use std::cell::RefCell;

/// A step of fewer than this many times the rounding of the time is left to the driver, as it may be nearly stuck.
const SHORTEST: f64 = 5000.0;
/// A group of `Input::Slot` that a flow's formulas do not use.
const ROW: u8 = u8::MAX;

/// A tape whose inputs are rows, and the row of each of its outputs.
pub struct Phase {
    pub tape: Tape,
    pub outputs: Vec<usize>,
}

struct Sheet<'a> {
    graph: &'a RefCell<Graph>,
    outputs: Vec<(usize, Id)>,
}

impl<'a> Sheet<'a> {
    fn get(&self, row: usize) -> Term<'a> {
        Term { id: self.graph.borrow_mut().input(Input::Slot(ROW, row)), graph: self.graph }
    }

    fn set(&mut self, row: usize, value: Term) {
        self.outputs.push((row, value.id));
    }

    fn finish(self) -> Phase {
        let (outputs, roots): (Vec<usize>, Vec<Id>) = self.outputs.into_iter().unzip();
        let row = |input: Input| if let Input::Slot(_, row) = input { row } else { 0 };
        Phase { tape: Tape::new(&self.graph.borrow(), &roots, &row), outputs }
    }
}

/// As `Lane::plan`, `Control::plan` and `Board::read`, for reads that are at most `moves` segments on from
/// their base.
pub fn plan(flow: &Flow, rows: &Rows, moves: usize) -> Phase {
    let graph = RefCell::new(Graph::default());
    let mut sheet = Sheet { graph: &graph, outputs: Vec::new() };
    let [time, shortest, is_running] = [rows.time, rows.shortest_delay, rows.is_running].map(|row| sheet.get(row));
    let proposed = sheet.get(rows.proposal).min(sheet.get(rows.ceiling));
    let (end, landing) = (time + proposed.min(shortest) * is_running, sheet.get(rows.landing));
    let lands = landing.is_at_most(time + (end - time) * STRETCH);
    let target = lands.then(landing, end);
    let step = target - time;
    let bias = sheet.get(rows.least_bias) + (time + step) * RELATIVE_BIAS;
    let overlaps = (shortest * OVERLAP_COST).is_at_most(proposed) + (shortest + bias * 0.5).is_below(step);
    sheet.set(rows.target, target);
    sheet.set(rows.step, step);
    sheet.set(rows.scale, step.constant(1.0) / step);
    sheet.set(rows.needs_driver, (overlaps + step.is_below(bias * SHORTEST)) * is_running);

    let (moments, mut is_beyond) = (moments(flow), step.constant(0.0));
    for lag in 0..flow.lags.len() {
        // What lies after the last segment may be any number, and must not count.
        let end = |index: usize| sheet.get(rows.segment_ends + lag * (MOST_MOVES + 1) + index) + bias;
        let mut ends = vec![end(0)];
        (1..=moves).for_each(|index| ends.push(ends[index - 1].max(end(index))));
        for (moment, &fraction) in moments.iter().enumerate() {
            let read = time + step * fraction - sheet.get(rows.delays + lag);
            let passes = |index: usize| ends[index].is_below(read);
            let passed = (0..moves).map(|index| passes(index).gives(size_of::<Segment>() as f64));
            let segment = passed.fold(sheet.get(rows.bases + lag), |segment, size| segment + size);
            sheet.set(rows.read_times + lag * moments.len() + moment, read);
            sheet.set(rows.segments + lag * moments.len() + moment, segment);
            if moment == MOMENTS - 1 {
                is_beyond = is_beyond + passes(moves);
            }
        }
    }
    sheet.set(rows.is_beyond, is_beyond);
    sheet.finish()
}

/// The stages of a try, as they are written.
struct Stages<'a> {
    sheet: Sheet<'a>,
    flow: &'a Flow,
    formulas: &'a Formulas,
    rows: &'a Rows,
    step: Term<'a>,
    /// The sum of the squares of the errors so far.
    error: Term<'a>,
    /// Positive if some slot has grown so much that a rejection would have to be looked into.
    excess: Term<'a>,
}

impl<'a> Stages<'a> {
    /// The slots at one of the moments, where the states have these values.
    fn slots_at(&self, values: &[Term], moment: usize) -> Vec<Term<'a>> {
        let Stages { sheet, flow, rows, .. } = self;
        let moments = moments(flow);
        let now = sheet.get(rows.time) + self.step * moments[moment];
        let clocked = now.min(sheet.get(rows.clock + 1)).max(sheet.get(rows.clock));
        let mut frame: Vec<Id> = values.iter().map(|value| value.id).collect();
        frame.extend(
            (0..flow.lookups.len()).map(|lookup| sheet.get(rows.readings + lookup * moments.len() + moment).id),
        );
        frame.push(if flow.forcing.is_some() { clocked.id } else { now.id });
        frame.extend((frame.len()..flow.frame_length).map(|place| sheet.get(rows.frame + place).id));
        let slots = sheet.graph.borrow_mut().replace(&self.formulas.slots, &mut |graph, id| match graph.node(id) {
            Node::Input(Input::Slot(_, place)) => Some(frame[place]),
            _ => None,
        });
        slots.into_iter().map(|id| Term { id, graph: sheet.graph }).collect()
    }

    /// Writes out a slot's end and curve, and counts its error as `Accuracy::allowed` has it.
    fn close(&mut self, slot: usize, end: Term<'a>, error: Term<'a>, curve: [Term; TERMS]) {
        let Stages { sheet, rows, flow, .. } = self;
        let start = sheet.get(rows.start + slot);
        let size = start.abs().max(end.abs()).max(sheet.get(rows.slack + slot) * sheet.get(rows.peak + slot));
        let overflow = (end * OVERFLOW_MARGIN).nan_unless_finite();
        let ratio = error / (sheet.get(rows.floor + slot) + size * sheet.get(rows.relative) + overflow);
        self.error = self.error + ratio * ratio;
        if flow.can_regrow.contains(&true) {
            self.excess = self.excess.max(end.abs() - start.abs() * SWAMPED);
        }
        for record in (0..flow.records.len()).filter(|&record| flow.records[record] == slot) {
            (0..TERMS).for_each(|power| sheet.set(rows.curves + record * TERMS + power, curve[power]));
        }
    }

    /// As `Board::fit_derived`. `curves` are the states', and `ends` the slots' at the last stage.
    fn fit_derived(&mut self, curves: &[[Term<'a>; TERMS]], ends: &[Term<'a>]) {
        let inner = [0, 1, 2, 3].map(|node| {
            let values: Vec<Term> = curves.iter().map(|&curve| each_at(curve, INNER_NODES[node])).collect();
            self.slots_at(&values, MOMENTS + node)
        });
        let weight = (self.step / self.sheet.get(self.rows.negligible)).min(self.step.constant(1.0)) * FIT_ERROR;
        for (slot, &end) in ends.iter().enumerate().skip(self.flow.states) {
            let [a, b, c, d] = inner.each_ref().map(|slots| slots[slot]);
            let curve = through([self.sheet.get(self.rows.start + slot), a, b, c, d, end]);
            self.sheet.set(self.rows.end + slot, end);
            self.close(slot, end, curve[5] * weight, curve);
        }
    }
}

/// As `Tsit5::attempt`. What the last two stages share, such as a function of a delayed value, is worked out once.
pub fn stages(flow: &Flow, formulas: &Formulas, rows: &Rows) -> Phase {
    let graph = RefCell::new(formulas.graph.clone());
    let sheet = Sheet { graph: &graph, outputs: Vec::new() };
    let step = sheet.get(rows.step);
    let start: Vec<Term> = (0..flow.states).map(|state| sheet.get(rows.start + state)).collect();
    // For each state, its rates at the stages so far.
    let mut rates: Vec<Vec<Term>> = (0..flow.states).map(|state| vec![sheet.get(rows.start_rates + state)]).collect();
    let mut stages =
        Stages { sheet, flow, formulas, rows, step, error: step.constant(0.0), excess: step.constant(0.0) };
    let (mut end, mut slots) = (start.clone(), Vec::new());
    for (stage, weights) in A.iter().enumerate().skip(1) {
        let mut values = Vec::new();
        for state in 0..flow.states {
            let value = start[state] + step * weighted(weights, &rates[state]);
            if stage == STAGES - 1 {
                stages.sheet.set(rows.value_spreads + state, value - end[state]);
                stages.sheet.set(rows.end + state, value);
            }
            values.push(value);
        }
        slots = stages.slots_at(&values, stage.min(MOMENTS) - 1);
        rates.iter_mut().zip(&slots).for_each(|(rates, &new)| rates.push(new));
        end = values;
    }
    slots.iter().enumerate().for_each(|(slot, &rate)| stages.sheet.set(rows.end_rates + slot, rate));

    let mut curves = Vec::new();
    for (state, rates) in rates.iter().enumerate() {
        curves.push(interpolant([start[state], end[state]], step, rates));
        stages.sheet.set(rows.rate_spreads + state, rates[STAGES - 1] - rates[STAGES - 2]);
        stages.close(state, end[state], step * weighted(&ERROR, rates), curves[state]);
    }
    if flow.slots() > flow.states {
        stages.fit_derived(&curves, &slots);
    }
    stages.sheet.set(rows.error, stages.error);
    stages.sheet.set(rows.needs_driver, stages.excess);
    stages.sheet.finish()
}
