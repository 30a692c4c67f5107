//! The compiled loop's WebAssembly: `run(table, most)`. A vector holds a pair of lanes.

use super::super::tsit5::GAINS;
use super::arithmetic::{Phase, plan, stages};
use super::rows::{MOST_MOVES, Rows, TERMS, moments};
use super::stretch;
use crate::expression::LANES;
use crate::expression::emit::{Code, Module, Source, VECTOR_BYTES, address};
use crate::past::history::Segment;
use crate::past::polynomial::Quintic;
use crate::step::control::{self, EXPONENT_BIAS, ONE};
use crate::step::flow::{Flow, Formulas};
use std::mem::offset_of;
use wasm_encoder::{BlockType, InstructionSink, MemArg};

const TABLE: u32 = 0;
const MOST: u32 = 1;
const PAIRS: usize = LANES / 2;
/// Arithmetic goes through this many pairs at once: enough to hide latency, and few enough for the registers.
const WIDTH: usize = 2;
/// More states than this are independent work enough in one pair.
const FEW_STATES: usize = 3;
/// Steps change their length slowly, so a cursor seldom moves by more segments than this in a try.
const USUAL_MOVES: usize = 2;
const SEGMENT: usize = size_of::<Segment>();
const START: u64 = offset_of!(Segment, start) as u64;
const END: u64 = offset_of!(Segment, end) as u64;
const SCALE: u64 = offset_of!(Segment, scale) as u64;

fn cell(row: usize, lane: usize) -> MemArg {
    MemArg { align: 2, ..address(((row * LANES + lane) * size_of::<f64>()) as u64) }
}

/// The shuffle that takes that half of each of two vectors.
fn halves(half: u8) -> [u8; 16] {
    std::array::from_fn(|byte| 8 * half + (byte % 8 + 16 * (byte / 8)) as u8)
}

/// The place of two terms of a record's quintic, from that power on.
fn terms(record: usize, power: usize) -> MemArg {
    address((record * size_of::<Quintic>() + power * size_of::<f64>()) as u64)
}

/// Instructions on the table's first pair, each of which pushes its result.
trait OnTable {
    fn pair(&mut self, row: usize) -> &mut Self;
    fn pointer(&mut self, row: usize, lane: usize) -> &mut Self;
    /// That field of the two segments whose addresses are in those locals.
    fn fields(&mut self, segments: [u32; 2], field: u64) -> &mut Self;
}

impl OnTable for InstructionSink<'_> {
    fn pair(&mut self, row: usize) -> &mut Self {
        self.local_get(TABLE).v128_load(cell(row, 0))
    }

    fn pointer(&mut self, row: usize, lane: usize) -> &mut Self {
        self.local_get(TABLE).i32_load(cell(row, lane))
    }

    fn fields(&mut self, segments: [u32; 2], field: u64) -> &mut Self {
        for segment in segments {
            self.local_get(segment).v128_load64_zero(address(field));
        }
        self.i8x16_shuffle(halves(0))
    }
}

struct Writer<'a> {
    code: Code,
    flow: &'a Flow,
    rows: &'a Rows,
    moments: usize,
    /// Locals for a pair's addresses.
    segments: [u32; 2],
    quintics: [u32; 2],
    quintic_offsets: [u32; 2],
    /// Locals for any use.
    vectors: [u32; 4],
}

impl Writer<'_> {
    /// Runs `body` for each group of that many pairs, with the table moved along so that they are its first.
    fn for_pairs(&mut self, width: usize, body: &mut dyn FnMut(&mut Self)) {
        let (left, stride) = (self.code.integer(), (VECTOR_BYTES as usize * width) as i32);
        self.code.sink().i32_const((PAIRS / width) as i32).local_set(left).loop_(BlockType::Empty);
        body(self);
        let mut sink = self.code.sink();
        sink.local_get(TABLE).i32_const(stride).i32_add().local_set(TABLE);
        sink.local_get(left).i32_const(1).i32_sub().local_tee(left).br_if(0).end();
        sink.local_get(TABLE).i32_const(stride * (PAIRS / width) as i32).i32_sub().local_set(TABLE);
    }

    fn phase(&mut self, Phase { tape, outputs }: Phase, width: usize) {
        self.for_pairs(width, &mut |writer| {
            let source = |row: usize| Source::Memory { pointer: TABLE, offset: cell(row, 0).offset };
            writer.code.tape_into(&tape, width, &source, &mut |code, output, group| {
                for (pair, &local) in group.iter().enumerate() {
                    code.sink().local_get(TABLE).local_get(local).v128_store(cell(outputs[output], 2 * pair));
                }
            });
        });
    }

    /// Pushes whether that row is other than zero in any lane.
    fn any(&mut self, row: usize) -> InstructionSink<'_> {
        let mut sink = self.code.sink();
        sink.pair(row);
        for pair in 1..PAIRS {
            sink.local_get(TABLE).v128_load(cell(row, 2 * pair)).v128_or();
        }
        sink.v128_any_true();
        sink
    }

    /// Puts the addresses in that row in `segments`.
    fn point_at(&mut self, row: usize) {
        for (lane, segment) in self.segments.into_iter().enumerate() {
            self.code.sink().pointer(row, lane).local_set(segment);
        }
    }

    fn fetch_quintic_offsets(&mut self) {
        for (lane, offset) in self.quintic_offsets.into_iter().enumerate() {
            self.code.sink().pointer(self.rows.quintic_offset, lane).local_set(offset);
        }
    }

    /// As `point_at`, and puts those of their quintics in `quintics`.
    fn point_at_quintics(&mut self, row: usize) {
        self.point_at(row);
        let mut sink = self.code.sink();
        for lane in 0..2 {
            sink.local_get(self.segments[lane]).i32_const(stretch(self.flow.records.len()) as i32).i32_mul();
            sink.local_get(self.quintic_offsets[lane]).i32_add().local_set(self.quintics[lane]);
        }
    }

    /// Plans a try, and finds each read's segment if it is at most that many on from the base.
    fn plan(&mut self, moves: usize) {
        let (flow, rows) = (self.flow, self.rows);
        self.for_pairs(1, &mut |writer| {
            for lag in 0..flow.lags.len() {
                writer.point_at(rows.bases + lag);
                for index in 0..=moves {
                    let mut sink = writer.code.sink();
                    sink.local_get(TABLE).fields(writer.segments, END + (index * SEGMENT) as u64);
                    sink.v128_store(cell(rows.segment_ends + lag * (MOST_MOVES + 1) + index, 0));
                }
            }
        });
        self.phase(plan(flow, rows, moves), WIDTH);
    }

    /// Reads a lag's records at one moment.
    fn read(&mut self, lag: usize, moment: usize) {
        let (rows, [theta, square, own, other]) = (self.rows, self.vectors);
        self.point_at_quintics(rows.segments + lag * self.moments + moment);
        let mut sink = self.code.sink();
        sink.pair(rows.read_times + lag * self.moments + moment).fields(self.segments, START).f64x2_sub();
        sink.fields(self.segments, SCALE).f64x2_mul().local_tee(theta).local_get(theta).f64x2_mul().local_set(square);
        for &(lookup, record) in &self.flow.lags[lag].lookups {
            // Each lane's even and odd powers go side by side, as in `polynomial::at`.
            for (lane, (sums, quintic)) in [own, other].into_iter().zip(self.quintics).enumerate() {
                sink.local_get(square).local_get(square).i8x16_shuffle(halves(lane as u8)).local_set(sums);
                sink.local_get(quintic).v128_load(terms(record, 4));
                for power in [2, 0] {
                    sink.local_get(sums).f64x2_mul().local_get(quintic).v128_load(terms(record, power)).f64x2_add();
                }
                sink.local_set(sums);
            }
            sink.local_get(TABLE).local_get(own).local_get(other).i8x16_shuffle(halves(0));
            sink.local_get(own).local_get(other).i8x16_shuffle(halves(1)).local_get(theta).f64x2_mul().f64x2_add();
            sink.v128_store(cell(rows.readings + lookup * self.moments + moment, 0));
        }
    }

    /// Pushes a whole number in the upper half of each cell, where a double has its exponent.
    fn upper(&mut self, value: i32) -> InstructionSink<'_> {
        self.code.constant(f64::from_bits(u64::from(value as u32) << 32))
    }

    fn clamp(&mut self, [lo, hi]: [i32; 2]) {
        self.upper(lo).i32x4_max_s();
        self.upper(hi).i32x4_min_s();
    }

    /// Multiplies the logarithms on the stack by a gain.
    fn gain(&mut self, gain: i32) {
        self.code.sink().i32_const(control::GAIN_BITS).i32x4_shr_s();
        self.upper(gain).i32x4_mul();
    }

    /// Puts the logarithm of the error in the second vector, and what `Control::adapt` believes of it in the third.
    fn weigh_error(&mut self) {
        let (rows, [_, error, believed, _]) = (self.rows, self.vectors);
        self.upper(i32::MAX).pair(rows.error).v128_and();
        self.upper(EXPONENT_BIAS).i32x4_sub();
        self.clamp([-control::ERROR_RANGE, control::ERROR_RANGE]);
        self.code.sink().local_tee(error).local_get(error).pair(rows.last_error);
        self.upper(control::BELIEVED_FALL).i32x4_sub().i32x4_max_s().local_get(error);
        self.upper(control::TINY_ERROR).i32x4_lt_s().pair(rows.last_error);
        self.upper(control::LEAST_REMEMBERED).i32x4_eq().v128_and().v128_bitselect().local_set(believed);
    }

    /// `Control::adapt` for a step that is not cut. It leaves in the first vector whether the lanes have moved.
    fn judge(&mut self) {
        let (rows, [has_moved, error, believed, _]) = (self.rows, self.vectors);
        self.code.sink().pair(rows.error);
        self.code.constant(1.0).f64x2_le().pair(rows.is_running + 1).v128_and().local_set(has_moved);
        self.weigh_error();
        for (old, row) in [(rows.old_proposal, rows.proposal), (rows.old_error, rows.last_error)] {
            self.code.sink().local_get(TABLE).pair(row).v128_store(cell(old, 0));
        }

        // The growth if the try is accepted, and then if it is not.
        self.code.sink().local_get(TABLE).pair(rows.last_error);
        self.gain(GAINS.proportional);
        self.code.sink().local_get(believed);
        self.gain(-GAINS.integral);
        self.code.sink().i32x4_add();
        self.upper(GAINS.safety * (ONE >> control::GAIN_BITS)).i32x4_sub();
        self.clamp(control::GROWTH);
        self.code.sink().local_get(error);
        self.gain(-control::REJECTION_GAIN);
        self.upper(control::REJECTION_MARGIN).i32x4_sub();
        self.upper(control::MOST_SHRINKING).i32x4_max_s().local_get(has_moved).v128_bitselect();
        self.upper(EXPONENT_BIAS).i32x4_add().pair(rows.step).f64x2_mul().v128_store(cell(rows.proposal, 0));

        self.code.sink().local_get(TABLE).local_get(believed);
        self.upper(control::LEAST_REMEMBERED).i32x4_max_s().pair(rows.last_error).local_get(has_moved);
        self.code.sink().v128_bitselect().v128_store(cell(rows.last_error, 0));
    }

    /// Writes the try after the end of each lane's past.
    fn store(&mut self) {
        self.fetch_quintic_offsets();
        self.point_at_quintics(self.rows.free_segment);
        let (rows, [_, even, odd, _], mut sink) = (self.rows, self.vectors, self.code.sink());
        for (field, row) in [(START, rows.time), (END, rows.target), (SCALE, rows.scale)] {
            for (lane, segment) in self.segments.into_iter().enumerate() {
                sink.local_get(segment).local_get(TABLE).i64_load(cell(row, lane)).i64_store(address(field));
            }
        }
        for record in 0..self.flow.records.len() {
            for power in [0, 2, 4] {
                let row = rows.curves + record * TERMS + power;
                sink.pair(row).local_set(even).pair(row + 1).local_set(odd);
                for (lane, quintic) in self.quintics.into_iter().enumerate() {
                    sink.local_get(quintic).local_get(even).local_get(odd).i8x16_shuffle(halves(lane as u8));
                    sink.v128_store(terms(record, power));
                }
            }
        }
    }

    /// Makes the end of the try the start of the next, in the lanes that have moved.
    fn commit(&mut self) {
        let (rows, [has_moved, ..]) = (self.rows, self.vectors);
        self.code.sink().local_get(TABLE).local_get(has_moved).v128_store(cell(rows.has_moved, 0)).local_get(TABLE);
        self.code.constant(SEGMENT as f64).local_get(has_moved).v128_and().pair(rows.free_segment).f64x2_add();
        let mut sink = self.code.sink();
        sink.v128_store(cell(rows.free_segment, 0));
        let mut moved = vec![(rows.time, rows.target)];
        for slot in 0..self.flow.slots() {
            moved.extend([(rows.start + slot, rows.end + slot), (rows.start_rates + slot, rows.end_rates + slot)]);
        }
        for lag in 0..self.flow.lags.len() {
            let last_read = rows.segments + (lag + 1) * self.moments - 1;
            sink.local_get(TABLE).pair(last_read).v128_store(cell(rows.cursors + lag, 0));
            moved.push((rows.bases + lag, last_read));
        }
        for (row, new) in moved {
            sink.local_get(TABLE).pair(new).pair(row).local_get(has_moved).v128_bitselect().v128_store(cell(row, 0));
        }
        sink.local_get(TABLE).pair(rows.landing).pair(rows.time).f64x2_le().v128_store(cell(rows.needs_driver, 0));
        for slot in 0..self.flow.slots() {
            sink.local_get(TABLE).pair(rows.peak + slot).pair(rows.start + slot).f64x2_abs().f64x2_pmax();
            sink.v128_store(cell(rows.peak + slot, 0));
        }
    }
}

pub fn module(flow: &Flow, formulas: &Formulas, rows: &Rows) -> Module {
    let mut code = Code::new(2);
    let tries = code.integer();
    let [segments, quintics, quintic_offsets] = [(); 3].map(|_| [code.integer(), code.integer()]);
    let (vectors, moments) = ([(); 4].map(|_| code.vector()), moments(flow).len());
    let mut writer = Writer { code, flow, rows, moments, segments, quintics, quintic_offsets, vectors };

    // A branch to the block leaves the try in hand to the driver, or at the last, the landing after it.
    writer.code.sink().block(BlockType::Empty).loop_(BlockType::Empty);
    writer.plan(USUAL_MOVES);
    writer.any(rows.needs_driver).br_if(1);
    if !flow.lags.is_empty() {
        writer.any(rows.is_beyond).if_(BlockType::Empty);
        writer.plan(MOST_MOVES);
        writer.any(rows.is_beyond).br_if(2).end();
        writer.for_pairs(1, &mut |writer| {
            writer.fetch_quintic_offsets();
            (0..flow.lags.len()).for_each(|lag| (0..moments).for_each(|moment| writer.read(lag, moment)));
        });
    }
    writer.phase(stages(flow, formulas, rows), if flow.states > FEW_STATES { 1 } else { WIDTH });
    writer.any(rows.needs_driver).br_if(1);
    writer.for_pairs(1, &mut |writer| {
        writer.judge();
        writer.store();
        writer.commit();
    });
    writer.code.sink().local_get(tries).i32_const(1).i32_add().local_set(tries);
    let mut sink = writer.any(rows.needs_driver);
    sink.br_if(1).local_get(tries).local_get(MOST).i32_lt_u().br_if(0).end().end();
    sink.local_get(TABLE).local_get(tries).i32_store(cell(rows.tries, 0));
    writer.code.module()
}
