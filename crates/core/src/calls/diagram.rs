//! `Model::diagram`.

use super::bifurcations::{Branch, range};
use crate::error::Result;
use crate::model::Model;
use crate::model::populations::Sign;
use crate::numerics::sort_by_key;
use crate::options::Options;
use crate::steady::bifurcation::Bifurcation;
use crate::steady::diagram::{Branches, branches};
use crate::steady::search::Guess;
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diagram {
    pub branches: Vec<Branch>,
    /// Those of all the branches, each once, sorted by value.
    pub special: Vec<Bifurcation>,
    /// What it lacks, if anything.
    pub warning: Option<String>,
}

impl Diagram {
    pub(super) fn of(model: &Model, found: &Branches, parameter: usize) -> Diagram {
        let branches: Vec<Branch> =
            found.stretches.iter().map(|stretch| Branch::of(model, stretch.clone(), parameter)).collect();
        let mut special: Vec<Bifurcation> = branches.iter().flat_map(|branch| branch.special.clone()).collect();
        sort_by_key(&mut special, |point| point.value);
        let warning = match branches.is_empty() {
            true if found.has_continuum => {
                Some("The equilibria form a continuum, so where a run ends depends on its start.".into())
            }
            true => Some("No equilibrium was found in this range.".into()),
            false => found.cut_short().or_else(|| branches.iter().find_map(|branch| branch.stopped.clone())),
        };
        Diagram { branches, special, warning }
    }
}

impl Model {
    /// Every branch of equilibria between `from` and `to`. Unless `negative` is set, none has a negative population.
    pub fn diagram(&self, options: &Options) -> Result<Diagram> {
        let guess = Guess::read(self, options)?;
        let (parameter, range) = range(self, options)?;
        let has_floor = if options.negative == Some(true) { |_| false } else { |sign| sign == Sign::Population };
        let found = branches(self, &guess, parameter, range, has_floor)?;
        Ok(Diagram::of(self, &found, parameter))
    }
}
