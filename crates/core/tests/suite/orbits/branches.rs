//! Branches of cycles: their stability, their special points and their ends.

use super::*;
use crate::common::*;
use hopflab_core::Stability;
use std::f64::consts::TAU;

#[test]
fn continued_cycles_match_simulated_ones_for_every_kind() {
    for (text, name, guess, output) in OSCILLATORS {
        let model = model(text);
        let hopf = model.lyapunov_coefficient(&options().param(name).guess(guess)).unwrap().value;
        let cycles = model.cycles(&options().param(name).guess(guess).from(0.5 * hopf).to(1.15 * hopf)).unwrap();
        let end = cycles.points.last().unwrap();
        assert_eq!((&cycles.stopped, &cycles.warning, end.stable), (&None, &None, true), "{text}");
        assert!(end.accuracy < 1e-4, "{text}");
        let at = options().set(name, end.value).transient(150.0 * end.period).duration(100.0 * end.period);
        let scan = model.scan(&at.clone().param(name).values([1.15 * hopf]).variable(output)).unwrap();
        assert_close(end.min[output], scan.min[0], 1e-4);
        assert_close(end.max[output], scan.max[0], 1e-4);
        assert_close(end.period, scan.period[0], 1e-4);
        let second = end.multipliers[1].re.hypot(end.multipliers[1].im);
        assert_close(model.lyapunov_exponents(&at.count(2)).unwrap()[1], second.ln() / end.period, 0.03);
    }
}

#[test]
fn a_subcritical_branch_is_unstable_until_its_fold() {
    let cycles = model(BAUTIN).cycles(&options().param("a").from(-1.0).to(1.0)).unwrap();
    let [fold] = &cycles.special[..] else { panic!("{:?}", cycles.special) };
    assert_eq!(fold.kind, Kind::Fold);
    assert_close(fold.value, -0.25, 1e-7);
    for cycle in cycles.points.iter().filter(|cycle| cycle.value > -0.249) {
        let square = cycle.max["q"];
        assert!((cycle.value + square - square * square).abs() < 1e-5);
        assert_eq!(cycle.stable, square > 0.5);
    }
    assert!(cycles.points.iter().filter(|cycle| !cycle.stable).count() > 10);
}

#[test]
fn doubled_branches_match_simulation() {
    let model = model(MACKEY_GLASS);
    let cycles = model.cycles(&options().param("tau").guess(0.5).from(0.3).to(1.61).doublings(2)).unwrap();
    let kinds: Vec<_> = cycles.special.iter().map(|point| (point.kind, point.branch)).collect();
    assert_eq!(kinds, [(Kind::PeriodDoubling, 0), (Kind::PeriodDoubling, 1)]);
    let (end, scan) = (
        cycles.points.last().unwrap(),
        model.scan(&options().param("tau").values([1.61]).transient(2000.0).duration(200.0)).unwrap(),
    );
    assert!(end.branch == 2 && end.stable);
    assert_close(end.period, scan.period[0], 1e-4);
    assert_close(end.min["x"], scan.min[0], 1e-4);
}

#[test]
fn a_torus_point_is_located() {
    // A second oscillator, which the first one's cycle of radius² a destabilises at a = ½.
    let text = "x' = x*(a - q) - y; y' = y*(a - q) + x; u' = u*(q - 0.5) - 1.3*v; v' = v*(q - 0.5) + 1.3*u; q = x^2 + y^2; a = -0.1";
    let cycles = model(text).cycles(&options().param("a").from(-1.0).to(1.0)).unwrap();
    assert_eq!(cycles.special.iter().map(|point| point.kind).collect::<Vec<_>>(), [Kind::Torus]);
    assert_close(cycles.special[0].value, 0.5, 1e-5);
}

#[test]
fn a_branch_that_cannot_go_on_keeps_what_it_has() {
    let lorenz = model("x' = 10*(y - x); y' = x*(r - z) - y; z' = x*y - 8/3*z; r = 25");
    let cycles =
        lorenz.cycles(&options().param("r").near("x", 8.0).near("y", 8.0).near("z", 24.0).from(10.0).to(30.0)).unwrap();
    assert!(cycles.stopped.unwrap().contains("period diverges"));
    // The homoclinic orbit is at r = 13.926.
    assert_close(cycles.points.last().unwrap().value, 13.926, 1e-3);
}

#[test]
fn a_branch_goes_on_through_a_canard_explosion() {
    let neuron = model("v' = v - v^3/3 - w + I; w' = 0.08*(v + 0.7 - 0.8*w); I = 0.3");
    let cycles = neuron.cycles(&options().param("I").guess(0.33).from(0.0).to(0.6)).unwrap();
    assert_eq!(cycles.stopped, None);
    assert!(cycles.warning.unwrap().contains("canard"));
    let doubtful: Vec<_> = cycles.points.iter().filter(|cycle| cycle.accuracy > 0.02).collect();
    assert!(!doubtful.is_empty());
    assert!(
        doubtful
            .iter()
            .all(|cycle| cycle.stability == Stability::Unknown && !cycle.stable && cycle.multipliers.is_empty())
    );
    let scan = neuron.scan(&options().param("I").values([0.6]).transient(500.0).duration(200.0)).unwrap();
    let end = cycles.points.last().unwrap();
    assert!(end.stable);
    assert_close(end.period, scan.period[0], 1e-5);
    assert_close(end.max["v"], scan.max[0], 1e-5);
}

#[test]
fn an_orbit_is_the_same_in_any_units() {
    let text = |u: f64, v: f64| {
        format!(
            "x' = x*(1 - x(t - 0.2)/(K*{u:e})) - x*(y/{v:e})/(1 + x/{u:e}); y' = y*(2*(x/{u:e})/(1 + x/{u:e}) - 1)
             K = 4; history x = {u:e}; history y = {v:e}"
        )
    };
    let ends = |u: f64, v: f64| {
        let model = model(&text(u, v));
        let branch =
            model.cycles(&options().param("K").guess(3.0).near("x", u).near("y", v).from(2.0).to(4.0)).unwrap();
        assert_eq!((&branch.stopped, &branch.warning), (&None, &None));
        let ends = [branch.points.last().unwrap().clone(), model.orbit(&options()).unwrap()];
        ends.map(|end| [end.period, end.min["x"] / u, end.max["y"] / v, leading(&end)])
    };
    let wanted = ends(1.0, 1.0)[0];
    for (u, v) in [(1.0, 1.0), (1e12, 1e-12), (1e-12, 1e9), (1e-12, 1e-12)] {
        for got in ends(u, v) {
            got.iter().zip(wanted).for_each(|(&got, wanted)| assert_close(got, wanted, 1e-5));
        }
    }
}

#[test]
fn a_fast_instability_that_the_orbit_does_not_show_is_found() {
    // The second oscillator is at rest on the cycle, and a hundred and thirty times as fast.
    let text = "x' = x*(a - q) - y; y' = y*(a - q) + x; u' = u*(q - 0.5) - 130.3*v; v' = v*(q - 0.5) + 130.3*u
                q = x^2 + y^2; a = -0.1";
    let cycles = model(text).cycles(&options().param("a").from(-1.0).to(1.0)).unwrap();
    assert_eq!(kinds(&cycles), [Kind::Torus]);
    assert_close(cycles.special[0].value, 0.5, 1e-3);
    assert_eq!(cycles.points.last().unwrap().stability, Stability::Unstable);
}

#[test]
fn multipliers_are_right_when_the_delay_is_many_periods() {
    // The circle of radius² a, with the delayed difference in w zero on it. Its exponents in w solve
    // λ = q − 1 + 0.5·exp(−40λ), and the rightmost is zero at q = ½.
    let text = "x' = x*(a - q) - y; y' = y*(a - q) + x; w' = (q - 1)*w + 0.5*w(t - 40); q = x^2 + y^2; a = -0.1";
    let cycles = model(text).cycles(&options().param("a").from(-1.0).to(0.505)).unwrap();
    assert_eq!(kinds(&cycles), [Kind::Branch]);
    assert_close(cycles.special[0].value, 0.5, 1e-6);
    let end = cycles.points.last().unwrap();
    let exponent = leading(end).ln() / TAU;
    assert!((exponent + 0.495 - 0.5 * (-40.0 * exponent).exp()).abs() < 1e-6);
    assert_eq!((end.value, end.stability), (0.505, Stability::Unstable));
}

#[test]
fn a_branch_ends_on_the_hopf_point_that_it_shrinks_into() {
    let text = "x' = x*g - y; y' = y*g + x; g = a*(1 - a) - x^2 - y^2; a = -0.1";
    let cycles = model(text).cycles(&options().param("a").from(-1.0).to(2.0)).unwrap();
    assert_eq!((kinds(&cycles), cycles.stopped), (vec![Kind::Hopf], None));
    assert_close(cycles.special[0].value, 1.0, 1e-7);
    assert_close(cycles.special[0].period, TAU, 1e-7);
}

#[test]
fn a_branch_from_the_run_goes_both_ways_and_ends_where_its_period_halves() {
    let model = model("x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x; tau = 1.45; history x = 0.5");
    let from_run = model.cycles(&options().param("tau").from(1.0).to(1.6).start("run")).unwrap();
    let from_hopf = model.cycles(&options().param("tau").guess(0.5).from(0.3).to(1.6).doublings(1)).unwrap();
    assert_eq!(kinds(&from_run), [Kind::PeriodDoubling; 2]);
    for (got, wanted) in from_run.special.iter().zip(&from_hopf.special) {
        assert_close(got.value, wanted.value, 1e-5);
        assert_close(got.period, wanted.period, 1e-5);
    }
    assert!(from_run.points.is_sorted_by_key(|cycle| cycle.value));
    assert_eq!(from_run.points.last().unwrap().value, 1.6);
}

#[test]
fn an_isolated_loop_of_cycles_is_followed_once() {
    let text = "x' = g*x - y; y' = g*y + x; g = 1 - p^2 - (x^2 + y^2 - 2)^2; p = 0; x(0) = 1.7; y(0) = 0";
    let cycles = model(text).cycles(&options().param("p").from(-2.0).to(2.0).start("run")).unwrap();
    assert_eq!((kinds(&cycles), cycles.stopped), (vec![Kind::Fold; 2], None));
    assert_close(cycles.points.last().unwrap().max["x"], 3f64.sqrt(), 1e-6);
}

#[test]
fn neutral_cycles_get_no_verdict() {
    let linear = model("x' = -a*x(t - 1); a = 1.5; history x = 1");
    let cycles = linear.cycles(&options().param("a").from(1.0).to(2.0)).unwrap();
    assert!(cycles.points.iter().all(|cycle| cycle.stability == Stability::Unknown && !cycle.stable));
    assert!(cycles.special.is_empty() && cycles.warning.unwrap().contains("no verdict"));
}

#[test]
fn a_run_without_an_orbit_says_what_it_does() {
    let refusals = [
        ("x' = x*(1 - x(t - 1)); history x = 0.5", "equilibrium"),
        ("x' = 2*x(t - 2)/(1 + x(t - 2)^10) - x; history x = 0.5", "chaotic"),
        ("x[n+1] = 3.9*x[n]*(1 - x[n]); history x = 0.3", "chaotic"),
        ("x[n+1] = 2.99*x[n]*(1 - x[n]); history x = 0.3", "equilibrium"),
        ("x' = x^2; x(0) = 1", "stops"),
        ("x' = -x + exp(-t); x(0) = 1", "not periodic"),
        ("x' = -x + sin(t) + sin(sqrt(2)*t); x(0) = 1", "no common multiple"),
    ];
    for (text, words) in refusals {
        let message = model(text).orbit(&options()).unwrap_err().message;
        assert!(message.contains(words), "{text}: {message}");
    }
    let wrong = model(BAUTIN).cycles(&options().param("a").from(-1.0).to(1.0).start("there")).unwrap_err();
    assert!(wrong.message.contains("`start` must be"));
}

#[test]
fn two_canards_are_named_as_two_places() {
    let neuron = model("v' = v - v^3/3 - w + I; w' = 0.08*(v + 0.7 - 0.8*w); I = 0.5; v(0) = -1; w(0) = 1");
    let warning = neuron.cycles(&options().param("I").from(0.0).to(2.0)).unwrap().warning.unwrap();
    assert!(warning.starts_with("At I = 0.3241") && warning.contains(", and at I = 1.4258"), "{warning}");
}
