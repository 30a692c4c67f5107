//! Equilibria and what grows out of them. All of it works on the characteristic matrix, whatever the kind of model.

pub mod bifurcation;
pub mod branch;
pub mod chart;
pub mod converge;
mod crossing;
pub mod curve;
pub mod diagram;
pub mod equilibria;
pub mod equilibrium;
pub mod floors;
mod fork;
mod genuine;
pub mod nearest;
pub mod noise_spectrum;
pub mod normal_form;
pub mod pin;
mod point;
pub mod polynomial;
pub mod public;
pub mod refine;
pub mod response;
pub mod search;
mod settle;
mod sizes;
pub mod spectrum;
mod stretch;
mod tracer;
pub mod written;

pub use point::Steady;
