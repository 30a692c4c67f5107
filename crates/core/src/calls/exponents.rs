//! `Model::lyapunov_exponents`.

use crate::error::{Error, Result};
use crate::language::print::rounded;
use crate::limits;
use crate::model::Model;
use crate::observe::probe::settled_resolution;
use crate::options::{Options, counted};

/// An exponent is a long average, whose own error is far above that of this discretisation.
const RESOLUTION: f64 = 1e-5;
/// The default duration, in those of a scan.
const LONGER: f64 = 30.0;

impl Model {
    /// The `count` largest Lyapunov exponents of the run from the history, descending.
    pub fn lyapunov_exponents(&self, options: &Options) -> Result<Vec<f64>> {
        let parameters = self.parameter_values(options)?;
        let count = counted(options.count.unwrap_or(1), limits::EXPONENTS, "exponents")?;
        self.check_continuous()?;
        let resolution = settled_resolution(self, &parameters, RESOLUTION)?;
        let window = self.window(options, &parameters, LONGER)?;
        let exponents = self.spectrum(options, count, window, resolution.level)?.exponents;
        let Some(warning) = resolution.warning else { return Ok(exponents) };
        let rough: Vec<String> = exponents.into_iter().map(rounded).collect();
        Err(Error::new(format!("{warning} The finest one gave {}.", rough.join(", "))))
    }
}
