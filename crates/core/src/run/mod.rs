//! Runs: the stepper, and the calls that are built on it.

mod events;
pub mod exponents;
mod flow;
mod history;
mod lane;
mod map;
mod origins;
pub mod probe;
pub mod regime;
mod sample;
pub mod scan;
mod setup;
pub mod simulate;
mod stepper;
mod tableau;

pub use flow::{Exponents, Flow};
pub use lane::Stop;
pub use origins::Origins;
