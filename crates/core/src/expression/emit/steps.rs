//! A tape as steps that are each one vector instruction or nearly, with its elementary functions written out.

use crate::expression::elementary::{self, Number, Partial, Primitive, ROWS, Table};
use crate::expression::op::{Binary, Unary};
use crate::expression::tape::{Instruction, Tape};
use std::cell::RefCell;

/// Past this many steps the elementary functions are called, as a browser takes too long over more code.
const MOST_INLINE_STEPS: usize = 30_000;
/// A table's row has 2⁴ bytes.
const ROW_BYTES_LOG: u32 = 4;

/// A function of the engine, on one lane.
#[derive(Clone, Copy)]
pub enum Call {
    Unary(fn(f64) -> f64, u32),
    Binary(fn(f64, f64) -> f64, u32, u32),
}

/// Each step's result is known by the step's index.
#[derive(Clone, Copy)]
pub enum Step {
    Constant(f64),
    Input(usize),
    /// One that WebAssembly has.
    Unary(Unary, u32),
    /// One that WebAssembly has. A comparison gives a mask.
    Binary(Binary, u32, u32),
    Primitive(Primitive, u32, u32),
    ShiftLeft(u32, u32),
    ShiftRight(u32, u32),
    Choose {
        mask: u32,
        yes: u32,
        no: u32,
    },
    /// The row at the byte offset in one lane of `offset`.
    Row {
        table: &'static Table,
        offset: u32,
        lane: u8,
    },
    /// One column of the two lanes' rows.
    Column {
        rows: [u32; 2],
        column: u8,
    },
    Call(Call),
    /// `value` if `holds` is set in every lane, and otherwise the call.
    Unless {
        holds: u32,
        value: u32,
        call: Call,
    },
}

impl Call {
    pub fn operands(self) -> Vec<u32> {
        match self {
            Call::Unary(_, a) => vec![a],
            Call::Binary(_, a, b) => vec![a, b],
        }
    }
}

impl Step {
    pub fn operands(self) -> Vec<u32> {
        match self {
            Step::Constant(_) | Step::Input(_) => Vec::new(),
            Step::Unary(_, a) | Step::ShiftLeft(a, _) | Step::ShiftRight(a, _) | Step::Row { offset: a, .. } => vec![a],
            Step::Binary(_, a, b) | Step::Primitive(_, a, b) | Step::Column { rows: [a, b], .. } => vec![a, b],
            Step::Choose { mask, yes, no } => vec![mask, yes, no],
            Step::Call(call) => call.operands(),
            Step::Unless { holds, value, call } => [vec![holds, value], call.operands()].concat(),
        }
    }
}

/// The steps, and the step of each output.
pub fn lower(tape: &Tape) -> (Vec<Step>, Vec<u32>) {
    let steps = RefCell::new(Vec::new());
    let start = Symbol { steps: &steps, index: 0 };
    let mut results: Vec<Symbol> = Vec::with_capacity(tape.size());
    for &instruction in &tape.instructions {
        let at = |operand: u32| results[operand as usize];
        results.push(match instruction {
            Instruction::Constant(value) => start.constant(value),
            Instruction::Load(input) => start.then(Step::Input(input as usize)),
            Instruction::Unary(op, a) => at(a).unary(op),
            Instruction::Binary(op, a, b) => at(a).binary(op, at(b)),
            Instruction::Select(test, yes, no) => match tape.instructions[test as usize] {
                Instruction::Binary(Binary::Less, a, b) if [yes, no] == [b, a] => at(a).with(Primitive::AtLeast, at(b)),
                Instruction::Binary(Binary::Less, a, b) if [yes, no] == [a, b] => at(b).with(Primitive::AtMost, at(a)),
                Instruction::Binary(op @ (Binary::Less | Binary::LessOrEqual), a, b) => {
                    let mask = start.then(Step::Binary(op, at(a).index, at(b).index));
                    match tape.instructions[no as usize] {
                        Instruction::Constant(0.0) => mask.with(Primitive::And, at(yes)),
                        _ => mask.choose(at(yes), at(no)),
                    }
                }
                _ => {
                    let is_zero = start.then(Step::Binary(Binary::Equal, at(test).index, start.constant(0.0).index));
                    is_zero.choose(at(no), at(yes))
                }
            },
        });
    }
    let outputs = tape.outputs.iter().map(|&output| results[output as usize].index).collect();
    (steps.take(), outputs)
}

/// The result of a step. Arithmetic on it adds steps.
#[derive(Clone, Copy)]
struct Symbol<'a> {
    steps: &'a RefCell<Vec<Step>>,
    index: u32,
}

impl Symbol<'_> {
    fn then(self, step: Step) -> Self {
        let mut steps = self.steps.borrow_mut();
        steps.push(step);
        Symbol { index: steps.len() as u32 - 1, ..self }
    }

    fn has_room(self) -> bool {
        self.steps.borrow().len() < MOST_INLINE_STEPS
    }

    fn completed(self, partial: Partial<Self>, call: Call) -> Self {
        self.then(Step::Unless { holds: partial.holds.index, value: partial.value.index, call })
    }

    fn unary(self, op: Unary) -> Self {
        let call = Call::Unary(op.function(), self.index);
        match op {
            Unary::Negate | Unary::Abs | Unary::Sqrt | Unary::Floor => self.then(Step::Unary(op, self.index)),
            _ if !self.has_room() => self.then(Step::Call(call)),
            Unary::Exp => elementary::exp(self),
            Unary::Tanh => elementary::tanh(self),
            Unary::Ln => self.completed(elementary::ordinary_ln(self), call),
            Unary::Sin => self.completed(elementary::ordinary_wave(self, 0), call),
            Unary::Cos => self.completed(elementary::ordinary_wave(self, 1), call),
            _ => self.then(Step::Call(call)),
        }
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        let step = Step::Binary(op, self.index, other.index);
        let power = Call::Binary(elementary::power, self.index, other.index);
        match op {
            Binary::Power if self.has_room() => self.completed(elementary::ordinary_power(self, other), power),
            Binary::Power => self.then(Step::Call(power)),
            Binary::Less | Binary::LessOrEqual | Binary::Equal => self.then(step).with_constant(Primitive::And, 1.0),
            _ => self.then(step),
        }
    }
}

impl Number for Symbol<'_> {
    fn constant(self, value: f64) -> Self {
        self.then(Step::Constant(value))
    }

    fn with(self, op: Primitive, other: Self) -> Self {
        self.then(Step::Primitive(op, self.index, other.index))
    }

    fn shifted_left(self, places: u32) -> Self {
        self.then(Step::ShiftLeft(self.index, places))
    }

    fn shifted_right(self, places: u32) -> Self {
        self.then(Step::ShiftRight(self.index, places))
    }

    fn choose(self, yes: Self, no: Self) -> Self {
        self.then(Step::Choose { mask: self.index, yes: yes.index, no: no.index })
    }

    fn look_up(self, table: &'static Table, lowest_bit: u32) -> [Self; 2] {
        let moved = match lowest_bit.checked_sub(ROW_BYTES_LOG) {
            Some(places) => self.shifted_right(places),
            None => self.shifted_left(ROW_BYTES_LOG - lowest_bit),
        };
        let offset = moved.with_bits(Primitive::And, (ROWS as u64 - 1) << ROW_BYTES_LOG).index;
        let rows = [0, 1].map(|lane| self.then(Step::Row { table, offset, lane }).index);
        [0, 1].map(|column| self.then(Step::Column { rows, column }))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $op:ident),*) => {$(
        impl std::ops::$name for Symbol<'_> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.binary(Binary::$op, other)
            }
        }

        impl std::ops::$name<f64> for Symbol<'_> {
            type Output = Self;

            fn $method(self, other: f64) -> Self {
                self.binary(Binary::$op, self.constant(other))
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
