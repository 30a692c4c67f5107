//! What the page asks for beyond the public calls. None of it is a promise to other programs.

mod ages;
mod behaviour;
mod characteristic;
mod evaluators;
mod kernels;
mod outline;
mod reduction;
mod scales;

pub use ages::age_profiles;
pub use behaviour::behaviour;
pub use characteristic::characteristic;
pub use evaluators::evaluations;
pub use kernels::kernels;
pub use outline::outline;
pub use reduction::reduce;
pub use scales::{lag, scales};

use crate::{Branch, Error, Model, Options};

/// Every branch that a search finds in the range. The first passes through `near` at the present parameters.
pub fn branches(model: &Model, options: &Options) -> Result<Vec<Branch>, Error> {
    model.all_branches(options)
}
