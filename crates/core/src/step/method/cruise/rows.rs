//! The rows of the table that the compiled loop works on. A plural is the first of several.

use super::super::tableau::C;
use crate::step::board::{INNER_NODES, MOMENTS};
use crate::step::flow::Flow;
use crate::step::lane::MOST_SEGMENTS_READ;

/// Those of a quintic.
pub const TERMS: usize = 6;
/// The most segments by which a cursor may move in a try. Any more might be cut by the driver.
pub const MOST_MOVES: usize = MOST_SEGMENTS_READ - 2;

/// The fractions of a step at which the past is read, in the driver's order.
pub fn moments(flow: &Flow) -> Vec<f64> {
    [&C[1..=MOMENTS], if flow.slots() > flow.states { &INNER_NODES } else { &[] }].concat()
}

macro_rules! rows {
    (|$flow:ident| $($(#[$doc:meta])* $name:ident: $count:expr,)*) => {
        pub struct Rows {
            $($(#[$doc])* pub $name: usize,)*
            pub count: usize,
        }

        impl Rows {
            pub fn new($flow: &Flow) -> Self {
                let mut count = 0;
                $(let $name = count; count += $count;)*
                Rows { $($name,)* count }
            }
        }
    };
}

rows! { |flow|
    /// The first cell counts the tries taken.
    tries: 1,
    // What the lanes have between tries, by the names that they have it.
    /// 1 or 0, and the same as a mask.
    is_running: 2,
    time: 1,
    landing: 1,
    clock: 2,
    proposal: 1,
    ceiling: 1,
    /// In the upper half of each cell.
    last_error: 1,
    shortest_delay: 1,
    least_bias: 1,
    negligible: 1,
    relative: 1,
    start: flow.slots(),
    start_rates: flow.slots(),
    floor: flow.slots(),
    slack: flow.slots(),
    peak: flow.slots(),
    delays: flow.lags.len(),
    /// Addresses in each lane's past.
    free_segment: 1,
    quintic_offset: 1,
    cursors: flow.lags.len(),
    /// The cursors after the last try that was accepted. No later try reads before them.
    bases: flow.lags.len(),
    // The plan of the try in hand.
    target: 1,
    step: 1,
    scale: 1,
    /// Not zero in a lane that needs the driver for this try, or has landed with it.
    needs_driver: 1,
    /// By lag: the ends of the segments from its base on.
    segment_ends: flow.lags.len() * (MOST_MOVES + 1),
    /// Not zero in a lane that reads beyond those that were looked at.
    is_beyond: 1,
    /// By lag and then by moment: the time read, and the address of its segment.
    read_times: flow.lags.len() * moments(flow).len(),
    segments: flow.lags.len() * moments(flow).len(),
    // Its results.
    /// By lookup and then by moment.
    readings: flow.lookups.len() * moments(flow).len(),
    end: flow.slots(),
    end_rates: flow.slots(),
    value_spreads: flow.states,
    rate_spreads: flow.states,
    /// By record and then by power.
    curves: flow.records.len() * TERMS,
    error: 1,
    has_moved: 1,
    /// `proposal` and `last_error` as they were before it.
    old_proposal: 1,
    old_error: 1,
    /// The flow's frame, of which only the constants are used.
    frame: flow.frame_length,
}
