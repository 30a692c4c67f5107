//! One state: the graph of f, for the phase line of x′ = f(x) or the cobweb of x[n+1] = f(x[n]).
//!
//! Equilibria are the zeros of the change g, which is f for a flow and f − x for a map. They are found where g changes
//! sign, and where g′ does with g at zero. A flow's is stable if g falls through it, and a map's if |f′| < 1.

use super::field::{Field, crossings};
use super::window::width;
use super::{Path, PhaseOptions, Picture, picture};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numerics::{sort, spaced};
use crate::options::Options;
use serde::Serialize;

/// About one for each pixel.
const SAMPLES: usize = 601;
/// A change this small beside its terms is zero.
const BALANCED: f64 = 1e-10;
/// Points closer than this share of the range are one, and the flow beside an equilibrium is read at this distance.
const BESIDE: f64 = 1e-5;
/// A map's slope this close to ±1 decides nothing.
const NEUTRAL: f64 = 1e-9;
/// Arrows along the phase line.
const ARROWS: usize = 14;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stability {
    Stable,
    Unstable,
    /// It attracts from one side and repels on the other.
    HalfStable,
    /// A map's slope is ±1 there.
    Marginal,
}

#[derive(Clone, Debug, Serialize)]
pub struct Point {
    pub at: f64,
    pub kind: Stability,
    /// f′ there.
    pub slope: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Line {
    pub frame: [f64; 2],
    /// f against the state, broken at its poles.
    pub graph: Path,
    /// The isolated ones in the frame.
    pub equilibria: Vec<Point>,
    /// There is also an interval of equilibria.
    pub continuum: bool,
    /// Points in pairs, on the axis: an arrow's place, and a point a little way along the flow from it.
    pub field: Path,
}

struct Graph {
    field: Field<1>,
    /// 1 for a map and 0 for a flow, so that the change is f(x) − identity·x.
    identity: f64,
}

/// The place between two others at which a function's sign changes, to the last digit.
fn bisected(mut function: impl FnMut(f64) -> f64, [mut low, mut high]: [f64; 2]) -> f64 {
    let is_positive = function(low) > 0.0;
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        *(if (function(middle) > 0.0) == is_positive { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

impl Graph {
    fn change(&mut self, x: f64) -> f64 {
        self.field.at([x])[0] - self.identity * x
    }

    fn slope(&mut self, x: f64) -> f64 {
        self.field.jacobian([x])[0][0]
    }

    fn is_balanced(&mut self, x: f64) -> bool {
        let change = self.change(x);
        change == 0.0 || (change.is_finite() && change.abs() <= BALANCED * self.field.magnitudes([x])[0])
    }

    /// Whether the change has opposite signs at the two places because of a pole between them.
    fn has_pole(&mut self, [from, to]: [f64; 2]) -> bool {
        let ends = [from, to].map(|x| self.change(x));
        ends[0] * ends[1] < 0.0
            && crossings(&mut |shares| vec![self.change(from + shares[0] * (to - from))], &[ends])[0].is_none()
    }

    /// Every zero of the change in the range, ascending, with whether it lies in an interval of them.
    fn zeros(&mut self, range: [f64; 2]) -> Vec<(f64, bool)> {
        let places = spaced(range[0], range[1], SAMPLES);
        let changes: Vec<f64> = places.iter().map(|&x| self.change(x)).collect();
        let mut candidates = vec![0.0];
        for index in 1..SAMPLES {
            let ends = [places[index - 1], places[index]];
            if (changes[index - 1] > 0.0) != (changes[index] > 0.0) || changes[index] == 0.0 {
                candidates.push(bisected(|x| self.change(x), ends));
            }
            // Where the graph turns back close to zero it may touch, or cross twice between samples.
            let Some(&after) = changes.get(index + 1) else { continue };
            if changes[index].abs() < changes[index - 1].abs() && changes[index].abs() <= after.abs() {
                let [before, beyond] = [places[index - 1], places[index + 1]];
                let turn = bisected(|x| self.slope(x) - self.identity, [before, beyond]);
                candidates.push(turn);
                candidates.extend([[before, turn], [turn, beyond]].map(|ends| bisected(|x| self.change(x), ends)));
            }
        }
        let gap = BESIDE * width(range);
        let mut zeros: Vec<f64> = Vec::new();
        for x in candidates {
            let is_new = zeros.iter().all(|known| (known - x).abs() > gap);
            if is_new && (range[0]..=range[1]).contains(&x) && self.is_balanced(x) {
                zeros.push(x);
            }
        }
        sort(&mut zeros);
        let spacing = width(range) / SAMPLES as f64;
        zeros.into_iter().map(|x| (x, self.change(x - spacing) == 0.0 || self.change(x + spacing) == 0.0)).collect()
    }

    fn described(&mut self, at: f64, gap: f64) -> Point {
        let slope = self.slope(at);
        // Only the sides on which the model is defined count.
        let pulls = [self.change(at - gap), -self.change(at + gap)];
        let attracts = pulls.iter().any(|&pull| pull > 0.0);
        let repels = pulls.iter().any(|&pull| pull < 0.0);
        let is_map = self.identity > 0.0;
        let kind = match (attracts, repels) {
            (true, true) => Stability::HalfStable,
            _ if is_map && (slope + 1.0).abs() < NEUTRAL => Stability::Marginal,
            _ if is_map && slope < -1.0 => Stability::Unstable,
            (true, false) => Stability::Stable,
            (false, true) => Stability::Unstable,
            (false, false) => Stability::Marginal,
        };
        Point { at, kind, slope }
    }

    fn curve(&mut self, range: [f64; 2]) -> Path {
        let mut path = Path::default();
        let mut last = range[0];
        for x in spaced(range[0], range[1], SAMPLES) {
            if self.has_pole([last, x]) {
                path.push([f64::NAN; 2]);
            }
            let [value] = self.field.at([x]);
            path.push(if value.is_finite() { [x, value] } else { [f64::NAN; 2] });
            last = x;
        }
        path
    }

    /// Arrows spread evenly over each stretch between equilibria, so that none lies on one.
    fn arrows(&mut self, range: [f64; 2], equilibria: &[Point]) -> Path {
        let inner = equilibria.iter().map(|point| point.at);
        let edges: Vec<f64> = [range[0]].into_iter().chain(inner).chain([range[1]]).collect();
        let mut arrows = Path::default();
        for stretch in edges.windows(2) {
            let length = stretch[1] - stretch[0];
            let count = (ARROWS as f64 * length / width(range)).round();
            for index in 0..count as usize {
                let x = stretch[0] + length * (index as f64 + 0.5) / count;
                let change = self.change(x);
                if change.is_normal() {
                    arrows.push([x, 0.0]);
                    arrows.push([x + (BESIDE * width(range)).copysign(change), 0.0]);
                }
            }
        }
        arrows
    }
}

pub fn phase_line(model: &Model, options: &PhaseOptions) -> Result<Line> {
    let identity = match picture(model) {
        Picture::Line => 0.0,
        Picture::Cobweb => 1.0,
        _ => return Err(Error::new("A phase line or a cobweb needs one equation, with no delay and no time in it.")),
    };
    let parameters = model.parameter_values(&Options { params: options.params.clone(), ..Options::new() })?;
    let mut graph = Graph { field: Field::new(model.equations(), &parameters), identity };
    let isolated = |zeros: &[(f64, bool)]| zeros.iter().filter(|zero| !zero.1).map(|zero| [zero.0]).collect::<Vec<_>>();
    let [frame] = options.frame(model, |&[range]| isolated(&graph.zeros(range)))?;
    let zeros = graph.zeros(frame);
    let equilibria: Vec<Point> =
        isolated(&zeros).into_iter().map(|[at]| graph.described(at, BESIDE * width(frame))).collect();
    Ok(Line {
        frame,
        graph: graph.curve(frame),
        continuum: equilibria.len() < zeros.len(),
        field: graph.arrows(frame, &equilibria),
        equilibria,
    })
}
