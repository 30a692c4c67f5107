//! The orbits of a branch that have no verdict on their stability, and the warning about them.

use super::floquet::Doubt;
use crate::language::print::rounded;
use crate::numerics::extremes;

/// Up to this many orbits may lie within their error of a special point, and need no warning.
const MARGINAL_ORBITS: usize = 3;
/// Orbits are in one stretch if at most this many steps part them. More stretches than the next are named as one.
const STRETCH_GAP: usize = 8;
const MOST_STRETCHES: usize = 3;

pub struct Unjudged {
    /// Among the branch's orbits.
    pub index: usize,
    pub value: f64,
    /// `None` for a multiplier within its error of the circle.
    pub doubt: Option<Doubt>,
}

fn place(stretch: &[&Unjudged], name: &str) -> String {
    let [from, to] = extremes(stretch.iter().map(|orbit| orbit.value)).map(rounded);
    if from == to { format!("at {name} = {from}") } else { format!("between {name} = {from} and {to}") }
}

/// `name` is the parameter's.
pub fn warning(orbits: &[Unjudged], name: &str) -> Option<String> {
    let doubt = orbits.iter().find_map(|orbit| orbit.doubt);
    if doubt.is_none() && orbits.len() <= MARGINAL_ORBITS {
        return None;
    }
    let named: Vec<&Unjudged> = orbits.iter().filter(|orbit| orbit.doubt.is_some() == doubt.is_some()).collect();
    let stretches = named.chunk_by(|a, b| a.index.abs_diff(b.index) <= STRETCH_GAP);
    let places: Vec<String> = stretches.map(|stretch| place(stretch, name)).collect();
    let mut places = if places.len() > MOST_STRETCHES { place(&named, name) } else { places.join(", and ") };
    places[..1].make_ascii_uppercase();
    let cause = doubt.map_or("a multiplier is on the unit circle, to within its error", Doubt::cause);
    Some(format!(
        "{places}, {cause}. Some orbits there have no verdict on their stability, and special points may be missing."
    ))
}
