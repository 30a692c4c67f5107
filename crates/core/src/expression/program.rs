//! A tape that runs as compiled code where the host can link it, and in the interpreter elsewhere.

use super::compile;
use super::emit::{Constant, Module};
use super::tape::{Instruction, Tape};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// How a WebAssembly host takes in the modules that `compile` writes.
pub struct Linker {
    /// Puts the module's `run` in the engine's function table and gives its index, or `None` if that is forbidden.
    pub link: fn(&[u8]) -> Option<usize>,
    pub release: fn(usize),
}

static LINKER: OnceLock<Linker> = OnceLock::new();

/// # Safety
///
/// `link` must do what `Linker` says: the index it gives is called as a function.
pub unsafe fn install_linker(linker: Linker) {
    LINKER.get_or_init(|| linker);
}

/// A compiled function, for as long as it is in the engine's table.
pub struct Linked {
    address: usize,
    _constants: Vec<Arc<Constant>>,
}

impl Linked {
    /// Whether the host has a linker, so that a module is worth writing.
    pub fn is_possible() -> bool {
        LINKER.get().is_some()
    }

    pub fn new(module: &Module) -> Option<Linked> {
        Some(Linked { address: (LINKER.get()?.link)(&module.bytes)?, _constants: module.constants.clone() })
    }

    pub fn address(&self) -> usize {
        self.address
    }
}

impl Drop for Linked {
    fn drop(&mut self) {
        if let Some(linker) = LINKER.get() {
            (linker.release)(self.address);
        }
    }
}

/// How many runs a scan steps side by side.
pub const LANES: usize = 8;

/// Compiling takes about as long as this many runs of the interpreter, so it waits until there have been as many.
const RUNS_BEFORE_COMPILING: usize = 500;

pub struct Program {
    pub tape: Tape,
    input_count: usize,
    /// For one lane and for `LANES`.
    linked: [OnceLock<Option<Linked>>; 2],
    /// The lanes that the interpreter has run.
    interpreted: AtomicUsize,
}

impl Program {
    pub fn new(tape: Tape) -> Self {
        let load = |instruction: &Instruction| {
            if let Instruction::Load(index) = instruction { *index as usize + 1 } else { 0 }
        };
        let input_count = tape.instructions.iter().map(load).max().unwrap_or(0);
        Program { input_count, tape, linked: Default::default(), interpreted: AtomicUsize::new(0) }
    }

    /// The address of its code for that many lanes, which is compiled now if it has not been.
    pub fn compile(&self, lanes: usize) -> Option<usize> {
        let is_possible = Linked::is_possible() && self.tape.size() <= compile::MOST_INSTRUCTIONS;
        let link = || is_possible.then(|| Linked::new(&compile::module(&self.tape, lanes))).flatten();
        self.linked[usize::from(lanes > 1)].get_or_init(link).as_ref().map(Linked::address)
    }

    #[inline(always)]
    fn compiled<const L: usize>(&self) -> Option<usize> {
        const { assert!(L == 1 || L == LANES) };
        match self.linked[usize::from(L > 1)].get() {
            Some(linked) => linked.as_ref().map(Linked::address),
            None if self.interpreted.fetch_add(L, Ordering::Relaxed) < RUNS_BEFORE_COMPILING => None,
            None => self.compile(L),
        }
    }

    #[inline(always)]
    pub fn run<const L: usize>(&self, inputs: &[[f64; L]], outputs: &mut [[f64; L]], scratch: &mut Vec<[f64; L]>) {
        let Some(address) = self.compiled::<L>() else {
            return self.tape.run(inputs, outputs, scratch);
        };
        assert!(inputs.len() >= self.input_count && outputs.len() >= self.tape.output_count());
        // SAFETY: the linker put a function of this type at that address. It reads and writes only the
        // elements that the tape names, and the assertion shows that they exist.
        let run = unsafe { std::mem::transmute::<usize, extern "C" fn(*const [f64; L], *mut [f64; L])>(address) };
        run(inputs.as_ptr(), outputs.as_mut_ptr());
    }
}
