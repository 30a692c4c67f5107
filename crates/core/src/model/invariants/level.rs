//! Holding each conserved sum at the level that the history gives it.

use super::balance::{Balance, simplified};
use super::expansion::{Product, expression_of};
use super::flows::{Flows, taps_in};
use crate::equations::{Equations, Law, Signal, Stock, Tap, Window};
use crate::expression::{Id, Input, Node, ONE, ZERO, reads};

/// A conserved sum. Its weights read only parameters.
pub struct Invariant {
    /// States, each with its weight.
    pub states: Vec<(usize, Id)>,
    /// Taps that give stocks, each with its weight.
    pub stocks: Vec<(usize, Id)>,
    /// Its value, in the parameters and the taps that give stocks at t = 0.
    pub level: Id,
}

/// A state's value at t = 0, if the time is set to that.
pub fn start_of(equations: &Equations, signal: usize) -> Id {
    let Signal { initial, history, .. } = equations.signals[signal];
    initial.or(history).unwrap_or(ZERO)
}

/// An expression's value before t = 0, as a formula in the time. `None` if that takes an integral of its own.
fn past_of(equations: &mut Equations, id: Id) -> Option<Id> {
    let mut pasts = Vec::new();
    for tap in taps_in(equations, &[id]) {
        let Tap { signal, window, slope, .. } = equations.taps[tap].clone();
        let Signal { history, right, .. } = equations.signals[signal];
        let past = match history {
            Some(history) => history,
            None => past_of(equations, right)?,
        };
        let graph = &mut equations.graph;
        let is_constant = graph.reads(past) & reads::TIME == 0;
        let seen = match window {
            _ if slope => is_constant.then_some(ZERO)?,
            Window::Present => past,
            Window::Delay(delay) => {
                let now = graph.input(Input::Time);
                let then = graph.subtract(now, delay);
                graph.substitute(past, &|input| (input == Input::Time).then_some(then))
            }
            Window::Formula { .. } => (past == ZERO).then_some(ZERO)?,
            _ => is_constant.then_some(past)?,
        };
        pasts.push((Input::Tap(tap), seen));
    }
    Some(equations.graph.substitute(id, &|input| pasts.iter().find(|past| past.0 == input).map(|past| past.1)))
}

/// A signal whose value is `right`: one that there is, or a new hidden one.
fn signal_for(equations: &mut Equations, right: Id) -> usize {
    if let Node::Input(Input::Tap(tap)) = equations.graph.node(right) {
        return equations.taps[tap].signal;
    }
    let gives = |signal: &Signal| signal.law == Law::Algebraic && !signal.declared && signal.right == right;
    equations.signals.iter().position(gives).unwrap_or_else(|| {
        equations.add_signal(Signal::hidden("what is in transit".into(), right));
        equations.signals.len() - 1
    })
}

/// The tap for a stock of `signal` in the window of the tap `like`.
fn tap_for(equations: &mut Equations, like: usize, signal: usize, stock: Stock) -> usize {
    let wanted = Tap { signal, stock: Some(stock), ..equations.taps[like].clone() };
    let is_it = |tap: &Tap| tap.signal == signal && tap.stock == wanted.stock && tap.window == wanted.window;
    equations.taps.iter().position(is_it).unwrap_or_else(|| {
        equations.taps.push(wanted.clone());
        equations.taps.len() - 1
    })
}

/// The stocks that do not cancel in a balance: a tap with the window, what enters it, and the weight.
fn stocks_in<'a>(
    equations: &mut Equations,
    balance: &Balance,
    flows: &'a [Flows],
    generic: &[f64],
) -> Vec<(usize, &'a Product, Id)> {
    let Equations { graph, taps, .. } = equations;
    let mut stocks: Vec<(usize, &Product, Id)> = Vec::new();
    for &(signal, weight) in balance.weights.iter().filter(|_| balance.has_stocks) {
        for transit in &flows[signal].transits {
            let part = graph.multiply(weight, transit.coefficient);
            let window = &taps[transit.tap].window;
            match stocks.iter_mut().find(|stock| taps[stock.0].window == *window && *stock.1 == transit.product) {
                Some(stock) => stock.2 = graph.add(stock.2, part),
                None => stocks.push((transit.tap, &transit.product, part)),
            }
        }
    }
    stocks.iter_mut().for_each(|stock| stock.2 = simplified(graph, stock.2, generic));
    stocks.retain(|stock| stock.2 != ZERO);
    stocks
}

fn invariant(equations: &mut Equations, balance: &Balance, flows: &[Flows], generic: &[f64]) -> Option<Invariant> {
    let is_state = |weight: &(usize, Id)| equations.signals[weight.0].law != Law::Algebraic;
    let states: Vec<(usize, Id)> = balance.weights.iter().copied().filter(is_state).collect();
    let (mut stocks, mut parts) = (Vec::new(), Vec::new());
    for &(signal, weight) in &states {
        let start = start_of(equations, signal);
        let start = equations.graph.substitute(start, &|input| (input == Input::Time).then_some(ZERO));
        parts.push(equations.graph.multiply(weight, start));
    }
    for (like, product, weight) in stocks_in(equations, balance, flows, generic) {
        let entering = expression_of(&mut equations.graph, product);
        let past = past_of(equations, entering)?;
        let signal = signal_for(equations, entering);
        stocks.push((tap_for(equations, like, signal, Stock::Now), weight));
        if past != ZERO {
            let one = signal_for(equations, ONE);
            let at_start = Input::Tap(tap_for(equations, like, one, Stock::AtStart(past)));
            let at_start = equations.graph.input(at_start);
            parts.push(equations.graph.multiply(weight, at_start));
        }
    }
    Some(Invariant { states, stocks, level: equations.graph.sum(&parts) })
}

/// Makes each balance's own state algebraic. One whose level cannot be written down is passed over, and its
/// equilibria then show as a continuum.
pub fn impose(equations: &mut Equations, balances: &[Balance], flows: &[Flows], generic: &[f64]) -> Vec<Invariant> {
    let mut invariants = Vec::new();
    for balance in balances {
        let Some(invariant) = invariant(equations, balance, flows, generic) else { continue };
        let mut others = Vec::new();
        for &(signal, weight) in invariant.states.iter().filter(|state| state.0 != balance.signal) {
            let state = equations.present(signal);
            others.push(equations.graph.multiply(weight, state));
        }
        for &(tap, weight) in &invariant.stocks {
            let stock = equations.graph.input(Input::Tap(tap));
            others.push(equations.graph.multiply(weight, stock));
        }
        let rest = equations.graph.sum(&others);
        let right = equations.graph.subtract(invariant.level, rest);
        let state = &mut equations.signals[balance.signal];
        state.law = Law::Algebraic;
        state.right = right;
        invariants.push(invariant);
    }
    invariants
}
