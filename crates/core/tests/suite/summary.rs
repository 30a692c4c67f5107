//! The facts behind the verdict, and what the page shows first.

use crate::common::*;
use hopflab_core::views;
use serde_json::{Value, json};

fn fate(text: &str, variable: &str) -> Value {
    json!(views::fate(&model(text), &options().variable(variable).until(50.0)).unwrap())
}

#[track_caller]
fn assert_number(got: &Value, wanted: f64, relative: f64) {
    assert_close(got.as_f64().unwrap_or(f64::NAN), wanted, relative);
}

const SIR: &str = "S' = -beta*S*I; I' = beta*S*I - 0.2*I; R' = 0.2*I; beta = 0.5; S(0) = 0.999; I(0) = 0.001; R(0) = 0";
const HARVEST: &str = "N' = r*N*(1 - N/100) - H; r = 0.5; H = 14; N(0) = 80";

#[test]
fn the_page_opens_on_what_matters() {
    let opening = |text: &str| {
        let opening = views::opening(&model(text));
        [opening.subject, opening.variable, opening.param.unwrap_or_default()]
    };
    assert_eq!(opening(SIR), ["I", "R", "beta"]);
    assert_eq!(opening(HARVEST), ["N", "N", "H"]);
    assert_eq!(
        opening("x' = l - x - b*x*v; y' = b*x*v - y; v' = 9*y - v; l = 1; b = 1; x(0) = 1; y(0) = 0; v(0) = 1")[0],
        "v"
    );
    // Nothing happens along r.
    let prey = "N' = r*N*(1 - N/K) - N*P/(1 + N); P' = P*(0.5*N/(1 + N) - 0.2); r = 0.5; K = 3; N(0) = 1; P(0) = 1";
    assert_eq!(opening(prey), ["N", "N", "K"]);
    assert_eq!(
        opening("G' = -k*G; C' = k*G - C; every 8: G = G + dose; k = 2; dose = 5; G(0) = 0; C(0) = 0"),
        ["C", "C", "dose"]
    );
    assert_eq!(opening("N' = N*(m*(1 + a*sin(t)) - N); m = 1; a = 0.3; N(0) = 1")[2], "a");
}

#[test]
fn an_outbreak_has_its_peak_and_its_final_size() {
    let course = &fate(SIR, "I")["course"];
    // I + S − ρ·ln S is constant, with ρ = 0.4.
    assert_number(&course["peak"]["value"], 1.0 - 0.4 + 0.4 * (0.4f64 / 0.999).ln(), 1e-5);
    let left = (0..100).fold(0.0f64, |left, _| 0.999 * ((left - 1.0) / 0.4).exp());
    assert_number(&course["toll"]["size"], 0.999 - left, 1e-6);
}

#[test]
fn a_stock_reaches_zero_when_the_integral_says() {
    // N′ = −((N − 50)² + 300)/200.
    let width = 300f64.sqrt();
    let time = 200.0 / width * ((30.0 / width).atan() + (50.0 / width).atan());
    assert_number(&fate(HARVEST, "N")["course"]["t"], time, 1e-6);
}

#[test]
fn growth_has_its_rate_for_every_kind_of_model() {
    let golden = 0.5 * (1.0 + 5f64.sqrt());
    assert_number(&fate("F[n+1] = F[n] + F[n-1]; history F = 1", "F")["course"]["growth"]["factor"], golden, 1e-12);
    // λ = e^{−λ} at the omega constant.
    assert_number(&fate("N' = N(t - 1); history N = 1", "N")["course"]["growth"]["rate"], 0.567143290409784, 1e-10);
    let seasonal = &fate("N' = 0.3*(1 + sin(t))*N; N(0) = 1", "N")["course"]["growth"];
    assert!((seasonal["rate"].as_f64().unwrap() - 0.3).abs() <= seasonal["error"].as_f64().unwrap());
    assert_eq!(fate("x' = 1; x(0) = 1", "x")["course"]["kind"], "drifts");
    assert_eq!(fate("x' = x^2; x(0) = 1", "x")["course"]["kind"], "stops");
}

#[test]
fn a_deep_trough_is_no_extinction() {
    let measles = "S' = m - 3.4*S*I - m*S; I' = 3.4*S*I - (0.2 + m)*I; m = 4e-5; S(0) = 0.3; I(0) = 0.001";
    assert_eq!(fate(measles, "I")["course"]["kind"], "settles");
}

#[test]
fn paths_are_counted_as_theory_says() {
    // Feller's diffusion is extinct by t with the chance exp(−2·N(0)/t).
    let paths = &fate("N' = sqrt(N)*w; noise w; N(0) = 25", "N")["paths"];
    assert_eq!(paths["groups"][0]["outcome"], "died-out");
    assert!((paths["groups"][0]["share"].as_f64().unwrap() - (-1f64).exp()).abs() < 0.1, "{paths}");
}

#[test]
fn thresholds_say_who_does_what_on_which_side() {
    let thresholds = |text: &str, param: &str, to: f64| {
        let all = json!(views::thresholds(&model(text), &options().param(param).from(0.0).to(to)).unwrap());
        let words = |at: &Value| {
            let (landmark, undone) = (&at["landmark"], if at["isUndone"] == true { "undone" } else { "ahead" });
            let [who, meaning, side] = ["who", "meaning", "side"].map(|key| landmark[key].as_str().unwrap());
            format!("{who} {meaning} {side} {:.4}, {undone}", landmark["point"]["value"].as_f64().unwrap())
        };
        all.as_array().unwrap().iter().map(words).collect::<Vec<_>>()
    };
    assert_eq!(thresholds(HARVEST, "H", 30.0), ["N collapses above 12.5000, undone"]);
    let map = "x[n+1] = a*x[n]*(1 - x[n]) - x[n]*y[n]; y[n+1] = x[n]*y[n]/0.4; a = 2; x[0] = 0.3; y[0] = 0.5";
    assert_eq!(thresholds(map, "a", 3.0), ["y invades above 1.6667, undone", "x oscillates above 5.0000, ahead"]);
}

#[test]
fn the_frame_holds_where_runs_end_and_no_more() {
    let frame = |text: &str, param: &str| {
        let model = model(text);
        let slider = model.parameters().iter().find(|slider| slider.name == param).unwrap();
        let overview =
            views::overview(&model, &options().param(param).from(slider.min).to(slider.max).count(23)).unwrap();
        [overview.across, overview.up]
    };
    let [across, up] = frame("x[n+1] = r*x[n]*(1 - x[n]); r = 3.7; x[0] = 0.2", "r");
    assert!(across[0] == 0.0 && (3.99..=4.0).contains(&across[1]) && up[0] == 0.0 && (0.95..=1.0).contains(&up[1]));
    assert_eq!(frame("x[n+1] = r*x[n]*(1 - x[n]); r = 3.7 in [1, 5]; x[0] = 0.2", "r")[0], [1.0, 5.0]);
    // The level 1/d runs off to infinity.
    assert!(frame("N' = 1 - d*N; d = 1; N(0) = 1", "d")[1][1] < 12.0);
}
