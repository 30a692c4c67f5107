//! `Model::equilibrium`.

use crate::error::Result;
use crate::language::print::rounded;
use crate::limits;
use crate::model::Model;
use crate::observe::glimpse::glimpse;
use crate::options::{Options, counted};
use crate::steady::Steady;
use crate::steady::equilibrium::{Equilibrium, described};
use crate::steady::search::{Guess, equilibrium_and_distance, equilibrium_near};

const USUAL_ROOTS: usize = 6;
/// A run is at rest after this many e-foldings of its slowest decay.
const E_FOLDINGS: f64 = 45.0;
/// It has arrived if it is this close to an equilibrium.
const ARRIVED: f64 = 1e-4;
/// A root below this share of the largest is one of a continuum's zeros.
const ZERO_ROOT: f64 = 1e-8;
/// The states that a sentence names.
const MOST_NAMED: usize = 6;

/// The option `count`.
pub(super) fn wanted_roots(options: &Options) -> Result<usize> {
    counted(options.count.unwrap_or(USUAL_ROOTS), limits::ROOTS, "roots")
}

/// In a continuum no equation says which equilibrium a run ends at, so the run is followed there in full.
/// `roughly` is where a short run went.
fn end_of_run(model: &Model, options: &Options, guess: &Guess, roughly: &Equilibrium) -> Option<Steady> {
    let discrete = model.equations().discrete;
    let rates: Vec<f64> =
        roughly.roots.iter().map(|root| if discrete { root.re.hypot(root.im).ln() } else { root.re }).collect();
    let fastest = rates.iter().copied().filter(|rate| rate.is_finite()).fold(0.0, f64::min);
    let decay = rates.iter().find(|&&rate| rate < ZERO_ROOT * fastest).map_or(0.0, |rate| -E_FOLDINGS / rate);
    let until = 2.0 * glimpse(model, &guess.parameters).ok()?.length + decay;
    let mut run = Options::new().times([if discrete { until.ceil() } else { until }]);
    run.params = options.params.clone();
    let run = model.simulate(&run).ok().filter(|run| run.stopped.is_none())?;
    let states = model.equations().outputs[..model.equations().declared()].iter().enumerate();
    let near = states.map(|(state, output)| Some((state, *run.values[&output.0].last()?))).collect::<Option<_>>()?;
    let (steady, distance) = equilibrium_and_distance(model, &Guess { near, ..guess.clone() }).ok()?;
    (distance < ARRIVED).then_some(steady)
}

fn end_in_words(model: &Model, end: &Equilibrium) -> String {
    let states = model.equations().outputs[..model.equations().declared()].iter();
    let named = states.filter_map(|(name, _)| Some(format!("{name} = {}", rounded(*end.state.get(name)?))));
    format!(
        "This run ends at {}. The equilibria form a continuum, so the end depends on the start.",
        named.take(MOST_NAMED).collect::<Vec<_>>().join(", ")
    )
}

impl Model {
    /// The equilibrium nearest `near`, with its `count` rightmost roots.
    pub fn equilibrium(&self, options: &Options) -> Result<Equilibrium> {
        let (wanted, guess) = (wanted_roots(options)?, Guess::read(self, options)?);
        let steady = equilibrium_near(self, &guess)?;
        let equilibrium = described(self, &steady, wanted)?;
        let is_own_run =
            guess.near.is_empty() && self.equations().noises.is_empty() && self.equations().events.is_empty();
        if !(equilibrium.continuum && is_own_run) {
            return Ok(equilibrium);
        }
        let roughly = described(self, &steady, self.equations().signals.len().min(limits::ROOTS))?;
        let Some(end) = end_of_run(self, options, &guess, &roughly) else { return Ok(equilibrium) };
        let mut end = described(self, &end, wanted)?;
        if end.continuum {
            end.warning = Some(end_in_words(self, &end));
        }
        Ok(end)
    }
}
