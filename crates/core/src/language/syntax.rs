//! The syntax tree. Sums and products are lists, so a long equation makes a wide tree and not a deep one.

use crate::error::Span;

#[derive(Clone, Debug)]
pub struct Expr {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Number(f64),
    Name(String),
    /// A name with a time argument, which is a sum with the term `t` (or `n`).
    At(String, Box<Expr>),
    /// A function, or the kernel that is the second argument of `memory`.
    Call(String, Vec<Expr>),
    List(Vec<Expr>),
    /// Terms, each with whether it is subtracted.
    Sum(Vec<(bool, Expr)>),
    /// Factors, each with whether it divides.
    Product(Vec<(bool, Expr)>),
    Power(Box<Expr>, Box<Expr>),
    Compare(&'static str, Box<Expr>, Box<Expr>),
    /// `and` or `or` of two or more, or `not` of one.
    Logic(&'static str, Vec<Expr>),
}

impl Expr {
    pub fn name(&self) -> Option<&str> {
        if let Form::Name(name) = &self.form { Some(name) } else { None }
    }

    pub fn children(&self) -> Vec<&Expr> {
        match &self.form {
            Form::Number(_) | Form::Name(_) => Vec::new(),
            Form::At(_, time) => vec![time],
            Form::Call(_, items) | Form::List(items) | Form::Logic(_, items) => items.iter().collect(),
            Form::Sum(items) | Form::Product(items) => items.iter().map(|item| &item.1).collect(),
            Form::Power(a, b) | Form::Compare(_, a, b) => vec![a, b],
        }
    }

    pub fn children_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.form {
            Form::Number(_) | Form::Name(_) => Vec::new(),
            Form::At(_, time) => vec![time],
            Form::Call(_, items) | Form::List(items) | Form::Logic(_, items) => items.iter_mut().collect(),
            Form::Sum(items) | Form::Product(items) => items.iter_mut().map(|item| &mut item.1).collect(),
            Form::Power(a, b) | Form::Compare(_, a, b) => vec![a, b],
        }
    }

    /// The first node, this one included, that passes the test.
    pub fn find(&self, test: &dyn Fn(&Expr) -> bool) -> Option<&Expr> {
        if test(self) { Some(self) } else { self.children().into_iter().find_map(|child| child.find(test)) }
    }

    /// Whether this is a sum with a term that passes the test, added and not subtracted.
    pub fn has_term(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        match &self.form {
            Form::Sum(terms) => terms.iter().any(|(minus, term)| !minus && term.has_term(test)),
            _ => test(self),
        }
    }

    /// How tightly the outermost operator binds.
    pub fn precedence(&self) -> u8 {
        match &self.form {
            Form::Logic("or", _) => 0,
            Form::Logic("and", _) => 1,
            Form::Logic(..) => 2,
            Form::Compare(..) => 3,
            Form::Sum(_) => SUM,
            Form::Product(_) => PRODUCT,
            Form::Power(..) => POWER,
            _ => ATOM,
        }
    }
}

pub const SUM: u8 = 4;
pub const PRODUCT: u8 = 5;
pub const POWER: u8 = 6;
pub const ATOM: u8 = 7;

/// What a statement says of its name.
#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    Derivative,
    Next,
    /// A parameter, a definition or a renewal state; `timed` when written `B(t) = …`.
    Value {
        timed: bool,
    },
    Function(Vec<String>),
    History,
    Initial,
    Density,
    Death,
    Births,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub head: Head,
    pub name: String,
    /// The name's place.
    pub span: Span,
    /// The right-hand side. A density's is the list of its two ages.
    pub body: Expr,
    /// A slider's two ends.
    pub range: Option<[Expr; 2]>,
}

/// Built-in functions, with the least and the most arguments each takes.
#[rustfmt::skip]
pub const FUNCTIONS: [(&str, usize, usize); 24] = [
    ("exp", 1, 1), ("ln", 1, 1), ("log", 1, 1), ("log10", 1, 1), ("sqrt", 1, 1), ("abs", 1, 1), ("sin", 1, 1),
    ("cos", 1, 1), ("tan", 1, 1), ("asin", 1, 1), ("acos", 1, 1), ("atan", 1, 1), ("sinh", 1, 1), ("cosh", 1, 1),
    ("tanh", 1, 1), ("floor", 1, 1), ("sign", 1, 1), ("heaviside", 1, 1), ("min", 2, usize::MAX),
    ("max", 2, usize::MAX), ("mod", 2, 2), ("if", 3, 3), ("memory", 2, 2), ("total", 1, 3),
];

/// Kernels, with their arguments.
pub const KERNELS: [(&str, &[&str]); 4] = [
    ("gamma", &["shape", "rate"]),
    ("uniform", &["lo", "hi"]),
    ("histogram", &["lo", "hi", "[w1, w2, …]"]),
    ("kernel", &["formula in s", "lo", "hi"]),
];

pub fn is_built_in(name: &str) -> bool {
    FUNCTIONS.iter().any(|function| function.0 == name)
}
