//! Answers one call natively, as JSON: `cargo run --example call -- TEXT CALL OPTIONS`. A debugger and a profiler
//! can follow this where they cannot follow WebAssembly.

use hopflab_core::{Error, Model, Options, views, xpp};
use serde_json::{Value, json};

fn answer(text: &str, call: &str, given: &Value) -> Result<Value, Error> {
    let is_xpp = text.lines().any(|line| line.starts_with("done"));
    let model = Model::parse(&if is_xpp { xpp::translate(text)? } else { text.into() })?;
    let options: &Options = &serde_json::from_value(given.clone()).expect("the options are known ones");
    Ok(match call {
        "parse" => {
            json!({ "parameters": model.parameters(), "notes": model.notes(), "populations": model.populations() })
        }
        "simulate" => json!(model.simulate(options)?),
        "step" => {
            let mut run = model.start(options)?;
            let mut snapshot = run.step(0.0)?;
            for _ in 0..given["steps"].as_u64().unwrap_or(1) {
                snapshot = run.step(given["dt"].as_f64().unwrap_or(1.0))?;
            }
            json!(snapshot)
        }
        "ensemble" => json!(model.ensemble(options)?),
        "scan" => json!(model.scan(options)?),
        "equilibrium" => json!(model.equilibrium(options)?),
        "equilibria" => json!(model.equilibria(options)?),
        "bifurcations" => json!(model.bifurcations(options)?.special),
        "diagram" => json!(model.diagram(options)?),
        "lyapunovCoefficient" => json!(model.lyapunov_coefficient(options)?),
        "constantPeriodDirection" => json!(model.constant_period_direction(options)?),
        "lyapunovExponents" => json!(model.lyapunov_exponents(options)?),
        "cycles" => json!(model.cycles(options)?),
        "orbit" => json!(model.orbit(options)?),
        "cycleCurve" => json!(model.cycle_curve(options)?),
        "fit" => json!(model.fit(options)?),
        "curve" => json!(model.curve(options)?),
        "chart" => json!(model.chart(options)?),
        "opening" => json!(views::opening(&model)),
        "fate" => json!(views::fate(&model, options)?),
        "thresholds" => json!(views::thresholds(&model, options)?),
        "overview" => json!(views::overview(&model, options)?),
        _ => json!({ "error": { "message": format!("There is no call `{call}`.") } }),
    })
}

fn main() {
    let [_, text, call, options] = &std::env::args().collect::<Vec<_>>()[..] else {
        return eprintln!("Give a model's text, a call's name, and its options as JSON.");
    };
    let options = serde_json::from_str(options).expect("the options are JSON");
    println!("{}", answer(text, call, &options).unwrap_or_else(|error| json!({ "error": error })));
}
