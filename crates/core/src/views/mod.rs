//! What the page asks for beyond the public calls. None of it is a promise to other programs.

mod behaviour;
mod evaluators;
mod outline;
mod scales;

pub use behaviour::behaviour;
pub use evaluators::evaluations;
pub use outline::outline;
pub use scales::scales;

use crate::{Branch, Error, Model, Options};

/// Every branch that a search finds in the range. The first passes through `near` at the present parameters.
pub fn branches(model: &Model, options: &Options) -> Result<Vec<Branch>, Error> {
    model.all_branches(options)
}
