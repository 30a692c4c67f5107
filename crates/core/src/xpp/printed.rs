//! A piece of a formula in hopflab's spelling, which knows when it needs brackets.

/// How tightly a piece holds together in hopflab's language.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Condition,
    Sum,
    Negation,
    Product,
    Power,
    Atom,
}

#[derive(Clone)]
pub struct Printed {
    pub text: String,
    level: Level,
    /// Its value, when no slider and no state can change it.
    pub constant: Option<f64>,
    /// It is sure to be zero before the run starts.
    pub vanishes: bool,
}

pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-5..1e9).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

impl Printed {
    pub fn new(text: impl Into<String>, level: Level) -> Self {
        Self { text: text.into(), level, constant: None, vanishes: false }
    }

    pub fn atom(text: impl Into<String>) -> Self {
        Self::new(text, Level::Atom)
    }

    pub fn number(value: f64) -> Self {
        let level = if value.is_sign_negative() { Level::Negation } else { Level::Atom };
        Self { constant: Some(value), vanishes: value == 0.0, ..Self::new(number(value), level) }
    }

    pub fn call(function: &str, arguments: &[Printed]) -> Self {
        let arguments: Vec<&str> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        Self::atom(format!("{function}({})", arguments.join(", ")))
    }

    /// The text, bracketed if it holds less tightly than `level`.
    pub fn at(self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text }
    }

    pub fn negated(self) -> Self {
        let (constant, vanishes) = (self.constant.map(|value| -value), self.vanishes);
        Self { constant, vanishes, ..Self::new(format!("-{}", self.at(Level::Product)), Level::Negation) }
    }

    /// `self sign right`, for one of XPPAUT's signs.
    pub fn join(self, sign: &str, right: Self) -> Self {
        use Level::*;
        let constant = self.constant.zip(right.constant).and_then(|(a, b)| match sign {
            "+" => Some(a + b),
            "-" => Some(a - b),
            "*" => Some(a * b),
            "/" => Some(a / b),
            _ => None,
        });
        let vanishes = match sign {
            "+" | "-" => self.vanishes && right.vanishes,
            "*" => self.vanishes || right.vanishes,
            "/" => self.vanishes,
            "^" | "**" => self.vanishes && right.constant.is_some_and(|power| power > 0.0),
            _ => false,
        };
        let spaced = format!(" {sign} ");
        let (spelling, level, left_level, right_level) = match sign {
            "+" | "-" => (spaced.as_str(), Sum, Sum, Product),
            "*" | "/" => (sign, if self.level == Negation { Negation } else { Product }, Negation, Power),
            "^" | "**" => ("^", Power, Atom, Atom),
            "&" => (" and ", Condition, Sum, Sum),
            "|" => (" or ", Condition, Sum, Sum),
            _ => (spaced.as_str(), Condition, Sum, Sum),
        };
        let text = self.at(left_level) + spelling + &right.at(right_level);
        Self { text, level, constant, vanishes }
    }
}
