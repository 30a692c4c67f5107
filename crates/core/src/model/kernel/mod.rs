//! Kernels at given parameters. Each knows its Laplace transform, for analysis, and its filter, for stepping.

pub mod filter;
mod fit;
mod formula;
mod fractional;
pub mod gamma;
mod narrow;
mod panels;
pub mod shape;
mod source;
mod table;

pub use source::Source;
pub use table::{Piece, TERMS, Table};

use crate::numerics::{C64, real};
use std::sync::Arc;

/// A gamma kernel's transform is singular at λ = −rate, and is trusted this far towards there.
const TRUSTED_SHARE_OF_RATE: f64 = 0.97;

#[derive(Clone, Debug, PartialEq)]
pub enum Kernel {
    /// The present is a delay of zero.
    Delay(f64),
    Gamma {
        shape: f64,
        rate: f64,
    },
    Table(Arc<Table>),
}

impl Kernel {
    /// The Laplace transform at λ, and its derivative there.
    #[inline]
    pub fn transform(&self, lambda: C64) -> (C64, C64) {
        match *self {
            Kernel::Delay(0.0) => (real(1.0), real(0.0)),
            Kernel::Delay(delay) => {
                let value = (-lambda * delay).exp();
                (value, -value * delay)
            }
            Kernel::Gamma { shape, rate } => {
                let stage = rate / (rate + lambda);
                let value = if shape.fract() == 0.0 { stage.powu(shape as u32) } else { stage.powf(shape) };
                (value, -value * stage * (shape / rate))
            }
            Kernel::Table(ref table) => table.transform(lambda),
        }
    }

    pub fn mass(&self) -> f64 {
        if let Kernel::Table(table) = self { table.mass() } else { 1.0 }
    }

    /// A bound on the transform's modulus where Re λ ≥ `left` and |λ| ≥ `radius`.
    pub fn bound(&self, left: f64, radius: f64) -> f64 {
        match *self {
            Kernel::Delay(0.0) => 1.0,
            Kernel::Delay(delay) => (-left * delay).exp(),
            Kernel::Gamma { shape, rate } => {
                let distance = (radius * radius + rate * (rate + 2.0 * left)).max(0.0).sqrt().max(rate + left);
                (rate / distance).powf(shape)
            }
            Kernel::Table(ref table) => table.bound(left, radius),
        }
    }

    /// The transform can be trusted to the right of this.
    pub fn abscissa(&self) -> f64 {
        match *self {
            Kernel::Delay(_) => f64::NEG_INFINITY,
            Kernel::Gamma { rate, .. } => -TRUSTED_SHARE_OF_RATE * rate,
            Kernel::Table(ref table) => table.abscissa,
        }
    }

    /// How far back it matters at all.
    pub fn reach(&self) -> f64 {
        match *self {
            Kernel::Delay(delay) => delay,
            Kernel::Gamma { shape, rate } => gamma::reach(shape, rate),
            Kernel::Table(ref table) => table.pieces.last().map_or(0.0, |piece| piece.hi),
        }
    }

    /// The lag within which that share of its weight lies. For a gamma kernel, roughly.
    pub fn quantile(&self, share: f64) -> f64 {
        match *self {
            Kernel::Delay(delay) => delay,
            Kernel::Gamma { shape, rate } => {
                /// A logistic law of this scale has about the quantiles of a gamma law of variance 1.
                const LOGISTIC_SCALE: f64 = 0.7;
                (shape + LOGISTIC_SCALE * (share / (1.0 - share)).ln() * shape.sqrt()) / rate
            }
            Kernel::Table(ref table) => table.quantile(share),
        }
    }

    /// Whether its transform is a ratio of polynomials.
    pub fn is_rational(&self) -> bool {
        matches!(*self, Kernel::Delay(0.0)) || matches!(*self, Kernel::Gamma { shape, .. } if shape.fract() == 0.0)
    }

    /// As a piecewise polynomial; `None` for a point delay.
    pub fn table(&self) -> Option<Arc<Table>> {
        match *self {
            Kernel::Delay(_) => None,
            Kernel::Gamma { shape, rate } => gamma::table(shape, rate).map(Arc::new),
            Kernel::Table(ref table) => Some(table.clone()),
        }
    }
}

/// A kernel's rate of change along a direction in the parameters.
pub enum Change {
    None,
    Delay {
        delay: f64,
        change: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
        shape_change: f64,
        rate_change: f64,
    },
    /// A moving jump adds a point weight: (lag, weight).
    Table {
        smooth: Table,
        points: Vec<(f64, f64)>,
    },
}

impl Change {
    pub fn transform(&self, lambda: C64) -> C64 {
        match *self {
            Change::None => real(0.0),
            Change::Delay { delay, change } => -lambda * change * (-lambda * delay).exp(),
            Change::Gamma { shape, rate, shape_change, rate_change } => {
                let stage = rate / (rate + lambda);
                stage.powf(shape) * (stage.ln() * shape_change + lambda * stage * (shape * rate_change / (rate * rate)))
            }
            Change::Table { ref smooth, ref points } => {
                smooth.transform(lambda).0
                    + points.iter().map(|&(lag, weight)| (-lambda * lag).exp() * weight).sum::<C64>()
            }
        }
    }
}
