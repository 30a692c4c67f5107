//! Reading a lane's past through its lags.
//!
//! Steps land where a constant delay meets a discontinuity, so a step reads it on one side alone. A varying delay is
//! instead held to the *piece* of the past between two discontinuities, and reads that piece's polynomials extended.
//! A guard then finds where its time left the piece.

use super::flow::{Lag, Lookup};
use super::lane::{Lane, MOST_SEGMENTS_READ};
use super::setup::Setup;
use super::stop::StopKind;
use crate::language::print::rounded;
use crate::numerics::{larger, smaller};
use crate::past::origins::Origins;
use crate::past::polynomial::at;

/// A history that a varying delay outruns is fitted again, this many times as far back as it was read.
const EXTENSION: f64 = 2.0;

/// The least and the greatest of some numbers.
#[derive(Clone, Copy)]
pub struct Extent {
    pub lo: f64,
    pub hi: f64,
}

impl Extent {
    const EMPTY: Extent = Extent { lo: f64::INFINITY, hi: f64::NEG_INFINITY };

    #[inline(always)]
    fn include(&mut self, value: f64) {
        self.lo = smaller(value, self.lo);
        self.hi = larger(value, self.hi);
    }

    /// Whether a quantity that the stages have sampled all through a step may have left a band. It cannot stray from
    /// the samples by more than they differ.
    #[inline(always)]
    pub fn may_leave(self, band: [f64; 2]) -> bool {
        let spread = self.hi - self.lo;
        (self.lo - spread < band[0]) | (self.hi + spread > band[1])
    }
}

pub struct Reader {
    /// `None` if it varies.
    pub delay: Option<f64>,
    /// The segment that it last read.
    pub cursor: usize,
    /// For a varying delay: the last time read, the times and the delays of the try in hand, and the longest delay yet.
    pub time: f64,
    pub times: Extent,
    pub delays: Extent,
    pub longest: f64,
    /// The cursor before that try, and the furthest that it has moved from there.
    first_cursor: usize,
    travel: usize,
}

impl Reader {
    pub fn new(setup: &Setup, lag: &Lag) -> Self {
        Reader {
            delay: lag.time.is_none().then(|| setup.filters[lag.tap].delays[lag.edge]),
            cursor: 0,
            time: 0.0,
            times: Extent::EMPTY,
            delays: Extent::EMPTY,
            longest: 0.0,
            first_cursor: 0,
            travel: 0,
        }
    }

    /// Notes that it has just sought `time`, when the present was `now`.
    #[inline(always)]
    pub fn note(&mut self, now: f64, time: f64) {
        self.time = time;
        self.times.include(time);
        self.delays.include(now - time);
        self.travel = self.travel.max(self.cursor.abs_diff(self.first_cursor));
    }

    #[inline(always)]
    pub fn begin_try(&mut self) {
        self.times = Extent::EMPTY;
        self.delays = Extent::EMPTY;
        self.travel = 0;
    }
}

/// Which limit a constant delay reads at a discontinuity.
#[derive(Clone, Copy, PartialEq)]
pub enum Limit {
    Left,
    Right,
}

impl Lane {
    /// The segment in which a varying lag reads `time`.
    #[inline(always)]
    pub(super) fn seek(&mut self, lag: usize, time: f64) -> usize {
        let (reader, [lo, hi]) = (&mut self.readers[lag], self.modes.pieces[lag]);
        // Any time just after the piece's start finds its first segment.
        let sought = if lo < time { smaller(time, hi) } else { lo.next_up() };
        reader.cursor = self.history.find_from(reader.cursor, sought);
        reader.cursor
    }

    #[inline(always)]
    pub(super) fn varying_value(&self, segment: usize, lookup: Lookup, time: f64) -> f64 {
        match lookup.slope {
            true => self.history.slope_in(segment, lookup.record, time),
            false => self.history.value_in(segment, lookup.record, time),
        }
    }

    /// The records that a constant lag reads at each of those ascending times, as `store(lookup, moment, value)`.
    #[inline(always)]
    pub(super) fn read_constant<const L: usize, const N: usize>(
        &mut self,
        (index, lag): (usize, &Lag),
        mut times: [f64; N],
        bias: f64,
        mut store: impl FnMut(usize, usize, f64),
    ) {
        let (reader, history) = (&mut self.readers[index], &self.history);
        let delay = reader.delay.unwrap_or(0.0);
        for time in &mut times {
            *time -= delay;
        }
        let places = history.locate::<L, N>(reader.cursor, times, bias);
        reader.cursor = places[N - 1].0;
        for &(lookup, record) in &lag.lookups {
            assert!(record < history.width && reader.cursor * history.width + record < history.quintics.len());
            for (moment, &(segment, theta)) in places.iter().enumerate() {
                // SAFETY: the segments ascend to the cursor, whose quintic the assertion has found in range.
                let quintic = unsafe { history.quintics.get_unchecked(segment * history.width + record) };
                store(lookup, moment, at(quintic, theta));
            }
        }
    }

    /// Fills the lookups of the lane's own frame, which has the states, the time and the sides already.
    pub(super) fn read(&mut self, now: f64, limit: Limit) {
        let flow = self.flow.clone();
        let mut frame = std::mem::take(&mut self.frame);
        let bias = match limit {
            _ if flow.discrete => -0.5,
            Limit::Left => self.bias(now),
            Limit::Right => -self.bias(now),
        };
        for (index, lag) in flow.lags.iter().enumerate() {
            let Some(program) = &lag.time else {
                self.read_constant::<1, 1>((index, lag), [now], bias, |lookup, _, value| {
                    frame[flow.states + lookup] = value
                });
                continue;
            };
            let mut time = [[0.0]];
            program.run::<1>(frame.as_chunks().0, &mut time, &mut self.scratch);
            let [[time]] = time;
            let segment = self.seek(index, time);
            self.readers[index].note(now, time);
            for &(lookup, _) in &lag.lookups {
                frame[flow.states + lookup] = self.varying_value(segment, flow.lookups[lookup], time);
            }
        }
        self.frame = frame;
    }

    /// Whether the try in hand reads its own future.
    #[inline(always)]
    pub(super) fn overlaps(&self, step: f64) -> bool {
        let bias = self.bias(self.control.target);
        step > self.control.shortest_delay + bias
            || (self.flow.has_varying_lags && self.readers.iter().any(|reader| reader.times.hi > self.end + bias))
    }

    /// Whether a varying lag has raced over so much of the past in the try in hand that it may have missed something.
    #[inline(always)]
    pub(super) fn has_raced(&self, step: f64) -> bool {
        let has_raced = |reader: &Reader| reader.travel > 2 * MOST_SEGMENTS_READ;
        step > 1e-6 * self.control.negligible && self.readers.iter().any(has_raced)
    }

    /// Notes where the varying lags stand at the end of a step.
    #[inline(always)]
    pub(super) fn mark_readers(&mut self) {
        for reader in self.readers.iter_mut().filter(|reader| reader.delay.is_none()) {
            reader.first_cursor = reader.cursor;
            reader.longest = larger(self.end - reader.time, reader.longest);
        }
    }

    pub(super) fn shift_readers(&mut self, dropped: usize) {
        for reader in &mut self.readers {
            reader.cursor = reader.cursor.saturating_sub(dropped);
            reader.first_cursor = reader.first_cursor.saturating_sub(dropped);
        }
    }

    /// The piece of the past that holds `time`.
    pub(super) fn piece_at(&self, time: f64) -> [f64; 2] {
        let later = self.discontinuities.partition_point(|past| past.time <= time);
        let lo = later.checked_sub(1).map_or(self.history.start(), |index| self.discontinuities[index].time);
        [lo, self.discontinuities.get(later).map_or(f64::INFINITY, |past| past.time)]
    }

    /// Makes the stored past reach back to `time`, or stops the run.
    pub(super) fn reach_back(&mut self, time: f64) {
        if self.history.start() > 0.0 {
            let message = format!(
                "At t = {} a delay reached back to t = {}, further than the run remembers.",
                rounded(self.end),
                rounded(time)
            );
            return self.stop(StopKind::Work, message);
        }
        let Setup { system, parameters, kernels, .. } = &self.setup;
        match Origins::of(system).pasts(system, parameters, kernels, (-EXTENSION * time).max(1.0)) {
            Err(error) => self.stop(StopKind::Domain, error.message),
            Ok(pasts) => {
                self.history.replace_start(self.setup.recorded(&pasts));
                let known = self.discontinuities.partition_point(|past| past.time < 0.0);
                self.discontinuities.splice(..known, pasts.discontinuities);
                self.warning = self.warning.take().or(pasts.warning);
            }
        }
    }
}
