//! Simulation and bifurcation analysis of models with delay, memory and age structure.

mod error;

pub use error::Error;
