//! The pictures of a first course: phase lines, phase planes and cobwebs, and runs from starts that the reader picks.
//!
//! They exist where the present state alone decides what comes next: x′ = f(x) in one or two states, or
//! x[n+1] = f(x[n]) in one. Noise is set to zero, and events are left out of all but the runs.
//!
//! The busy loops say `inline(never)`. A browser compiles a function again once it is busy, during the first drag of a
//! slider, and a large one takes it several frames.

mod field;
mod line;
mod nullclines;
mod past;
mod plane;
mod rest;
mod restart;
mod separatrices;
mod window;

pub use line::{Line, phase_line};
pub use past::{Past, past};
pub use plane::{Plane, phase_plane};
pub use restart::run_from;

use crate::equations::{Equations, Law, Window};
use crate::error::{Error, Result};
use crate::expression::reads;
use crate::model::Model;
use crate::model::populations::Sign;
use crate::numerics::largest;
use crate::options::Values;
use serde::{Deserialize, Serialize};
use window::{Ranges, framing, width};

/// A product of two widths must neither overflow nor underflow.
const WIDTHS: std::ops::Range<f64> = 1e-150..1e150;

/// Which picture a model has.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Picture {
    Line,
    Plane,
    Cobweb,
    /// Any other model whose state is a point. Only its runs can be drawn.
    Space,
    /// The state is a stretch of the past, or a density.
    Past,
}

pub fn picture(model: &Model) -> Picture {
    let equations = model.equations();
    if !has_point_state(equations) {
        return Picture::Past;
    }
    let is_forced = equations.rights().into_iter().any(|right| equations.graph.reads(right) & reads::TIME != 0);
    match (equations.signals.len(), equations.discrete) {
        // Shares mean something only where they add up, so the flow elsewhere would mislead.
        _ if is_forced || model.has_shares() => Picture::Space,
        (1, false) => Picture::Line,
        (2, false) => Picture::Plane,
        (1, true) => Picture::Cobweb,
        _ => Picture::Space,
    }
}

fn has_point_state(equations: &Equations) -> bool {
    equations.signals.iter().all(|signal| signal.law != Law::Algebraic)
        && equations.taps.iter().all(|tap| tap.window == Window::Present)
}

/// What to draw. Ranges are in the order of the states.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct PhaseOptions {
    pub params: Values,
    /// The ranges that the runs cover. The picture frames them, and the equilibria within reach of them.
    pub cover: Vec<[f64; 2]>,
    /// The ranges to draw, if the reader has chosen them.
    pub frame: Option<Vec<[f64; 2]>>,
}

/// The ranges with their mirror images, for the states whose sign makes no difference to the model.
fn mirrored<const N: usize>(model: &Model, mut ranges: Ranges<N>) -> Ranges<N> {
    for (range, _) in ranges.iter_mut().zip(model.written_signs()).filter(|entry| *entry.1 == Sign::Mirrored) {
        *range = [-largest(*range), largest(*range)];
    }
    ranges
}

impl PhaseOptions {
    /// The reader's frame, or else the one that holds the runs and the equilibria that `search` finds near them.
    fn frame<const N: usize>(
        &self,
        model: &Model,
        search: impl FnMut(&Ranges<N>) -> Vec<[f64; N]>,
    ) -> Result<Ranges<N>> {
        let refusal =
            || Error::new("A picture needs one ascending range for each state, neither too wide nor too narrow.");
        let frame = match &self.frame {
            Some(frame) => Ranges::try_from(&frame[..]).map_err(|_| refusal())?,
            None => framing(&mirrored(model, Ranges::try_from(&self.cover[..]).map_err(|_| refusal())?), search),
        };
        if frame.iter().all(|&range| WIDTHS.contains(&width(range))) { Ok(frame) } else { Err(refusal()) }
    }
}

/// Points in the plane, as two lists. NaN parts one piece of a path from the next.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Path {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Path {
    fn push(&mut self, [x, y]: [f64; 2]) {
        self.x.push(x);
        self.y.push(y);
    }

    fn add_piece(&mut self, points: impl IntoIterator<Item = [f64; 2]>) {
        if !self.x.is_empty() {
            self.push([f64::NAN; 2]);
        }
        points.into_iter().for_each(|point| self.push(point));
    }

    /// The points, without the breaks.
    pub fn points(&self) -> impl Iterator<Item = [f64; 2]> + '_ {
        self.x.iter().zip(&self.y).map(|(&x, &y)| [x, y]).filter(|point| !point[0].is_nan())
    }
}
