//! WebAssembly bindings. No mathematics lives here.

mod calls;
mod linker;
mod files;
