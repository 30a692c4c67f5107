//! Equilibria and what grows out of them. All of it works on the characteristic matrix, whatever the kind of model.

pub mod branch;
mod characteristic;
mod continuation;
mod crossing;
pub mod equilibrium;
pub mod hopf;
mod normal_form;
pub mod polynomial;
mod refine;
mod roots;
mod search;
pub mod steady;
mod winding;
