//! `Model::curve`.

use super::lyapunov_coefficient::guessed;
use crate::error::{Error, Result};
use crate::language::print::rounded;
use crate::model::Model;
use crate::options::Options;
use crate::steady::bifurcation::Kind;
use crate::steady::converge::converged;
use crate::steady::curve::{Curve, curve};
use crate::steady::nearest::{ON_CURVES, nearest};

/// The options `param` and `second`.
pub(super) fn pair(model: &Model, options: &Options) -> Result<[usize; 2]> {
    let pair = [model.varying(&options.param, "param")?, model.varying(&options.second, "second")?];
    if pair[0] == pair[1] {
        return Err(Error::new("`param` and `second` must be different parameters."));
    }
    Ok(pair)
}

/// What the option `bounds` gives for each of the `pair`.
fn given_bounds(model: &Model, options: &Options, pair: [usize; 2]) -> Result<[Option<[f64; 2]>; 2]> {
    let mut given = [None; 2];
    for (name, &range) in &options.bounds {
        let place = pair.iter().position(|&index| model.parameter_index(name) == Ok(index));
        let stray = || Error::new(format!("`bounds` names `{name}`, which is neither `param` nor `second`."));
        given[place.ok_or_else(stray)?] = Some(range);
    }
    Ok(given)
}

/// The option `bounds` for a curve that starts at `parameters`. A slider's range stands in, widened to hold the start.
pub(super) fn ranges(model: &Model, options: &Options, pair: [usize; 2], parameters: &[f64]) -> Result<[[f64; 2]; 2]> {
    let given = given_bounds(model, options, pair)?;
    let range = |place: usize| {
        let (slider, value) = (&model.parameters()[pair[place]], parameters[pair[place]]);
        let [lo, hi] = given[place].unwrap_or([slider.min.min(value), slider.max.max(value)]);
        if lo >= hi || value < lo || value > hi {
            return Err(Error::new(format!(
                "The curve would start at {} = {}, and its bounds must rise and hold that.",
                slider.name,
                rounded(value)
            )));
        }
        Ok([lo, hi])
    };
    Ok([range(0)?, range(1)?])
}

/// The option `kind`. Without it, any but a branch point will do.
fn kinds(options: &Options) -> Result<Vec<Kind>> {
    Ok(match options.kind.as_deref() {
        None => ON_CURVES.to_vec(),
        Some("hopf") => vec![Kind::Hopf],
        Some("neimark-sacker") => vec![Kind::NeimarkSacker],
        Some("fold") => vec![Kind::Fold],
        Some("flip") => vec![Kind::Flip],
        Some("branch") => vec![Kind::Branch],
        Some(_) => {
            return Err(Error::new("`kind` must be \"hopf\", \"neimark-sacker\", \"fold\", \"flip\" or \"branch\"."));
        }
    })
}

impl Model {
    /// The point of that `kind` nearest `guess`, followed both ways in `param` and `second`.
    pub fn curve(&self, options: &Options) -> Result<Curve> {
        let pair = pair(self, options)?;
        given_bounds(self, options, pair)?;
        let critical = nearest(self, &guessed(self, options, pair[0])?, pair[0], &kinds(options)?)?;
        let (critical, _, warning) = converged(self, critical, pair[0]);
        let ranges = ranges(self, options, pair, critical.steady.parameters())?;
        Ok(Curve { warning, ..curve(self, &critical, pair, ranges)? })
    }
}
