//! The choice of cells.
//!
//! A thin cell shortens every step of a run, so cells are made thin only where the density itself changes quickly:
//! where deaths do. A narrow pulse in a total's weight or in the first profile stays inside a wide cell, whose
//! integrals are split at joints. The cell's polynomial then has the pulse's true moments.

use super::mesh::{Cell, FINEST, Joint, LEVELS, Landmark, Mesh, Role};
use crate::expression::{Feature, Tape};
use crate::numerics::quadrature::{gauss_on, project};
use crate::numerics::{largest, sort_by_key, spaced};

/// The ages are cut into at least this many cells.
const FEWEST_CELLS: f64 = 6.0;
/// A stretch may be this share of a cell too long before it gets another.
const OVERLONG: f64 = 0.01;
/// A cell thinner than this share of all the ages is not halved, unless for deaths.
const THIN: f64 = 1.0 / 100.0;
/// Where deaths have features finer than this share of the ages, their rate is singular, and no cell would do.
const SINGULAR: f64 = 1e-9;
/// More landmarks than this are the points of a table, and do not each get an edge.
const MOST_OPTIONAL_EDGES: usize = 24;
/// A shape is rough on a cell if the terms that the coarsest level lacks weigh more than this share of all of it.
const ROUGHNESS: f64 = 1e-3;
const SPARE_TERMS: usize = 2;

/// Landmarks at one age.
#[derive(Default)]
pub struct Group {
    pub age: f64,
    pub landmarks: Vec<Landmark>,
    /// For each role, the lowest derivative of its formulas that jumps here.
    pub orders: [Option<usize>; Role::ALL.len()],
    pub is_edge: bool,
}

impl Group {
    /// The group at `age`, which is added if there is none.
    pub fn at(groups: &mut Vec<Group>, age: f64, tolerance: f64) -> &mut Group {
        let index = groups.iter().position(|group| (group.age - age).abs() <= tolerance).unwrap_or_else(|| {
            groups.push(Group { age, ..Group::default() });
            groups.len() - 1
        });
        &mut groups[index]
    }
}

/// The parts of one role's formulas that depend only on age, at given parameters.
pub struct Shapes<'a> {
    tape: &'a Tape,
    parameters: &'a [f64],
    features: &'a [Feature],
    /// The integral of each one's absolute value.
    weights: Vec<f64>,
}

impl<'a> Shapes<'a> {
    pub fn new(tape: &'a Tape, parameters: &'a [f64], features: &'a [Feature], groups: &[Group]) -> Self {
        let mut shapes = Shapes { tape, parameters, features, weights: Vec::new() };
        let panels = shapes.panels(groups[0].age, groups[groups.len() - 1].age);
        let weight = |index: usize| {
            let mut shape = shapes.shape(index);
            let rule = panels.windows(2).flat_map(|panel| gauss_on(LEVELS[0].0, panel[0], panel[1]));
            rule.map(|(age, weight)| weight * shape(age).abs()).filter(|part| part.is_finite()).sum()
        };
        shapes.weights = (0..tape.output_count()).map(weight).collect();
        shapes
    }

    fn shape(&self, index: usize) -> impl FnMut(f64) -> f64 {
        let mut inputs = [self.parameters, &[0.0]].concat();
        let (mut values, mut scratch) = (vec![0.0; self.tape.output_count()], Vec::new());
        move |age| {
            inputs[self.parameters.len()] = age;
            self.tape.evaluate_into(&inputs, &mut values, &mut scratch);
            values[index]
        }
    }

    fn inside(&self, lo: f64, hi: f64) -> impl Iterator<Item = &Feature> {
        self.features.iter().filter(move |feature| lo < feature.at && feature.at < hi)
    }

    fn panels(&self, lo: f64, hi: f64) -> Vec<f64> {
        [lo].into_iter().chain(self.inside(lo, hi).map(|feature| feature.at)).chain([hi]).collect()
    }

    fn is_rough(&self, lo: f64, hi: f64) -> bool {
        let (panels, terms) = (self.panels(lo, hi), LEVELS[0].0);
        self.weights.iter().enumerate().any(|(index, weight)| {
            let series = project(&mut self.shape(index), [lo, hi], terms + SPARE_TERMS, &panels);
            largest(series[terms..].iter().copied()) * (hi - lo) > ROUGHNESS * weight
        })
    }
}

pub fn mesh(mut groups: Vec<Group>, shapes: [Shapes; Role::ALL.len()], level: usize) -> Mesh {
    let level = level.min(FINEST);
    let (nodes, parts) = LEVELS[level];
    let span = groups[groups.len() - 1].age - groups[0].age;
    choose_edges(&mut groups, span);
    let edges: Vec<usize> = (0..groups.len()).filter(|&group| groups[group].is_edge).collect();
    let mut cells = Vec::new();
    let mut is_tailored = false;
    for pair in edges.windows(2) {
        let stretch = Stretch { groups: &groups, shapes: &shapes, ends: [pair[0], pair[1]], span };
        let shares = stretch.shares();
        for coarse in shares.windows(2) {
            let rough = Role::ALL.map(|role| stretch.is_rough(role, coarse[0], coarse[1]));
            let shares = spaced(coarse[0], coarse[1], parts + 1);
            cells.extend(shares.windows(2).map(|part| stretch.cell([part[0], part[1]], rough)));
        }
        is_tailored |= shares.len() > 2 && shares.windows(2).any(|cell| stretch.is_thin(cell[0], cell[1]));
    }
    is_tailored |= cells.iter().flat_map(|cell| &cell.joints).any(|joints| !joints.is_empty());
    Mesh { level, nodes, landmarks: groups.into_iter().map(|group| group.landmarks).collect(), cells, is_tailored }
}

/// Where deaths jump there must be an edge. Other landmarks get one if there are few, and it makes no thin cell.
fn choose_edges(groups: &mut [Group], span: f64) {
    let death = |group: &Group| group.orders[Role::Death as usize];
    let has_few_kinks = groups.iter().filter(|group| death(group) == Some(1)).count() <= MOST_OPTIONAL_EDGES;
    for group in groups.iter_mut() {
        group.is_edge |= death(group).is_some_and(|order| order == 0 || has_few_kinks);
    }
    if groups.iter().filter(|group| !group.is_edge).count() > MOST_OPTIONAL_EDGES {
        return;
    }
    for index in 0..groups.len() {
        let is_near = |other: &Group| other.is_edge && (other.age - groups[index].age).abs() < 0.5 * THIN * span;
        groups[index].is_edge |= !groups.iter().any(is_near);
    }
}

/// The ages between two groups that are edges. Places in it are shares of the way, so that meshes at nearby parameters
/// are the same.
struct Stretch<'a> {
    groups: &'a [Group],
    shapes: &'a [Shapes<'a>],
    ends: [usize; 2],
    span: f64,
}

impl Stretch<'_> {
    fn age(&self, share: f64) -> f64 {
        let [lo, hi] = self.ends.map(|group| self.groups[group].age);
        lo + share * (hi - lo)
    }

    fn is_thin(&self, lo: f64, hi: f64) -> bool {
        self.age(hi) - self.age(lo) <= THIN * self.span
    }

    fn is_rough(&self, role: Role, lo: f64, hi: f64) -> bool {
        self.shapes[role as usize].is_rough(self.age(lo), self.age(hi))
    }

    /// The groups between two shares at which the role's formulas jump or kink.
    fn breaks(&self, role: Role, lo: f64, hi: f64) -> impl Iterator<Item = usize> {
        (self.ends[0] + 1..self.ends[1]).filter(move |&index| {
            let group = &self.groups[index];
            group.orders[role as usize].is_some() && self.age(lo) < group.age && group.age < self.age(hi)
        })
    }

    /// The edges of its cells at the coarsest level.
    fn shares(&self) -> Vec<f64> {
        let count = (FEWEST_CELLS * (self.age(1.0) - self.age(0.0)) / self.span - OVERLONG).ceil().max(1.0);
        let mut shares = spaced(0.0, 1.0, count as usize + 1);
        for role in Role::ALL {
            let refined = |cell: &[f64]| self.refined(role, cell[0], cell[1]).unwrap_or(vec![cell[1]]);
            shares = [0.0].into_iter().chain(shares.windows(2).flat_map(refined)).collect();
        }
        shares
    }

    /// The upper edges of cells on which the role's shapes are not rough, or `None` if that is left to joints.
    fn refined(&self, role: Role, lo: f64, hi: f64) -> Option<Vec<f64>> {
        let has_joints = role != Role::Death && self.breaks(role, lo, hi).next().is_some();
        if has_joints || !self.is_rough(role, lo, hi) {
            return Some(vec![hi]);
        }
        if self.is_thin(lo, hi) {
            if role != Role::Death {
                return None;
            }
            let panels = self.shapes[role as usize].panels(self.age(lo), self.age(hi));
            if panels.windows(2).any(|panel| panel[1] - panel[0] < SINGULAR * self.span) {
                return Some(vec![hi]);
            }
        }
        let middle = 0.5 * (lo + hi);
        Some([self.refined(role, lo, middle)?, self.refined(role, middle, hi)?].concat())
    }

    /// `rough` says which roles need joints at their smooth cuts.
    fn cell(&self, shares @ [lo, hi]: [f64; 2], rough: [bool; Role::ALL.len()]) -> Cell {
        let [first, last] = shares.map(|share| self.age(share));
        let joints = Role::ALL.map(|role| {
            let mut joints: Vec<(f64, Joint)> =
                self.breaks(role, lo, hi).map(|group| (self.groups[group].age, Joint::Group(group))).collect();
            if rough[role as usize] {
                let cuts = self.shapes[role as usize].inside(first, last).filter(|feature| feature.order.is_none());
                joints.extend(cuts.map(|cut| (cut.at, Joint::Share((cut.at - first) / (last - first)))));
            }
            sort_by_key(&mut joints, |joint| joint.0);
            joints.into_iter().map(|joint| joint.1).collect()
        });
        let group = (self.ends[0]..self.ends[1]).rfind(|&group| self.groups[group].age <= first);
        Cell { stretch: self.ends, shares, group: group.unwrap_or(self.ends[0]), joints }
    }
}
