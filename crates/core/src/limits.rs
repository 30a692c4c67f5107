//! Sizes past which a job is refused before it starts. docs/limits.md lists them.

use crate::error::{Error, Result};

pub const TEXT_BYTES: usize = 200_000;
/// Brackets within brackets.
pub const NESTING: usize = 100;
/// Brackets, definitions and functions within one another, all told.
pub const DEPTH: usize = 600;
/// Operations in a model once its functions are written out.
pub const OPERATIONS: usize = 200_000;
pub const STATES: usize = 1_000;
pub const PARAMETERS: usize = 2_000;
/// Distinct delays and kernels.
pub const TAPS: usize = 2_000;
pub const CHAIN: usize = 1_000;
pub const BINS: usize = 500;
pub const AGE_NODES: usize = 2_000;
pub const MAP_LAG: usize = 100_000;
/// Equations that the stepper follows, chains, age nodes and perturbations included.
pub const STEPPED_STATES: usize = 20_000;
/// Unknowns in the analysis of an equilibrium, age nodes included.
pub const ANALYSED_STATES: usize = 600;
pub const SAMPLES: usize = 2_000_000;
/// Samples times series.
pub const SAMPLED_NUMBERS: usize = 20_000_000;
pub const SCAN_VALUES: usize = 100_000;
/// Over all the values of a scan. Each keeps its latest.
pub const SCAN_EXTREMA: usize = 2_000_000;
pub const CHART_POINTS: usize = 4_000_000;
pub const ROOTS: usize = 200;
pub const EXPONENTS: usize = 20;
pub const DOUBLINGS: usize = 4;
/// Stages in a chain that stands for a kernel.
pub const REDUCTION: usize = 100;
pub const DEGREE: usize = 500;
/// Steps of one run, or of one `step` call. A large model gets fewer: see `RUN_OPERATIONS`.
pub const RUN_STEPS: usize = 20_000_000;
pub const RUN_OPERATIONS: usize = 3_000_000_000;
/// Steps times recorded signals that one run may have within reach of its delays.
pub const STORED_STEPS: usize = 1_000_000;

/// Equations for which the implicit method, whose matrices are dense, can be chosen.
pub const IMPLICIT_STATES: usize = 1_500;
/// Unknowns for which that method looks for unstable modes, which takes all the eigenvalues.
pub const EXAMINED_UNKNOWNS: usize = 200;
/// Events in one run, or in one `step` call.
pub const EVENTS: usize = 1_000_000;
pub const ENSEMBLE_RUNS: usize = 1_000_000;
/// An ensemble's samples times its series.
pub const ENSEMBLE_NUMBERS: usize = 100_000;

/// Refuses `size` if it is over `limit`.
pub fn within(size: usize, limit: usize, what: &str) -> Result<()> {
    if size > limit { Err(Error::new(format!("Too many {what}: {size}, and the limit is {limit}."))) } else { Ok(()) }
}
