//! Kernels, densities and narrow features.

use crate::common::{assert_close, model, options};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A box, a triangle and a smooth pulse, each of unit mass.
#[derive(Debug)]
struct Pulse {
    shape: usize,
    place: f64,
    width: f64,
}

impl Pulse {
    fn formula(&self, variable: &str) -> String {
        let Pulse { shape, place, width } = self;
        let u = format!("(({variable} - {place})/{width})");
        let shapes =
            [format!("if(-1 < {u} < 1, 0.5, 0)"), format!("max(0, 1 - abs{u})"), format!("exp(-{u}^2)/sqrt(pi)")];
        format!("{}/{width}", shapes[*shape])
    }

    /// The integral of the pulse times exp(−rate·s).
    fn transform(&self, rate: f64) -> f64 {
        let z = rate * self.width;
        (-rate * self.place).exp()
            * [z.sinh() / z, ((z / 2.0).sinh() / (z / 2.0)).powi(2), (z * z / 4.0).exp()][self.shape]
    }
}

/// Within a span of 10, and from 1e-2 down to 1e-5 of it wide.
fn pulses() -> impl Strategy<Value = Pulse> {
    (0..3usize, 1.0..7.0, -4.3..-1.3f64).prop_map(|(shape, place, size)| Pulse {
        shape,
        place,
        width: 10f64.powf(size),
    })
}

fn value_at(text: &str, time: f64) -> f64 {
    let run = model(text).simulate(&options().times([time])).unwrap();
    assert_eq!(run.stopped, None, "{text}");
    run.values["y"][0]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 12,
        rng_seed: RngSeed::Fixed(10),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    })]

    #[test]
    fn a_pulse_in_a_kernel_keeps_its_mass(pulse in pulses(), is_infinite: bool, background in 0..2) {
        let (end, formula) = (if is_infinite { "inf" } else { "10" }, pulse.formula("s"));
        let kernel = format!("kernel({formula} + {background}*30*exp(-3*s), 0, {end})");
        let mass = value_at(&format!("x' = 0; y = memory(x, {kernel}); history x = 1"), 1.0);
        assert_close(mass - 10.0 * f64::from(background), 1.0, 1e-7);
        // A signal that grows shows that the pulse is in its place, and stays there as the run goes on.
        let seen = value_at(&format!("x' = 0.2*x; y = memory(x, {kernel})/x; history x = exp(0.2*t)"), 25.0);
        assert_close(seen, pulse.transform(0.2) + f64::from(background) * 30.0 / 3.2, 1e-5);
    }

    #[test]
    fn a_pulse_in_a_profile_keeps_its_mass(pulse in pulses(), background in 0..2) {
        let profile = format!("{} + {background}*10*exp(-5*age)", pulse.formula("age"));
        let text = format!("density P on [0, 10]; births P = 0; death P = 0.3; y = total(P); history P = {profile}");
        let run = model(&text).simulate(&options().times([0.0, 0.5]).rtol(1e-4)).unwrap();
        assert_close(run.values["y"][0], 1.0 + 2.0 * f64::from(background), 1e-6);
        // The pulse is still far from the last age, so whatever error is left must be owned up to.
        let error = run.values["y"][1] / ((1.0 + 2.0 * f64::from(background)) * (-0.15f64).exp()) - 1.0;
        prop_assert!(error.abs() < 1e-3 || (error.abs() < 0.02 && run.warning.is_some()), "{error:e}");
    }

    #[test]
    fn a_pulse_in_a_total_keeps_its_mass(pulse in pulses(), power in 1..3) {
        let total = format!("total({}*P^{power})", pulse.formula("age"));
        let text = format!("density P on [0, 10]; births P = 1; death P = 0.2; y = {total}; history P = exp(-0.2*age)");
        assert_close(value_at(&text, 3.0), pulse.transform(0.2 * f64::from(power)), 1e-6);
    }

    #[test]
    fn a_pulse_of_deaths_takes_its_toll(pulse in pulses()) {
        let text = format!("density P on [0, 10]; births P = 1; death P = {}; y = total(P, 9, 10)", pulse.formula("age"));
        let equilibrium = model(&text).equilibrium(&options()).unwrap();
        assert_close(equilibrium.state["y"], (-1f64).exp(), 1e-5);
    }
}

#[test]
fn a_fractional_gamma_kernel_remembers_a_wave() {
    for (shape, tolerance) in [(1.5, 1e-5), (2.25, 1e-5), (6.5, 1e-6), (30.9, 1e-6)] {
        let rate: f64 = shape / 1.3;
        let text = format!("x' = -2*sin(2*t); y = memory(x, gamma({shape}, {rate})); history x = cos(2*t)");
        let (size, lag) = ((rate / rate.hypot(2.0)).powf(shape), shape * (2.0 / rate).atan());
        for time in [0.0, 0.4, 7.0] {
            let error = value_at(&text, time) - size * (2.0 * time - lag).cos();
            assert!(error.abs() < tolerance, "shape {shape} at {time}: {error:e}");
        }
    }
}

#[test]
fn awkward_kernels_have_their_mass() {
    let pi = std::f64::consts::PI;
    for (kernel, mass) in [
        ("if(115 < s < 120, 0.2, 0), 0, inf", 1.0),
        ("exp(-s) + exp(-((s - 5000)/0.1)^2), 0, inf", 1.0 + 0.1 * pi.sqrt()),
        ("s^50*exp(-s)/3.0414093201713378e64, 0, inf", 1.0),
        ("exp(s)/(1 + exp(s))^2, 0, inf", 0.5),
        ("exp(-ln(s)^2/2)/s, 0, inf", (2.0 * pi).sqrt()),
        ("exp(-s)*(1 + sin(3*s)), 0, inf", 1.3),
        ("s/(exp(s) - 1), 0, inf", pi * pi / 6.0),
        ("s/(exp(s) - 1), 0, 40", pi * pi / 6.0),
        ("1/(1 + s)^3, 0, inf", 0.5),
        ("if(s > 0, 1/sqrt(s), 0), 0, 1", 2.0),
        ("sqrt(1 - s^2), 0, 1", pi / 4.0),
        ("floor(s), 0, 300", 44850.0),
    ] {
        assert_close(value_at(&format!("x' = 0; y = memory(x, kernel({kernel})); history x = 1"), 0.0), mass, 1e-7);
    }
    for (kernel, cause) in [("1/(1 + s), 0, inf", "decay"), ("1/s, 0, 1", "infinite"), ("sin(1e7*s), 0, 1", "rough")] {
        let error = hopflab_core::Model::parse(&format!("x' = -memory(x, kernel({kernel}))")).unwrap_err();
        assert!(error.message.contains(cause), "{kernel}: {}", error.message);
    }
}

#[test]
fn a_density_can_be_read_at_one_age() {
    let text = "density J on [1, 4]; death J = 0.1; births J = 2; history J = 2*exp(0.1 - 0.1*age); y = J(a); a = 4";
    for (age, wanted) in
        [(4.0, 2.0 * (-0.3f64).exp()), (2.5, 2.0 * (-0.15f64).exp()), (1.0, 2.0), (0.5, 0.0), (5.0, 0.0)]
    {
        assert_close(value_at(&text.replace("a = 4", &format!("a = {age}")), 2.0), wanted, 1e-7);
    }
}

#[test]
fn the_picture_of_a_profile_has_its_narrow_pulse() {
    let pulse = Pulse { shape: 2, place: 2.013, width: 1e-4 };
    let text = format!("density P on [0, 10]; births P = 0; y = total(P); history P = {}", pulse.formula("age"));
    let profile = &hopflab_core::views::age_profiles(&model(&text), &options().until(1.0)).unwrap()[0];
    assert_close(profile.density.last().unwrap().iter().sum::<f64>() * profile.age[1], 1.0, 1e-3);
}
