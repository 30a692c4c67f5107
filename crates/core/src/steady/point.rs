//! The equations at a constant solution, with their first derivatives.

use super::response::{Form, Response};
use crate::equations::{Law, Stock};
use crate::error::{Error, Result};
use crate::expression::{Input, Tape};
use crate::language::print::rounded;
use crate::model::derivatives::EXPANSION;
use crate::model::kernel::{Change, Kernel};
use crate::model::system::System;
use crate::numerics::linear::{Factors, Matrix, Number};
use crate::numerics::{C64, all_finite, largest, real, with};
use std::sync::Arc;

/// Two sides of a switch that agree to this share of their terms are equal.
const ON_SWITCH: f64 = 1e-10;
/// The relative step of the central difference for a stock at t = 0, which is an integral over the history.
const STOCK_STEP: f64 = 1e-5;
/// A slope has a limit at zero if it agrees to the next share at these two heights.
const ABOVE_ZERO: [f64; 2] = [1e-120, 1e-240];
const SAME_SLOPE: f64 = 1e-6;

/// Constant signals at given parameters. It is an equilibrium once it has settled.
#[derive(Clone)]
pub struct Steady {
    pub system: Arc<System>,
    /// For each tap. A delay that varies has its value here.
    pub kernels: Vec<Kernel>,
    pub signals: Vec<f64>,
    /// A positive size for each signal, in the signal's own unit. Every length and tolerance is relative to these.
    pub sizes: Arc<[f64]>,
    /// The parameters, the taps and the time, expanded as [`crate::model::derivatives`] says.
    pub point: Vec<f64>,
    /// What each tap gives for a signal that is always 1.
    gains: Vec<f64>,
    /// The right-hand sides, the outputs, and the derivatives of `Derivatives::pattern`.
    values: Vec<f64>,
    /// The point with its zeros raised a little, where the slopes had to be taken from there.
    above_zero: Option<Vec<f64>>,
    scratch: Vec<[f64; 1]>,
}

/// The factors of a matrix such as Δ, whose columns belong to the signals and then to a border.
pub struct Solver<T> {
    factors: Factors<T>,
    /// The row and column of the matrix at each place in the factors, with the column's scale.
    order: Vec<(usize, f64)>,
}

impl<T: Number> Solver<T> {
    pub fn solve(&self, right: &[T]) -> Vec<T> {
        let ordered: Vec<T> = self.order.iter().map(|&(index, _)| right[index]).collect();
        let mut solution = vec![T::default(); ordered.len()];
        for (&(index, scale), x) in self.order.iter().zip(self.factors.solve(&ordered)) {
            solution[index] = x * T::from(scale);
        }
        solution
    }
}

fn is_on_switch(switches: &Tape, point: &[f64]) -> bool {
    if switches.output_count() == 0 {
        return false;
    }
    let (sides, sizes) = (switches.evaluate(point), switches.magnitudes(point));
    sides
        .chunks(2)
        .zip(sizes.chunks(2))
        .any(|(side, size)| (side[0] - side[1]).abs() <= ON_SWITCH * (size[0] + size[1]))
}

impl Steady {
    /// With sizes that suit these signals and the history.
    pub fn new(system: &Arc<System>, parameters: &[f64], signals: &[f64]) -> Result<Steady> {
        let mut steady = Steady::with_sizes(system, parameters, signals, Arc::new([]))?;
        steady.measure_by_starts();
        Ok(steady)
    }

    /// The same system at other parameters and signals, with the same sizes.
    pub fn at(&self, parameters: &[f64], signals: &[f64]) -> Result<Steady> {
        Steady::with_sizes(&self.system, parameters, signals, self.sizes.clone())
    }

    pub fn with_sizes(system: &Arc<System>, parameters: &[f64], signals: &[f64], sizes: Arc<[f64]>) -> Result<Steady> {
        let derivatives = system.derivatives();
        let mut point = vec![0.0; system.place(Input::Time) + 1 + EXPANSION * derivatives.varying.len()];
        point[..parameters.len()].copy_from_slice(parameters);
        let mut steady = Steady {
            system: system.clone(),
            kernels: system.kernels(parameters)?,
            signals: signals.to_vec(),
            sizes,
            point,
            gains: Vec::new(),
            values: vec![0.0; derivatives.first.tape.output_count()],
            above_zero: None,
            scratch: Vec::new(),
        };
        steady.gains = (0..steady.kernels.len()).map(|tap| steady.response(tap).gain()).collect();
        for (tap, stock) in derivatives.stocks.at_start(system, parameters, &steady.kernels)? {
            steady.gains[tap] = stock;
        }
        steady.evaluate();
        Ok(steady)
    }

    /// The constant solution at the history's last values.
    pub fn at_history(system: &Arc<System>, parameters: &[f64]) -> Result<Steady> {
        let mut steady = Steady::with_sizes(system, parameters, &vec![0.0; system.size()], Arc::new([]))?;
        steady.set_signals(&steady.starts().iter().map(|start| start[0]).collect::<Vec<_>>());
        steady.complete(|signal| system.equations.signals[signal].history.is_none());
        steady.measure_by_starts();
        Ok(steady)
    }

    /// For each signal, its value just before t = 0 and the one given for then, or zero where it has none.
    fn starts(&self) -> Vec<[f64; 2]> {
        self.system.derivatives().starts.evaluate(&self.point).as_chunks().0.to_vec()
    }

    fn measure_by_starts(&mut self) {
        self.measure(&self.starts().into_iter().map(largest).collect::<Vec<_>>());
    }

    /// Gives the algebraic signals for which `follows` holds their right-hand sides. They must make no loop.
    pub fn complete(&mut self, follows: impl Fn(usize) -> bool) {
        let is_wanted = |signal: &usize| self.law(*signal) == Law::Algebraic && follows(*signal);
        let wanted: Vec<usize> = (0..self.system.outer()).filter(is_wanted).collect();
        for _ in 0..wanted.len() {
            let mut signals = self.signals.clone();
            wanted.iter().for_each(|&signal| signals[signal] = self.rights()[signal]);
            if signals == self.signals {
                return;
            }
            self.set_signals(&signals);
        }
    }

    pub fn set_signals(&mut self, signals: &[f64]) {
        self.signals.copy_from_slice(signals);
        self.evaluate();
    }

    fn evaluate(&mut self) {
        let (equations, derivatives) = (&self.system.equations, self.system.derivatives());
        let taps = &mut self.point[equations.parameters.len()..];
        for ((value, tap), gain) in taps.iter_mut().zip(&equations.taps).zip(&self.gains) {
            *value = if matches!(tap.stock, Some(Stock::AtStart(_))) { *gain } else { gain * self.signals[tap.signal] };
        }
        if !derivatives.varying.is_empty() {
            let first = self.system.place(Input::Time) + 1;
            for (index, delay) in derivatives.delays.evaluate(&self.point).into_iter().enumerate() {
                self.kernels[derivatives.varying[index]] = Kernel::Delay(delay);
                self.point[first + EXPANSION * index] = delay;
            }
        }
        derivatives.first.run(self.point.as_chunks().0, self.values.as_chunks_mut().0, &mut self.scratch);
        self.above_zero = None;
        if self.slopes().iter().any(|slope| slope.is_nan()) && all_finite(self.rights()) {
            self.take_slopes_from_above();
        }
    }

    /// At N = 0 the product rule gives the slope of N·√N as 0·∞. Where the slopes have a limit as the zeros are
    /// approached from above, this takes it.
    fn take_slopes_from_above(&mut self) {
        let (first, taps) =
            (self.values.len() - self.slopes().len(), self.parameters().len()..self.system.place(Input::Time));
        let [(_, far), (point, near)] = ABOVE_ZERO.map(|height| {
            let mut point = self.point.clone();
            point[taps.clone()].iter_mut().filter(|tap| **tap == 0.0).for_each(|tap| *tap = height);
            let slopes = self.system.derivatives().first.tape.evaluate(&point).split_off(first);
            (point, slopes)
        });
        let limit = |(far, near): (&f64, &f64)| match (far - near).abs() <= SAME_SLOPE * near.abs() {
            true => *near,
            false if near.abs() < SAME_SLOPE * far.abs() => 0.0,
            false => f64::NAN,
        };
        let limits: Vec<f64> = far.iter().zip(&near).map(limit).collect();
        if self.slopes().iter().zip(&limits).all(|(slope, limit)| !slope.is_nan() || limit.is_finite()) {
            self.values[first..]
                .iter_mut()
                .zip(limits)
                .filter(|pair| pair.0.is_nan())
                .for_each(|(slope, limit)| *slope = limit);
            self.above_zero = Some(point);
        }
    }

    /// The point at which derivatives can be taken.
    pub fn smooth_point(&self) -> &[f64] {
        self.above_zero.as_ref().unwrap_or(&self.point)
    }

    pub fn size(&self) -> usize {
        self.signals.len()
    }

    pub fn parameters(&self) -> &[f64] {
        &self.point[..self.system.equations.parameters.len()]
    }

    pub fn law(&self, signal: usize) -> Law {
        self.system.equations.signals[signal].law
    }

    pub fn signal_of(&self, tap: usize) -> usize {
        self.system.equations.taps[tap].signal
    }

    pub fn response(&self, tap: usize) -> Response<'_> {
        let equations = &self.system.equations;
        let form = match equations.taps[tap].stock {
            Some(_) if equations.discrete => Form::MapStock,
            Some(_) => Form::Stock,
            None if equations.taps[tap].slope => Form::Slope,
            None => Form::Value,
        };
        Response { kernel: &self.kernels[tap], form }
    }

    /// What a tap gives for a signal that is always 1.
    pub fn gain(&self, tap: usize) -> f64 {
        self.gains[tap]
    }

    pub fn rights(&self) -> &[f64] {
        &self.values[..self.size()]
    }

    pub fn outputs(&self) -> &[f64] {
        &self.values[self.size()..][..self.system.equations.outputs.len()]
    }

    /// The derivatives of `Derivatives::pattern`.
    pub fn slopes(&self) -> &[f64] {
        &self.values[self.size() + self.system.equations.outputs.len()..]
    }

    /// (row, tap, derivative) for the right-hand sides and then the outputs.
    pub fn all_derivatives(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let entries = self.system.derivatives().pattern.iter().zip(self.slopes());
        entries.map(|(&(row, tap), &value)| (row, tap, value)).filter(|entry| entry.2 != 0.0)
    }

    /// The same for the right-hand sides alone.
    pub fn derivatives(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.all_derivatives().take_while(|entry| entry.0 < self.size())
    }

    /// (signal, derivative) for one output, when the signals move slowly. A signal may come more than once.
    pub fn output_gradient(&self, output: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let own = self.all_derivatives().filter(move |entry| entry.0 == self.size() + output);
        own.map(|(_, tap, slope)| (self.signal_of(tap), slope * self.gain(tap)))
    }

    pub fn residual(&self) -> Vec<f64> {
        let left = |row: usize| if self.law(row) == Law::Differential { 0.0 } else { self.signals[row] };
        (0..self.size()).map(|row| self.values[row] - left(row)).collect()
    }

    /// Whether each residual is no more than that share of its terms.
    pub fn is_balanced(&self, share: f64) -> bool {
        let sizes = self.system.derivatives().values.magnitudes(&self.point);
        self.residual().iter().zip(sizes).all(|(residual, size)| residual.abs() <= share * size)
    }

    /// Δ(0), which is minus the residual's Jacobian.
    pub fn at_rest(&self) -> Matrix<f64> {
        let mut matrix = Matrix::zeros(self.size(), self.size());
        for row in 0..self.size() {
            matrix[(row, row)] = f64::from(self.law(row) != Law::Differential);
        }
        for (row, tap, value) in self.derivatives() {
            matrix[(row, self.signal_of(tap))] -= value * self.gain(tap);
        }
        matrix
    }

    /// Factors a square matrix whose first columns belong to the signals. Each is taken in its signal's size, so that
    /// units do not choose the pivots, and nodes in age are eliminated first, which keeps their band.
    pub fn factor<T: Number>(&self, matrix: &Matrix<T>) -> Option<Solver<T>> {
        self.factor_scaled(matrix, &|size| size)
    }

    /// The same for the transpose, whose columns have the reciprocal units.
    pub fn factor_transposed<T: Number>(&self, matrix: &Matrix<T>) -> Option<Solver<T>> {
        self.factor_scaled(&matrix.transposed(), &|size| 1.0 / size)
    }

    fn factor_scaled<T: Number>(&self, matrix: &Matrix<T>, scale: &dyn Fn(f64) -> f64) -> Option<Solver<T>> {
        let (outer, n) = (self.system.outer(), self.size());
        let order = (outer..n).chain(0..outer).chain(n..matrix.rows);
        let order: Vec<(usize, f64)> =
            order.map(|index| (index, self.sizes.get(index).map_or(1.0, |&size| scale(size)))).collect();
        let mut ordered = Matrix::zeros(matrix.rows, matrix.rows);
        for (place, &(row, _)) in order.iter().enumerate() {
            let source = matrix.row(row);
            for (entry, &(column, scale)) in ordered.row_mut(place).iter_mut().zip(&order) {
                *entry = source[column] * T::from(scale);
            }
        }
        Some(Solver { factors: ordered.factor()?, order })
    }

    /// Each kernel's change with one parameter. That of a varying delay is in the expanded right-hand sides.
    pub fn kernel_changes(&self, parameter: usize) -> Vec<Change> {
        let direction = with(&vec![0.0; self.parameters().len()], parameter, 1.0);
        let change = |tap: usize| {
            if self.system.derivatives().varying.contains(&tap) {
                return Change::None;
            }
            self.system.sources[tap].change(&self.kernels[tap], self.parameters(), &direction)
        };
        (0..self.kernels.len()).map(change).collect()
    }

    /// How each stock at t = 0 changes with one parameter.
    fn stock_changes(&self, parameter: usize) -> Vec<(usize, f64)> {
        let (system, value) = (&self.system, self.parameters()[parameter]);
        if system.derivatives().stocks.is_empty() {
            return Vec::new();
        }
        let slider = &system.equations.parameters[parameter];
        let step = STOCK_STEP * if value == 0.0 { slider.max - slider.min } else { value.abs() };
        let stocks = |value: f64| {
            let parameters = with(self.parameters(), parameter, value);
            let kernels = system.kernels(&parameters).ok()?;
            Some((value, system.derivatives().stocks.at_start(system, &parameters, &kernels).ok()?))
        };
        // At the edge of the parameter's domain the difference is one-sided.
        let [Some((lo, below)), Some((hi, above))] =
            [value - step, value + step].map(|at| stocks(at).or_else(|| stocks(value)))
        else {
            return Vec::new();
        };
        below.into_iter().zip(above).map(|(below, above)| (below.0, (above.1 - below.1) / (hi - lo))).collect()
    }

    /// How the point moves with one parameter while the signals stay.
    pub fn parameter_direction(&self, parameter: usize, changes: &[Change]) -> Vec<f64> {
        let mut direction = with(&vec![0.0; self.point.len()], parameter, 1.0);
        let taps = &mut direction[self.parameters().len()..];
        for (tap, change) in changes.iter().enumerate().filter(|entry| !matches!(entry.1, Change::None)) {
            taps[tap] = self.response(tap).change(change, real(0.0)).re * self.signals[self.signal_of(tap)];
        }
        for (tap, change) in self.stock_changes(parameter) {
            taps[tap] = change;
        }
        direction
    }

    /// Adds to `direction` how the point moves when the signals move slowly by `shift`.
    pub fn add_shift(&self, direction: &mut [f64], shift: &[f64]) {
        for (tap, gain) in self.gains.iter().enumerate() {
            direction[self.parameters().len() + tap] += gain * shift[self.signal_of(tap)];
        }
    }

    /// The residual's derivative by one parameter.
    pub fn by_parameter(&self, parameter: usize) -> Vec<f64> {
        let direction = self.parameter_direction(parameter, &self.kernel_changes(parameter));
        let mut rows = self.system.derivatives().directional(self.smooth_point(), &direction);
        rows.truncate(self.size());
        if self.above_zero.is_some() {
            rows.iter_mut().filter(|row| row.abs() < ABOVE_ZERO[0]).for_each(|row| *row = 0.0);
        }
        rows
    }

    /// How fast an equilibrium moves with one parameter.
    pub fn sensitivity(&self, parameter: usize) -> Option<Vec<f64>> {
        Some(self.factor(&self.at_rest())?.solve(&self.by_parameter(parameter)))
    }

    /// How the point moves when the signals move by `vector`·e^{λt}.
    pub fn seen(&self, vector: &[C64], lambda: C64) -> Vec<C64> {
        let tapped = |tap: usize| self.response(tap).transform(lambda).0 * vector[self.signal_of(tap)];
        let mut direction = vec![real(0.0); self.parameters().len()];
        direction.extend((0..self.kernels.len()).map(tapped));
        direction.push(real(0.0));
        for &tap in &self.system.derivatives().varying {
            let value = tapped(tap);
            direction.extend([real(0.0), value * lambda, value * lambda * lambda]);
        }
        direction
    }

    /// Whether a delay has a kink here. That leaves the roots as they are, but there is no normal form.
    pub fn has_kinked_delay(&self) -> bool {
        is_on_switch(&self.system.derivatives().delay_switches, &self.point)
    }

    /// Refuses an equilibrium that has no linearisation.
    pub fn check_smooth(&self) -> Result<()> {
        let derivatives = self.system.derivatives();
        for &tap in &derivatives.varying {
            let (delay, tap) = (self.kernels[tap].reach(), &self.system.equations.taps[tap]);
            if !(0.0..f64::INFINITY).contains(&delay) {
                return Err(tap.span.error(format!(
                    "At this equilibrium the delay of `{}` is {}, which is not a time in the past. Roots, Hopf points, \
                     cycles, curves and charts do not apply there.",
                    tap.text,
                    rounded(delay)
                )));
            }
        }
        if is_on_switch(&derivatives.switches, &self.point) || self.derivatives().any(|entry| !entry.2.is_finite()) {
            return Err(Error::new(
                "The model is not smooth at this equilibrium: it lies on a kink, a jump or an infinite slope. \
                 Roots, Hopf points, cycles, curves and charts do not apply there; runs and scans do.",
            ));
        }
        Ok(())
    }
}
