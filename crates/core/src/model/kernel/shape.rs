//! The shape of a kernel: its moments, and its weight at many lags.

use super::Table;
use crate::error::Result;
use crate::model::Model;
use crate::numerics::quadrature::gauss_on;
use crate::numerics::spaced;
use std::sync::Arc;

/// Over the whole picture.
const SAMPLES: f64 = 200.0;
/// An infinite kernel is drawn until this share of its weight, and a finite one to this multiple of its last lag.
const SHOWN_WEIGHT: f64 = 0.995;
const MARGIN: f64 = 1.15;
/// Enough for a piece times a square.
const NODES: usize = 8;

/// Each memory's tap, its kernel, and whether that is a chain already.
pub fn tables(model: &Model, parameters: &[f64]) -> Result<Vec<(usize, Arc<Table>, bool)>> {
    let kernels = model.system(parameters, 0)?.kernels(parameters)?;
    Ok(kernels
        .iter()
        .enumerate()
        .filter_map(|(tap, kernel)| Some((tap, kernel.table()?, kernel.is_rational())))
        .collect())
}

/// The mean and the variance of the lag.
pub fn moments(table: &Table) -> (f64, f64) {
    let moment = |power: i32| {
        let terms = table.pieces.iter().flat_map(|piece| {
            gauss_on(NODES, piece.lo, piece.hi).map(move |(lag, weight)| weight * piece.value(lag) * lag.powi(power))
        });
        terms.sum::<f64>() / table.mass()
    };
    (moment(1), moment(2) - moment(1).powi(2))
}

/// Lags and weights from 0 to a little past where the kernel matters. A jump has two points at one lag.
pub fn sampled(table: &Table) -> (Vec<f64>, Vec<f64>) {
    let (first, last) = (table.pieces[0].lo, table.pieces[table.pieces.len() - 1].hi);
    let end = if table.abscissa.is_finite() { table.quantile(SHOWN_WEIGHT) } else { MARGIN * last };
    let lags = |lo: f64, hi: f64, fewest: usize| spaced(lo, hi, fewest + (SAMPLES * (hi - lo) / end) as usize);
    let zeros = |lo: f64, hi: f64| lags(lo, hi, 2).into_iter().map(|lag| (lag, 0.0)).filter(move |_| hi > lo);
    // However narrow a piece is, it has a sample for each of its terms.
    let inside = table.pieces.iter().filter(|piece| piece.lo < end).flat_map(|piece| {
        lags(piece.lo, piece.hi.min(end), piece.series.len() + 1).into_iter().map(|lag| (lag, piece.value(lag)))
    });
    zeros(0.0, first).chain(inside).chain(zeros(last.min(end), end)).unzip()
}
