//! Which states are populations, and sums that are constant only where they start.

use crate::common::*;

#[track_caller]
fn assert_populations(text: &str, names: &[&str]) {
    assert_eq!(model(text).populations(), names, "{text}");
}

#[test]
fn a_population_cannot_fall_from_zero() {
    assert_populations("N' = N*ln(100/N); N(0) = 5", &["N"]);
    assert_populations("N' = N*(1 - N) - H; H = 0.1; N(0) = 0.5", &[]);
    assert_populations("N' = N*(1 - N); N(0) = -0.5", &[]);
    assert_populations("N' = N*(1 - N(t - 2)); history N = 0.1 + t", &[]);
    // What falls from zero takes those that it feeds along.
    assert_populations("x' = -1; y' = x - y; z' = z*y; x(0) = 1; y(0) = 1; z(0) = 1", &["z"]);
    // Intervals cannot prove the sign of x/(1 − e⁻ˣ).
    assert_populations("V' = -V; m' = V/(1 - exp(-V))*(1 - m) - m; V(0) = -1; m(0) = 0", &["m"]);
}

#[test]
fn memories_and_densities_count() {
    assert_populations("N' = memory(N*exp(-N), gamma(2, 1)) - N; history N = 1", &["N"]);
    assert_populations("N' = memory(N, kernel(-1, 0, 1)); history N = 1", &[]);
    assert_populations("B(t) = 3*memory(B*(1 - B), uniform(1, 3)); history B = 0.5", &["B"]);
    assert_populations("density n on [0, 9]; death n = 0.1; births n = total(age*n); history n = 1", &["n"]);
}

#[test]
fn small_values_of_a_map_stay_positive() {
    assert_populations("x[n+1] = 3.7*x[n]*(1 - x[n]); x[0] = 0.2", &["x"]);
    assert_populations("x[n+1] = -0.5*x[n]; x[0] = 0.2", &[]);
    assert_populations(
        "S[n+1] = S[n] - S[n]*I[n]; I[n+1] = I[n] + S[n]*I[n] - 0.3*I[n]; S[0] = 1; I[0] = 0.1",
        &["S", "I"],
    );
}

#[test]
fn noise_and_events_can_take_a_state_below_zero() {
    assert_populations("N' = N + sqrt(N)*w; noise w; N(0) = 1", &["N"]);
    assert_populations("N' = N + w; noise w; N(0) = 1", &[]);
    assert_populations("N' = N; every 1: N = 0.5*N; N(0) = 1", &["N"]);
    assert_populations("N' = N; every 1: N = N - 0.5; N(0) = 1", &[]);
}

/// Hawks and doves, who both pay 5 on top: the mean payoff is negative, so the simplex repels.
const GAME: &str = "fH = x*(V - C)/2 + y*V - 5; fD = y*V/2 - 5; V = 2; C = 5";

#[test]
fn shares_stay_on_the_simplex_in_a_long_run() {
    let text = format!("x' = x*(fH - phi); y' = y*(fD - phi); phi = x*fH + y*fD; {GAME}; x(0) = 0.1; y(0) = 0.9");
    assert_close(last(&text, "x", 2000.0), 0.4, 1e-8);
    let equilibrium = model(&text).equilibrium(&options()).unwrap();
    assert!(equilibrium.stable && equilibrium.roots.len() == 1);
    assert_eq!(equilibrium.conserved, ["x + y stays 1"]);
    // On the simplex, x′ = x·(1 − x)·(V − C·x)/2.
    let reduced = last("x' = x*(1 - x)*(2 - 5*x)/2; x(0) = 0.1", "x", 3.0);
    assert_close(last(&text, "x", 3.0), reduced, 1e-7);
}

#[test]
fn so_do_shares_in_a_map_and_in_two_populations() {
    let map = format!(
        "x[n+1] = x[n]*(1 + (fH - phi)/2); y[n+1] = y[n]*(1 + (fD - phi)/2); phi = x[n]*fH + y[n]*fD; {}; x[0] = 0.1; y[0] = 0.9",
        GAME.replace("x*", "x[n]*").replace("y*", "y[n]*")
    );
    assert_close(last(&map, "x", 2000.0), 0.4, 1e-8);
    let two = "a' = a*(c - 3 - u); b' = b*(d - 3 - u); c' = c*(b - 3 - v); d' = d*(a - 3 - v)
        u = a*(c - 3) + b*(d - 3); v = c*(b - 3) + d*(a - 3); a(0) = 0.7; b(0) = 0.3; c(0) = 0.6; d(0) = 0.4";
    assert_close(last(two, "a", 300.0) + last(two, "b", 300.0), 1.0, 1e-10);
    assert_eq!(model(two).equilibrium(&options()).unwrap().conserved.len(), 2);
}

#[test]
fn a_total_that_simply_decays_keeps_its_root() {
    let text = "S' = m - 3*S*I - m*S + I; I' = 3*S*I - (1 + m)*I; m = 0.1; S(0) = 0.9; I(0) = 0.1";
    let equilibrium = model(text).equilibrium(&options()).unwrap();
    assert!(equilibrium.conserved.is_empty());
    assert_close(equilibrium.roots[0].re, -0.1, 1e-9);
}
