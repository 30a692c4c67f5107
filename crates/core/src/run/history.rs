//! The past of a run: a quintic for each recorded signal on each of a row of segments.
//!
//! It holds the initial history and the steps alike, and drops what no delay can reach.

use crate::numerics::{quadrature::gauss_on, smaller};

/// In powers of θ, the position in the segment from 0 to 1.
pub type Quintic = [f64; 6];

/// The Chebyshev-Lobatto points on [0, 1].
pub const NODES: Quintic =
    [0.0, 0.095_491_502_812_526_27, 0.345_491_502_812_526_3, 0.654_508_497_187_473_7, 0.904_508_497_187_473_7, 1.0];

/// The quintic with these values at `NODES`, from Newton's divided differences.
#[inline]
pub fn through(mut values: Quintic) -> Quintic {
    for order in 1..6 {
        for node in (order..6).rev() {
            values[node] = (values[node] - values[node - 1]) * (1.0 / (NODES[node] - NODES[node - order]));
        }
    }
    for node in (1..5).rev() {
        for power in node..5 {
            values[power] -= NODES[node] * values[power + 1];
        }
    }
    values
}

#[inline(always)]
pub fn at(c: &Quintic, x: f64) -> f64 {
    let square = x * x;
    (c[0] + c[1] * x) + square * ((c[2] + c[3] * x) + square * (c[4] + c[5] * x))
}

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub start: f64,
    pub end: f64,
    /// dθ/dt.
    pub scale: f64,
}

impl Segment {
    pub fn new(start: f64, end: f64) -> Self {
        Segment { start, end, scale: if end > start { 1.0 / (end - start) } else { 0.0 } }
    }

    pub fn time(&self, theta: f64) -> f64 {
        self.start + theta * (self.end - self.start)
    }
}

#[derive(Clone, Default)]
pub struct History {
    /// The number of signals.
    pub width: usize,
    pub segments: Vec<Segment>,
    /// By segment, then by signal.
    pub quintics: Vec<Quintic>,
}

impl History {
    pub fn new(width: usize) -> Self {
        History { width, ..Default::default() }
    }

    pub fn pop(&mut self) {
        self.segments.pop();
        self.quintics.truncate(self.segments.len() * self.width);
    }

    /// The segment that holds `time`, the earlier one at a joint; the first or last one beyond the ends.
    pub fn find(&self, time: f64) -> usize {
        self.segments.partition_point(|segment| segment.end < time).min(self.segments.len() - 1)
    }

    #[inline(always)]
    pub fn value_in(&self, index: usize, signal: usize, time: f64) -> f64 {
        let segment = &self.segments[index];
        at(&self.quintics[index * self.width + signal], (time - segment.start) * segment.scale)
    }

    pub fn value(&self, signal: usize, time: f64) -> f64 {
        self.value_in(self.find(time), signal, time)
    }

    /// The values at ascending `times`, found by walking on from `cursor`. A time within `bias` after a joint
    /// belongs to the segment before it, so a negative bias gives limits from the right.
    #[inline(always)]
    pub fn read<const N: usize>(&self, signal: usize, cursor: &mut usize, times: [f64; N], bias: f64) -> [f64; N] {
        let last = self.segments.len().wrapping_sub(1);
        assert!(
            !self.segments.is_empty() && signal < self.width && self.quintics.len() == self.segments.len() * self.width
        );
        // SAFETY: `index` never passes `last`, and with the assertion that covers both. This is a scan's hottest loop.
        let segment = |index: usize| unsafe { self.segments.get_unchecked(index) };
        let quintic = |index: usize| unsafe { self.quintics.get_unchecked(index * self.width + signal) };
        let mut index = (*cursor).min(last);
        while index > 0 && times[0] - bias <= segment(index).start {
            index -= 1;
        }
        // Beyond the last segment's end, the last one is extended. So capping the time keeps the index in range.
        let latest = segment(last).end;
        let mut values = [0.0; N];
        for (value, time) in values.iter_mut().zip(times) {
            let sought = smaller(time - bias, latest);
            // One move is usual and hard to predict, so it is made without a branch.
            index += usize::from(sought > segment(index).end);
            while sought > segment(index).end {
                index += 1;
            }
            *value = at(quintic(index), (time - segment(index).start) * segment(index).scale);
        }
        *cursor = index;
        values
    }

    /// Calls `visit` with the lag, the weight and the signal's value at each node of a rule for the lags from `lo`
    /// to `hi` before `now`. The rule is exact for the signal times a polynomial of degree 12.
    pub fn integrate(&self, signal: usize, now: f64, lo: f64, hi: f64, visit: &mut dyn FnMut(f64, f64, f64)) {
        let (first, last) = (self.find(now - hi), self.find(now - lo));
        for index in first..=last {
            let Segment { start, end, .. } = self.segments[index];
            let (near, far) =
                (if index == last { lo } else { now - end }, if index == first { hi } else { now - start });
            let nodes = if 8.0 * (far - near) > hi - lo { 9 } else { 5 };
            for (lag, weight) in gauss_on(nodes, near, far) {
                visit(lag, weight, self.value_in(index, signal, now - lag));
            }
        }
    }

    /// The signal's one value, if it has had no other.
    pub fn constant(&self, signal: usize) -> Option<f64> {
        let level = self.quintics[signal][0];
        self.quintics
            .iter()
            .skip(signal)
            .step_by(self.width)
            .all(|c| *c == [level, 0.0, 0.0, 0.0, 0.0, 0.0])
            .then_some(level)
    }

    /// Drops the segments that end before `time`, and says how many they were.
    pub fn forget(&mut self, time: f64) -> usize {
        let count = self.find(time);
        self.segments.drain(..count);
        self.quintics.drain(..count * self.width);
        count
    }

    /// Ends the history at `time`.
    pub fn cut(&mut self, time: f64) {
        let last = self.find(time);
        self.segments.truncate(last + 1);
        self.quintics.truncate((last + 1) * self.width);
        self.segments[last].end = time;
    }
}
