//! Tsitouras's explicit Runge-Kutta pair, of orders 5 and 4, with its interpolant.
//!
//! Its sums go a pack at a time: one state in all the lanes, or several states of a single run.

use super::Method;
use super::cruise::Cruise;
use super::tableau::{A, C, ERROR, QUARTIC, STAGES};
use crate::expression::LANES;
use crate::numerics::pack::{Arithmetic, Pack};
use crate::step::board::Board;
use crate::step::control::Gains;
use crate::step::flow::Flow;
use crate::step::lane::Lane;
use std::array::from_fn;
use std::ops::Range;

/// In terms of the error itself, these are the exponents 0.16 and 0.05, and a safety factor of 0.87.
pub const GAINS: Gains = Gains { safety: 51, integral: 21, proportional: 6, hold: 0 };

const LAST: usize = STAGES - 1;

pub struct Tsit5<const L: usize> {
    /// The rates at the stages between the first and the last, which are the board's.
    inner: [Vec<[f64; L]>; STAGES - 2],
    /// For each state, by how much the last two stages differ in their values and in their rates.
    spreads: [Vec<[f64; L]>; 2],
    /// What the compiled loop works on.
    table: Vec<[f64; L]>,
}

/// Σ weights[stage]·rates[stage].
#[inline(always)]
pub fn weighted<T: Arithmetic>(weights: &[f64], rates: &[T]) -> T {
    let mut sum = rates[0] * weights[0];
    for stage in 1..rates.len() {
        sum = sum + rates[stage] * weights[stage];
    }
    sum
}

/// A state over the step, in powers of θ, from its ends and its rates at all the stages.
#[inline(always)]
pub fn interpolant<T: Arithmetic>([start, end]: [T; 2], step: T, rates: &[T]) -> [T; 6] {
    let (first, last) = (step * rates[0], step * rates[LAST]);
    let quartic = step * weighted(&QUARTIC, rates);
    let bend = end - start - first - quartic;
    let cubic = last - first - quartic * 4.0 - bend * 2.0;
    [start, first, bend - cubic, cubic, quartic, step * 0.0]
}

impl<const L: usize> Tsit5<L> {
    pub fn new(flow: &Flow) -> Self {
        Tsit5 {
            inner: from_fn(|_| vec![[0.0; L]; flow.slots()]),
            spreads: from_fn(|_| vec![[0.0; L]; flow.states]),
            table: Vec::new(),
        }
    }

    /// The full packs that the states make, and the states that are left over.
    #[inline(always)]
    fn packs(board: &Board<L>) -> [Range<usize>; 2] {
        let (states, in_pack) = (board.flow.states, LANES / L);
        [0..states / in_pack, states - states % in_pack..states]
    }

    /// A pack's rates at the stages. Those after the first `S` are not read, and are zero.
    #[inline(always)]
    fn rates<const W: usize, const S: usize>(&self, board: &Board<L>, pack: usize) -> [Pack<W>; STAGES] {
        let [second, third, fourth, fifth, sixth] = &self.inner;
        // A loop would not be unrolled, and would pass the packs through memory.
        macro_rules! read {
            ($($stage:literal: $rows:expr),*) => { [$(if $stage < S { Pack::at($rows, pack) } else { Pack::all(0.0) }),*] };
        }
        read!(0: &board.start_rates, 1: second, 2: third, 3: fourth, 4: fifth, 5: sixth, 6: &board.end_rates)
    }

    #[inline(always)]
    fn place_states<const W: usize, const S: usize>(&mut self, board: &mut Board<L>, packs: Range<usize>) {
        let step = Pack::<W>::spread(&board.step);
        for pack in packs {
            let value = Pack::at(&board.start, pack) + step * weighted(&A[S], &self.rates::<W, S>(board, pack)[..S]);
            if S == LAST {
                (value - Pack::at(&board.frame, pack)).store_at(&mut self.spreads[0], pack);
                value.store_at(&mut board.end, pack);
            }
            value.store_at(&mut board.frame, pack);
        }
    }

    #[inline(never)]
    fn stage<const S: usize>(&mut self, board: &mut Board<L>, lanes: &mut [Lane; L]) {
        let [full, rest] = Self::packs(board);
        self.place_states::<LANES, S>(board, full);
        self.place_states::<L, S>(board, rest);
        // The last two stages are at the same time.
        if S < LAST || board.flow.has_varying_lags {
            board.place(lanes, S.min(LAST - 1) - 1);
        }
        let rates = if S == LAST { &mut board.end_rates } else { &mut self.inner[S - 1] };
        board.flow.rates.run(&board.frame, rates, &mut board.scratch);
    }

    /// Adds the packs' errors to the board's, state by state, and traces those that have a state to trace.
    #[inline(always)]
    fn finish_packs<const W: usize>(&mut self, board: &mut Board<L>, packs: Range<usize>) {
        let (step, mut squares) = (Pack::<W>::spread(&board.step), Pack::of(&board.errors));
        for pack in packs {
            let (rates, states) = (self.rates::<W, STAGES>(board, pack), pack * W / L..(pack + 1) * W / L);
            let ratio = step * weighted(&ERROR, &rates) / board.allowed(pack);
            for square in (ratio * ratio).values().as_chunks().0 {
                squares = squares + Pack::of(square);
            }
            (rates[LAST] - rates[LAST - 1]).store_at(&mut self.spreads[1], pack);
            if board.flow.is_traced[states.clone()].contains(&true) {
                let terms = interpolant([Pack::at(&board.start, pack), Pack::at(&board.end, pack)], step, &rates);
                for (power, term) in terms.into_iter().enumerate() {
                    for (curve, term) in board.curves[states.clone()].iter_mut().zip(term.values().as_chunks().0) {
                        curve[power] = *term;
                    }
                }
            }
        }
        squares.store(&mut board.errors);
    }

    fn finish(&mut self, board: &mut Board<L>) {
        let [full, rest] = Self::packs(board);
        board.errors = [0.0; L];
        self.finish_packs::<LANES>(board, full);
        self.finish_packs::<L>(board, rest);
    }
}

impl<const L: usize> Method<L> for Tsit5<L> {
    fn attempt(&mut self, board: &mut Board<L>, lanes: &mut [Lane; L]) {
        board.read(lanes, [C[1], C[2], C[3], C[4], C[5]]);
        self.stage::<1>(board, lanes);
        self.stage::<2>(board, lanes);
        self.stage::<3>(board, lanes);
        self.stage::<4>(board, lanes);
        self.stage::<5>(board, lanes);
        self.stage::<6>(board, lanes);
        self.finish(board);
        if board.start.len() > board.flow.states {
            board.fit_derived(lanes);
        }
    }

    fn cruise(&mut self, board: &mut Board<L>, lanes: &mut [Lane; L], most: usize) -> usize {
        if L != LANES || board.flow.formulas.is_none() {
            return 0;
        }
        let flow = board.flow.clone();
        let cruise = flow.cruise.get_or_init(|| Cruise::new(&flow));
        cruise.as_ref().map_or(0, |cruise| cruise.run(&mut self.table, (board, lanes), &mut self.spreads, most))
    }

    /// The last two stages differ mostly along the fastest mode, as Hairer and Wanner observed.
    fn stiffness(&self, board: &Board<L>, lane: usize) -> f64 {
        let mut squares = [0.0; 2];
        for state in 0..board.flow.states {
            let value = board.start[state][lane];
            let allowed = board.accuracy.allowed_in(lane, state, value, value);
            for (sum, spreads) in squares.iter_mut().zip(&self.spreads) {
                *sum += (spreads[state][lane] / allowed).powi(2);
            }
        }
        board.step[lane] * (squares[1] / squares[0]).sqrt()
    }
}
