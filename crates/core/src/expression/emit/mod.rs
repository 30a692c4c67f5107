//! Tapes as WebAssembly vector code, to be placed inside a larger function.
//!
//! Each value is a [`Group`] of vectors of two doubles. A step is written for every vector of the group before the
//! next step, so the processor always has independent work. The results have the same bits as the interpreter's.

mod code;
mod steps;

pub use code::{Code, Constant, Group, Module, WIDEST};

use super::elementary::Primitive;
use super::op::{Binary, Unary};
use super::tape::Tape;
use steps::{Call, Step};
use wasm_encoder::{BlockType, InstructionSink, MemArg};

pub const VECTOR_BYTES: u64 = 16;
/// Of the sixteen registers that most processors have, this many may hold loads that wait for their use.
const MOST_LOOSE_LOADS: usize = 9;
/// What is not used again within this many steps is cheaper to load afresh than to keep.
const LOAD_LIFE: usize = 12;

/// Where one input of a tape is. A `pointer` is an i32 local, and `offset` is in bytes.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// The group's vectors, one after another.
    Memory { pointer: u32, offset: u64 },
    /// One double for all lanes.
    Splat { pointer: u32, offset: u64 },
}

/// The place of a double or a vector, `offset` bytes after the address on the stack.
pub fn address(offset: u64) -> MemArg {
    MemArg { offset, align: 3, memory_index: 0 }
}

/// Where a step's result is.
#[derive(Clone, Copy)]
enum Place {
    /// In locals that are released after its last use.
    Owned(Group),
    /// In one such local, for the whole group.
    Shared(u32),
}

impl Place {
    fn local(self, member: usize) -> u32 {
        match self {
            Place::Owned(group) => group[member],
            Place::Shared(local) => local,
        }
    }
}

impl Code {
    /// Writes the code of `tape`, and lends each output to `take` as soon as it is known, which frees its registers.
    /// `take` must store it, and not where an input is.
    pub fn tape_into(
        &mut self,
        tape: &Tape,
        width: usize,
        source: &dyn Fn(usize) -> Source,
        take: &mut dyn FnMut(&mut Code, usize, Group),
    ) {
        let (steps, outputs) = steps::lower(tape);
        let mut outputs_of = vec![Vec::new(); steps.len()];
        for (output, &step) in outputs.iter().enumerate() {
            outputs_of[step as usize].push(output);
        }
        // For each step, those that use it, the next one last.
        let mut users: Vec<Vec<usize>> = vec![Vec::new(); steps.len()];
        for (index, step) in steps.iter().enumerate().rev() {
            if !users[index].is_empty() || !outputs_of[index].is_empty() {
                step.operands().into_iter().for_each(|operand| users[operand as usize].push(index));
            }
        }
        let is_load = |index: usize| matches!(steps[index], Step::Constant(_) | Step::Input(_));
        let places = vec![None; steps.len()];
        let mut writer = Writer { code: self, width, steps: &steps, source, places, loose: Vec::new(), loads: 0 };
        for (index, &step) in steps.iter().enumerate() {
            if (is_load(index) || users[index].is_empty()) && outputs_of[index].is_empty() {
                continue;
            }
            let place = writer.place(index as u32);
            for &output in &outputs_of[index] {
                take(writer.code, output, Group::from_fn(width, |member| place.local(member)));
            }
            writer.tie_down(index as u32, !outputs_of[index].is_empty());
            if users[index].is_empty() {
                writer.release(index as u32);
            }
            for operand in step.operands().into_iter().map(|operand| operand as usize) {
                users[operand].pop();
                if users[operand].last().is_none_or(|&next| is_load(operand) && next > index + LOAD_LIFE) {
                    writer.release(operand as u32);
                }
            }
        }
    }
}

struct Writer<'a> {
    code: &'a mut Code,
    width: usize,
    steps: &'a [Step],
    source: &'a dyn Fn(usize) -> Source,
    places: Vec<Option<Place>>,
    /// The results that nothing has used or stored yet, each with the vectors that were loaded for it.
    loose: Vec<(u32, usize)>,
    /// Those loaded for the step in hand.
    loads: usize,
}

impl Writer<'_> {
    /// V8 keeps loads in their order, but puts arithmetic off until a store needs it, so all that is loaded in between
    /// goes to the stack and back. It is much cheaper to store a result before the registers run out.
    fn tie_down(&mut self, index: u32, is_stored: bool) {
        let (operands, mut loads) = (self.steps[index as usize].operands(), std::mem::take(&mut self.loads));
        self.loose.retain(|(loose, its_loads)| {
            loads += if operands.contains(loose) { *its_loads } else { 0 };
            !operands.contains(loose)
        });
        if !is_stored && loads > 0 {
            self.loose.push((index, loads));
        }
        if self.loose.iter().map(|loose| loose.1).sum::<usize>() > MOST_LOOSE_LOADS {
            let heaviest = (0..self.loose.len()).max_by_key(|&at| self.loose[at].1).unwrap_or_default();
            let place = self.place(self.loose[heaviest].0);
            (0..self.width).for_each(|member| self.code.discard(place.local(member)));
            self.loose.swap_remove(heaviest);
        }
    }

    /// Where the result of a step is, after writing the step if that is still to do.
    fn place(&mut self, index: u32) -> Place {
        let place = self.places[index as usize].unwrap_or_else(|| self.write(self.steps[index as usize]));
        self.places[index as usize] = Some(place);
        place
    }

    fn release(&mut self, index: u32) {
        match self.places[index as usize].take() {
            Some(Place::Owned(group)) => self.code.release_group(group),
            Some(Place::Shared(local)) => self.code.release(local),
            _ => {}
        }
    }

    fn write(&mut self, step: Step) -> Place {
        let operands: Vec<Place> = step.operands().into_iter().map(|operand| self.place(operand)).collect();
        self.loads += match step {
            Step::Constant(_) => 1,
            Step::Input(_) | Step::Row { .. } => self.width,
            _ => 0,
        };
        match step {
            Step::Constant(value) => {
                self.code.constant(value);
                self.shared()
            }
            Step::Input(input) => self.input((self.source)(input)),
            Step::Call(call) => Place::Owned(self.each(|code, member| write_call(code, call, &operands, member))),
            Step::Unless { call, .. } => Place::Owned(self.unless(operands[0], operands[1], call, &operands[2..])),
            _ => Place::Owned(self.each(|code, member| {
                let locals: Vec<u32> = operands.iter().map(|operand| operand.local(member)).collect();
                write_instruction(&mut code.sink(), step, &locals);
            })),
        }
    }

    /// Keeps the vector on the stack for the whole group.
    fn shared(&mut self) -> Place {
        let local = self.code.vector();
        self.code.sink().local_set(local);
        Place::Shared(local)
    }

    /// A new group, of the vectors that `push` puts on the stack.
    fn each(&mut self, mut push: impl FnMut(&mut Code, usize)) -> Group {
        let group = self.code.group(self.width);
        for (member, &local) in group.iter().enumerate() {
            push(self.code, member);
            self.code.sink().local_set(local);
        }
        group
    }

    fn input(&mut self, source: Source) -> Place {
        match source {
            Source::Memory { pointer, offset } => Place::Owned(self.each(|code, member| {
                code.sink().local_get(pointer).v128_load(address(offset + VECTOR_BYTES * member as u64));
            })),
            Source::Splat { pointer, offset } => {
                self.code.sink().local_get(pointer).v128_load64_splat(address(offset));
                self.shared()
            }
        }
    }

    fn unless(&mut self, holds: Place, value: Place, call: Call, operands: &[Place]) -> Group {
        let result = self.each(|code, member| {
            code.sink().local_get(value.local(member));
        });
        self.code.sink().local_get(holds.local(0));
        for member in 1..self.width {
            self.code.sink().local_get(holds.local(member)).v128_and();
        }
        self.code.sink().i64x2_all_true().i32_eqz().if_(BlockType::Empty);
        for (member, &local) in result.iter().enumerate() {
            write_call(self.code, call, operands, member);
            self.code.sink().local_set(local);
        }
        self.code.sink().end();
        result
    }
}

/// Calls a function of the engine on each lane in turn. In WebAssembly a function's address is its table index.
fn write_call(code: &mut Code, call: Call, operands: &[Place], member: usize) {
    let (index, signature) = match call {
        Call::Unary(function, _) => (function as usize, code::UNARY_TYPE),
        Call::Binary(function, ..) => (function as usize, code::BINARY_TYPE),
    };
    let lanes = if code.has_one_lane { 1 } else { 2 };
    let mut sink = code.sink();
    for lane in 0..lanes {
        for operand in operands {
            sink.local_get(operand.local(member)).f64x2_extract_lane(lane);
        }
        sink.i32_const(index as i32).call_indirect(0, signature);
        if lane == 0 {
            sink.f64x2_splat()
        } else {
            sink.f64x2_replace_lane(lane)
        };
    }
}

/// Pushes the result of a step that needs no call, whose operands are in `locals`.
fn write_instruction(sink: &mut InstructionSink, step: Step, locals: &[u32]) {
    if let (Step::Choose { .. }, &[mask, yes, no]) = (step, locals) {
        sink.local_get(yes).local_get(no).local_get(mask).v128_bitselect();
        return;
    }
    for &local in locals {
        sink.local_get(local);
    }
    match step {
        Step::Unary(Unary::Negate, _) => sink.f64x2_neg(),
        Step::Unary(Unary::Abs, _) => sink.f64x2_abs(),
        Step::Unary(Unary::Sqrt, _) => sink.f64x2_sqrt(),
        Step::Unary(Unary::Floor, _) => sink.f64x2_floor(),
        Step::Binary(Binary::Add, ..) => sink.f64x2_add(),
        Step::Binary(Binary::Subtract, ..) => sink.f64x2_sub(),
        Step::Binary(Binary::Multiply, ..) => sink.f64x2_mul(),
        Step::Binary(Binary::Divide, ..) => sink.f64x2_div(),
        Step::Binary(Binary::Min, ..) => sink.f64x2_min(),
        Step::Binary(Binary::Max, ..) => sink.f64x2_max(),
        Step::Binary(Binary::Less, ..) | Step::Primitive(Primitive::Less, ..) => sink.f64x2_lt(),
        Step::Binary(Binary::LessOrEqual, ..) => sink.f64x2_le(),
        Step::Binary(Binary::Equal, ..) => sink.f64x2_eq(),
        Step::Primitive(Primitive::AtMost, ..) => sink.f64x2_pmin(),
        Step::Primitive(Primitive::AtLeast, ..) => sink.f64x2_pmax(),
        Step::Primitive(Primitive::And, ..) => sink.v128_and(),
        Step::Primitive(Primitive::Or, ..) => sink.v128_or(),
        Step::Primitive(Primitive::Xor, ..) => sink.v128_xor(),
        Step::Primitive(Primitive::AddBits, ..) => sink.i64x2_add(),
        Step::Primitive(Primitive::SubtractBits, ..) => sink.i64x2_sub(),
        Step::ShiftLeft(_, places) => sink.i32_const(places as i32).i64x2_shl(),
        Step::ShiftRight(_, places) => sink.i32_const(places as i32).i64x2_shr_u(),
        Step::Row { table, lane, .. } => {
            sink.i32x4_extract_lane(2 * lane).v128_load(address(std::ptr::from_ref(table) as u64))
        }
        // The eight bytes of that column in the first vector, then in the second.
        Step::Column { column, .. } => {
            sink.i8x16_shuffle(std::array::from_fn(|byte| 8 * column + (byte % 8 + 16 * (byte / 8)) as u8))
        }
        _ => unreachable!("this step is lowered to others, or written by `Writer::write`"),
    };
}
