//! What a model does, as data, and what to show of it first. The page only words it and draws it.

pub mod behaviour;
pub mod scales;
pub mod scan;
