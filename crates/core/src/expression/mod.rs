//! Expressions: built in a graph, differentiated there, and run as tapes.

mod compile;
mod derivative;
mod graph;
mod op;
mod program;
mod tape;

pub(crate) use graph::{Graph, Id, Input, Node, ONE, ZERO, reads, small_whole};
pub(crate) use op::{Binary, Unary};
pub(crate) use program::{LANES, Program};
pub use program::{Linker, install_linker};
pub(crate) use tape::Tape;
