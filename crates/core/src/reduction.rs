//! The reduction of Cohen, Coutsias and Neu (1979): a kernel as a polynomial times an exponential, which is a
//! weighted sum of the stages of one chain. The weights are fitted by least squares, and the rate by search.

use crate::error::{Error, Result, Span};
use crate::language::print;
use crate::language::syntax::{Expr, Form, Head, Statement};
use crate::limits;
use crate::model::Model;
use crate::model::kernel::filter::Filter;
use crate::model::kernel::shape::{sampled, tables};
use crate::model::kernel::{Kernel, Table, gamma};
use crate::numerics::linear::{Matrix, least_squares};
use crate::numerics::quadrature::gauss_on;
use crate::numerics::{dot, least_by, sort, spaced};
use crate::options::{Options, counted};
use crate::past::{memory::integrals, origins::Origins};
use serde::Serialize;

/// The misfit is integrated over this many panels, and one more for every two stages, with this many nodes in each.
const PANELS: usize = 12;
const NODES: usize = 6;
/// How much more a wrong mass counts than a wrong shape.
const MASS_WEIGHT: f64 = 10.0;
/// Keeps the weights from cancelling each other, which would magnify a run's errors.
const DAMPING: f64 = 1e-9;
/// The search for the rate starts where this share of the chain's stages spans this share of the kernel's weight.
const FIRST_SHARE: f64 = 0.7;
/// It first tries this many rates, up to a factor of e to this power either way.
const FIRST_RATES: (usize, f64) = (12, 2.0);
/// Each later round tries this many about the best, out to this share of the last spacing.
const LATER_RATES: (usize, f64) = (4, 0.6);
const ROUNDS: usize = 14;
/// A longer chain fits well at any rate nearby, and each try is costly, so it gets few rounds.
const LONG_CHAIN: usize = 30;
const LONG_CHAIN_ROUNDS: usize = 3;
/// Digits in the text.
const RATE_DIGITS: usize = 5;
const WEIGHT_DIGITS: usize = 12;

#[derive(Serialize)]
pub struct Reduction {
    s: Vec<f64>,
    kernel: Vec<f64>,
    approximation: Vec<f64>,
    pub error: f64,
    rate: f64,
    pub text: String,
}

struct Fit {
    rate: f64,
    weights: Vec<f64>,
    error: f64,
}

fn stage_densities(stages: usize, rate: f64, lag: f64) -> impl Iterator<Item = f64> {
    (1..=stages).map(
        move |stage| if lag > 0.0 { gamma::density(stage as f64, rate, lag) } else { rate * f64::from(stage == 1) },
    )
}

/// The chain keeps the kernel's mass, and with it the equilibria.
fn fit(table: &Table, stages: usize, rate: f64) -> Option<Fit> {
    let mut edges = spaced(0.0, gamma::reach(stages as f64, rate), PANELS + stages / 2);
    edges.extend(table.drops().iter().map(|drop| drop.0));
    sort(&mut edges);
    let nodes: Vec<(f64, f64)> = edges.windows(2).flat_map(|panel| gauss_on(NODES, panel[0], panel[1])).collect();
    let scaled = |&(lag, weight): &(f64, f64)| {
        stage_densities(stages, rate, lag).map(move |density| density * (weight / rate).sqrt())
    };
    let matrix = Matrix {
        rows: nodes.len() + 1,
        columns: stages,
        entries: nodes.iter().flat_map(scaled).chain(vec![MASS_WEIGHT; stages]).collect(),
    };
    let right: Vec<f64> = nodes
        .iter()
        .map(|&(lag, weight)| table.value(lag) * (weight / rate).sqrt())
        .chain([MASS_WEIGHT * table.mass()])
        .collect();
    let mut weights = least_squares(&matrix, &right, DAMPING)?;
    let lack = (table.mass() - weights.iter().sum::<f64>()) / stages as f64;
    weights.iter_mut().for_each(|weight| *weight += lack);
    let misses = matrix
        .times(&weights)
        .into_iter()
        .zip(right)
        .zip(&nodes)
        .map(|((fitted, wanted), node)| (fitted - wanted).abs() * (node.1 * rate).sqrt());
    let size: f64 = nodes.iter().map(|&(lag, weight)| weight * table.value(lag).abs()).sum();
    Some(Fit { rate, error: misses.sum::<f64>() / size, weights }).filter(|fit| fit.error.is_finite())
}

fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A search on the logarithm of the rate.
fn best_fit(table: &Table, stages: usize) -> Option<Fit> {
    let mut centre = (FIRST_SHARE * stages as f64 / table.quantile(FIRST_SHARE)).ln();
    let (mut count, mut width) = FIRST_RATES;
    let mut best = None;
    for _ in 0..if stages > LONG_CHAIN { LONG_CHAIN_ROUNDS } else { ROUNDS } {
        let logs = spaced(centre - width, centre + width, count);
        let fits = logs.iter().filter_map(|log| fit(table, stages, to_digits(log.exp(), RATE_DIGITS)));
        best = least_by(fits.chain(best), |fit: &Fit| fit.error);
        centre = best.as_ref()?.rate.ln();
        count = LATER_RATES.0;
        width = LATER_RATES.1 * (logs[1] - logs[0]);
    }
    best
}

/// The `memory` in the text that made a tap, unless it stands in a function, where each call has its own.
pub fn memory_of(model: &Model, tap: usize) -> Option<&Expr> {
    let span = model.equations().taps[tap].span;
    let is_it =
        |expr: &Expr| matches!(&expr.form, Form::Call(name, parts) if name == "memory" && parts[1].span == span);
    model
        .statements()
        .iter()
        .filter(|statement| !matches!(statement.head, Head::Function(_)))
        .find_map(|statement| statement.body.find(&is_it))
}

fn replace(expr: &mut Expr, old: &str, name: &str) {
    if matches!(&expr.form, Form::Call(function, _) if function == "memory") && print::expression(expr, false) == old {
        expr.form = Form::Name(name.into());
    }
    expr.children_mut().into_iter().for_each(|child| replace(child, old, name));
}

/// The model's text at these parameters, with the chain in place of the memory.
fn reduced_text(model: &Model, parameters: &[f64], memory: &Expr, fit: &Fit, starts: &[f64]) -> Result<String> {
    let is_free = |stem: &String| model.statements().iter().all(|statement| !statement.name.starts_with(stem));
    let stem = ["Z", "Y", "U"]
        .into_iter()
        .map(String::from)
        .chain((1..).map(|count| format!("Z{count}_")))
        .find(is_free)
        .unwrap_or_default();
    let (old, mut statements): (_, Vec<Statement>) = (print::expression(memory, false), model.statements().to_vec());
    for statement in &mut statements {
        replace(&mut statement.body, &old, &stem);
        if let Ok(index) = model.parameter_index(&statement.name) {
            statement.body = Expr { form: Form::Number(parameters[index]), span: Span::default() };
        }
    }
    let term = |(stage, weight): (usize, &f64)| {
        format!(
            " {} {}*{stem}{}",
            if *weight < 0.0 { '-' } else { '+' },
            print::number(to_digits(weight.abs(), WEIGHT_DIGITS)),
            stage + 1
        )
    };
    let sum: String = fit.weights.iter().enumerate().map(term).collect();
    let mut lines = vec![
        format!("# A chain of {} stages for {old}", starts.len()),
        "# Its weights belong to that kernel as it is at these parameters.".into(),
    ];
    lines.extend(statements.iter().map(|statement| print::statement(statement, false)));
    lines.push(format!("{stem} ={}", sum.strip_prefix(" +").unwrap_or(&sum)));
    for stage in 1..=starts.len() {
        let source =
            if stage == 1 { print::expression(memory.children()[0], false) } else { format!("{stem}{}", stage - 1) };
        let source = if stage == 1 && memory.children()[0].precedence() < crate::language::syntax::SUM {
            format!("({source})")
        } else {
            source
        };
        lines.push(format!("{stem}{stage}' = {}*({source} - {stem}{stage})", print::number(fit.rate)));
    }
    lines.extend(starts.iter().enumerate().map(|(stage, start)| {
        format!("history {stem}{} = {}", stage + 1, print::number(to_digits(*start, WEIGHT_DIGITS)))
    }));
    // A renewal state may now be a plain definition, which takes no history.
    loop {
        match Model::parse(&lines.join("\n")) {
            Ok(_) => return Ok(lines.join("\n") + "\n"),
            Err(error) if error.line > 0 && lines[error.line - 1].starts_with("history") => {
                lines.remove(error.line - 1)
            }
            Err(error) => return Err(Error::new(format!("The reduced model is not valid. {}", error.message))),
        };
    }
}

pub fn reduce(model: &Model, options: &Options) -> Result<Reduction> {
    let (parameters, stages) =
        (model.parameter_values(options)?, counted(options.stages, limits::REDUCTION, "stages")?);
    let (tap, table, _) = tables(model, &parameters)?
        .into_iter()
        .nth(options.kernel)
        .ok_or_else(|| Error::new("The model has no such kernel."))?;
    let memory = memory_of(model, tap).ok_or_else(|| Error::new("A memory inside a function cannot be reduced."))?;
    let fit = best_fit(&table, stages).ok_or_else(|| Error::new("No chain fits this kernel."))?;
    let (system, chain) = (model.system(&parameters, 0)?, Kernel::Gamma { shape: stages as f64, rate: fit.rate });
    let pasts = Origins::of(&system).pasts(&system, &parameters, &system.kernels(&parameters)?, chain.reach())?;
    let starts = integrals(&Filter::new(&chain, 0).blocks[0], &pasts[system.equations.taps[tap].signal], 0, 0.0);
    let (s, kernel) = sampled(&table);
    let approximation =
        s.iter().map(|&lag| dot(&fit.weights, &stage_densities(stages, fit.rate, lag).collect::<Vec<_>>())).collect();
    Ok(Reduction {
        text: reduced_text(model, &parameters, memory, &fit, &starts)?,
        s,
        kernel,
        approximation,
        error: fit.error,
        rate: fit.rate,
    })
}
