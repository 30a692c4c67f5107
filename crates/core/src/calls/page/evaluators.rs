//! A model's outputs by each evaluator, so that tests can hold compiled code against the interpreter.

use crate::expression::{Input, LANES, Program, Tape};
use crate::{Error, Model, Options};
use serde::Serialize;

/// Each list holds all the outputs for the first value, then all for the second, and so on.
#[derive(Default, Serialize)]
pub struct Evaluations {
    compiled: bool,
    interpreted: Vec<f64>,
    single: Vec<f64>,
    lanes: Vec<f64>,
}

/// Tap i reads the option `values` from its ith entry on, round and round. The values need not be finite.
pub fn evaluations(model: &Model, options: &Options) -> Result<Evaluations, Error> {
    let (equations, values) = (model.equations(), crate::options::required(&options.values, "values")?);
    let (taps, outputs) = (equations.taps.len(), equations.outputs.len());
    let program = Program::new(Tape::new(&equations.graph, &equations.output_ids(), &|input| {
        if let Input::Tap(tap) = input { tap } else { 0 }
    }));
    let mut all =
        Evaluations { compiled: program.compile(1).and(program.compile(LANES)).is_some(), ..Default::default() };
    for first in (0..values.len()).step_by(LANES) {
        let inputs: Vec<[f64; LANES]> =
            (0..taps).map(|tap| std::array::from_fn(|lane| values[(first + lane + tap) % values.len()])).collect();
        let (mut wide, mut narrow) = (vec![[0.0; LANES]; outputs], vec![[0.0]; outputs]);
        program.run(&inputs, &mut wide, &mut Vec::new());
        for lane in 0..LANES {
            let inputs: Vec<[f64; 1]> = inputs.iter().map(|input| [input[lane]]).collect();
            program.run(&inputs, &mut narrow, &mut Vec::new());
            all.interpreted.extend(program.tape.evaluate(inputs.as_flattened()));
            all.single.extend(narrow.as_flattened());
            all.lanes.extend(wide.iter().map(|output| output[lane]));
        }
    }
    Ok(all)
}
