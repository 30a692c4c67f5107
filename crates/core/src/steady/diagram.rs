//! Every branch of equilibria in a range of one parameter.
//!
//! Branches are followed from the equilibria that a search finds at several values, and from each branch point along
//! the branch that crosses. So one that touches no other is found too, if it spans one of those values.

use super::Steady;
use super::bifurcation::Critical;
use super::branch::{MOST_BRANCHES, Stretch, Sweep};
use super::floors::Floors;
use super::search::{Guess, at_history, equilibrium_near, search};
use crate::error::Result;
use crate::model::Model;
use crate::model::populations::Sign;
use crate::numerics::with;

/// The shares of the range at which equilibria are searched for. None is round, as models are often singular there.
const SEARCHES: [f64; 9] = [0.51, 0.9993, 0.0031, 0.26, 0.76, 0.13, 0.38, 0.63, 0.88];
/// With up to so many unknowns, that many of those searches are made. A larger model gets the first alone.
const SEARCHES_BY_SIZE: [(usize, usize); 3] = [(2, 9), (4, 5), (16, 3)];

#[derive(Clone)]
pub struct Branches {
    /// The first passes through the equilibrium that is meant, if that is in the range. No special point is on two.
    pub stretches: Vec<Stretch>,
    /// Equilibria were found that lie in a continuum, and so on no one branch.
    pub has_continuum: bool,
    /// There are more than `MOST_BRANCHES`.
    pub is_cut_short: bool,
}

impl Branches {
    pub fn cut_short(&self) -> Option<String> {
        self.is_cut_short.then(|| format!("Only the first {MOST_BRANCHES} branches were followed."))
    }
}

/// The equilibrium that is meant, and then those that the searches find.
fn starts(model: &Model, guess: &Guess, parameter: usize, [lo, hi]: [f64; 2]) -> Result<Vec<Steady>> {
    let present = guess.at(parameter, guess.parameters[parameter].clamp(lo, hi));
    let size = at_history(model, &present.parameters)?.size();
    let count = SEARCHES_BY_SIZE.into_iter().find(|entry| size <= entry.0).map_or(1, |entry| entry.1);
    let mut starts: Vec<Steady> = equilibrium_near(model, &present).into_iter().collect();
    for share in &SEARCHES[..count] {
        starts.extend(search(model, &guess.at(parameter, lo + share * (hi - lo)).parameters).unwrap_or_default());
    }
    Ok(starts)
}

/// No state whose sign `has_floor` is negative on them.
pub fn branches(
    model: &Model,
    guess: &Guess,
    parameter: usize,
    range: [f64; 2],
    has_floor: fn(Sign) -> bool,
) -> Result<Branches> {
    let starts = starts(model, guess, parameter, range)?;
    let sample = |share: &f64| with(&guess.parameters, parameter, range[0] + share * (range[1] - range[0]));
    let floors = Floors::new(model, &SEARCHES[..3].iter().map(sample).collect::<Vec<_>>(), has_floor);
    let sweep = Sweep { floors: Some(&floors), ..Sweep::new(model, parameter, range) };

    let mut found = Branches { stretches: Vec::new(), has_continuum: false, is_cut_short: false };
    for start in &starts {
        let known = found.stretches.len();
        let is_known = found.stretches.iter().any(|stretch| stretch.place_of(start, parameter).is_some());
        if is_known || !floors.allow(start) || start.is_singular() || start.check_smooth().is_err() {
            continue;
        }
        if !start.is_isolated() {
            found.has_continuum |= start.is_in_continuum();
        } else if known < MOST_BRANCHES {
            found.stretches.push(sweep.through(start));
            sweep.add_crossing(&mut found.stretches, known);
        } else {
            found.is_cut_short = true;
        }
    }
    found.stretches.retain(|stretch| stretch.points.len() > 1 || stretch.stopped.is_some());

    let mut listed: Vec<Critical> = Vec::new();
    for stretch in &mut found.stretches {
        stretch.special.retain(|point| {
            let is_new = !listed.iter().any(|known| known.is_same(point, parameter, range[1] - range[0]));
            listed.push(point.clone());
            is_new && !floors.forbid_cycles(point)
        });
    }
    Ok(found)
}
