//! The phase plane of two ordinary equations.

use super::field::Field;
use super::nullclines::nullcline;
use super::rest::{Grid, Kind, Rest, equilibria};
use super::restart::reversible;
use super::separatrices::Follower;
use super::window::{Ranges, width};
use super::{Path, PhaseOptions, Picture, picture};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::options::Options;
use serde::Serialize;

/// Nodes along each side. A cell is then some five pixels wide.
const FINE_GRID: usize = 96;
/// For finding equilibria alone.
const COARSE_GRID: usize = 40;
/// Arrows of the direction field, across and up.
const ARROWS: [usize; 2] = [18, 13];
/// The separatrices of more saddles than this would hide all else.
const MOST_SADDLES: usize = 12;

#[derive(Clone, Debug, Serialize)]
pub struct Plane {
    pub frame: Ranges<2>,
    /// Where the first state's rate is zero, and the second's.
    pub nullclines: [Path; 2],
    /// Points in pairs: an arrow's place, and a point a little way along the flow from it.
    pub field: Path,
    /// The isolated ones in the frame.
    pub equilibria: Vec<Rest>,
    /// There is also a curve of equilibria, along which the nullclines coincide.
    pub continuum: bool,
    /// The separatrices along which runs approach a saddle.
    pub stable: Path,
    /// Those along which they leave.
    pub unstable: Path,
    pub warning: Option<String>,
}

#[inline(never)]
fn directions(field: &Field<2>, frame: &Ranges<2>) -> Path {
    const LENGTH: f64 = 1e-3;
    let widths = frame.map(width);
    let centre =
        |state: usize, index: usize| frame[state][0] + widths[state] * (index as f64 + 0.5) / ARROWS[state] as f64;
    let row = |up: usize| (0..ARROWS[0]).map(move |across| [centre(0, across), centre(1, up)]);
    let places: Vec<[f64; 2]> = (0..ARROWS[1]).flat_map(row).collect();
    let mut arrows = Path::default();
    for (&place, rates) in places.iter().zip(field.at_each(&places)) {
        let speed = (rates[0] / widths[0]).hypot(rates[1] / widths[1]);
        if speed.is_normal() {
            arrows.push(place);
            arrows.push([0, 1].map(|state| place[state] + LENGTH * rates[state] / speed));
        }
    }
    arrows
}

pub fn phase_plane(model: &Model, options: &PhaseOptions) -> Result<Plane> {
    if picture(model) != Picture::Plane {
        return Err(Error::new("A phase plane needs two ordinary equations that do not depend on the time itself."));
    }
    let parameters = &model.parameter_values(&Options { params: options.params.clone(), ..Options::new() })?;
    let mut field = Field::new(model.equations(), parameters);
    let frame = options.frame(model, |ranges| {
        let grid = Grid::crowded(&field, ranges, COARSE_GRID);
        equilibria(&mut field, &[&grid]).0.iter().map(|rest| rest.at).collect()
    })?;
    let grid = Grid::even(&field, &frame, FINE_GRID);
    let crowded = Grid::crowded(&field, &frame, COARSE_GRID);
    let (equilibria, continuum) = equilibria(&mut field, &[&grid, &crowded]);
    let nullclines = [0, 1].map(|rate| nullcline(&field, &grid, rate));

    let saddles: Vec<&Rest> = equilibria.iter().filter(|rest| rest.kind == Kind::Saddle).collect();
    let mut stable = Path::default();
    let mut unstable = Path::default();
    for saddle in saddles.iter().take(MOST_SADDLES) {
        let reversible = reversible(model)?;
        let mut follower =
            Follower { reversible, parameters, field: &mut field, ranges: frame, equilibria: &equilibria };
        for (path, [eigenvalue, _]) in [&mut unstable, &mut stable].into_iter().zip(saddle.eigenvalues) {
            follower.branches(saddle, eigenvalue)?.into_iter().for_each(|branch| path.add_piece(branch));
        }
    }
    let warning = (saddles.len() > MOST_SADDLES)
        .then(|| format!("Separatrices are drawn for the first {MOST_SADDLES} of the {} saddles.", saddles.len()));
    Ok(Plane { frame, nullclines, field: directions(&field, &frame), equilibria, continuum, stable, unstable, warning })
}
