//! Every branch in a range, with each special point once and none that is false.

use crate::common::*;
use crate::properties::config;
use hopflab_core::{Diagram, Kind};
use proptest::prelude::*;

fn diagram(text: &str, param: &str, from: f64, to: f64) -> Diagram {
    let diagram = model(text).diagram(&options().param(param).from(from).to(to)).unwrap();
    assert_eq!(diagram.warning, None, "{text}");
    diagram
}

#[track_caller]
fn assert_points(diagram: &Diagram, wanted: &[(Kind, f64)]) {
    let found: Vec<(Kind, f64)> = diagram.special.iter().map(|point| (point.kind, point.value)).collect();
    let agrees = |(a, b): (&(Kind, f64), &(Kind, f64))| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-8 * b.1.abs() + 1e-12;
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(agrees), "{found:?}, not {wanted:?}");
}

#[test]
fn a_closed_branch_that_touches_no_other_is_found() {
    let found = diagram("x' = x*(0.04 - (b - 1)^2 - (x - 2)^2); b = 0.1; x(0) = 0.1", "b", 0.0, 2.0);
    assert_points(&found, &[(Kind::Fold, 0.8), (Kind::Fold, 1.2)]);
    assert_eq!(found.branches.len(), 2);
}

#[test]
fn negative_populations_are_kept_on_request_or_by_symmetry() {
    let lowest = |text: &str, negative: bool| {
        let diagram = model(text).diagram(&options().param("r").from(-1.0).to(1.0).negative(negative)).unwrap();
        diagram.branches.iter().flat_map(|branch| &branch.points).map(|point| point.state["x"]).fold(0.0, f64::min)
    };
    assert_eq!(lowest("x' = x*(r - x); r = 0.5; x(0) = 0.1", false), 0.0);
    assert_close(lowest("x' = x*(r - x); r = 0.5; x(0) = 0.1", true), -1.0, 1e-9);
    assert_close(lowest("x' = x*(r - x^2); r = 0.5; x(0) = 0.1", false), -1.0, 1e-9);
    // Below r = 0 this is no population.
    assert_close(lowest("x' = r - x; r = 0.5; x(0) = 0.1", false), -1.0, 1e-9);
}

#[test]
fn a_continuum_or_no_equilibrium_is_a_warning() {
    let warning = |text: &str| model(text).diagram(&options().param("b").from(0.1).to(1.0)).unwrap().warning.unwrap();
    assert!(warning("S' = -b*S*I; I' = b*S*I - 0.2*I; b = 0.5; S(0) = 1; I(0) = 0.01").contains("continuum"));
    assert!(warning("x' = b + x^2; b = 0.5; x(0) = 0").contains("No equilibrium"));
}

#[test]
fn a_branch_may_end_where_the_model_has_no_value() {
    for theta in [0.5, 2.0, 3.5] {
        let text = format!("N' = N*(1 - (N/100)^theta) - h*N; theta = {theta}; h = 0.6; N(0) = 5");
        let found = diagram(&text, "h", 0.0, 1.5);
        assert_points(&found, &[(Kind::Branch, 1.0)]);
        assert_eq!(found.branches.len(), 2);
    }
    let ratio = "N' = N*(1 - N) - a*N*P/(N + P); P' = 0.5*P*(2*N/(N + P) - 1); a = 1.2; N(0) = 0.5; P(0) = 0.3";
    assert_points(&diagram(ratio, "a", 0.0, 1.95), &[(Kind::Hopf, 5.0 / 3.0)]);
    assert!(diagram(ratio, "a", 0.0, 3.0).special.iter().all(|point| point.value < 2.001));
}

#[test]
fn a_curve_of_branch_points_may_break_a_symmetry() {
    // The switch's two states part where uⁿ = 1/(n − 1).
    let switch = model("u' = a/(1 + v^n) - u; v' = a/(1 + u^n) - v; a = 3; n = 2; u(0) = 1; v(0) = 0.5");
    let curve =
        switch.curve(&options().param("a").second("n").kind("branch").bound("a", 0.5, 6.0).bound("n", 1.5, 4.0));
    let points = curve.unwrap().points;
    assert!(points.len() > 10);
    for point in points {
        let n = point.values["n"];
        assert_close(point.values["a"], n * (n - 1.0).powf(-1.0 - 1.0 / n), 1e-7);
    }
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn an_epidemic_has_one_threshold_in_any_units(size in 0.0..8.0f64, life in 1.0..4.0f64, r0 in 0.3..15.0f64) {
        let (size, mu) = (10f64.powf(size), 10f64.powf(-life));
        let threshold = (mu + 0.5) * (mu + 0.2) / (0.5 * size);
        let text = format!(
            "S' = mu*N - b*S*I - mu*S; E' = b*S*I - (mu + 0.5)*E; I' = 0.5*E - (mu + 0.2)*I
            mu = {mu}; N = {size}; b = {}; S(0) = N; E(0) = 0; I(0) = N/1000",
            r0 * threshold
        );
        let found = diagram(&text, "b", 0.0, 20.0 * threshold);
        assert_points(&found, &[(Kind::Branch, threshold)]);
        prop_assert_eq!(found.branches.len(), 2);
        prop_assert!(found.branches.iter().flat_map(|branch| &branch.points).all(|point| point.state["I"] >= 0.0));
    }
}
