//! Expressions with operators, so that one formula serves for numbers and for writing code.

use crate::expression::{Binary, Graph, Id, Unary};
use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub id: Id,
    pub graph: &'a RefCell<Graph>,
}

impl Term<'_> {
    fn made(self, make: impl FnOnce(&mut Graph) -> Id) -> Self {
        Term { id: make(&mut self.graph.borrow_mut()), ..self }
    }

    pub fn constant(self, value: f64) -> Self {
        self.made(|graph| graph.constant(value))
    }

    pub fn abs(self) -> Self {
        self.made(|graph| graph.unary(Unary::Abs, self.id))
    }

    /// Zero for a finite number.
    pub fn nan_unless_finite(self) -> Self {
        self.made(|graph| graph.subtract(self.id, self.id))
    }

    pub fn is_below(self, other: Self) -> Self {
        self.made(|graph| graph.binary(Binary::Less, self.id, other.id))
    }

    pub fn is_at_most(self, other: Self) -> Self {
        self.made(|graph| graph.binary(Binary::LessOrEqual, self.id, other.id))
    }

    /// `yes` where this is not zero.
    pub fn then(self, yes: Self, no: Self) -> Self {
        self.made(|graph| graph.select(self.id, yes.id, no.id))
    }

    /// `value` where this is not zero, and otherwise zero.
    pub fn gives(self, value: f64) -> Self {
        self.then(self.constant(value), self.constant(0.0))
    }

    /// Where the two are unordered, `self`.
    pub fn max(self, other: Self) -> Self {
        self.is_below(other).then(other, self)
    }

    pub fn min(self, other: Self) -> Self {
        other.is_below(self).then(other, self)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $op:ident),*) => {$(
        impl $name for Term<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.made(|graph| graph.binary(Binary::$op, self.id, other.id))
            }
        }

        impl $name<f64> for Term<'_> {
            type Output = Self;

            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
