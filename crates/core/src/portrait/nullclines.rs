//! The curves on which one rate is zero, by marching squares.
//!
//! A population's rate is zero all along the axis on which it is absent, and its other branch crosses that axis.
//! Marching squares would round off the crossing, so such an axis is drawn whole, and the rest is traced from the
//! sign of the rate per head.

use super::Path;
use super::field::{Field, crossings};
use super::rest::{BOTH_SIGNS, Grid, sign};
use super::window::width;
use crate::numerics::spaced;

/// A rate that is zero at this many points along an axis is taken to be zero on all of it.
const AXIS_SAMPLES: usize = 17;

/// An edge of the grid, by its two nodes.
type Edge = [usize; 2];

struct Tracer<'a> {
    field: &'a Field<2>,
    grid: &'a Grid,
    rate: usize,
    /// For each state, whether the rate vanishes wherever that state does.
    is_factor: [bool; 2],
}

impl Tracer<'_> {
    /// The rate at each point, divided by the states that are factors of it.
    #[inline(never)]
    fn reduced(&self, points: &[[f64; 2]], rates: &[[f64; 2]]) -> Vec<f64> {
        let mut values = vec![0.0; points.len()];
        for ((value, point), rates) in values.iter_mut().zip(points).zip(rates) {
            let factor = |state: usize| if self.is_factor[state] { point[state] } else { 1.0 };
            let divisor = factor(0) * factor(1);
            *value = if divisor == 0.0 { self.beside_axis(*point) } else { rates[self.rate] / divisor };
        }
        values
    }

    /// On an axis the quotient is 0/0, so it is taken just beside it.
    fn beside_axis(&self, mut point: [f64; 2]) -> f64 {
        let mut divisor = 1.0;
        for state in (0..2).filter(|&state| self.is_factor[state]) {
            if point[state] == 0.0 {
                point[state] = 1e-9 * width(self.grid.ranges[state]);
            }
            divisor *= point[state];
        }
        self.field.at_each(&[point])[0][self.rate] / divisor
    }

    /// Where the curve crosses each edge. `None` where that is a pole.
    fn points_on(&self, edges: &[Edge], values: &[f64]) -> Vec<Option<[f64; 2]>> {
        let at = |edge: &Edge, share: f64| {
            let (from, to) = (self.grid.nodes[edge[0]], self.grid.nodes[edge[1]]);
            [from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])]
        };
        let mut values_at = |shares: &[f64]| {
            let points: Vec<[f64; 2]> = edges.iter().zip(shares).map(|(edge, &share)| at(edge, share)).collect();
            self.reduced(&points, &self.field.at_each(&points))
        };
        let ends: Vec<[f64; 2]> = edges.iter().map(|edge| [values[edge[0]], values[edge[1]]]).collect();
        edges.iter().zip(crossings(&mut values_at, &ends)).map(|(edge, share)| Some(at(edge, share?))).collect()
    }
}

/// The edges that the curve crosses, and for each those that it goes to next.
#[derive(Default)]
struct Links {
    edges: Vec<Edge>,
    onward: Vec<Vec<usize>>,
}

impl Links {
    #[inline(never)]
    fn new(grid: &Grid, values: &[f64]) -> Links {
        let mut links = Links::default();
        // For the edge to the right of each node and the one above it, its place in the list, counted from one.
        let mut places = vec![[0_u32; 2]; values.len()];
        let signs: Vec<u8> =
            values.iter().map(|&value| if value.is_finite() { sign(value) } else { u8::MAX }).collect();
        for cell in grid.cells_with(&signs, BOTH_SIGNS) {
            let corners = grid.corners(cell);
            let mut crossed = Vec::with_capacity(4);
            for side in 0..4 {
                let (a, b) = (corners[side], corners[(side + 1) % 4]);
                if signs[a] == signs[b] {
                    continue;
                }
                let place = &mut places[a.min(b)][side % 2];
                if *place == 0 {
                    links.edges.push([a, b]);
                    links.onward.push(Vec::new());
                    *place = links.edges.len() as u32;
                }
                crossed.push(*place as usize - 1);
            }
            // With four crossings, the two corners that differ from the cell's middle are cut off.
            if crossed.len() == 4 && sign(corners.iter().map(|&node| values[node]).sum()) != signs[cell] {
                crossed.swap(1, 3);
            }
            for pair in crossed.chunks(2) {
                links.onward[pair[0]].push(pair[1]);
                links.onward[pair[1]].push(pair[0]);
            }
        }
        links
    }

    /// Joins the edges into chains: first those with two ends, then the loops.
    #[inline(never)]
    fn chains(mut self) -> Vec<Vec<usize>> {
        let ends: Vec<usize> = (0..self.edges.len()).filter(|&edge| self.onward[edge].len() == 1).collect();
        let mut chains = Vec::new();
        for start in ends.into_iter().chain(0..self.edges.len()) {
            let mut chain = vec![start];
            let mut here = start;
            while let Some(next) = self.onward[here].pop() {
                self.onward[next].retain(|&edge| edge != here);
                chain.push(next);
                here = next;
            }
            if chain.len() > 1 {
                chains.push(chain);
            }
        }
        chains
    }
}

/// The line on which a state is zero, across the grid.
fn axis(grid: &Grid, state: usize, count: usize) -> Vec<[f64; 2]> {
    let [from, to] = grid.ranges[1 - state];
    spaced(from, to, count).into_iter().map(|along| if state == 0 { [0.0, along] } else { [along, 0.0] }).collect()
}

#[inline(never)]
pub fn nullcline(field: &Field<2>, grid: &Grid, rate: usize) -> Path {
    let is_factor = [0, 1].map(|state| {
        let rates = field.at_each(&axis(grid, state, AXIS_SAMPLES));
        let defined: Vec<f64> = rates.iter().map(|rates| rates[rate]).filter(|value| !value.is_nan()).collect();
        defined.len() > AXIS_SAMPLES / 2 && defined.iter().all(|&value| value == 0.0)
    });
    let mut path = Path::default();
    if grid.values.iter().all(|rates| rates[rate] == 0.0) {
        return path;
    }
    for state in (0..2).filter(|&state| is_factor[state]) {
        path.add_piece(axis(grid, state, 2));
    }
    let tracer = Tracer { field, grid, rate, is_factor };
    let values = tracer.reduced(&grid.nodes, &grid.values);
    let links = Links::new(grid, &values);
    let crossed = tracer.points_on(&links.edges, &values);
    for chain in links.chains() {
        let points: Vec<Option<[f64; 2]>> = chain.into_iter().map(|edge| crossed[edge]).collect();
        for piece in points.split(Option::is_none).filter(|piece| piece.len() > 1) {
            path.add_piece(piece.iter().flatten().copied());
        }
    }
    path
}
