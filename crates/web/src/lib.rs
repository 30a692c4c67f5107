//! WebAssembly bindings. No mathematics lives here.
