//! Conserved quantities, counters, continua, and the branches that cross.

use crate::common::*;
use crate::properties::config;
use hopflab_core::{Equilibrium, Kind};
use proptest::prelude::*;

const SIRS: &str = "S' = -b*S*I + w*R; I' = b*S*I - g*I; R' = g*I - w*R; b = 2; g = 1; w = 0.1
                    S(0) = 0.99; I(0) = 0.01; R(0) = 0";

fn equilibrium(text: &str) -> Equilibrium {
    model(text).equilibrium(&options()).unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn the_equilibrium_is_where_the_run_ends_for_every_kind_of_sum() {
    let immunity = |waning: &str, past: &str| {
        format!(
            "S' = -2*S*I + {waning}; I' = 2*S*I - I; R' = I - {waning}; n = 2.5; S(0) = 0.9; R(0) = 0.05; history I = {past}"
        )
    };
    let mut texts = Vec::new();
    for waning in [
        "I(t - 2)",
        "memory(I, gamma(3, 1.5))",
        "memory(I, gamma(n, 1))",
        "memory(I, uniform(1, 3))",
        "memory(I, histogram(0.5, 3, [1, 3, 2]))",
        "memory(I, kernel(s/2, 0, 2))",
    ] {
        texts.extend(["0.01", "0.02*exp(t/3)", "if(t > -1.3, 0.03, 0)"].map(|past| immunity(waning, past)));
    }
    texts.extend(
        [
            SIRS,
            // A latent period, written with delayed states and with a delayed definition.
            "S' = -2*S*I + 0.3*R; E' = 2*S*I - 2*S(t - 1)*I(t - 1); I' = 2*S(t - 1)*I(t - 1) - I; R' = I - 0.3*R
             history S = 0.9; history I = 0.02 + t/100; E(0) = 0.05; R(0) = 0",
            "f = 2*S*I/(S + E + I); S' = I - f; E' = f - f(t - 1); I' = f(t - 1) - I; history S = 9; history I = 1; history E = 2",
            // Two sums at once, and one whose weights are parameters.
            "E' = 1.5*C - 2*E*S; C' = 2*E*S - 1.5*C; S' = C - 2*E*S + 0.2*P; P' = 0.5*C - 0.2*P; E(0) = 1; S(0) = 3; C(0) = 0; P(0) = 0",
            "N' = d*P/Y - m*N*P/(1 + N)/Y; P' = m*N*P/(1 + N) - d*P; m = 2; d = 0.5; Y = 0.3; N(0) = 4; P(0) = 0.1",
            "S[n+1] = S[n] - 0.8*S[n]*I[n] + 0.3*I[n-4]; I[n+1] = I[n] + 0.8*S[n]*I[n] - 0.3*I[n]
             history S = 0.9; history I = 0.05 + n/200",
            "x' = x(t - 1) - x; history x = 1 + t",
        ]
        .map(String::from),
    );
    for text in texts {
        let found = equilibrium(&text);
        assert!(found.stable && found.warning.is_none() && !found.conserved.is_empty(), "{text}: {found:?}");
        let run = model(&text).simulate(&options().times([400.0])).unwrap();
        for (name, value) in &found.state {
            assert!((run.values[name][0] - value).abs() < 2e-6 * value.abs(), "{text}: {name} {value} {run:?}");
        }
    }
}

#[test]
fn sums_are_named_in_their_plainest_form() {
    assert_eq!(equilibrium(SIRS).conserved, ["S + I + R stays 1"]);
    let delayed = "S' = -2*S*I + I(t - 3); I' = 2*S*I - I; R' = I - I(t - 3); S(0) = 0.99; R(0) = 0; history I = 0; initial I = 0.01";
    assert_eq!(equilibrium(delayed).conserved[0], "S + I + R stays 1");
    let deaths = "S' = -2*S*I; I' = 2*S*I - g*I - m*I; R' = g*I; D' = m*I; g = 0.7; m = 0.2; S(0) = 99; I(0) = 1; R(0) = 0; D(0) = 0";
    assert_eq!(equilibrium(deaths).conserved[0], "S + I + R + D stays 100");
    assert_eq!(equilibrium("A' = 2*B - 2*A^2; B' = A^2 - B; A(0) = 3; B(0) = 0").conserved, ["A + 2·B stays 3"]);
}

#[test]
fn a_sum_that_only_these_values_conserve_is_not_taken_for_one() {
    let leaking = equilibrium("x' = y - x - m*x; y' = x - y; m = 1e-7; x(0) = 1; y(0) = 0");
    assert!(leaking.conserved.is_empty() && leaking.stable && leaking.state["x"] == 0.0, "{leaking:?}");
    let lossy = equilibrium("x' = memory(x, kernel(0.9, 0, 1)) - x");
    assert!(lossy.conserved.is_empty() && lossy.stable);
}

#[test]
fn counters_are_left_out() {
    let counted = equilibrium(&format!("{SIRS}; C' = b*S*I; D' = C; weekly = C - C(t - 7); sick = 100*I"));
    assert_eq!(counted.counters, ["C", "D"]);
    assert_eq!(counted.state.keys().collect::<Vec<_>>(), ["I", "R", "S", "sick"]);
    assert_close(counted.roots[0].im, equilibrium(SIRS).roots[0].im, 1e-12);
    let map = equilibrium("x[n+1] = 2.5*x[n]*(1 - x[n]); C[n+1] = C[n] + x[n]; history x = 0.3");
    assert_eq!((map.stable, &map.counters[..]), (true, &["C".to_string()][..]));
    let l1 = |text: &str| model(text).lyapunov_coefficient(&options().param("tau")).unwrap().l1.unwrap();
    assert_close(l1(&format!("{HUTCHINSON}; C' = x")), l1(HUTCHINSON), 1e-9);
}

#[test]
fn in_a_continuum_the_equilibrium_is_this_runs_end() {
    for start in [0.99f64, 0.6] {
        let end = equilibrium(&format!(
            "S' = -0.3*S*I; I' = 0.3*S*I - 0.1*I; R' = 0.1*I; S(0) = {start}; I(0) = 0.01; R(0) = 0"
        ));
        // Kermack and McKendrick's final size.
        assert_close(end.state["S"], start * (-3.0 * end.state["R"]).exp(), 1e-7);
        assert_close(end.state["S"] + end.state["R"], start + 0.01, 1e-12);
        assert!(end.continuum && !end.stable && end.state["I"] == 0.0);
        let words = end.warning.unwrap();
        assert!(words.contains("This run ends at S = ") && words.contains("depends on the start"), "{words}");
    }
    let nation = "S' = -0.4*S*I/6e7; E' = 0.4*S*I/6e7 - E/5; I' = E/5 - I/7; S(0) = 6e7; E(0) = 0; I(0) = 10";
    assert!(equilibrium(nation).warning.unwrap().starts_with("This run ends at"));
    assert!(!equilibrium("x' = -x^3").continuum);
}

#[test]
fn the_branch_that_crosses_is_followed() {
    let kinds = |text: &str, from: f64, to: f64| {
        let branch =
            model(text).bifurcations(&options().param("b").from(from).to(to).near("x", 0.0).crossing(true)).unwrap();
        assert_eq!(branch.stopped, None, "{text}");
        branch.special.iter().map(|point| (point.kind, (point.value * 1e6).round() / 1e6)).collect::<Vec<_>>()
    };
    // A backward pitchfork, whose two arms fold.
    assert_eq!(
        kinds("x' = b*x + x^3 - x^5; b = 0", -1.0, 1.0),
        [(Kind::Fold, -0.25), (Kind::Fold, -0.25), (Kind::Branch, 0.0)]
    );
    // A food chain: each invasion is a branch point on the branch before.
    let chain = "x' = x*(b - x - y); y' = y*(x - 1 - z); z' = z*(y - 1); b = 0; y(0) = 0; z(0) = 0";
    let found = kinds(chain, -0.5, 3.0);
    assert!([0.0, 1.0, 2.0].iter().all(|&value| found.contains(&(Kind::Branch, value))), "{found:?}");
    // A branch that crosses at a shallow angle, and a loop that crosses twice.
    assert_eq!(kinds("x' = x*(0.001*(b - 1) - x); b = 0", 0.0, 2.0), [(Kind::Branch, 1.0)]);
    let looped = kinds("x' = x*(1 - b^2 - (x - 0.6)^2); b = 0", -2.0, 2.0);
    assert!(
        looped.contains(&(Kind::Fold, -1.0)) && looped.contains(&(Kind::Fold, 1.0)) && looped.len() == 4,
        "{looped:?}"
    );
}

#[test]
fn the_diagram_of_an_epidemic_has_both_branches() {
    let branches = model(SIRS).diagram(&options().param("b").from(0.2).to(4.0)).unwrap().branches;
    assert_eq!(branches.len(), 2);
    for point in branches.iter().flat_map(|branch| &branch.points).filter(|point| (point.value - 1.0).abs() > 1e-6) {
        let is_free = point.state["I"].abs() < 1e-12;
        assert_eq!(point.stable, is_free == (point.value < 1.0), "{point:?}");
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn a_state_eliminated_by_hand_changes_no_root_and_no_hopf_point(
        kind in 0..4usize, b in 2.0..4.0f64, total in 0.8..2.0f64, shape in 6.0..12.0f64,
    ) {
        let shape = shape.round();
        let stages: Vec<String> = (1..=shape as usize).map(|k| format!("memory(I, gamma({k}, {shape}/T))")).collect();
        let (waning, immune) = match kind {
            0 => ("I(t - T)".to_string(), "T*memory(I, uniform(0, T))".to_string()),
            1 => (format!("memory(I, gamma({shape}, {shape}/T))"), format!("T/{shape}*({})", stages.join(" + "))),
            2 => ("memory(I, uniform(0.7*T, T))".into(), "memory(I, kernel(min(1, (T - s)/(0.3*T)), 0, T))".into()),
            _ => ("0.5*I(t - T) + 0.5*I(t - 0.8*T)".into(), "T*(0.5*memory(I, uniform(0, T)) + 0.4*memory(I, uniform(0, 0.8*T)))".into()),
        };
        // The level, which is the total, depends on T through the history.
        let shared = format!("I' = {b}*S*I - I; T = 6; history I = 0.01");
        let mean = [1.0, 1.0, 0.85, 0.9][kind];
        let whole = model(&format!("S' = -{b}*S*I + {waning}; {shared}; S(0) = {total}"));
        let by_hand = model(&format!("S = {total} + 0.01 + 0.01*{mean}*T - I - {immune}; {shared}"));
        let roots = [&whole, &by_hand].map(|model| model.equilibrium(&options().count(2)).unwrap().roots);
        prop_assert_eq!(roots[0].len(), roots[1].len());
        for (a, b) in roots[0].iter().zip(&roots[1]) {
            prop_assert!((a.re - b.re).hypot(a.im - b.im) < 1e-8, "{a:?} {b:?}");
        }
        let along = options().param("T").from(1.0).to(40.0);
        let [ours, theirs] = [&whole, &by_hand].map(|model| model.bifurcations(&along).unwrap().special);
        prop_assert_eq!(ours.len(), theirs.len());
        prop_assert!(kind == 1 || !ours.is_empty());
        for (a, b) in ours.iter().zip(&theirs) {
            assert_close(a.value, b.value, 1e-8);
            assert_close(a.omega.unwrap(), b.omega.unwrap(), 1e-8);
            assert_close(a.amplitude.as_ref().unwrap()["I"], b.amplitude.as_ref().unwrap()["I"], 1e-6);
            assert_close(a.period_slope.unwrap(), b.period_slope.unwrap(), 1e-6);
        }
    }
}
