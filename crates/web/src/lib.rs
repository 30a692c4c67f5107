//! WebAssembly bindings. No mathematics lives here.

mod calls;
mod draw;
mod files;
mod linker;
