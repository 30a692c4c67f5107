//! Age profiles over time, for drawing.
//!
//! The run gives the births and the totals. Each cohort is then carried along its own characteristic, which keeps
//! a jump in the profile sharp, where the run's polynomials would ripple. A pulse narrower than the grid is drawn as
//! its mean over one cohort.

use crate::equations::Equations;
use crate::error::{Error, Result};
use crate::expression::{Feature, Features, Id, Input, Tape};
use crate::model::Model;
use crate::numerics::quadrature::gauss_on;
use crate::numerics::{largest, spaced};
use crate::observe::probe::{relative, resolution};
use crate::observe::sample::Single;
use crate::options::{Options, required};
use crate::step::{Purpose, Stop};
use serde::Serialize;
use std::ops::RangeInclusive;

/// Intervals of the grid in age. The time step is one of them.
const AGES: usize = 160;
const MOST_ROWS: usize = 400;
const MOST_LIFETIMES: usize = 1_250;
/// Far finer than a picture can show.
const MESH_RTOL: f64 = 1e-5;
const RUN_RTOL: f64 = 1e-6;
/// Nodes of the rule between two features.
const NODES: usize = 5;
/// The last step is taken if it ends within this share of a step after the time asked for.
const ROUNDING: f64 = 1e-9;

#[derive(Serialize)]
pub struct AgeProfile {
    name: String,
    pub age: Vec<f64>,
    pub t: Vec<f64>,
    pub density: Vec<Vec<f64>>,
    stopped: Option<Stop>,
}

/// Ascending places and weights for the mean over an interval of the grid: just its middle, unless a pulse lies in it.
fn rule(features: &[Feature], middle: f64, step: f64, lowest: f64) -> Vec<(f64, f64)> {
    let (lo, hi) = ((middle - 0.5 * step).max(lowest), middle + 0.5 * step);
    let inside = &features[features.partition_point(|f| f.at <= lo)..features.partition_point(|f| f.at < hi)];
    if inside.len() < 2 {
        return vec![(middle, 1.0)];
    }
    let edges: Vec<f64> = [lo].into_iter().chain(inside.iter().map(|feature| feature.at)).chain([hi]).collect();
    let nodes = edges.windows(2).flat_map(|panel| gauss_on(NODES, panel[0], panel[1]));
    nodes.map(|(place, weight)| (place, weight / (hi - lo))).collect()
}

/// What formulas are evaluated on: the parameters, the taps, the time, the age and the densities.
struct Point {
    values: Vec<f64>,
    first_tap: usize,
    time: usize,
    scratch: Vec<[f64; 1]>,
}

impl Point {
    fn new(equations: &Equations, parameters: &[f64]) -> Point {
        let time = parameters.len() + equations.taps.len();
        let mut values = parameters.to_vec();
        values.resize(time + 2 + equations.densities.len(), 0.0);
        Point { values, first_tap: parameters.len(), time, scratch: Vec::new() }
    }

    fn tape(&self, equations: &Equations, formula: Id) -> Tape {
        Tape::new(&equations.graph, &[formula], &|input| match input {
            Input::Parameter(index) => index,
            Input::Tap(tap) => self.first_tap + tap,
            Input::Age => self.time + 1,
            Input::Density(density) => self.time + 2 + density,
            _ => self.time,
        })
    }

    /// `taps` may go on beyond the model's own.
    fn set_time(&mut self, time: f64, taps: &[f64]) {
        self.values[self.first_tap..self.time].copy_from_slice(&taps[..self.time - self.first_tap]);
        self.values[self.time] = time;
    }

    fn set_densities(&mut self, densities: impl Iterator<Item = f64>) {
        self.values[self.time + 2..].iter_mut().zip(densities).for_each(|(slot, value)| *slot = value);
    }

    /// The mean of a formula by a rule in age.
    fn mean(&mut self, tape: &Tape, rule: &[(f64, f64)]) -> f64 {
        let mut sum = 0.0;
        for &(age, weight) in rule {
            let mut value = [0.0];
            self.values[self.time + 1] = age;
            tape.evaluate_into(&self.values, &mut value, &mut self.scratch);
            sum += weight * value[0];
        }
        sum
    }
}

/// One density on the grid.
struct Cohorts {
    /// The points of the grid that are within its ages.
    range: RangeInclusive<usize>,
    /// At every point of the grid.
    values: Vec<f64>,
    death: Tape,
    /// For the death rate over each interval.
    rules: Vec<Vec<(f64, f64)>>,
}

/// Ages every cohort by one step.
fn survive(all: &mut [Cohorts], point: &mut Point, step: f64) {
    for index in (0..AGES).rev() {
        point.set_densities(all.iter().map(|cohorts| cohorts.values[index]));
        for cohorts in all.iter_mut().filter(|cohorts| (*cohorts.range.start()..*cohorts.range.end()).contains(&index))
        {
            let hazard = step * point.mean(&cohorts.death, &cohorts.rules[index]);
            cohorts.values[index + 1] = cohorts.values[index] * (-hazard).exp();
        }
    }
}

pub fn age_profiles(model: &Model, options: &Options) -> Result<Vec<AgeProfile>> {
    let parameters = model.parameter_values(options)?;
    let until = *required(&options.until, "until")?;
    if !model.has_densities() {
        return Ok(Vec::new());
    }
    let level = resolution(model, &parameters, MESH_RTOL)?.level;
    let mut run =
        Single::of(model, &parameters, level, Purpose { inner: true, ..Default::default() }, relative(RUN_RTOL))?;
    run.lane().aim(until, 1.0);

    let equations = model.equations();
    let mut point = Point::new(equations, &parameters);
    let ends = |ages: [Id; 2]| ages.map(|end| point.tape(equations, end).evaluate(&point.values)[0]);
    let ranges: Vec<[f64; 2]> = equations.densities.iter().map(|density| ends(density.ages)).collect();
    let oldest = largest(ranges.iter().map(|range| range[1]));
    if !(0.0..MOST_LIFETIMES as f64 * oldest).contains(&until) {
        return Err(Error::new(format!("An age profile can be followed for up to {MOST_LIFETIMES} lifetimes.")));
    }
    let ages = spaced(0.0, oldest, AGES + 1);
    let step = ages[1];
    let mut graph = equations.graph.clone();
    let mut features = |roots: &[Id], variable: Input, [lo, hi]: [f64; 2]| {
        Features::new(&mut graph, roots, variable).find(&parameters, lo, hi).features
    };

    let mut all = Vec::new();
    let mut profiles = Vec::new();
    for (density, &range @ [youngest, _]) in equations.densities.iter().zip(&ranges) {
        let [first, last] = range.map(|age| (age / step).round() as usize);
        let (profile, of_profile) =
            (point.tape(equations, density.profile), features(&[density.profile], Input::Age, range));
        let mut values = vec![0.0; AGES + 1];
        for index in first..=last {
            values[index] = point.mean(&profile, &rule(&of_profile, ages[index], step, youngest));
        }
        let of_death = features(&[density.death], Input::Age, range);
        let rules = ages.iter().map(|age| rule(&of_death, age + 0.5 * step, step, youngest)).collect();
        all.push(Cohorts { range: first..=last, values, death: point.tape(equations, density.death), rules });
        let (name, age) = (equations.signals[density.births].name.clone(), ages[first..=last].to_vec());
        profiles.push(AgeProfile { name, age, t: Vec::new(), density: Vec::new(), stopped: None });
    }

    let forcing = features(&equations.rights(), Input::Time, [0.0, until]);
    let steps = (until / step + ROUNDING) as usize;
    let first_tap = equations.outputs.len() + run.lane().setup.system.size();
    'run: for count in 0..=steps {
        let now = count as f64 * step;
        if count % steps.div_ceil(MOST_ROWS).max(1) == 0 {
            for (profile, cohorts) in profiles.iter_mut().zip(&all) {
                profile.t.push(now);
                profile.density.push(cohorts.values[cohorts.range.clone()].to_vec());
            }
        }
        let halfway = now + 0.5 * step;
        if count == steps || !run.reach(halfway) {
            break;
        }
        point.set_time(halfway, &run.read(halfway)[first_tap..]);
        survive(&mut all, &mut point, step);
        all.iter_mut().for_each(|cohorts| cohorts.values[*cohorts.range.start()] = 0.0);
        for (time, weight) in rule(&forcing, now + step, step, halfway) {
            if !run.reach(time) {
                break 'run;
            }
            let outputs = run.read(time);
            for (cohorts, density) in all.iter_mut().zip(&equations.densities) {
                cohorts.values[*cohorts.range.start()] += weight * outputs[density.births];
            }
        }
    }
    profiles.iter_mut().for_each(|profile| profile.stopped = run.lane().stopped.clone());
    Ok(profiles)
}
