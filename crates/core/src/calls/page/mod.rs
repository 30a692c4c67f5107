//! What the page asks for beyond the public calls. None of it is a promise to other programs.

pub mod ages;
pub mod behaviour;
pub mod branches;
pub mod characteristic;
pub mod data;
mod detail;
pub mod evaluators;
pub mod kernels;
pub mod linear;
pub mod outline;
pub mod periodic;
pub mod phase;
pub mod reduction;
pub mod runs;
pub mod scales;
pub mod typing;

pub use ages::age_profiles;
pub use behaviour::behaviour;
pub use characteristic::characteristic;
pub use evaluators::evaluations;
pub use kernels::kernels;
pub use linear::predicted_spectrum;
pub use outline::outline;
pub use reduction::reduce;
pub use scales::{lag, scales};

pub use branches::branches;
