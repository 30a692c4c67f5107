//! A size for each signal, which changes with the signal's unit and with nothing else.
//!
//! No signal is ever compared with another, or with 1, but through the model's own derivatives. A size is the signal's
//! value, or a hint such as its history, as far as the model is about linear over that distance. A signal that is
//! zero and has no hint takes its size from the signals that drive it, or from those that it drives.

use super::Steady;
use super::response::Form;
use crate::equations::Law;
use crate::numerics::{largest, with};

/// A hint may exceed the distance over which the model is linear by this factor.
const SLACK: f64 = 30.0;
/// The model is linear over a distance in which no derivative changes by more than this share.
const LINEAR: f64 = 0.5;
/// That distance is sought a decade at a time, over this many.
const DECADES: i32 = 80;
/// With no hint at all, the search starts here.
const VAST: f64 = 1e40;
/// A value below this share of what the other signals could move it by may be rounding error, and is no guide.
const LEAST_SHARE: f64 = 1e-3;

/// The modulus of a derivative: how much one signal's right-hand side moves with another signal.
struct Coupling {
    row: usize,
    column: usize,
    strength: f64,
}

/// Tries how far the model is linear about a point.
struct Probe<'a> {
    steady: &'a Steady,
    pace: f64,
    /// The size that each signal may come to, or 0.
    reaches: Vec<f64>,
    moved: Option<Steady>,
}

impl Probe<'_> {
    /// Whether moving one signal by `distance` leaves every signal's own rate much the same, and moves no other
    /// signal by much more than the derivatives say.
    fn is_linear_over(&mut self, signal: usize, distance: f64) -> bool {
        let steady = self.steady;
        let moved = self.moved.get_or_insert_with(|| steady.clone());
        moved.set_signals(&with(&steady.signals, signal, steady.signals[signal] + distance));
        let entries = steady.system.derivatives().pattern.iter().zip(steady.slopes().iter().zip(moved.slopes()));
        entries.take_while(|entry| entry.0.0 < steady.size()).all(|(&(row, tap), (here, there))| {
            let rate = if steady.law(row) == Law::Differential { self.pace } else { 1.0 };
            let negligible = match steady.signal_of(tap) {
                column if column == row => rate,
                column if column == signal => rate * self.reaches[row] / distance,
                _ => 0.0,
            };
            !negligible.is_normal() || (there - here).abs() <= LINEAR * negligible.max(here.abs())
        })
    }

    /// `hint`, or less if the model bends within a far shorter distance, but no less than the signal's value.
    fn tempered(&mut self, signal: usize, hint: f64) -> f64 {
        let value = self.steady.signals[signal].abs();
        let mut tries = (0..DECADES).map(|decade| hint * 0.1f64.powi(decade));
        let suits = |size: &f64| *size <= SLACK * value || self.is_linear_over(signal, size / SLACK);
        tries.find(suits).unwrap_or(hint).max(value)
    }
}

impl Steady {
    /// The longest lag that matters, or 0.
    fn longest_lag(&self) -> f64 {
        largest(self.derivatives().map(|entry| self.kernels[entry.1].quantile(0.5)).filter(|lag| lag.is_finite()))
    }

    fn couplings(&self) -> Vec<Coupling> {
        let coupling = |(row, tap, slope): (usize, usize, f64)| {
            let response = self.response(tap);
            let lag = response.kernel.quantile(0.5);
            let gain = if response.form == Form::Slope { 1.0 / lag } else { self.gain(tap) };
            Coupling { row, column: self.signal_of(tap), strength: (slope * gain).abs() }
        };
        self.derivatives().map(coupling).filter(|coupling| coupling.strength.is_normal()).collect()
    }

    /// The fastest rate among loops of one or two signals, and at least that of the longest lag. It has no unit but
    /// the time's, and is 0 if there is none.
    fn pace_of(&self, couplings: &[Coupling]) -> f64 {
        let outer = self.system.outer();
        let moves = |signal: usize| self.law(signal) == Law::Differential;
        let is_link = |link: &&Coupling| link.row.max(link.column) < outer && (moves(link.row) || moves(link.column));
        let links: Vec<&Coupling> = couplings.iter().filter(is_link).collect();
        let round_trip = |there: &&Coupling| {
            // The links are in the order of their rows.
            let row = links[links.partition_point(|back| back.row < there.column)..].iter();
            let backs = row.take_while(|back| back.row == there.column).filter(|back| back.column == there.row);
            // An algebraic signal passes a change on at once, so a loop through one has only one rate in it.
            let mean = largest(backs.map(|back| back.strength.sqrt() * there.strength.sqrt()));
            if moves(there.row) && moves(there.column) { mean } else { mean * mean }
        };
        let lifetime = largest(self.system.element_ends(self.parameters()).into_iter().map(|ends| ends[1]));
        let lag = self.longest_lag().max(lifetime);
        largest(links.iter().map(round_trip)).max(if lag > 0.0 { 1.0 / lag } else { 0.0 })
    }

    /// For each row, the size of its terms when the signals have their sizes.
    pub fn row_sizes(&self) -> Vec<f64> {
        let mut rows = vec![0.0; self.size()];
        for link in self.couplings() {
            rows[link.row] += link.strength * self.sizes[link.column];
        }
        let own = |row: usize| if self.law(row) == Law::Differential { 0.0 } else { self.sizes[row] };
        (0..self.size())
            .map(|row| Some(rows[row] + own(row)).filter(|size| *size > 0.0).unwrap_or(self.sizes[row]))
            .collect()
    }

    /// The size of an output: its value, or what the signals' sizes make of it.
    pub fn output_size(&self, output: usize) -> f64 {
        let moved: f64 = self.output_gradient(output).map(|(signal, slope)| slope.abs() * self.sizes[signal]).sum();
        moved.max(self.outputs()[output].abs())
    }

    /// For each signal, how far the others' sizes would move it in the model's fastest time.
    fn driven(&self, couplings: &[Coupling], sizes: &[f64], pace: f64) -> Vec<f64> {
        let mut driven = vec![0.0; sizes.len()];
        for link in couplings.iter().filter(|link| link.row != link.column) {
            let rate = if self.law(link.row) == Law::Differential { pace } else { 1.0 };
            driven[link.row] += link.strength * sizes[link.column] / rate;
        }
        driven
    }

    /// For each signal, the least change that would move another by its size in that time, or 0.
    fn driving(&self, couplings: &[Coupling], sizes: &[f64], pace: f64) -> Vec<f64> {
        let mut driving = vec![0.0; sizes.len()];
        for link in couplings.iter().filter(|link| sizes[link.row] > 0.0) {
            let rate = if self.law(link.row) == Law::Differential { pace } else { 1.0 };
            let (change, least) = (sizes[link.row] * rate / link.strength, &mut driving[link.column]);
            *least = if *least == 0.0 { change } else { change.min(*least) };
        }
        driving
    }

    /// Gives the nodes of each density one size, with its births.
    fn level_densities(&self, sizes: &mut [f64]) {
        let system = &self.system;
        for (index, density) in system.equations.densities.iter().enumerate() {
            let elements = system.elements.iter().filter(|element| element.density == index);
            let nodes = elements.flat_map(|element| element.first..element.first + system.mesh.nodes);
            let size = largest(nodes.clone().chain([density.births]).map(|node| sizes[node]));
            nodes.for_each(|node| sizes[node] = size);
        }
    }

    /// Sets the sizes, from the signals and from `hints` of what else each may come to.
    pub fn measure(&mut self, hints: &[f64]) {
        let couplings = self.couplings();
        let (outer, pace) = (self.system.outer(), self.pace_of(&couplings));
        let unit_pace = if pace > 0.0 { pace } else { 1.0 };
        let usable = |x: f64| if x.is_normal() { x.abs() } else { 0.0 };
        let reaches = hints.iter().zip(&self.signals).map(|(&hint, &x)| usable(hint).max(usable(x))).collect();
        let mut probe = Probe { steady: self, pace, reaches, moved: None };
        let mut tempered = |signal: usize, hint: f64| match usable(hint) {
            hint if hint > 0.0 && signal < outer => usable(probe.tempered(signal, hint)),
            hint => hint.max(usable(self.signals[signal])),
        };
        let mut sizes: Vec<f64> = hints.iter().enumerate().map(|(signal, &hint)| tempered(signal, hint)).collect();
        self.level_densities(&mut sizes);
        for (signal, driven) in self.driven(&couplings, &sizes, unit_pace).into_iter().enumerate().take(outer) {
            if sizes[signal] > 0.0 && sizes[signal] < LEAST_SHARE * driven {
                sizes[signal] = tempered(signal, LEAST_SHARE * driven).max(sizes[signal]);
            }
        }
        while let Some(first) = sizes.iter().position(|&size| size == 0.0) {
            let mut guides = self.driven(&couplings, &sizes, unit_pace);
            let helps =
                |guides: &[f64]| (0..sizes.len()).any(|signal| sizes[signal] == 0.0 && guides[signal].is_normal());
            if !helps(&guides) {
                guides = self.driving(&couplings, &sizes, unit_pace);
            }
            if !helps(&guides) {
                // What is left is cut off from all that has a size. Its curvature may tell; if linear, any size will do.
                let mut bent = (first..outer)
                    .filter(|&signal| sizes[signal] == 0.0)
                    .map(|signal| (signal, tempered(signal, VAST)));
                let (signal, size) = bent.find(|entry| entry.1 > 0.0 && entry.1 < VAST).unwrap_or((first, 1.0));
                sizes[signal] = size;
            }
            for (signal, guide) in guides.into_iter().enumerate() {
                if sizes[signal] == 0.0 {
                    sizes[signal] = tempered(signal, guide);
                }
            }
            self.level_densities(&mut sizes);
        }
        self.sizes = sizes.into();
    }
}
