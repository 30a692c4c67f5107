//! Simulation and bifurcation analysis of models with delay, memory and age structure.
//!
//! ```
//! use hopflab_core::{Criticality, Model, Options};
//!
//! let model = Model::parse("x' = x*(1 - x(t - tau)); tau = 1.8; history x = 0.5")?;
//! let run = model.simulate(&Options::new().until(40.0))?;
//! assert!((run.values["x"].last().unwrap() - 2.269191).abs() < 1e-6);
//!
//! let hopf = model.lyapunov_coefficient(&Options::new().param("tau").near("x", 1.0))?;
//! assert!((hopf.value - std::f64::consts::FRAC_PI_2).abs() < 1e-9);
//! assert_eq!(hopf.criticality, Some(Criticality::Supercritical));
//! # Ok::<(), hopflab_core::Error>(())
//! ```

mod analysis;
mod cache;
mod cycles;
mod equations;
mod error;
mod expression;
mod kernel;
mod language;
mod limits;
mod model;
mod numerics;
mod options;
mod run;
mod system;
#[doc(hidden)]
pub mod views;
pub mod xpp;

pub use analysis::branch::{Branch, BranchPoint};
pub use analysis::chart::Chart;
pub use analysis::curve::{Curve, CurvePoint, CurveSpecial};
pub use analysis::equilibrium::{Complex, Equilibrium};
pub use analysis::hopf::{Bifurcation, Criticality, Kind, Side};
pub use analysis::polynomial::imaginary_roots;
pub use cycles::{Cycle, CyclePoint, Cycles, Profile};
pub use equations::Parameter;
pub use error::Error;
#[doc(hidden)]
pub use expression::{Linker, install_linker};
pub use model::Model;
pub use options::{Options, Values};
pub use run::Stop;
pub use run::regime::Regime;
pub use run::scan::Scan;
pub use run::simulate::{Run, Snapshot, Trajectory};
