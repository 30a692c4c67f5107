//! Keeping analyses to equilibria that populations can reach.

use super::Steady;
use super::bifurcation::{Critical, Kind};
use super::normal_form::Mode;
use crate::model::Model;
use crate::model::populations::Sign;
use crate::numerics::{all_finite, largest};

/// At a branch point a state is known to about this share of its size.
const DUST: f64 = 1e-7;
/// Without its dust, an equilibrium must still balance to this share of its terms.
const BALANCE: f64 = 1e-6;
/// A state takes part in a mode if it moves by this share of the most that any does.
const TAKES_PART: f64 = 1e-6;

impl Steady {
    /// Whether a signal is zero, to within the error of a branch point.
    pub fn is_absent(&self, signal: usize) -> bool {
        self.signals[signal].abs() <= DUST * self.sizes[signal]
    }

    fn with_zeros(&self) -> Steady {
        let mut swept = self.clone();
        let value = |signal: usize| if self.is_absent(signal) { 0.0 } else { self.signals[signal] };
        swept.set_signals(&(0..self.size()).map(value).collect::<Vec<_>>());
        swept
    }

    /// The same equilibrium with exact zeros for what is absent, if it is then still one.
    pub fn swept(self) -> Steady {
        Some(self.with_zeros()).filter(|swept| swept.is_balanced(BALANCE)).unwrap_or(self)
    }

    /// Whether it lies where the equations have no value, as N·P/(N + P) has none at the origin.
    pub fn is_singular(&self) -> bool {
        (0..self.size()).any(|signal| self.signals[signal] != 0.0 && self.is_absent(signal))
            && !all_finite(&self.with_zeros().residual())
    }
}

impl Critical {
    /// The declared states that are zero here, and that the critical mode moves away from zero.
    pub fn invaders(&self) -> Vec<usize> {
        self.rare_in_mode(DUST)
    }

    /// The same for those below that share of their sizes.
    pub(super) fn rare_in_mode(&self, share: f64) -> Vec<usize> {
        let steady = &self.steady;
        let mut absent: Vec<usize> = (0..steady.system.equations.declared()).collect();
        absent.retain(|&state| steady.signals[state].abs() <= share * steady.sizes[state]);
        // Another root may be on the axis too. The mode then mixes them, which does no harm here.
        if let Some(mode) = (!absent.is_empty()).then(|| Mode::new(steady, self.root, None)).flatten() {
            let swing = |signal: usize| mode.q[signal].norm() / steady.sizes[signal];
            let widest = largest((0..steady.system.outer()).map(swing));
            absent.retain(|&state| swing(state) > TAKES_PART * widest);
        }
        absent
    }
}

/// The states that may not be negative. Which those are can change with the parameters: x′ = a − x keeps its sign only
/// while a does.
pub struct Floors<'a> {
    model: &'a Model,
    /// The states that have a floor at some of the parameters of interest.
    suspects: Vec<usize>,
    has_floor: fn(Sign) -> bool,
}

impl<'a> Floors<'a> {
    /// `samples` are sets of parameters from all over the range of interest.
    pub fn new(model: &'a Model, samples: &[Vec<f64>], has_floor: fn(Sign) -> bool) -> Self {
        let signs: Vec<Vec<Sign>> = samples.iter().map(|parameters| model.signs(parameters)).collect();
        let is_suspect = |state: &usize| signs.iter().any(|signs| has_floor(signs[*state]));
        Floors { model, suspects: (0..model.equations().declared()).filter(is_suspect).collect(), has_floor }
    }

    /// For the states that can die out at these parameters.
    pub fn at(model: &'a Model, parameters: &[f64]) -> Self {
        Floors::new(model, &[parameters.to_vec()], Sign::can_die_out)
    }

    /// Those of `states` that have a floor at that equilibrium's parameters.
    fn among(&self, mut states: Vec<usize>, steady: &Steady) -> Vec<usize> {
        states.retain(|state| self.suspects.contains(state));
        if !states.is_empty() {
            let signs = self.model.signs(steady.parameters());
            states.retain(|&state| (self.has_floor)(signs[state]));
        }
        states
    }

    /// The populations that are negative there.
    pub fn broken(&self, steady: &Steady) -> Vec<usize> {
        let is_negative = |&state: &usize| steady.signals[state] < 0.0 && !steady.is_absent(state);
        self.among(self.suspects.iter().copied().filter(is_negative).collect(), steady)
    }

    pub fn allow(&self, steady: &Steady) -> bool {
        self.broken(steady).is_empty()
    }

    /// Whether the cycles that are born at a point would swing an absent population to both sides of zero.
    pub fn forbid_cycles(&self, point: &Critical) -> bool {
        (point.oscillates() || point.kind == Kind::Flip) && !self.among(point.invaders(), &point.steady).is_empty()
    }

    /// An equilibrium's outputs, with no population a rounding error below zero.
    pub fn outputs(&self, steady: &Steady) -> Vec<f64> {
        let mut outputs = steady.outputs().to_vec();
        for &state in self.suspects.iter().filter(|&&state| steady.signals[state] < 0.0 && steady.is_absent(state)) {
            outputs[state] = 0.0;
        }
        outputs
    }

    /// The equilibrium that `steady` has crossed on its way below zero: the one without its negative populations.
    pub fn crossed(&self, mut steady: Steady) -> Option<Steady> {
        let mut absent: Vec<usize> = Vec::new();
        for _ in 0..=self.suspects.len() {
            let broken = self.broken(&steady);
            if broken.is_empty() {
                return Some(steady);
            }
            absent.extend(broken);
            steady.remove(&absent);
            steady.settle().then_some(())?;
        }
        None
    }
}
