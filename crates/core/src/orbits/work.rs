//! A limit on the work of one stretch of a branch or a curve, so that an orbit that no mesh suits cannot hang a call.

use crate::error::{Error, Result};
use std::cell::Cell;

/// In multiplications: some seconds' worth, and ten times what a branch of an age-structured model takes.
const MOST: f64 = 5e9;
/// A reader waits for a sketch.
const MOST_IN_SKETCH: f64 = 1.5e9;

#[derive(Default)]
pub struct Work(Cell<f64>);

impl Work {
    pub fn add(&self, multiplications: usize) {
        self.0.set(self.0.get() + multiplications as f64);
    }

    pub fn check(&self) -> Result<()> {
        if self.0.get() > MOST { Err(Error::new("It met the work limit.")) } else { Ok(()) }
    }

    /// Leaves only a sketch's share of the work, until it is renewed.
    pub fn ration(&self) {
        self.0.set(MOST - MOST_IN_SKETCH);
    }

    pub fn renew(&self) {
        self.0.set(0.0);
    }
}
