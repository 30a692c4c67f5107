//! Equilibria and what grows out of them. All of it works on the characteristic matrix, whatever the kind of model.

pub mod branch;
pub mod characteristic;
pub mod chart;
pub mod continuation;
mod crossing;
pub mod curve;
pub mod equilibrium;
pub mod hopf;
pub mod normal_form;
pub mod polynomial;
pub mod refine;
mod roots;
mod search;
pub mod steady;
mod winding;
