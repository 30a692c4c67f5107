//! Runs: the stepper, and the calls that are built on it.

mod crash;
mod events;
pub mod exponents;
mod fading;
mod flow;
pub mod history;
mod lane;
mod map;
mod origins;
pub mod probe;
pub mod regime;
pub mod sample;
pub mod scan;
mod setup;
pub mod simulate;
mod stages;
mod stepper;
mod tableau;

pub use flow::{Exponents, Flow, Purpose};
pub use lane::Stop;
pub use origins::Origins;
pub use setup::integrals;
