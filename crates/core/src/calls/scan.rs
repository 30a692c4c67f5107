//! `Model::scan`.

use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::numerics::spaced;
use crate::options::{Options, counted, required};
use crate::summary::scan::Scan;

const USUAL_COUNT: usize = 200;

fn scanned_values(options: &Options) -> Result<Vec<f64>> {
    let values = match (&options.values, options.from, options.to) {
        (Some(values), None, None) => values.clone(),
        (None, Some(from), Some(to)) => {
            spaced(from, to, counted(options.count.unwrap_or(USUAL_COUNT), limits::SCAN_VALUES, "values")?)
        }
        _ => return Err(Error::new("Give either `values`, or `from` and `to` with `count` if you like.")),
    };
    limits::within(values.len(), limits::SCAN_VALUES, "values")?;
    Ok(values)
}

impl Model {
    /// What the run from the history settles to, at each value of `param`.
    pub fn scan(&self, options: &Options) -> Result<Scan> {
        self.parameter_values(options)?;
        let parameter = self.parameter_index(required(&options.param, "param")?)?;
        self.scan_along(options, parameter, scanned_values(options)?)
    }
}
