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

mod cache;
mod calls;
mod continuation;
mod equations;
mod error;
mod expression;
mod fit;
mod language;
mod limits;
mod model;
mod numerics;
mod observe;
mod options;
mod orbits;
mod past;
mod portrait;
mod reduction;
mod steady;
mod step;
mod summary;
pub mod xpp;

pub use calls::bifurcations::{Branch, BranchPoint};
pub use calls::chart::Chart;
pub use calls::diagram::Diagram;
pub use calls::ensemble::Ensemble;
#[doc(hidden)]
pub use calls::page as views;
pub use calls::start::{Run, Snapshot};
pub use equations::{Note, Parameter};
pub use error::Error;
#[doc(hidden)]
pub use expression::{Linker, install_linker};
pub use fit::public::*;
pub use model::Model;
pub use observe::regime::Regime;
pub use observe::simulation::Trajectory;
pub use options::{Options, Values};
pub use orbits::public::*;
pub use steady::public::*;
pub use step::{Event, Stop, StopKind};
pub use summary::scan::Scan;
