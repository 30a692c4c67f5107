//! One WebAssembly function under construction, and the module around it.
//!
//! The module works on the engine's own memory, and reaches the engine's functions through its function table.

use super::address;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use wasm_encoder::{
    CodeSection, EntityType, ExportKind, ExportSection, Function, FunctionSection, ImportSection, InstructionSink,
    MemoryType, RefType, TableType, TypeSection, ValType,
};

const RUN_TYPE: u32 = 0;
pub(super) const UNARY_TYPE: u32 = 1;
pub(super) const BINARY_TYPE: u32 = 2;

/// The most vectors in a group. More would not stay in registers.
pub const WIDEST: usize = 4;

/// The locals of some independent vectors, to which the same things are done in turn so that their latencies overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Group {
    locals: [u32; WIDEST],
    width: usize,
}

impl Group {
    pub fn from_fn(width: usize, mut local: impl FnMut(usize) -> u32) -> Group {
        Group { locals: std::array::from_fn(|member| if member < width { local(member) } else { 0 }), width }
    }
}

impl std::ops::Deref for Group {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.locals[..self.width]
    }
}

/// A constant in both lanes. Loading one is a single instruction, where browsers take three or four to build it.
#[repr(align(16))]
pub struct Constant([f64; 2]);

#[repr(align(16))]
struct Bin([AtomicU64; 2]);

/// A finished module, and the constants in the engine's memory that it reads for as long as it is linked.
pub struct Module {
    pub bytes: Vec<u8>,
    pub constants: Vec<Arc<Constant>>,
}

pub struct Code {
    /// The function takes this many i32s, which are its first locals, and returns nothing.
    parameters: u32,
    locals: Vec<ValType>,
    /// Vectors are reused, as each takes room on the stack until the function is optimised.
    free: Vec<u32>,
    body: Vec<u8>,
    /// By their bits.
    constants: HashMap<u64, Arc<Constant>>,
    /// Whether the two lanes of each vector hold the same number, so that one call serves both.
    pub has_one_lane: bool,
}

impl Code {
    pub fn new(parameters: u32) -> Code {
        Code {
            parameters,
            locals: Vec::new(),
            free: Vec::new(),
            body: Vec::new(),
            constants: HashMap::new(),
            has_one_lane: false,
        }
    }

    pub fn sink(&mut self) -> InstructionSink<'_> {
        InstructionSink::new(&mut self.body)
    }

    pub fn local(&mut self, kind: ValType) -> u32 {
        self.locals.push(kind);
        self.parameters + self.locals.len() as u32 - 1
    }

    pub fn integer(&mut self) -> u32 {
        self.local(ValType::I32)
    }

    /// A local for two doubles. It may hold what an earlier user left in it.
    pub fn vector(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| self.local(ValType::V128))
    }

    pub fn release(&mut self, vector: u32) {
        self.free.push(vector);
    }

    pub fn group(&mut self, width: usize) -> Group {
        Group::from_fn(width, |_| self.vector())
    }

    pub fn release_group(&mut self, group: Group) {
        group.iter().for_each(|&vector| self.release(vector));
    }

    /// Pushes `value` in both lanes.
    pub fn constant(&mut self, value: f64) -> InstructionSink<'_> {
        let constant = self.constants.entry(value.to_bits()).or_insert_with(|| Arc::new(Constant([value; 2])));
        let place = address(constant.0.as_ptr() as u64);
        self.sink().i32_const(0).v128_load(place);
        self.sink()
    }

    /// Stores a vector where nothing reads it.
    pub(super) fn discard(&mut self, vector: u32) {
        static BIN: Bin = Bin([AtomicU64::new(0), AtomicU64::new(0)]);
        self.sink().i32_const(0).local_get(vector).v128_store(address(BIN.0.as_ptr() as u64));
    }

    /// Ends the function, and gives a module that exports it as `run`.
    pub fn module(mut self) -> Module {
        self.sink().end();
        let mut function = Function::new_with_locals_types(self.locals);
        function.raw(self.body);

        let mut types = TypeSection::new();
        types.ty().function(vec![ValType::I32; self.parameters as usize], []);
        types.ty().function([ValType::F64], [ValType::F64]);
        types.ty().function([ValType::F64; 2], [ValType::F64]);
        let memory = MemoryType { minimum: 0, maximum: None, memory64: false, shared: false, page_size_log2: None };
        let table =
            TableType { element_type: RefType::FUNCREF, table64: false, minimum: 0, maximum: None, shared: false };
        let mut imports = ImportSection::new();
        imports.import("engine", "memory", EntityType::Memory(memory));
        imports.import("engine", "table", EntityType::Table(table));

        let mut module = wasm_encoder::Module::new();
        module.section(&types).section(&imports).section(FunctionSection::new().function(RUN_TYPE));
        module.section(ExportSection::new().export("run", ExportKind::Func, 0));
        module.section(CodeSection::new().function(&function));
        Module { bytes: module.finish(), constants: self.constants.into_values().collect() }
    }
}
