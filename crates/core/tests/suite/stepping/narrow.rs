//! Narrow features in histories and in forcing.

use crate::common::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn pulses_are_not_stepped_over() {
    assert_close(last("x' = heaviside(t - 500)*heaviside(500.1 - t); x(0) = 0", "x", 1000.0), 0.1, 1e-9);
    assert_close(last("x' = if(mod(t, 10) < 0.01, 1, 0); x(0) = 0", "x", 1005.0), 1.01, 1e-9);
    assert_close(last("x' = exp(-(t - 50)^2); x(0) = 0", "x", 100.0), std::f64::consts::PI.sqrt(), 1e-7);
}

/// A box, a triangle or a smooth pulse in t, of mass 1.
fn pulse(shape: usize, place: f64, width: f64) -> String {
    match shape {
        0 => format!("if(abs(t - ({place})) < {width}/2, 1/{width}, 0)"),
        1 => format!("max(0, 1 - abs(t - ({place}))/{width})/{width}"),
        _ => format!("exp(-((t - ({place}))/{width})^2)/({width}*sqrt(pi))"),
    }
}

/// The value of y at `until`: from `simulate`, from a stepped run, and from a scan of the parameter k, which is 1.
fn ends(text: &str, until: f64) -> [f64; 3] {
    let model = model(&format!("{text}; k = 1; y(0) = 0"));
    let run = model.simulate(&options().times([until])).unwrap();
    assert_eq!((run.stopped, run.warning), (None, None), "{text}");
    let mut stepped = model.start(&options()).unwrap();
    let last = (0..7).map(|_| stepped.step(until / 7.0).unwrap()).last().unwrap();
    let watch = options().param("k").values([1.0; 3]).variable("y").transient(0.99 * until).duration(0.01 * until);
    [run.values["y"][0], last.values["y"], model.scan(&watch).unwrap().max[2]]
}

fn assert_masses(text: &str, until: f64, wanted: f64) {
    for (got, within) in ends(text, until).into_iter().zip([1e-6, 1e-6, 1e-4]) {
        assert!((got - wanted).abs() <= within * wanted, "{text}: {got}, not {wanted} within {within}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 36, rng_seed: RngSeed::Fixed(10), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_pulse_in_a_history_keeps_its_mass(shape in 0..3usize, place in 0.1..0.9f64, width in -5.0..-2.0f64, span in 1.0..500.0f64) {
        let pulse = pulse(shape, -place * span, 10f64.powf(width) * span);
        assert_masses(&format!("x' = 0; y' = k*x(t - {span}); history x = {pulse}"), span, 1.0);
        assert_masses(&format!("x' = 0; q = 2*x; y' = k*q(t - {span} - 1e-15*y); history x = {pulse}"), span, 2.0);
    }

    #[test]
    fn a_pulse_of_forcing_keeps_its_mass(shape in 0..3usize, place in 0.1..0.9f64, width in -5.0..-2.0f64, span in 1.0..5000.0f64) {
        let pulse = pulse(shape, place * span, 10f64.powf(width) * span);
        assert_masses(&format!("y' = k*{pulse}"), span, 1.0);
        assert_masses(&format!("y' = 1/{span} + k*{pulse}"), span, 2.0);
        // Its echo, long after, is as narrow.
        assert_masses(&format!("x' = 0; q = x + {pulse}; history x = 0; y' = k*q(t - {span})"), 2.0 * span, 1.0);
    }
}

#[test]
fn a_state_can_leave_zero_along_a_root() {
    assert_close(last("x' = sqrt(max(0, t - 400)); x(0) = 0", "x", 409.0), 18.0, 1e-7);
}

#[test]
fn a_pulse_whose_shape_involves_a_state_keeps_its_mass() {
    let shapes = [
        "exp(-(U/w)^2)/(w*sqrt(pi))",
        "w/(w^2 + U^2)/pi",
        "0.5/(w*cosh(U/w)^2)",
        "exp(-abs(U)/w)/(2*w)",
        "max(0, 1 - abs(U)/w)/w",
        "(tanh(U/w) - tanh(U/w - 3))/(6*w)",
    ];
    // In each, U passes zero once, at unit speed.
    let courses = [
        ("t - x", "x' = 300 - x; x(0) = 299"),
        ("2*t - x(t - 1) - 400", "x' = 1 + z; z' = -z; history x = t; history z = 0"),
        ("x*(t - 700)", "x' = 1 - x; x(0) = 3"),
        ("c - 500", "c' = 1; c(0) = 0"),
    ];
    for shape in shapes {
        for (argument, rest) in courses {
            let pulse = shape.replace('U', &format!("({argument})"));
            assert_masses(&format!("y' = 1e-3 + k*{pulse}; w = 1e-4; {rest}"), 1000.0, 2.0);
        }
    }
}

#[test]
fn a_pulse_that_noise_may_step_over_gets_a_warning() {
    let warning = |text: &str| model(text).simulate(&options().until(9.0)).unwrap().warning;
    assert!(warning("x' = 1 - x + 0.1*w + exp(-x*(t - 5.123)^2/1e-9); noise w").unwrap().contains("a pulse"));
    assert_eq!(warning("x' = exp(-x*(1 + sin(t))) - x + 0.1*w; noise w; x(0) = 1"), None);
}

#[test]
fn the_echo_of_a_spike_that_the_model_made_is_not_stepped_over() {
    // x runs from 0 to 1 in a moment, at about t = 2, and q dt is 6·x·(1 − x) dx, of mass 1.
    let spike = "x' = 300*x*(1 - x); q = 1800*x^2*(1 - x)^2; history x = 0; initial x = 1e-250";
    assert_masses(&format!("{spike}; y' = k*q(t - 500)"), 900.0, 1.0);
}
