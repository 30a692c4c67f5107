//! WebAssembly bindings. No mathematics lives here.

mod calls;
mod files;
mod linker;
