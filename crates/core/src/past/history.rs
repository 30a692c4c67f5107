//! The past of a run: a quintic for each recorded signal on each of a row of segments.
//!
//! A time at a joint belongs to the segment before it. Times beyond either end read the outermost segment, extended.

use super::polynomial::{Quintic, at, level, slope};
use crate::numerics::{quadrature::gauss_on, smaller};

#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub start: f64,
    pub end: f64,
    /// dθ/dt. A segment that was cut short keeps it, so that its polynomials stay as they were.
    pub scale: f64,
}

impl Segment {
    pub fn new(start: f64, end: f64) -> Self {
        Segment { start, end, scale: if end > start { 1.0 / (end - start) } else { 0.0 } }
    }

    #[inline(always)]
    pub fn theta(&self, time: f64) -> f64 {
        (time - self.start) * self.scale
    }

    pub fn time(&self, theta: f64) -> f64 {
        self.start + theta / self.scale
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

    pub fn start(&self) -> f64 {
        self.segments[0].start
    }

    #[inline(always)]
    pub fn push(&mut self, segment: Segment, quintics: impl Iterator<Item = Quintic>) {
        self.segments.push(segment);
        for quintic in quintics {
            self.quintics.push(quintic);
        }
    }

    /// Adds a segment, with one lane of the curves in those slots.
    #[inline(always)]
    pub fn push_lane<const L: usize>(
        &mut self,
        segment: Segment,
        curves: &[[[f64; L]; 6]],
        slots: &[usize],
        lane: usize,
    ) {
        self.segments.push(segment);
        for &slot in slots {
            let [a, b, c, d, e, f] = &curves[slot];
            self.quintics.push([a[lane], b[lane], c[lane], d[lane], e[lane], f[lane]]);
        }
    }

    pub fn pop(&mut self) {
        self.segments.pop();
        self.quintics.truncate(self.segments.len() * self.width);
    }

    /// The segment that holds `time`.
    pub fn find(&self, time: f64) -> usize {
        self.segments.partition_point(|segment| segment.end < time).min(self.segments.len() - 1)
    }

    /// The same, by walking from a segment that is probably near it.
    #[inline(always)]
    pub fn find_from(&self, cursor: usize, time: f64) -> usize {
        let segments = &self.segments[..];
        let (last, mut index) = (segments.len() - 1, cursor.min(segments.len() - 1));
        index += usize::from(index < last) & usize::from(time > segments[index].end);
        while index < last && time > segments[index].end {
            index += 1;
        }
        while index > 0 && time <= segments[index].start {
            index -= 1;
        }
        index
    }

    /// For ascending times, each one's segment and its θ there. A time within `bias` after a joint still belongs to
    /// the segment before it. `L` runs are being read in turn.
    #[inline(always)]
    pub fn locate<const L: usize, const N: usize>(
        &self,
        cursor: usize,
        times: [f64; N],
        bias: f64,
    ) -> [(usize, f64); N] {
        let last = self.segments.len() - 1;
        let latest = self.segments[last].end + bias;
        let mut index = cursor.min(last);
        while times[0] <= self.segments[index].start + bias && index > 0 {
            index -= 1;
        }
        // SAFETY: the index starts in range, and moves only past a segment that ends before the last one does.
        let segment = |index: usize| unsafe { self.segments.get_unchecked(index) };
        let mut places = [(0, 0.0); N];
        for (place, time) in places.iter_mut().zip(times) {
            let sought = smaller(time, latest);
            // One move is usual and hard to predict, so it is made without a branch, if other runs can fill the wait.
            index += usize::from(L > 1 && sought > segment(index).end + bias);
            while sought > segment(index).end + bias {
                index += 1;
            }
            *place = (index, segment(index).theta(time));
        }
        places
    }

    #[inline(always)]
    pub fn value_in(&self, index: usize, signal: usize, time: f64) -> f64 {
        at(&self.quintics[index * self.width + signal], self.segments[index].theta(time))
    }

    pub fn slope_in(&self, index: usize, signal: usize, time: f64) -> f64 {
        let segment = &self.segments[index];
        segment.scale * at(&slope(&self.quintics[index * self.width + signal]), segment.theta(time))
    }

    pub fn value(&self, signal: usize, time: f64) -> f64 {
        self.value_in(self.find(time), signal, time)
    }

    /// Calls `visit` with the lag, the weight and the signal's value at each node of a rule for the lags from `lo`
    /// to `hi` before `now`. The rule is exact for the signal times a polynomial of degree 12.
    pub fn integrate(&self, signal: usize, now: f64, lo: f64, hi: f64, visit: &mut dyn FnMut(f64, f64, f64)) {
        let (first, last) = (self.find(now - hi), self.find(now - lo));
        for index in first..=last {
            let Segment { start, end, .. } = self.segments[index];
            let near = if index == last { lo } else { now - end };
            let far = if index == first { hi } else { now - start };
            if far <= near {
                continue;
            }
            // Over a small part of the range, the polynomial's high powers weigh nothing.
            let nodes = if 8.0 * (far - near) > hi - lo { 9 } else { 5 };
            for (lag, weight) in gauss_on(nodes, near, far) {
                visit(lag, weight, self.value_in(index, signal, now - lag));
            }
        }
    }

    /// The signal's one value, if it has had no other.
    pub fn constant(&self, signal: usize) -> Option<f64> {
        let value = self.quintics[signal][0];
        self.quintics.iter().skip(signal).step_by(self.width).all(|c| *c == level(value)).then_some(value)
    }

    /// Drops the segments that end before `time`, and says how many they were.
    pub fn forget(&mut self, time: f64) -> usize {
        let count = self.find(time);
        self.segments.copy_within(count.., 0);
        self.segments.truncate(self.segments.len() - count);
        self.quintics.copy_within(count * self.width.., 0);
        self.quintics.truncate(self.segments.len() * self.width);
        count
    }

    /// Ends the history at `time`.
    pub fn cut(&mut self, time: f64) {
        let last = self.find(time);
        self.segments.truncate(last + 1);
        self.quintics.truncate((last + 1) * self.width);
        self.segments[last].end = time;
    }

    /// Puts `earlier` in place of all that lies before its end.
    pub fn replace_start(&mut self, earlier: History) {
        let end = earlier.segments[earlier.segments.len() - 1].end;
        let count = self.segments.partition_point(|segment| segment.end <= end);
        self.segments.splice(..count, earlier.segments);
        self.quintics.splice(..count * self.width, earlier.quintics);
    }
}

/// A time at which the recorded signals are not smooth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Discontinuity {
    pub time: f64,
    /// The lowest derivative that may jump.
    pub order: u8,
    /// How often it has come back at this order, as it does through a neutral term.
    pub returns: u8,
}

impl Discontinuity {
    pub fn new(time: f64, order: u8) -> Self {
        Discontinuity { time, order, returns: 0 }
    }
}
