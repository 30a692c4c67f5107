//! What the page asks for beyond the public calls. None of it is a promise to other programs.

pub mod data;
pub mod evaluators;
pub mod kernels;
pub mod outline;
pub mod runs;
mod summary;
pub mod typing;

pub use crate::observe::ages::age_profiles;
pub use crate::reduction::reduce;
pub use crate::steady::noise_spectrum::predicted_spectrum;
pub use crate::steady::written::characteristic;
pub use crate::summary::behaviour::behaviour;
pub use crate::summary::fate::fate;
pub use crate::summary::opening::opening;
pub use crate::summary::scales::{lag, scales};
pub use evaluators::evaluations;
pub use kernels::kernels;
pub use outline::outline;
pub use summary::{cycle_sketch, overview, sketch, thresholds};

pub mod phase {
    pub use crate::portrait::*;
}
