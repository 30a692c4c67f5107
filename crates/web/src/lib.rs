//! WebAssembly bindings. No mathematics lives here.

mod calls;
mod draw;
mod files;
mod linker;

/// Smaller and faster than the standard library's.
#[cfg(target_family = "wasm")]
#[global_allocator]
static ALLOCATOR: talc::wasm::WasmDynamicTalc = talc::wasm::new_wasm_dynamic_allocator();
