//! Equations as people write them mean what the plain form means.

use crate::common::*;
use hopflab_core::{Model, views};
use serde_json::Value;

fn outline(text: &str) -> Value {
    serde_json::to_value(views::outline(&model(text))).unwrap()
}

#[test]
fn an_equation_is_solved_for_its_highest_derivative() {
    let logistic = last("x' = x*(1 - x(t - 1.8)); history x = 0.5", "x", 7.0);
    for text in [
        "T*x' = 2x*(1 - x(t - 1.8)); T = 2",
        "(1/x)*dx/dt = 1 - x(t - 1.8)",
        "x'/x + x(t - 1.8) = 1",
        "0 = x' - x + x*x(t - 1.8)",
        "x' = 2x*(1 - x(t - 1.8)) - x'",
        "d/dt(ln(x)) = 1 - x(t - 1.8)",
        "x' + y' = x; y' = x*x(t - 1.8)",
    ] {
        assert_close(last(&format!("{text}; history x = 0.5"), "x", 7.0), logistic, 1e-6);
    }
}

#[test]
fn a_higher_order_starts_from_the_slope_of_its_history() {
    for (text, wanted) in [
        ("x'' = -x; x(0) = 1", 2f64.cos()),
        ("x'' + x = 0; x(0) = 0; x'(0) = 1", 2f64.sin()),
        ("d²x/dt² = -x; history x = sin(t)", 2f64.sin()),
        ("ẍ + 2ẋ + x = 0; x(0) = 1", 3.0 * (-2f64).exp()),
        ("x''' = x; history x = exp(t)", 2f64.exp()),
        ("x'' = x'(t - pi/2)*(-1); history x = sin(t)", 2f64.sin()),
    ] {
        assert_close(last(text, "x", 2.0), wanted, 1e-6);
    }
    assert_close(last("x'' = -x; x(0) = 1", "x'", 2.0), -(2f64.sin()), 1e-6);
}

#[test]
fn a_map_may_be_written_backwards() {
    for (backwards, forwards) in [
        ("x[n] = 3.2*x[n-1]*(1 - x[n-1])", "x[n+1] = 3.2*x*(1 - x)"),
        ("x(n) = x(n-1) + n", "x[n+1] = x + n + 1"),
        ("x[t] = x[t-1] + x[t-m]; m = 2", "x[n+1] = x + x[n-1]"),
        ("x[n] = y[n] + x[n-1]; y[n] = 2*y[n-1]; y[0] = 1", "x[n+1] = 2*y + x; y[n+1] = 2*y; y[0] = 1"),
        ("x[n] = g[n-1] + h; g = x^2; h = x[n-2]/4", "x[n+1] = x^2 + x[n-1]/4"),
        ("x[n+1] = x + y[n+1]; y[n+1] = y + x", "x[n+1] = 2*x + y; y[n+1] = y + x"),
    ] {
        let [ours, wanted] = [backwards, forwards].map(|text| last(&format!("{text}; x[0] = 0.3"), "x", 6.0));
        assert_close(ours, wanted, 1e-14);
    }
    assert_eq!(outline("N[n] = 2*N[n-1]")["hasDelays"], false);
}

#[test]
fn sums_and_tables_are_written_out() {
    for (formula, value) in [
        ("sum(k^2, k, 1, 3)", 14.0),
        ("sum(sum(j, j, 1, k), k, 1, 3)", 10.0),
        ("1 + sum(k, k, 1, 0)", 1.0),
        ("sum(a_k*k, k, 1, 2); a_1 = 3; a2 = 5", 13.0),
        ("interpolate(-1, [0, 1, 3], [4, 2, 1])", 4.0),
        ("interpolate(2, [0, 1, 3], [4, 2, 1])", 1.5),
        ("interpolate(9, [0, 1, 3], [4, 2, 1])", 1.0),
        ("interpolate(t, [0, a], [0, 1]); a = 0.5", 0.75),
    ] {
        assert_close(last(&format!("x(0) = 0; x' = {formula}"), "x", 1.0), value, 1e-9);
    }
}

#[test]
fn a_density_is_read_at_one_age() {
    let density = "density J on [0, 4]; death J = 0.1; births J = 1; history J = exp(-0.1*age); m = 3; A(0) = 0";
    for (rate, age) in [("J(4)", 4.0), ("J(t, 0)", 0.0), ("J(m - 1)", 2.0), ("grown; grown = J(m)", 3.0)] {
        assert_close(last(&format!("{density}; A' = {rate}"), "A", 1.0), (-0.1f64 * age).exp(), 1e-6);
    }
}

#[test]
fn a_name_in_options_works_as_it_was_pasted() {
    let model = model(r"\dot x = \tau_1 R₀; \tau_1 = 1; R₀ = 1; x(0) = 0");
    let run = model.simulate(&options().times([1.0]).set(r"\tau_{1}", 2.0).set("R₀", 3.0)).unwrap();
    assert_close(run.values["x"][0], 6.0, 1e-12);
}

#[test]
fn no_word_is_newly_reserved() {
    let words = "at = 1; when = 2; every = 3; noise = 4; sum = 5; interpolate = 6; from = 7; where = 8; dt = 2; dx = 4";
    let rate = "at when every noise + sum(1 + 1) + interpolate(2) + from + where + dx/dt";
    assert_close(last(&format!("dx/dt = {rate}; {words}; x(0) = 0"), "x", 1.0), 63.0, 1e-12);
    assert_close(last("x' = sum(1, 2); sum(a, b) = a + b; x(0) = 0", "x", 1.0), 3.0, 1e-12);
}

#[test]
fn a_formula_in_time_is_read_at_its_argument() {
    let survival = "S(t) = exp(-0.1*t); tau = 5; x(0) = 0";
    for (rate, wanted) in [
        ("S(tau)", (-0.5f64).exp()),
        ("S(5)", (-0.5f64).exp()),
        ("S(max(tau, 1))^2", (-1f64).exp()),
        ("S(t/2)", 20.0 * (1.0 - (-0.05f64).exp())),
        ("S(1 + 1)", 20.0 * (1.0 - (-0.1f64).exp())),
        ("S (tau)", 50.0 * (1.0 - (-0.1f64).exp())),
        ("memory(1, kernel(S(s), 0, inf))", 10.0),
    ] {
        assert_close(last(&format!("x' = {rate}; {survival}"), "x", 1.0), wanted, 1e-6);
    }
}

#[test]
fn a_bracket_is_a_time_or_a_factor() {
    let names = "g = x^2; a = 2; b = 2*a; before = t - 2; half = t/2; y' = 0";
    for (term, has_delay, varies) in [
        ("x(before)", true, false),
        ("x(2*(t - 1) + t - 2*(t - 1) - 1)", true, false),
        ("x(t/2)", true, true),
        (r"x\left(\frac{t}{2}\right)", true, true),
        (r"x\frac{t}{2}", false, false),
        ("g(t/2)", true, true),
        ("x(half)", true, true),
        ("x(floor(t))", true, true),
        ("x(max(0, half))", true, true),
        ("x(t - y)", true, true),
        ("x(t - y(t - 1))", true, true),
        ("x(max(0, y(t - 1)))", true, false),
        ("x(max(0, y))", false, false),
        ("x(sin(t))", false, false),
        ("x(1 - t)", false, false),
        ("x (t/2)", false, false),
        ("a(t/2)", false, false),
        ("b(t/2)", false, false),
        ("x(a)", false, false),
    ] {
        let outline = outline(&format!("x' = -{term}; {names}"));
        assert_eq!([&outline["hasDelays"], &outline["hasVaryingDelays"]], [has_delay, varies], "{term}");
    }
}

#[test]
fn the_outline_tells_what_a_model_has() {
    for (text, flag) in [
        ("x' = -x'(t - 1)/2", "isNeutral"),
        ("d/dt(x - x(t - 1)/2) = -x", "isNeutral"),
        ("x'' = x''(t - 1)/2 - x", "isNeutral"),
        ("x' = -x\nevery 2 from 1:\n  x = x + 1,\n  y = 0\ny' = 1", "hasEvents"),
        ("x[n+1] = x*exp(w); noise w", "hasNoise"),
        ("x' = g; g = -x + x*u + v; noise u, v", "hasNoise"),
    ] {
        let outline = outline(text);
        for other in ["isNeutral", "hasEvents", "hasNoise"] {
            assert_eq!(outline[other], other == flag, "{text}: {other}");
        }
    }
    assert_eq!(outline("x' = Q; Q(t) = 1 + 0.5*Q(t - 1)")["states"][1]["kind"], "renewal");
}

#[test]
fn a_stochastic_differential_is_pointed_to_noise_unless_dt_is_the_users_own() {
    for text in ["dX = r*X*(1 - X)*dt + s*X*dW\nr = 1; s = 0.1", "dN(t) = r N(t) dt + s N(t) dB_1(t)\nnoise dB_1"] {
        let error = Model::parse(text).expect_err(text);
        assert!(error.message.contains("`noise w`") && (error.line, error.column) == (1, 1), "{text}: {error:?}");
    }
    for text in [
        "x[n+1] = x[n] + dx\ndx = -x*dt + sqrt(dt)*dW\nnoise dW\ndt = 0.1",
        "x[n+1] = x[n] + drift(0.1, 0.2)\ndrift(dt, dW) = dt + dW",
    ] {
        assert!(Model::parse(text).is_ok(), "{text}");
    }
}
