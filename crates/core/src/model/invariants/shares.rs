//! Sums that stay constant only at the value where they start, as shares that add up to 1 do.
//!
//! In a game with x′ = x·(f − φ), the total s of the shares has s′ = φ·(1 − s). It stays at 1, but where the mean payoff φ
//! is negative, rounding error grows and the run leaves the simplex. So runs use equations in which such a sum is
//! constant everywhere, and which are the model's own where the sum has its first value.
//!
//! The states keep to the smallest flat set that holds the start, and their changes at all its points. The normals of
//! that set suggest sums. Each is then tried at scattered points where it has its first value.

use super::balance::generic;
use super::level::start_of;
use crate::equations::{Equations, Law, Window};
use crate::expression::{Id, Input, Tape, reads};
use crate::numerics::{all_finite, largest, moved, scattered};

/// With more states than this, only the plain total is tried.
const MOST_STATES: usize = 40;
/// A value below this share of its terms is their rounding error.
const ROUNDING: f64 = 1e-11;
/// A change adds a direction to the flat set if this share of it lies outside.
const OUTSIDE: f64 = 1e-8;
/// The flat set is complete after this many points that add nothing, and a sum is tried at as many.
const TRIES: usize = 4;
/// Those points lie within this share of the start's size from it.
const REACH: f64 = 0.3;

/// States, each with a positive weight.
pub type Shares = Vec<(usize, f64)>;

/// The states' changes, at parameters that share no coincidence with the model's own.
struct Changes<'a> {
    equations: &'a Equations,
    parameters: Vec<f64>,
    start: Vec<f64>,
    /// On the parameters, the taps, the time and the noises.
    tape: Tape,
}

impl<'a> Changes<'a> {
    fn new(equations: &'a Equations) -> Self {
        let (parameters, taps) = (generic(&equations.parameters), equations.taps.len());
        let starts: Vec<Id> = (0..equations.signals.len()).map(|state| start_of(equations, state)).collect();
        let rights: Vec<Id> = equations.signals.iter().map(|signal| signal.noisy.unwrap_or(signal.right)).collect();
        let place = |input: Input| match input {
            Input::Parameter(index) => index,
            Input::Tap(tap) => parameters.len() + tap,
            Input::Noise(noise) => parameters.len() + taps + 1 + noise,
            _ => parameters.len() + taps,
        };
        let tape = Tape::new(&equations.graph, &rights, &place);
        let starts = Tape::on_parameters(&equations.graph, &starts, parameters.len());
        Changes { equations, start: starts.evaluate(&[&parameters[..], &[0.0]].concat()), parameters, tape }
    }

    /// Each state's change and the size of its terms. `states` gives the states for the present, 0, and for each
    /// window in the past, which is known by 1 more than its first tap.
    fn at(&self, states: &dyn Fn(usize) -> Vec<f64>, attempt: usize) -> [Vec<f64>; 2] {
        let (taps, present) = (&self.equations.taps, states(0));
        let mut inputs = self.parameters.clone();
        inputs.extend(taps.iter().map(|tap| match taps.iter().position(|other| other.window == tap.window) {
            Some(first) if tap.window != Window::Present => states(first + 1)[tap.signal],
            _ => present[tap.signal],
        }));
        inputs.extend((0..=self.equations.noises.len()).map(|index| (10.0 * scattered(attempt + 7 * index)).floor()));
        let kept = f64::from(self.equations.discrete);
        let sizes = self.tape.magnitudes(&inputs).into_iter().zip(&present).map(|(size, x)| size + kept * x.abs());
        [moved(&self.tape.evaluate(&inputs), -kept, &present), sizes.collect()]
    }

    /// The directions of the flat set, each with the state that it alone moves.
    fn directions(&self) -> Vec<(usize, Vec<f64>)> {
        let mut directions: Vec<(usize, Vec<f64>)> = Vec::new();
        let (mut attempt, mut idle) = (0, 0);
        while idle < TRIES && directions.len() < self.start.len() {
            attempt += 1;
            let point = directions.iter().fold(self.start.clone(), |point, (own, direction)| {
                let room = self.start[*own].abs() / largest(direction.iter().copied());
                moved(&point, REACH * room * scattered(attempt * MOST_STATES + own), direction)
            });
            let [change, sizes] = self.at(&|_| point.clone(), attempt);
            let rest = directions.iter().fold(change, |rest, (own, direction)| moved(&rest, -rest[*own], direction));
            let is_outside = |&state: &usize| rest[state].abs() > OUTSIDE * sizes[state];
            let Some(own) = (0..rest.len()).find(is_outside).filter(|_| all_finite(&rest)) else {
                idle += 1;
                continue;
            };
            let new: Vec<f64> = rest.iter().map(|x| x / rest[own]).collect();
            directions.iter_mut().for_each(|(_, direction)| *direction = moved(direction, -direction[own], &new));
            directions.push((own, new));
        }
        directions
    }

    /// The sums to try: the normals of the flat set, and plain totals of the states in one of them or in all.
    fn candidates(&self) -> Vec<Shares> {
        let count = self.start.len();
        let plain = |states: &dyn Fn(usize) -> bool| (0..count).filter(|&at| states(at)).map(|at| (at, 1.0)).collect();
        if count > MOST_STATES {
            return vec![plain(&|_| true)];
        }
        let directions = self.directions();
        let normal = |state: usize| {
            let others = directions.iter().map(|(own, direction)| (*own, -direction[state]));
            // Single precision takes the rounding error out of a weight such as 1 or 2.
            let others = others.map(|(own, weight)| (own, f64::from(weight as f32)));
            others.filter(|entry| entry.1.abs() > OUTSIDE).chain([(state, 1.0)]).collect::<Shares>()
        };
        let is_free = |state: &usize| directions.iter().all(|direction| direction.0 != *state);
        let normals: Vec<Shares> = (0..count).filter(is_free).map(normal).collect();
        let holds = |normal: &Shares, state: usize| normal.iter().any(|entry| entry.0 == state);
        let mut candidates: Vec<Shares> = normals.iter().map(|normal| plain(&|state| holds(normal, state))).collect();
        candidates.push(plain(&|state| normals.iter().any(|normal| holds(normal, state))));
        candidates.extend(normals.into_iter().filter(|normal| normal.iter().all(|entry| entry.1 > 0.0)));
        candidates
    }

    /// The sum's change and the size of its terms, at a scattered point where it is `level` at all times.
    fn of_sum(&self, shares: &Shares, level: f64, attempt: usize) -> [f64; 2] {
        let typical = largest(shares.iter().map(|&(state, _)| self.start[state]));
        let states = |window: usize| {
            let drawn = |(state, x): (usize, &f64)| {
                let size = if *x == 0.0 { typical } else { *x };
                size * (1.0 - REACH * scattered((attempt * 1009 + window) * 1013 + state))
            };
            let mut point: Vec<f64> = self.start.iter().enumerate().map(drawn).collect();
            let factor = level / total(shares, &point);
            shares.iter().for_each(|&(state, _)| point[state] *= factor);
            point
        };
        self.at(&states, attempt).map(|values| total(shares, &values))
    }

    /// Whether the sum stays at its first value, though it is neither constant at other values nor simply decays.
    fn is_kept_only_at_start(&self, shares: &Shares) -> bool {
        let level = total(shares, &self.start);
        let stays = |attempt: usize| {
            let [change, size] = self.of_sum(shares, level, attempt);
            change.abs() <= ROUNDING * size
        };
        if shares.len() < 2 || !level.is_normal() || !(0..TRIES).all(stays) {
            return false;
        }
        // How fast a departure from the level grows, and the rounding error in that.
        let growth = |attempt: usize| {
            let departure = level * REACH * (attempt + 1) as f64;
            let [change, size] = self.of_sum(shares, level + departure, attempt);
            (change / departure, ROUNDING * size / departure.abs())
        };
        let (first, doubt) = growth(0);
        let is_constant = (1..TRIES).map(growth).all(|(rate, error)| (rate - first).abs() <= doubt + error);
        !is_constant || first > doubt || (self.equations.discrete && first < -2.0)
    }
}

fn total(shares: &Shares, values: &[f64]) -> f64 {
    shares.iter().map(|&(state, weight)| weight * values[state]).sum()
}

/// The sums that are constant only where they start. No two have a state in common.
pub fn find(equations: &Equations) -> Vec<Shares> {
    let has_past = equations.taps.iter().any(|tap| tap.window != Window::Present);
    let is_plain = |state: usize| {
        let signal = &equations.signals[state];
        let is_timeless = signal.history.is_some_and(|history| equations.graph.reads(history) & reads::TIME == 0);
        let has_constant_past = is_timeless && signal.history == Some(start_of(equations, state));
        signal.law != Law::Algebraic && (has_constant_past || !has_past)
    };
    let count = equations.signals.len();
    let passes_constants = equations.taps.iter().all(|tap| !tap.slope && !matches!(tap.window, Window::Formula { .. }));
    if count < 2 || !passes_constants || !(0..count).all(is_plain) {
        return Vec::new();
    }
    let changes = Changes::new(equations);
    let mut taken: Vec<usize> = equations.events.iter().flat_map(|event| &event.assignments).map(|to| to.0).collect();
    let mut found = Vec::new();
    for shares in changes.candidates() {
        let is_open = |&(state, _): &(usize, f64)| !taken.contains(&state) && changes.start[state] >= 0.0;
        if shares.iter().all(is_open) && changes.is_kept_only_at_start(&shares) {
            taken.extend(shares.iter().map(|share| share.0));
            found.push(shares);
        }
    }
    found
}

/// The equations with each of these sums constant everywhere. Each state gives up its share of the sum's change, so
/// one that is zero stays zero.
pub fn held(equations: &Equations, sums: &[Shares]) -> Equations {
    let mut held = equations.clone();
    for shares in sums {
        let presents: Vec<Id> = shares.iter().map(|share| held.present(share.0)).collect();
        let Equations { graph, signals, discrete, .. } = &mut held;
        let mut corrected = |rights: Vec<Id>| {
            let [sum, of_rights] = [&presents, &rights].map(|values| {
                let terms: Vec<Id> = shares.iter().zip(values).map(|(share, &id)| graph.scale(share.1, id)).collect();
                graph.sum(&terms)
            });
            let ratio = graph.divide(of_rights, sum);
            let correct = |(right, &present): (Id, &Id)| {
                let part = graph.multiply(present, ratio);
                if *discrete { graph.divide(right, ratio) } else { graph.subtract(right, part) }
            };
            rights.into_iter().zip(&presents).map(correct).collect::<Vec<Id>>()
        };
        let rights = corrected(shares.iter().map(|share| signals[share.0].right).collect());
        shares.iter().zip(rights).for_each(|(share, right)| signals[share.0].right = right);
        // The noises add up to nothing already, and stay as they are written.
        for &(state, _) in shares {
            let (before, signal) = (equations.signals[state].right, &mut signals[state]);
            let correction = graph.subtract(signal.right, before);
            signal.noisy = signal.noisy.map(|noisy| graph.add(noisy, correction));
        }
    }
    held
}
