//! Phase planes, phase lines and cobwebs, against what can be worked out by hand.

use hopflab_core::views::phase::{PhaseOptions, Picture, Plane, past, phase_line, phase_plane, picture, run_from};
use hopflab_core::views::runs::series;
use hopflab_core::{Model, Options};
use serde_json::{Value, json};

fn framed(frame: &[[f64; 2]]) -> PhaseOptions {
    PhaseOptions { frame: Some(frame.to_vec()), ..Default::default() }
}

fn covering(cover: &[[f64; 2]]) -> PhaseOptions {
    PhaseOptions { cover: cover.to_vec(), ..Default::default() }
}

fn plane(text: &str, options: &PhaseOptions) -> Plane {
    phase_plane(&Model::parse(text).unwrap(), options).unwrap()
}

fn kinds(equilibria: impl serde::Serialize) -> Vec<String> {
    let Value::Array(list) = json!(equilibria) else { panic!("not a list") };
    list.iter().map(|entry| entry["kind"].as_str().unwrap().to_string()).collect()
}

#[test]
fn a_model_has_the_picture_that_its_state_allows() {
    let cases = [
        ("x' = -x", Picture::Line),
        ("x' = s; y' = -x; s = y + x", Picture::Plane),
        ("x[n+1] = 2*x[n]", Picture::Cobweb),
        ("x' = sin(t) - x", Picture::Space),
        ("x' = y; y' = z; z' = x", Picture::Space),
        ("x' = -x(t - 1)", Picture::Past),
        ("x[n+1] = x[n-1]", Picture::Past),
    ];
    for (text, wanted) in cases {
        assert_eq!(picture(&Model::parse(text).unwrap()), wanted, "{text}");
    }
}

#[test]
fn linear_systems_get_their_types() {
    let cases = [
        ("x' = -x; y' = -2*y", "stable node"),
        ("x' = x + y; y' = y", "unstable node"),
        ("x' = -0.1*x - y; y' = x", "stable spiral"),
        ("x' = 0.1*x - y; y' = x", "unstable spiral"),
        ("x' = y; y' = x", "saddle"),
        ("x' = y; y' = -4*x", "centre"),
        ("x' = -1e-3*x; y' = 1e7*(x - y)", "stable node"),
        ("x' = (x - 0.3)^2; y' = -y", "degenerate"),
    ];
    for (text, kind) in cases {
        assert_eq!(kinds(plane(text, &framed(&[[-1.0, 1.1]; 2])).equilibria), [kind], "{text}");
    }
}

#[test]
fn competitors_are_framed_and_typed_in_any_units() {
    for (a, b) in [(1.0, 1.0), (1e9, 1e-7), (1e-12, 1e12)] {
        let text = format!("x' = x*(1 - x/{a:e} - 2*y/{b:e}); y' = y*(1 - y/{b:e} - 2*x/{a:e})");
        let plane = plane(&text, &covering(&[[0.1 * a, 0.3 * a], [0.1 * b, 0.3 * b]]));
        assert_eq!(kinds(&plane.equilibria), ["unstable node", "stable node", "saddle", "stable node"], "{text}");
        assert!((plane.equilibria[2].at[1] / b - 1.0 / 3.0).abs() < 1e-12);
        assert!(plane.stable.points().all(|[x, y]| (x / a - y / b).abs() < 1e-4));
        assert!(plane.unstable.points().any(|[x, y]| (x / a - 1.0).abs() < 1e-9 && y == 0.0), "it ends at the node");
        assert!(plane.nullclines[0].points().all(|[x, y]| (x / a * (1.0 - x / a - 2.0 * y / b)).abs() < 1e-9));
        assert!(plane.nullclines[0].points().any(|[x, _]| x == 0.0));
    }
}

#[test]
fn separatrices_keep_the_energy_of_their_saddle() {
    let plane = plane("x' = y; y' = x - x^3", &framed(&[[-2.0, 2.0], [-1.0, 1.0]]));
    assert_eq!(kinds(&plane.equilibria), ["centre", "saddle", "centre"]);
    for path in [&plane.stable, &plane.unstable] {
        assert!(path.points().all(|[x, y]| (y * y - x * x + 0.5 * x.powi(4)).abs() < 1e-4));
        assert!(path.points().any(|[x, _]| x > 1.41) && path.points().any(|[x, _]| x < -1.41));
    }
}

#[test]
fn a_pendulum_is_framed_about_its_run() {
    let plane = plane("x' = y; y' = -sin(x) - 0.2*y", &covering(&[[-2.0, 2.5], [-2.0, 2.0]]));
    assert_eq!(kinds(&plane.equilibria), ["saddle", "stable spiral", "saddle"]);
}

#[test]
fn a_closed_nullcline_is_one_loop_and_a_pole_is_none() {
    let plane = plane("x' = x^2 + y^2 - 1; y' = 1/(x - 0.3)", &framed(&[[-2.0, 2.0]; 2]));
    let circle = &plane.nullclines[0];
    assert!(circle.x.iter().zip(&circle.y).all(|(x, y)| (x.hypot(*y) - 1.0).abs() < 1e-6));
    assert_eq!(circle.points().next(), circle.points().last());
    assert!(plane.nullclines[1].x.is_empty() && plane.equilibria.is_empty());
}

#[test]
fn a_line_of_equilibria_is_said_and_not_listed() {
    let plane = plane("S' = -3*S*I; I' = 3*S*I - I", &covering(&[[0.05, 0.99], [0.0, 0.3]]));
    assert!(plane.continuum && plane.equilibria.is_empty(), "{:?}", plane.equilibria);
}

#[test]
fn arrows_point_along_the_flow() {
    let arrows: Vec<[f64; 2]> = plane("x' = -y; y' = x", &framed(&[[-1.0, 1.0], [-3.0, 3.0]])).field.points().collect();
    assert!(arrows.len() > 200);
    for pair in arrows.chunks(2) {
        let ([x, y], [dx, dy]) = (pair[0], [pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]]);
        assert!((x * dx + y * dy).abs() < 1e-12 && x * dy - y * dx > 0.0);
    }
}

#[test]
fn a_phase_line_finds_crossings_touches_and_close_pairs_but_no_poles() {
    let cases: [(&str, &[&str]); 9] = [
        ("x' = 0.5*x*(1 - x/10) - x^2/(1 + x^2)", &["unstable", "stable", "unstable", "stable"]),
        ("x' = x*(1 - x) - 0.25", &["half-stable"]),
        ("x' = x*(1 - x) - 0.249999", &["unstable", "stable"]),
        ("x' = -(x - 0.5)^3", &["stable"]),
        ("x' = sqrt(x) - x", &["unstable", "stable"]),
        ("x' = 1/(x - 0.5)", &[]),
        ("x[n+1] = x[n]*exp(1.5*(1 - x[n]))", &["unstable", "stable"]),
        ("x[n+1] = x[n]*exp(2.5*(1 - x[n]))", &["unstable", "unstable"]),
        ("x[n+1] = 3*x[n]*(1 - x[n])", &["unstable", "marginal"]),
    ];
    for (text, wanted) in cases {
        let line = phase_line(&Model::parse(text).unwrap(), &covering(&[[0.1, 0.7]])).unwrap();
        assert_eq!(kinds(&line.equilibria), wanted, "{text}");
    }
    let level = phase_line(&Model::parse("x' = max(0, x - 1)").unwrap(), &framed(&[[0.0, 2.0]])).unwrap();
    assert!(level.continuum && level.equilibria.is_empty());
}

#[test]
fn a_run_from_another_start_keeps_the_starts_that_it_does_not_name() {
    let model = Model::parse("x' = -k*x; y' = -y; k = 1; x(0) = 1; y(0) = 3").unwrap();
    let options = Options::new().until(1.0).set("k", 2.0);
    let run = run_from(&model, &[("x".to_string(), 5.0)].into(), &options).unwrap();
    assert!((run.values["x"].last().unwrap() - 5.0 * (-2.0f64).exp()).abs() < 1e-7);
    assert_eq!(run.values["y"][0], 3.0);
    assert!(run_from(&model, &[("k".to_string(), 5.0)].into(), &options).is_err());
}

#[test]
fn a_picture_that_does_not_apply_or_has_no_ranges_is_refused() {
    let model = Model::parse("x' = y; y' = x").unwrap();
    assert!(phase_line(&model, &framed(&[[0.0, 1.0]])).is_err());
    for frame in [&[[0.0, 1.0]][..], &[[1.0, 0.0]; 2], &[[f64::NAN, 1.0]; 2], &[[f64::MIN, f64::MAX]; 2]] {
        assert!(phase_plane(&model, &framed(frame)).is_err(), "{frame:?}");
    }
    for range in [[0.0, 0.0], [1e300, 1e300], [0.0, 5e-324], [-1e307, 1e307]] {
        for options in [framed(&[range; 2]), covering(&[range; 2])] {
            let frame = phase_plane(&model, &options).map(|plane| plane.frame);
            assert!(frame.as_ref().is_err() || frame.is_ok_and(|frame| frame[0][0] <= frame[0][1]), "{range:?}");
        }
    }
}

#[test]
fn the_past_is_the_history_and_a_maps_is_whole_steps() {
    let flow = Model::parse("x' = -x(t - 2); a = 3; history x = a*t").unwrap();
    let history = past(&flow, &Options::new().duration(2.0)).unwrap();
    assert!(history.t[0] == -2.0 && history.t.iter().zip(&history.values["x"]).all(|(t, x)| *x == 3.0 * t));
    let map = Model::parse("x[n+1] = x[n-2]; history x = 1").unwrap();
    assert_eq!(past(&map, &Options::new().duration(2.0)).unwrap().t, [-2.0, -1.0, 0.0]);
}

#[test]
fn a_separatrix_ends_at_an_equilibrium_outside_the_frame() {
    let plane = plane("x' = x - x^3; y' = -y", &framed(&[[-0.6, 0.6]; 2]));
    assert!(plane.unstable.x.len() < 1000 && plane.unstable.points().any(|[x, _]| x > 0.999));
}

#[test]
fn gardners_toggle_switch_shows_the_two_equilibria_beside_an_axis() {
    let plane = plane("u' = 156.25/(1 + v^2.5) - u; v' = 15.6/(1 + u) - v", &covering(&[[1.0, 156.0], [0.1, 1.3]]));
    assert_eq!(kinds(&plane.equilibria), ["stable node", "saddle", "stable node"]);
}

#[test]
fn a_switch_shows_its_other_state_though_the_run_stays_near_one() {
    for (power, held_down) in [(2, 0.04), (10, 1e-10)] {
        let text = format!("u' = 30/(1 + v^{power}) - u; v' = 30/(1 + u^{power}) - v");
        let plane = plane(&text, &covering(&[[10.0, 30.0], [0.0, held_down]]));
        assert_eq!(kinds(&plane.equilibria), ["stable node", "saddle", "stable node"], "{text}");
    }
    let endemic = plane("S' = 0.02*(1 - S) - 500*S*I; I' = 500*S*I - 50*I", &covering(&[[0.09, 0.11], [0.0, 1e-3]]));
    assert!(endemic.frame[1][1] < 2e-3, "with nothing further out, a rare state keeps its own scale");
}

#[test]
fn a_separatrix_has_short_chords_through_a_fast_jump() {
    let plane = plane("v' = 1000*(v - v^3/3 - w); w' = v + 0.1 - 2*w", &framed(&[[-2.5, 2.5], [-1.0, 1.0]]));
    for path in [&plane.stable, &plane.unstable] {
        let chord = |at: usize| ((path.x[at] - path.x[at - 1]) / 5.0).hypot((path.y[at] - path.y[at - 1]) / 2.0);
        let mut seen = (1..path.x.len()).filter(|&at| path.x[at].abs() < 2.5 && path.y[at].abs() < 1.0);
        assert!(path.x.len() > 100 && !seen.any(|at| chord(at) > 0.023));
    }
}

#[test]
fn every_spike_between_samples_is_drawn_to_its_top() {
    let model = Model::parse("x' = y; y' = 12*(1 - x^2)*y - x; x(0) = 2; y(0) = 0").unwrap();
    let fine = model.simulate(&Options::new().until(25.0).samples(100_000)).unwrap();
    let top = fine.values["y"].iter().copied().fold(0.0, f64::max);
    let options = Options::new().until(100.0).samples(201);
    for run in [series(&model, &options), run_from(&model, &[("x".to_string(), 2.0)].into(), &options)] {
        let run = run.unwrap();
        let spikes = run.values["y"].split(|y| y.abs() < 1.0).filter(|spike| !spike.is_empty());
        let tops: Vec<f64> = spikes.map(|spike| spike.iter().fold(0.0, |most, y| y.abs().max(most))).collect();
        assert!(tops.len() == 9 && tops.iter().all(|each| (each / top - 1.0).abs() < 5e-3), "{top} {tops:?}");
        assert!(run.t.is_sorted() && run.t.len() < 700 && run.t.last() == Some(&100.0), "{}", run.t.len());
        assert!((0..=200).all(|sample| run.t.contains(&(0.5 * f64::from(sample)))));
    }
}

#[test]
fn a_smooth_run_a_blur_and_a_blow_up_keep_to_their_samples() {
    for (text, count) in
        [("x' = -x; x(0) = 1", 1001), ("x' = cos(3000*t); x(0) = 0", 1001), ("x' = x^2; x(0) = 0.3", 334)]
    {
        let run = series(&Model::parse(text).unwrap(), &Options::new().until(10.0).samples(1001)).unwrap();
        assert_eq!(run.t.len(), count, "{text}");
    }
}
