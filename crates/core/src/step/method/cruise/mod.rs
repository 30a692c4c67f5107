//! Plain steps of a small model, compiled whole: the plan, the delayed reads, the stages, the control and the storing.
//!
//! A scan spends nearly all its time on steps in which nothing special happens. The compiled loop takes those for all
//! lanes, and hands back to the driver for a landing, and before any try that would overlap a delay or fail badly. It does the
//! driver's arithmetic operation for operation, so the results have the same bits whichever of the two takes a step.
//!
//! The loop works on a table of rows, each with one number for each lane, which is copied in and out around a call.

mod arithmetic;
mod rows;
mod term;
mod writer;

use crate::expression::{LANES, Linked};
use crate::past::history::Segment;
use crate::past::polynomial::Quintic;
use crate::step::board::Board;
use crate::step::fading::{INTERVAL, all_stay_up};
use crate::step::flow::Flow;
use crate::step::lane::{Lane, MOST_SEGMENTS_READ};
use rows::Rows;

/// A flow's compiled loop.
pub struct Cruise {
    rows: Rows,
    linked: Linked,
}

/// An address as a cell of the table holds it: in the low half of a double, which can be added to as a number.
#[inline(always)]
fn cell(address: usize) -> f64 {
    /// From here on, a double's last bit is worth 1.
    const WHOLE: f64 = (1u64 << 52) as f64;
    f64::from_bits(WHOLE.to_bits() | u64::from(address as u32))
}

#[inline(always)]
fn address(cell: f64) -> usize {
    cell.to_bits() as u32 as usize
}

impl Cruise {
    /// `None` if the flow is not plain enough, or the host cannot compile.
    pub fn new(flow: &Flow) -> Option<Self> {
        let formulas = flow.formulas.as_ref().filter(|_| Linked::is_possible())?;
        let rows = Rows::new(flow);
        let linked = Linked::new(&writer::module(flow, formulas, &rows))?;
        Some(Cruise { rows, linked })
    }

    /// As `Method::cruise`. `spreads` are as `Tsit5` keeps them.
    pub fn run<const L: usize>(
        &self,
        table: &mut Vec<[f64; L]>,
        (board, lanes): (&mut Board<L>, &mut [Lane; L]),
        spreads: &mut [Vec<[f64; L]>; 2],
        most: usize,
    ) -> usize {
        assert!(L == LANES && most > 0);
        let rows = &self.rows;
        if table.is_empty() {
            table.resize(rows.count, [0.0; L]);
            self.fill_fixed(table, board, lanes);
        }
        self.fill(table, board, lanes, most);
        // SAFETY: the linker put a function of this type at that address. It keeps to the table, to the segments of
        // the lanes' pasts, and to the room that `fill` has reserved after those.
        let run = unsafe { std::mem::transmute::<usize, extern "C" fn(*mut [f64; L], usize)>(self.linked.address()) };
        let mut tries = 0;
        loop {
            let to_review = (most - tries - 1) % INTERVAL + 1;
            run(table.as_mut_ptr(), to_review);
            let taken = address(table[rows.tries][0]);
            tries += taken;
            if taken < to_review || tries == most || self.needs_review(table, board, lanes) {
                break;
            }
        }
        if tries > 0 {
            self.take(table, board, lanes);
            for (spreads, row) in spreads.iter_mut().zip([rows.value_spreads, rows.rate_spreads]) {
                spreads.copy_from_slice(&table[row..][..board.flow.states]);
            }
        }
        tries
    }

    /// Whether a lane has come to a landing or to its goal, or something is crashing.
    fn needs_review<const L: usize>(&self, table: &[[f64; L]], board: &mut Board<L>, lanes: &[Lane; L]) -> bool {
        let mut has_arrived = false;
        for (lane, time) in lanes.iter().zip(&table[self.rows.time]) {
            has_arrived |= lane.is_running & ((*time >= lane.work.goal) | (*time >= lane.agenda.next));
        }
        has_arrived || !all_stay_up(&mut board.accuracy.fading, &table[self.rows.start..], &table[self.rows.peak..])
    }

    fn fill_fixed<const L: usize>(&self, table: &mut [[f64; L]], board: &Board<L>, lanes: &[Lane; L]) {
        let rows = &self.rows;
        table[rows.frame..][..board.frame.len()].copy_from_slice(&board.frame);
        table[rows.relative] = [board.accuracy.relative; L];
        for (index, lane) in lanes.iter().enumerate() {
            table[rows.shortest_delay][index] = lane.control.shortest_delay;
            table[rows.negligible][index] = lane.control.negligible;
            table[rows.least_bias][index] = lane.bias(0.0);
            for (lag, reader) in lane.readers.iter().enumerate() {
                table[rows.delays + lag][index] = reader.delay.unwrap_or(0.0);
            }
        }
    }

    fn fill<const L: usize>(&self, table: &mut [[f64; L]], board: &Board<L>, lanes: &mut [Lane; L], most: usize) {
        let (rows, accuracy) = (&self.rows, &board.accuracy);
        for slot in 0..board.start.len() {
            table[rows.start + slot] = board.start[slot];
            table[rows.start_rates + slot] = board.start_rates[slot];
            table[rows.floor + slot] = accuracy.floor[slot];
            table[rows.slack + slot] = accuracy.slack[slot];
            table[rows.peak + slot] = accuracy.peak[slot];
        }
        for (index, lane) in lanes.iter_mut().enumerate() {
            let (past, bias) = (&mut lane.history, lane.control.bias(lane.end));
            // A search looks ahead of its base, whether or not there are segments there.
            past.segments.reserve(most + MOST_SEGMENTS_READ);
            past.quintics.reserve((most + MOST_SEGMENTS_READ) * past.width);
            let first = past.segments.as_mut_ptr().expose_provenance();
            let quintics = past.quintics.as_mut_ptr().expose_provenance();
            let segment = |index: usize| cell(first + index * size_of::<Segment>());
            table[rows.free_segment][index] = segment(past.segments.len());
            table[rows.quintic_offset][index] = cell(quintics.wrapping_sub(first.wrapping_mul(stretch(past.width))));
            for (lag, reader) in lane.readers.iter().enumerate() {
                let base = past.find_from(reader.cursor, lane.end - table[rows.delays + lag][index] - bias);
                table[rows.bases + lag][index] = segment(if lane.is_running { base.min(reader.cursor) } else { base });
            }
            table[rows.is_running][index] = f64::from(lane.is_running);
            table[rows.is_running + 1][index] = f64::from_bits(u64::from(lane.is_running).wrapping_neg());
            table[rows.time][index] = lane.end;
            table[rows.landing][index] = if lane.is_running { lane.agenda.next } else { f64::INFINITY };
            table[rows.clock][index] = lane.modes.clock[0];
            table[rows.clock + 1][index] = lane.modes.clock[1];
            table[rows.proposal][index] = lane.control.proposal;
            table[rows.ceiling][index] = lane.control.ceiling;
            table[rows.last_error][index] = f64::from_bits((lane.control.last_error as u64) << 32);
        }
    }

    fn take<const L: usize>(&self, table: &[[f64; L]], board: &mut Board<L>, lanes: &mut [Lane; L]) {
        let rows = &self.rows;
        for slot in 0..board.start.len() {
            board.start[slot] = table[rows.start + slot];
            board.start_rates[slot] = table[rows.start_rates + slot];
            board.accuracy.peak[slot] = table[rows.peak + slot];
        }
        board.step = table[rows.step];
        for (index, lane) in lanes.iter_mut().enumerate().filter(|(_, lane)| lane.is_running) {
            let first = lane.history.segments.as_ptr().addr();
            let segment = |row: usize| (address(table[row][index]) - first) / size_of::<Segment>();
            let (past, length) = (&mut lane.history, segment(rows.free_segment));
            // SAFETY: the loop has written each segment that it counted, with its quintics, in the room reserved.
            unsafe {
                past.segments.set_len(length);
                past.quintics.set_len(length * past.width);
            }
            for (lag, reader) in lane.readers.iter_mut().enumerate() {
                reader.cursor = segment(rows.cursors + lag);
            }
            lane.end = table[rows.time][index];
            lane.moved = table[rows.has_moved][index].to_bits() != 0;
            // A step that lands is cut short, which the loop's control does not allow for.
            let lands = lane.end >= lane.agenda.next;
            let [proposal, error] =
                if lands { [rows.old_proposal, rows.old_error] } else { [rows.proposal, rows.last_error] };
            lane.control.proposal = table[proposal][index];
            lane.control.last_error = (table[error][index].to_bits() >> 32) as i32;
            if lands {
                lane.control.judge_cut(table[rows.error][index], table[rows.step][index]);
            }
        }
    }
}

/// A segment's quintics are at its own address times this, plus an offset.
const fn stretch(width: usize) -> usize {
    const { assert!(size_of::<Quintic>().is_multiple_of(size_of::<Segment>())) };
    width * size_of::<Quintic>() / size_of::<Segment>()
}
