//! `Model::simulate`.

use crate::error::Result;
use crate::model::Model;
use crate::observe::simulation::{Trajectory, simulate};
use crate::options::Options;

impl Model {
    /// The run from the history, at `times`, or at `samples` times up to `until`.
    pub fn simulate(&self, options: &Options) -> Result<Trajectory> {
        simulate(self, options)
    }
}
