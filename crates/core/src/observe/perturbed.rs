//! Runs that carry perturbations, from which Lyapunov exponents are read.

use super::exponents::{Spectrum, spectrum};
use super::sample::Single;
use super::settings::tolerance;
use crate::equations::Trigger;
use crate::error::{Error, Result};
use crate::expression::{Binary, Id, Node, Unary, reads};
use crate::model::Model;
use crate::options::Options;
use crate::step::Purpose;

/// An exponent is a long average, whose own error is far above this.
const RTOL: f64 = 1e-6;

impl Model {
    pub(crate) fn spectrum(&self, options: &Options, count: usize, window: [f64; 2], level: usize) -> Result<Spectrum> {
        let purpose = Purpose { tangents: count, ..Default::default() };
        spectrum(Single::of(self, &self.parameter_values(options)?, level, purpose, tolerance(options, RTOL)?)?, window)
    }

    /// The variational equations miss what a perturbation gains where the state decides when something jumps.
    pub(crate) fn check_continuous(&self) -> Result<()> {
        let (equations, graph) = (self.equations(), &self.equations().graph);
        if equations.discrete {
            return Ok(());
        }
        if equations.events.iter().any(|event| matches!(event.trigger, Trigger::When(_))) {
            return Err(Error::new("Lyapunov exponents do not apply: the state decides when an event happens."));
        }
        let is_jump = |&id: &Id| {
            let node = graph.node(id);
            let jumps =
                matches!(node, Node::Unary(Unary::Floor, _) | Node::Binary(Binary::Less | Binary::LessOrEqual, ..));
            jumps && graph.reads(id) & reads::TAP != 0
        };
        let roots = [equations.rights(), equations.densities.iter().map(|density| density.death).collect()].concat();
        if graph.cone(&roots).iter().any(is_jump) {
            return Err(Error::new(
                "Lyapunov exponents do not apply: a rate switches with the state. If it does so without a jump, write \
                 it with `min`, `max` or `abs`.",
            ));
        }
        Ok(())
    }
}
