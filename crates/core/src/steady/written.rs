//! The characteristic equation written out, with what classical criteria say of it.

use crate::equations::Law;
use crate::error::Result;
use crate::language::{latex, print};
use crate::model::Model;
use crate::model::kernel::Kernel;
use crate::model::kernel::shape::moments;
use crate::numerics::scalar::sign_changes;
use crate::numerics::{C64, imaginary, least_by, real, scattered, sort_by_key, spaced};
use crate::options::Options;
use crate::steady::Steady;
use crate::steady::polynomial::{hurwitz, imaginary_roots, of_matrix};
use crate::steady::response::{Form, Response};
use crate::steady::search::{Guess, equilibrium_near};
use crate::steady::spectrum::Characteristic;
use serde::Serialize;
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

const HIGHEST_DEGREE: usize = 120;
/// Determinants of more signals are not multiplied out.
const LARGEST_EXPANSION: usize = 5;
const MOST_ENTRIES: usize = 40;
const MOST_TERMS: usize = 14;
/// The varying delays whose values are given.
const MOST_DELAYS: usize = 3;
/// A coefficient below this share of the largest is what rounding left of a cancellation.
const CANCELLED: f64 = 1e-13;
/// A Hurwitz determinant is shown if shaking the coefficients by this share moves it by less than the next.
const SHAKE: f64 = 1e-14;
const SURE: f64 = 1e-4;
/// Loop gains at two values of λ that agree to this share are one constant.
const SAME_GAIN: f64 = 1e-8;
/// The exact onset is sought among these frequencies, times the mean lag, on a grid of so many points.
const ONSET_FREQUENCIES: [f64; 2] = [0.01, 40.0];
const ONSET_GRID: usize = 800;
/// A transform must be further below zero than this to give an onset.
const LEAST_TRANSFORM: f64 = 1e-9;

#[derive(Serialize)]
pub struct Equation {
    pub latex: String,
    /// Words that explain a symbol in it, or what was left out of it.
    pub gloss: Option<String>,
    pub polynomial: Option<Polynomial>,
    pub frauenthal: Option<Frauenthal>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Polynomial {
    pub coefficients: Vec<f64>,
    /// NaN where rounding decides the value.
    pub hurwitz: Vec<f64>,
    pub imaginary_roots: Vec<f64>,
}

#[derive(Serialize)]
pub struct Threshold {
    pub gain: f64,
    pub period: f64,
}

#[derive(Serialize)]
pub struct Frauenthal {
    mean: f64,
    variance: f64,
    pub gain: f64,
    pub estimate: Threshold,
    pub exact: Option<Threshold>,
}

fn number(value: f64) -> String {
    latex::digits(&print::number(format!("{value:.3e}").parse().unwrap_or(value)))
}

fn power(base: &str, exponent: usize) -> String {
    match exponent {
        0 => String::new(),
        1 => base.into(),
        _ => format!("{base}^{{{exponent}}}"),
    }
}

/// Coefficients and what they multiply, as one side of an equation. A long one loses its middle.
fn typeset(terms: Vec<(f64, String)>) -> String {
    let terms: Vec<_> = terms.into_iter().filter(|term| term.0 != 0.0).collect();
    let mut text = String::new();
    for (index, (coefficient, factor)) in terms.iter().enumerate() {
        if terms.len() > MOST_TERMS && (3..terms.len() - 3).contains(&index) {
            text += if index == 3 { " + \\cdots" } else { "" };
            continue;
        }
        let digits = Some(number(coefficient.abs())).filter(|digits| digits != "1" || factor.is_empty());
        text += if *coefficient < 0.0 {
            " - "
        } else if index > 0 {
            " + "
        } else {
            ""
        };
        text += &digits.map_or(factor.clone(), |digits| format!("{digits}\\,{factor}"));
    }
    text + " = 0"
}

/// A polynomial in λ and the kernels' transforms: the coefficient for each list of their exponents.
type Expansion = BTreeMap<Vec<usize>, f64>;

/// Adds the terms of det Δ that begin with `so_far`, whose rows have taken the `used` columns.
fn expand(
    entries: &[Vec<(usize, Option<usize>, f64)>],
    used: &mut Vec<usize>,
    so_far: (Vec<usize>, f64),
    sum: &mut Expansion,
) {
    let Some(row) = entries.get(used.len()) else {
        *sum.entry(so_far.0).or_default() += so_far.1;
        return;
    };
    for &(column, symbol, value) in row {
        if !used.contains(&column) {
            let (mut exponents, inversions) = (so_far.0.clone(), used.iter().filter(|&&other| other > column).count());
            symbol.into_iter().for_each(|symbol| exponents[symbol] += 1);
            used.push(column);
            expand(entries, used, (exponents, so_far.1 * if inversions % 2 == 0 { value } else { -value }), sum);
            used.pop();
        }
    }
}

/// A kernel's transform to a power. `label` tells tables apart.
fn transform_to(kernel: &Kernel, exponent: usize, label: &str, discrete: bool) -> String {
    match *kernel {
        Kernel::Delay(lag) => delayed(lag * exponent as f64, discrete),
        Kernel::Gamma { shape, rate } => {
            let (rate, shape) = (number(rate), number(shape * exponent as f64));
            format!("\\left(\\frac{{{rate}}}{{{rate} + \\lambda}}\\right)^{{{shape}}}")
        }
        Kernel::Table(_) => power(&format!("\\hat K{label}(\\lambda)"), exponent),
    }
}

fn delayed(delay: f64, discrete: bool) -> String {
    match delay {
        0.0 => String::new(),
        _ if discrete => format!("\\mu^{{-{delay}}}"),
        1.0 => "\\mathrm{e}^{-\\lambda}".into(),
        _ => format!("\\mathrm{{e}}^{{-{}\\lambda}}", number(delay)),
    }
}

/// The product of λ and the `responses`, each to its exponent.
fn product(exponents: &[usize], responses: &[Response], discrete: bool) -> String {
    let (mut degree, mut delay, mut rest) = (exponents[0], 0.0, String::new());
    for (index, (response, &exponent)) in responses.iter().zip(&exponents[1..]).enumerate() {
        let label = if responses.len() > 1 { format!("_{{{}}}", index + 1) } else { String::new() };
        let transform = |exponent: usize| transform_to(response.kernel, exponent, &label, discrete);
        degree += if response.form == Form::Slope { exponent } else { 0 };
        match (response.point_delay(), response.form) {
            _ if exponent == 0 => {}
            (Some(lag), _) => delay += lag * exponent as f64,
            (None, Form::Value | Form::Slope) => rest += &transform(exponent),
            (None, Form::Stock | Form::MapStock) => {
                let stock =
                    format!("\\frac{{1 - {}}}{{{}}}", transform(1), if discrete { "\\mu - 1" } else { "\\lambda" });
                rest += &if exponent == 1 { stock } else { power(&format!("\\left({stock}\\right)"), exponent) };
            }
        }
    }
    power(if discrete { "\\mu " } else { "\\lambda " }, degree) + &rest + &delayed(delay, discrete)
}

fn written_out(steady: &Steady, responses: &[Response]) -> Option<String> {
    if steady.size() > LARGEST_EXPANSION || steady.derivatives().count() > MOST_ENTRIES {
        return None;
    }
    let mut entries: Vec<_> =
        (0..steady.size()).map(|row| vec![(row, (steady.law(row) != Law::Algebraic).then_some(0), 1.0)]).collect();
    for (row, tap, derivative) in steady.derivatives() {
        let symbol = responses.iter().position(|response| *response == steady.response(tap)).map(|index| index + 1);
        entries[row].push((steady.signal_of(tap), symbol, -derivative));
    }
    let mut sum = Expansion::new();
    expand(&entries, &mut Vec::new(), (vec![0; responses.len() + 1], 1.0), &mut sum);
    let size = crate::numerics::largest(sum.values().copied());
    let mut terms: Vec<(Vec<usize>, f64)> = sum.into_iter().filter(|term| term.1.abs() > CANCELLED * size).collect();
    sort_by_key(&mut terms, |(exponents, _)| exponents[1..].iter().sum::<usize>() as f64);
    sort_by_key(&mut terms, |(exponents, _)| {
        let slopes = responses.iter().zip(&exponents[1..]).filter(|entry| entry.0.form == Form::Slope);
        let degree = exponents[0] + slopes.map(|entry| entry.1).sum::<usize>();
        -(degree as f64)
    });
    let discrete = steady.system.equations.discrete;
    let terms = terms.iter().map(|(exponents, coefficient)| (*coefficient, product(exponents, responses, discrete)));
    let has_table = responses.iter().any(|response| matches!(response.kernel, Kernel::Table(_)));
    let legend = ",\\qquad \\hat K(\\lambda) = \\int K(s)\\,\\mathrm{e}^{-\\lambda s}\\,\\mathrm{d}s";
    Some(typeset(terms.collect()) + if has_table { legend } else { "" })
}

/// What the equation has been through, in words.
fn remarks(model: &Model, steady: &Steady) -> Vec<String> {
    let mut remarks = Vec::new();
    let conserved = model.conserved_in_words(&steady.system, &steady.point);
    if !conserved.is_empty() {
        let root = if model.equations().discrete { "multiplier 1" } else { "root at zero" };
        let each = if conserved.len() == 1 { "Its" } else { "For each, one" };
        remarks.push(format!("{}. {each} {root} is left out.", conserved.join(". ")));
    }
    let counters = model.counters();
    if !counters.is_empty() {
        let verbs = if counters.len() == 1 { "only counts, and is" } else { "only count, and are" };
        remarks.push(format!("{} {verbs} left out.", counters.join(", ")));
    }
    for &tap in steady.system.derivatives().varying.iter().take(MOST_DELAYS) {
        let (text, delay) = (&steady.system.equations.taps[tap].text, steady.kernels[tap].reach());
        remarks.push(format!("The delay in {text} is {} at this equilibrium.", print::rounded(delay)));
    }
    remarks
}

fn polynomial(steady: &Steady) -> Option<Polynomial> {
    let matrix = steady
        .linear_matrix(HIGHEST_DEGREE)
        .filter(|matrix| steady.system.elements.is_empty() && matrix.rows <= HIGHEST_DEGREE)?;
    let coefficients = Some(of_matrix(&matrix)).filter(|coefficients| crate::numerics::all_finite(coefficients))?;
    if steady.system.equations.discrete {
        return Some(Polynomial { coefficients, hurwitz: Vec::new(), imaginary_roots: Vec::new() });
    }
    let shaken: Vec<f64> =
        coefficients.iter().enumerate().map(|(index, c)| c * (1.0 + SHAKE * (scattered(index) - 0.5))).collect();
    let sure = |(value, other): (f64, f64)| {
        if (value - other).abs() <= SURE * value.abs() && value.is_finite() { value } else { f64::NAN }
    };
    let determinants = hurwitz(&coefficients).into_iter().zip(hurwitz(&shaken)).map(sure).collect();
    Some(Polynomial { hurwitz: determinants, imaginary_roots: imaginary_roots(&coefficients).ok()?, coefficients })
}

/// Where the equation is 1 = gain·K̂(λ), with K scaled to unit mass. Frauenthal (1975) expands K̂ about its mean to
/// second order, which gives ω = π/mean and gain = −1/(1 − ω²·variance/2).
fn frauenthal(characteristic: &mut Characteristic) -> Option<Frauenthal> {
    let (&[Response { kernel, form: Form::Value }], 0, true) =
        (&characteristic.responses[..], characteristic.degree(), characteristic.steady.system.elements.is_empty())
    else {
        return None;
    };
    let (mean, variance) = moments(&*kernel.table()?);
    let transform = |lambda: C64| kernel.transform(lambda).0 / kernel.mass();
    let mut gain_at = |lambda: C64| (1.0 - characteristic.sample(lambda).log.exp()) / transform(lambda);
    let gain = gain_at(real(0.0));
    if (gain - gain_at(real(1.0 / mean))).norm() > SAME_GAIN * gain.norm() {
        return None;
    }
    let reduction = 1.0 - 0.5 * variance * (PI / mean).powi(2);
    let crossings = sign_changes(
        &mut |omega| transform(imaginary(omega)).im,
        &spaced(ONSET_FREQUENCIES[0] / mean, ONSET_FREQUENCIES[1] / mean, ONSET_GRID),
    );
    let first =
        least_by(crossings.into_iter().map(|omega| (omega, transform(imaginary(omega)).re)), |crossing| crossing.1);
    Some(Frauenthal {
        mean,
        variance,
        gain: gain.re,
        estimate: Threshold { gain: if reduction > 0.0 { -1.0 / reduction } else { f64::NAN }, period: 2.0 * mean },
        exact: first
            .filter(|crossing| crossing.1 < -LEAST_TRANSFORM)
            .map(|(omega, value)| Threshold { gain: 1.0 / value, period: TAU / omega }),
    })
}

pub fn characteristic(model: &Model, options: &Options) -> Result<Equation> {
    let steady = equilibrium_near(model, &Guess::read(model, options)?)?;
    steady.check_smooth()?;
    let (mut characteristic, polynomial) = (Characteristic::new(&steady), polynomial(&steady));
    let mut remarks = remarks(model, &steady);
    if model.has_densities() {
        remarks.insert(0, "G is the response of births and totals, through the age profile.".into());
    }
    let gloss = (!remarks.is_empty()).then(|| remarks.join(" "));
    let latex = match &polynomial {
        Some(Polynomial { coefficients, .. }) => {
            let (variable, degree) = (if characteristic.discrete { "\\mu " } else { "\\lambda " }, coefficients.len());
            typeset(
                [&1.0]
                    .into_iter()
                    .chain(coefficients)
                    .enumerate()
                    .map(|(index, &c)| (c, power(variable, degree - index)))
                    .collect(),
            )
        }
        None if model.has_densities() => r"\det\big(I - G(\lambda)\big) = 0".into(),
        None => written_out(&steady, &characteristic.responses).unwrap_or_else(|| {
            format!("\\det\\Delta(\\lambda) = 0,\\qquad \\Delta \\text{{ of size }} {}", steady.size())
        }),
    };
    Ok(Equation { latex, gloss, polynomial, frauenthal: frauenthal(&mut characteristic) })
}
