//! Equilibria and what grows out of them.

use super::{Call, answer, read};
use hopflab_core::views;

pub fn find(name: &str) -> Option<Call> {
    Some(match name {
        "equilibrium" => |model, options| answer(model.equilibrium(&read(options)?)),
        "equilibria" => |model, options| answer(model.equilibria(&read(options)?)),
        "branch" => |model, options| answer(model.bifurcations(&read(options)?)),
        "lyapunovCoefficient" => |model, options| answer(model.lyapunov_coefficient(&read(options)?)),
        "constantPeriodDirection" => |model, options| answer(model.constant_period_direction(&read(options)?)),
        "curve" => |model, options| answer(model.curve(&read(options)?)),
        "chart" => |model, options| answer(model.chart(&read(options)?)),
        "characteristic" => |model, options| answer(views::characteristic(model, &read(options)?)),
        "lag" => |model, options| answer(views::lag(model, &read(options)?)),
        "scales" => |model, options| answer(views::scales(model, &read(options)?)),
        "diagram" => |model, options| answer(model.diagram(&read(options)?)),
        "predictedSpectrum" => |model, options| answer(views::predicted_spectrum(model, &read(options)?)),
        _ => return None,
    })
}
