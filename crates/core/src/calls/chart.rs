//! `Model::chart`.

use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::numerics::{least_by, spaced};
use crate::options::{Options, counted, required};
use crate::steady::Steady;
use crate::steady::chart::{Grid, counts};
use crate::steady::floors::Floors;
use crate::steady::search::{Guess, equilibrium_near};
use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Chart {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// `unstable[j][i]` belongs to `x[i]` and `y[j]`. It is −1 where there is no equilibrium or no sure count.
    pub unstable: Vec<Vec<i32>>,
    pub warning: Option<String>,
}

/// The options `x` and `y`.
fn grid(model: &Model, options: &Options, parameters: &[f64]) -> Result<Grid> {
    let axes = [required(&options.x, "x")?, required(&options.y, "y")?];
    let varying = [model.parameter_index(&axes[0].param)?, model.parameter_index(&axes[1].param)?];
    if varying[0] == varying[1] {
        return Err(Error::new("A chart needs two different parameters."));
    }
    counted(axes[0].count.saturating_mul(axes[1].count), limits::CHART_POINTS, "points in the chart")?;
    Ok(Grid {
        parameters: parameters.to_vec(),
        varying,
        values: axes.map(|axis| spaced(axis.from, axis.to, axis.count)),
    })
}

/// The equilibrium at the grid's nearest place to the present parameters, or failing that at one of nine others.
fn seed(model: &Model, grid: &Grid, guess: &Guess) -> Result<([usize; 2], Steady)> {
    let nearest = [0, 1].map(|axis| {
        let (values, present) = (&grid.values[axis], guess.parameters[grid.varying[axis]]);
        least_by(0..values.len(), |&place| (values[place] - present).abs()).unwrap_or(0)
    });
    let [columns, rows] = [0, 1].map(|axis| grid.values[axis].len());
    let mut quarters = (0..9).map(|index| [(index % 3 + 1) * columns / 4, (index / 3 + 1) * rows / 4]);
    let at = |place: [usize; 2]| {
        Ok((place, equilibrium_near(model, &Guess { parameters: grid.parameters_at(place), ..guess.clone() })?))
    };
    at(nearest).or_else(|error: Error| quarters.find_map(|place| at(place).ok()).ok_or(error))
}

impl Model {
    /// The number of unstable roots over a grid, for the equilibrium that is `near` at the present parameters.
    pub fn chart(&self, options: &Options) -> Result<Chart> {
        let guess = Guess::read(self, options)?;
        let grid = grid(self, options, &guess.parameters)?;
        let (place, start) = seed(self, &grid, &guess)?;
        start.check_smooth()?;
        // An equilibrium that was asked for by `near` is kept wherever it goes.
        let mut floors = Floors::at(self, start.parameters());
        if !guess.near.is_empty() || !floors.allow(&start) {
            floors = Floors::new(self, &[], |_| false);
        }
        let counts = counts(self, &grid, &floors, place, start);
        let remarks = [
            (counts.is_doubtful, "A finer mesh in age gives other counts at some points of this chart."),
            (
                counts.has_essential,
                "In part of this chart the essential spectrum reaches the imaginary axis. The equilibrium is not \
                 stable there, and its unstable roots have no count.",
            ),
        ];
        let remarks: Vec<&str> = remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1).collect();
        let [x, y] = grid.values;
        Ok(Chart { x, y, unstable: counts.unstable, warning: (!remarks.is_empty()).then(|| remarks.join(" ")) })
    }
}
