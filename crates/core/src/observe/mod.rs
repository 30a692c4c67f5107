//! What is read off a run.

pub mod ages;
pub mod batches;
pub mod detail;
pub mod exponents;
pub mod glimpse;
pub mod moments;
mod perturbed;
pub mod power;
pub mod probe;
pub mod regime;
pub mod sample;
pub mod settings;
pub mod simulation;
pub mod watch;
pub mod watcher;
