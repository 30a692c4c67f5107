//! Stiff models, with every kind of delay and with events.

use crate::common::*;

#[test]
fn a_stiff_model_is_followed_past_its_transient() {
    let stiff = model("x' = x*(1 - y); y' = 10000*(x - y); x(0) = 0.1; y(0) = 0.1");
    assert_close(stiff.lyapunov_exponents(&options()).unwrap()[0], -1.0001, 1e-4);
}

#[test]
fn a_fast_stage_changes_nothing_whatever_it_follows() {
    for (past, rest) in [
        ("x(t - 1)", ""),
        ("x(t - 1 - 0.2*x)", ""),
        ("x(t - 1.2 - 0.4*sin(t))", ""),
        ("x(t - 1e-4)", ""),
        ("x(t - 1) + 0.2*x'(t - 1)", ""),
        ("memory(x, gamma(3, 2))", ""),
        ("memory(x^2, uniform(0.5, 1.5))", ""),
        ("x(t - 1)", "; every 3: x = x/2"),
        ("x(t - 1)", "; when x > 1.2: x = 0.4"),
    ] {
        let slow = format!("x' = 1.3*x*(1 - y); history x = 0.5{rest}");
        let wanted = last(&format!("{slow}; y = {past}"), "x", 10.0);
        let got = last(&format!("{slow}; y' = 1e9*({past} - y); history y = 0.5"), "x", 10.0);
        assert!((got - wanted).abs() < 1e-6 * wanted, "{past}{rest}: {got}, not {wanted}");
    }
}

#[test]
fn a_stiff_state_is_right_between_the_steps() {
    let run = model("x' = 1e9*(cos(t) - x); x(0) = 1").simulate(&options().until(100.0)).unwrap();
    assert_eq!(run.t.len(), 1001);
    run.t.iter().zip(&run.values["x"]).for_each(|(t, x)| assert!((x - t.cos()).abs() < 1e-8, "{x} at {t}"));
}

#[test]
fn a_relaxation_oscillator_has_its_period_in_a_scan() {
    // Dorodnitsyn's series for van der Pol's period.
    let period = |m: f64| (3.0 - 4f64.ln()) * m + 7.014_32 / m.cbrt() - 2.0 / 3.0 * m.ln() / m - 1.3233 / m;
    let watch = options().param("m").values([300.0, 1000.0, 2000.0]).transient(4000.0).duration(14_000.0);
    let scan = model("x' = y; y' = m*(1 - x^2)*y - x; m = 1; x(0) = 2; y(0) = 0").scan(&watch).unwrap();
    scan.period.iter().zip(&scan.values).for_each(|(&got, &m)| assert_close(got, period(m), 1e-5));
}

#[test]
fn a_run_at_rest_goes_on_for_ages() {
    assert_close(last("x' = 2 - x - x(t - 0.5)^2; history x = 0.5", "x", 1e12), 1.0, 1e-9);
    assert_close(last("x' = 1 - x - q(t - 0.1); q = x^2 - x; history x = 0.5", "x", 1e12), 1.0, 1e-9);
}

#[test]
fn a_fast_instability_that_long_steps_damp_gets_a_warning() {
    let warning = |text: &str, until: f64| model(text).simulate(&options().times([until])).unwrap().warning;
    // Each is fast and stable at first, and turns unstable at about t = 10, while it sits on its slow solution.
    for text in [
        "x' = 1e4*((t - 10)*(x - 1) - y); y' = 1e4*(x - 1 + (t - 10)*y); x(0) = 2; y(0) = 1",
        "x' = 1e4*(0.5 + 0.107*t)*(1 - x(t - 1e-4)); history x = 2",
        "x' = 1e4*(0.5 + 0.107*t)*(1 - q(t - 1e-4)); q = x^2/2 + 0.5; history x = 1.2",
    ] {
        assert_eq!(warning(text, 9.5), None, "{text}");
        assert!(warning(text, 14.0).is_some_and(|warning| warning.contains("unstable")), "{text}");
    }
    let robertson = "a' = -0.04*a + 1e4*b(t - 0.01)*c; b' = 0.04*a - 1e4*b(t - 0.01)*c - 3e7*b^2; c' = 3e7*b^2
                     history a = 1; history b = 0; history c = 0";
    assert_eq!(warning(robertson, 4.0), None);
    assert!(model(robertson).simulate(&options().times([1e4]).rtol(1e-4)).unwrap().warning.is_some());
    assert_eq!(warning(&robertson.replace("(t - 0.01)", ""), 1e11), None);
    // An invader that is absent stays so.
    assert_eq!(warning("x' = 1e6*(1 - x - y); y' = 50*y*x; x(0) = 2; y(0) = 0", 100.0), None);
}

#[test]
fn a_relaxation_cycle_is_found_at_the_default_times() {
    let oregonator = model(
        "0.0099*x' = q*y - x*y + x*(1 - x); 1.98e-5*y' = -q*y - x*y + f*z; z' = x - z
         f = 1; q = 7.62e-5; x(0) = 0.1; y(0) = 1; z(0) = 0.1",
    );
    let van_der_pol = model("x'' - f*100*(1 - x^2)*x' + x = 0; f = 1; x(0) = 2; x'(0) = 0");
    for (model, period) in [(oregonator, 7.736524), (van_der_pol, 162.837)] {
        let scan = model.scan(&options().param("f").values([1.0])).unwrap();
        assert_close(scan.period[0], period, 1e-5);
        // It is nearly level for most of each cycle, and the steps' errors there are no extrema.
        assert_eq!(scan.extrema[0].len(), 2);
        assert!(model.lyapunov_exponents(&options()).unwrap()[0].abs() * period < 0.5);
    }
}
