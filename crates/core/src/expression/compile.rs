//! A tape as a WebAssembly module. Its one function, `run(inputs, outputs)`, works on the engine's own memory,
//! two lanes to an instruction, and reaches the engine's `sin`, `pow` and the like through its function table.

use super::op::{Binary, Unary, exponential};
use super::tape::{Instruction, Tape};
use wasm_encoder::{
    BlockType, CodeSection, EntityType, ExportKind, ExportSection, Function, FunctionSection, ImportSection,
    InstructionSink, MemArg, MemoryType, Module, RefType, TableType, TypeSection, ValType,
};

/// Browsers' optimisers take seconds on a longer function.
pub const MOST_INSTRUCTIONS: usize = 40_000;

const INPUTS: u32 = 0;
const OUTPUTS: u32 = 1;
const PAIRS_LEFT: u32 = 2;
/// Four locals for `exp`; the instructions' results follow.
const TEMPORARY: u32 = 3;
const RESULTS: u32 = TEMPORARY + 4;

const RUN_TYPE: u32 = 0;
const UNARY_TYPE: u32 = 1;
const BINARY_TYPE: u32 = 2;

/// `lanes` is 1 or even.
pub fn module(tape: &Tape, lanes: usize) -> Vec<u8> {
    let mut types = TypeSection::new();
    types.ty().function([ValType::I32; 2], []);
    types.ty().function([ValType::F64], [ValType::F64]);
    types.ty().function([ValType::F64; 2], [ValType::F64]);
    let mut imports = ImportSection::new();
    let memory = MemoryType { minimum: 0, maximum: None, memory64: false, shared: false, page_size_log2: None };
    let table = TableType { element_type: RefType::FUNCREF, table64: false, minimum: 0, maximum: None, shared: false };
    imports.import("engine", "memory", EntityType::Memory(memory)).import("engine", "table", EntityType::Table(table));

    let locals = locals(tape);
    let count = locals.iter().max().map_or(RESULTS, |last| last + 1) - TEMPORARY;
    let mut function = Function::new([(1, ValType::I32), (count, ValType::V128)]);
    Writer { code: function.instructions(), lanes }.body(tape, &locals);

    let mut module = Module::new();
    module.section(&types).section(&imports).section(FunctionSection::new().function(RUN_TYPE));
    module
        .section(ExportSection::new().export("run", ExportKind::Func, 0))
        .section(CodeSection::new().function(&function));
    module.finish()
}

/// The local for each instruction's result. Locals are reused, as each takes room on the stack until it is optimised.
fn locals(tape: &Tape) -> Vec<u32> {
    let mut last_reader: Vec<usize> = (0..tape.size()).collect();
    for (index, instruction) in tape.instructions.iter().enumerate() {
        instruction.operands().for_each(|operand| last_reader[operand as usize] = index);
    }
    let (mut locals, mut free, mut unused) = (Vec::new(), Vec::new(), RESULTS..);
    for (index, instruction) in tape.instructions.iter().enumerate() {
        locals.extend(free.pop().or_else(|| unused.next()));
        for result in instruction.operands().map(|operand| operand as usize).chain([index]) {
            if last_reader[result] == index {
                last_reader[result] = usize::MAX;
                free.push(locals[result]);
            }
        }
    }
    locals
}

struct Writer<'a> {
    code: InstructionSink<'a>,
    lanes: usize,
}

impl<'a> Writer<'a> {
    fn body(&mut self, tape: &Tape, locals: &[u32]) {
        let local = |result: u32| locals[result as usize];
        let single = self.lanes == 1;
        let stride = 8 * self.lanes as u64;
        let address = |index: usize| MemArg { offset: stride * index as u64, align: 3, memory_index: 0 };
        self.code.i32_const(self.lanes.div_ceil(2) as i32).local_set(PAIRS_LEFT).loop_(BlockType::Empty);
        // Each result is stored as soon as it is known, which frees its register.
        let mut stores = vec![Vec::new(); tape.size()];
        for (output, &index) in tape.outputs.iter().enumerate() {
            stores[index as usize].push(output);
        }
        for (index, &instruction) in tape.instructions.iter().enumerate() {
            match instruction {
                Instruction::Constant(value) => self.constant(value),
                Instruction::Load(input) if single => {
                    self.code.local_get(INPUTS).v128_load64_splat(address(input as usize))
                }
                Instruction::Load(input) => self.code.local_get(INPUTS).v128_load(address(input as usize)),
                Instruction::Unary(op, a) => self.unary(op, local(a)),
                Instruction::Binary(op, a, b) => self.binary(op, local(a), local(b)),
                Instruction::Select(test, yes, no) => {
                    self.code.local_get(local(yes)).local_get(local(no)).local_get(local(test));
                    self.constant(0.0).f64x2_ne().v128_bitselect()
                }
            }
            .local_set(locals[index]);
            for &output in &stores[index] {
                let code = self.code.local_get(OUTPUTS).local_get(locals[index]);
                if single {
                    code.v128_store64_lane(address(output), 0)
                } else {
                    code.v128_store(address(output))
                };
            }
        }
        if self.lanes > 2 {
            for pointer in [INPUTS, OUTPUTS] {
                self.code.local_get(pointer).i32_const(16).i32_add().local_set(pointer);
            }
            self.code.local_get(PAIRS_LEFT).i32_const(1).i32_sub().local_tee(PAIRS_LEFT).br_if(0);
        }
        self.code.end().end();
    }

    fn constant(&mut self, value: f64) -> &mut InstructionSink<'a> {
        let bits = i128::from(value.to_bits());
        self.code.v128_const(bits << 64 | bits)
    }

    /// Calls a function of the engine on each lane in turn. In WebAssembly a function's address is its table index.
    fn call(&mut self, address: usize, signature: u32, operands: &[u32]) -> &mut InstructionSink<'a> {
        for lane in 0..self.lanes.min(2) as u8 {
            for &operand in operands {
                self.code.local_get(operand).f64x2_extract_lane(lane);
            }
            self.code.i32_const(address as i32).call_indirect(0, signature);
            if lane == 0 {
                self.code.f64x2_splat()
            } else {
                self.code.f64x2_replace_lane(1)
            };
        }
        &mut self.code
    }

    fn unary(&mut self, op: Unary, a: u32) -> &mut InstructionSink<'a> {
        match op {
            Unary::Negate => self.code.local_get(a).f64x2_neg(),
            Unary::Abs => self.code.local_get(a).f64x2_abs(),
            Unary::Sqrt => self.code.local_get(a).f64x2_sqrt(),
            Unary::Floor => self.code.local_get(a).f64x2_floor(),
            Unary::Exp => self.exp(a),
            _ => self.call(op.function() as usize, UNARY_TYPE, &[a]),
        }
    }

    fn binary(&mut self, op: Binary, a: u32, b: u32) -> &mut InstructionSink<'a> {
        if op == Binary::Power {
            return self.call(libm::pow as fn(f64, f64) -> f64 as usize, BINARY_TYPE, &[a, b]);
        }
        self.code.local_get(a).local_get(b);
        match op {
            Binary::Add => return self.code.f64x2_add(),
            Binary::Subtract => return self.code.f64x2_sub(),
            Binary::Multiply => return self.code.f64x2_mul(),
            Binary::Divide => return self.code.f64x2_div(),
            Binary::Min => return self.code.f64x2_min(),
            Binary::Max => return self.code.f64x2_max(),
            Binary::Less => self.code.f64x2_lt(),
            Binary::LessOrEqual => self.code.f64x2_le(),
            _ => self.code.f64x2_eq(),
        };
        self.constant(1.0).v128_and()
    }

    /// `op::exp`, operation for operation.
    fn exp(&mut self, a: u32) -> &mut InstructionSink<'a> {
        use exponential::*;
        let [r, k, square, half] = [0, 1, 2, 3].map(|index| TEMPORARY + index);
        self.code.local_get(a);
        self.constant(-CLAMP).f64x2_pmax();
        self.constant(CLAMP).f64x2_pmin().local_tee(r);
        self.round_product(std::f64::consts::LOG2_E).local_set(k).local_get(r);
        for part in [LN_2_HIGH, LN_2_LOW] {
            self.constant(part).local_get(k).f64x2_mul().f64x2_sub();
        }
        self.code.local_tee(r).local_get(r).f64x2_mul().local_set(square);
        for top in [12, 13] {
            self.constant(TAYLOR[top]);
            for step in 1..6 {
                self.code.local_get(square).f64x2_mul();
                self.constant(TAYLOR[top - 2 * step]).f64x2_add();
            }
        }
        self.code.local_get(r).f64x2_mul().f64x2_add().local_get(square).f64x2_mul().local_get(r).f64x2_add();
        self.constant(1.0).f64x2_add().local_get(k);
        self.round_product(0.5).local_tee(half);
        self.times_power_of_two().local_get(k).local_get(half).f64x2_sub();
        self.times_power_of_two()
    }

    fn round_product(&mut self, factor: f64) -> &mut InstructionSink<'a> {
        self.constant(factor).f64x2_mul();
        self.constant(exponential::ROUNDER).f64x2_add();
        self.constant(exponential::ROUNDER).f64x2_sub()
    }

    fn times_power_of_two(&mut self) -> &mut InstructionSink<'a> {
        self.constant(exponential::ROUNDER + 1023.0).f64x2_add().i32_const(52).i64x2_shl().f64x2_mul()
    }
}
