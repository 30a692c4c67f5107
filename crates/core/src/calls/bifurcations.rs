//! `Model::bifurcations`.

use crate::error::{Error, Result};
use crate::model::Model;
use crate::numerics::sort_by_key;
use crate::options::{Options, Values, required};
use crate::steady::bifurcation::Bifurcation;
use crate::steady::branch::{Mark, Stretch, Sweep};
use crate::steady::converge::reported;
use crate::steady::search::Guess;
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BranchPoint {
    pub value: f64,
    pub state: Values,
    pub stable: bool,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// In order along the branch. The special points are among them.
    pub points: Vec<BranchPoint>,
    /// Sorted by value. Those of the `crossing` branches are among them.
    pub special: Vec<Bifurcation>,
    /// Why it ended inside the range, or where it could not be searched.
    pub stopped: Option<String>,
    /// With the option `crossing`, the branches that cross this one, and those that cross them.
    pub crossing: Vec<Branch>,
}

/// The option `param`, and `from` and `to` in ascending order.
pub(crate) fn range(model: &Model, options: &Options) -> Result<(usize, [f64; 2])> {
    let parameter = model.varying(&options.param, "param")?;
    let (from, to) = (*required(&options.from, "from")?, *required(&options.to, "to")?);
    if from == to {
        return Err(Error::new("`from` and `to` must differ."));
    }
    Ok((parameter, [from.min(to), from.max(to)]))
}

impl Branch {
    pub(super) fn of(model: &Model, stretch: Stretch, parameter: usize) -> Branch {
        let stopped = stretch.shortfall(model, parameter);
        let mut special: Vec<Bifurcation> =
            stretch.special.into_iter().map(|point| reported(model, point, parameter)).collect();
        sort_by_key(&mut special, |point| point.value);
        special.dedup_by(|a, b| a.kind == b.kind && a.value == b.value && a.omega == b.omega && a.state == b.state);
        let point =
            |Mark { value, outputs, stable, .. }| BranchPoint { value, state: model.named_analysed(outputs), stable };
        Branch { points: stretch.points.into_iter().map(point).collect(), special, stopped, crossing: Vec::new() }
    }
}

impl Model {
    /// The branch through `near` at `from`, followed round folds until it leaves the range, with its bifurcations.
    /// With `crossing`, the branch that crosses at each branch point is followed too.
    pub fn bifurcations(&self, options: &Options) -> Result<Branch> {
        let guess = Guess::read(self, options)?;
        let (parameter, range) = range(self, options)?;
        let from = *required(&options.from, "from")?;
        let sweep = Sweep::new(self, parameter, range);
        let mut stretches = vec![sweep.onward_from(&guess, from)?];
        if options.crossing == Some(true) {
            sweep.add_crossing(&mut stretches, 0);
        }
        let mut branch = Branch::of(self, stretches.remove(0), parameter);
        for stretch in stretches.into_iter().filter(|stretch| !stretch.points.is_empty() || stretch.stopped.is_some()) {
            let other = Branch::of(self, stretch, parameter);
            branch.special.extend(other.special.iter().cloned());
            branch.stopped = branch.stopped.or(other.stopped.clone());
            branch.crossing.push(other);
        }
        sort_by_key(&mut branch.special, |point| point.value);
        Ok(branch)
    }
}
