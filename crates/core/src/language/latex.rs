//! Syntax trees to LaTeX. Names hold only letters, digits and underscores, so no text of the user's becomes a command.

use super::glyphs::GREEK;
use super::print;
use super::syntax::{ATOM, Expr, Form, Head, PRODUCT, SUM, Statement, is_built_in};

pub fn name(text: &str) -> String {
    let word = |word: &str| match GREEK.iter().find(|letter| letter.0 == word) {
        Some(_) => format!("\\{word} "),
        None if word.chars().count() == 1 || word.chars().all(|c| c.is_ascii_digit()) => word.replace('_', "\\_"),
        None => format!("\\mathit{{{}}}", word.replace('_', "\\_")),
    };
    let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
    match text.split_once('_').unwrap_or((stem, &text[stem.len()..])) {
        ("", _) | (_, "") => word(text),
        (stem, index) => format!("{}_{{{}}}", word(stem), word(index)),
    }
}

/// Digits as `print` gives them, with any power of ten typeset.
pub fn digits(text: &str) -> String {
    match text.split_once('e') {
        Some(("1", power)) => format!("10^{{{power}}}"),
        Some((mantissa, power)) => format!("{mantissa}\\cdot 10^{{{power}}}"),
        None => text.into(),
    }
}

fn bracketed(text: &str) -> String {
    let is_tall = ["\\frac", "\\int", "\\begin"].iter().any(|tall| text.contains(tall));
    if is_tall { format!("\\left({text}\\right)") } else { format!("({text})") }
}

#[derive(Clone, Copy)]
pub struct Typesetter {
    pub discrete: bool,
    /// Within an exponent, a time argument or a kernel's arguments, where fractions stay on one line.
    pub small: bool,
}

impl Typesetter {
    fn within(self, expr: &Expr, least: u8) -> String {
        if expr.precedence() < least { bracketed(&self.expression(expr)) } else { self.expression(expr) }
    }

    fn list(self, items: &[Expr]) -> String {
        items.iter().map(|item| self.expression(item)).collect::<Vec<_>>().join(",\\, ")
    }

    pub fn expression(self, expr: &Expr) -> String {
        let small = Typesetter { small: true, ..self };
        match &expr.form {
            Form::Number(value) => digits(&print::number(*value)),
            Form::Name(text) if text == "inf" => "\\infty ".into(),
            Form::Name(text) => name(text),
            Form::At(text, time) if self.discrete => format!("{{{}}}_{{{}}}", name(text), small.expression(time)),
            Form::At(text, time) => format!("{}({})", name(text), small.expression(time)),
            Form::Call(function, arguments) => self.call(function, arguments),
            Form::List(items) if items.len() > 4 => format!("[{},\\, \\ldots]", self.list(&items[..2])),
            Form::List(items) => format!("[{}]", self.list(items)),
            Form::Sum(terms) => {
                let sign = |index: usize, minus: bool| {
                    if minus {
                        " - "
                    } else if index > 0 {
                        " + "
                    } else {
                        ""
                    }
                };
                let term = |(index, (minus, term)): (usize, &(bool, Expr))| {
                    sign(index, *minus).to_string() + &self.within(term, PRODUCT)
                };
                terms.iter().enumerate().map(term).collect()
            }
            Form::Product(factors) => self.product(factors),
            Form::Power(base, exponent) => {
                let text = self.within(base, ATOM);
                let is_raised = matches!(base.form, Form::Number(_) | Form::Call(..)) && text.contains('^');
                format!("{}^{{{}}}", if is_raised { bracketed(&text) } else { text }, small.expression(exponent))
            }
            Form::Compare(symbol, a, b) => {
                let typeset = [("<=", "\\le"), (">=", "\\ge"), ("==", "="), ("!=", "\\ne")]
                    .into_iter()
                    .find(|pair| pair.0 == *symbol);
                format!("{} {} {}", self.within(a, SUM), typeset.map_or(*symbol, |pair| pair.1), self.within(b, SUM))
            }
            Form::Logic("not", operand) => format!("\\text{{not }}{}", self.within(&operand[0], SUM)),
            Form::Logic(word, operands) => {
                let operands: Vec<String> =
                    operands.iter().map(|part| self.within(part, expr.precedence() + 1)).collect();
                operands.join(&format!("\\text{{ {word} }}"))
            }
        }
    }

    fn side_by_side(self, factors: &[&Expr]) -> String {
        let mut text = String::new();
        for factor in factors {
            let next = self.within(factor, PRODUCT);
            let is_numeral = next.starts_with(|c: char| c.is_ascii_digit());
            text += if text.is_empty() {
                ""
            } else if is_numeral {
                "\\cdot "
            } else {
                "\\,"
            };
            text += &next;
        }
        text
    }

    /// Each run of factors and the divisors after it make one fraction.
    fn product(self, factors: &[(bool, Expr)]) -> String {
        let fraction = |group: &[(bool, Expr)]| {
            let side = |below: bool| {
                group.iter().filter(|factor| factor.0 == below).map(|factor| &factor.1).collect::<Vec<_>>()
            };
            let (above, below) = (side(false), side(true));
            let bare = |side: &[&Expr]| if let [only] = side { self.expression(only) } else { self.side_by_side(side) };
            match below[..] {
                [] => self.side_by_side(&above),
                [only] if self.small => format!("{}/{}", self.side_by_side(&above), self.within(only, PRODUCT + 1)),
                _ => format!("\\frac{{{}}}{{{}}}", bare(&above), bare(&below)),
            }
        };
        let parts: Vec<String> = factors.chunk_by(|a, b| !a.0 || b.0).map(fraction).collect();
        let needs_dot = self.small || parts.iter().skip(1).any(|part| part.starts_with(|c: char| c.is_ascii_digit()));
        parts.join(if needs_dot { "\\cdot " } else { "\\," })
    }

    fn call(self, function: &str, arguments: &[Expr]) -> String {
        let small = Typesetter { small: true, ..self };
        let limits = |ends: &[Expr]| format!("_{{{}}}^{{{}}}", small.expression(&ends[0]), small.expression(&ends[1]));
        match (function, arguments) {
            ("exp", [x]) => format!("\\mathrm{{e}}^{{{}}}", small.expression(x)),
            ("sqrt", [x]) => format!("\\sqrt{{{}}}", self.expression(x)),
            ("abs", [x]) => format!("\\left|{}\\right|", self.expression(x)),
            ("floor", [x]) => format!("\\left\\lfloor {}\\right\\rfloor ", self.expression(x)),
            ("if", [test, yes, no]) => {
                let [test, yes, no] = [test, yes, no].map(|part| self.expression(part));
                format!("\\begin{{cases}}{yes} & \\text{{if }}{test}\\\\ {no} & \\text{{otherwise}}\\end{{cases}}")
            }
            ("total", [x]) => format!("\\int {}\\,\\mathrm{{d}}\\mathit{{age}}", self.within(x, PRODUCT)),
            ("total", [x, _, _]) => {
                format!("\\int{} {}\\,\\mathrm{{d}}\\mathit{{age}}", limits(&arguments[1..]), self.within(x, PRODUCT))
            }
            ("memory", [x, Expr { form: Form::Call(kernel, parts), .. }]) => {
                let past = x.name().map_or_else(|| format!("\\big[{}\\big]", self.expression(x)), name);
                let (ends, weight) = match (kernel.as_str(), &parts[..]) {
                    ("kernel", [formula, _, _]) => (limits(&parts[1..]), self.within(formula, PRODUCT)),
                    ("gamma", _) => ("_0^\\infty ".into(), format!("\\mathrm{{gamma}}(s;\\, {})", small.list(parts))),
                    (_, [_, _, ..]) => (limits(parts), format!("\\mathrm{{{kernel}}}(s)")),
                    _ => Default::default(),
                };
                format!("\\int{ends} {weight}\\,{past}(t - s)\\,\\mathrm{{d}}s")
            }
            ("log10", _) => format!("\\log_{{10}}{}", bracketed(&self.list(arguments))),
            _ if is_built_in(function) => format!("\\operatorname{{{function}}}{}", bracketed(&self.list(arguments))),
            _ => format!("{}{}", name(function), bracketed(&self.list(arguments))),
        }
    }

    pub fn statement(self, statement: &Statement, is_density: bool) -> String {
        let (x, body) = (name(&statement.name), self.expression(&statement.body));
        match &statement.head {
            Head::Derivative => format!("\\frac{{\\mathrm{{d}}{x}}}{{\\mathrm{{d}}t}} = {body}"),
            Head::Next => format!("{{{x}}}_{{n+1}} = {body}"),
            Head::Value { timed: true } => format!("{x}(t) = {body}"),
            Head::Value { timed: false } => format!("{x} = {body}"),
            Head::Function(arguments) => {
                format!(
                    "{x}({}) = {body}",
                    arguments.iter().map(|argument| name(argument)).collect::<Vec<_>>().join(", ")
                )
            }
            Head::History if is_density => format!("{x}(0, \\mathit{{age}}) = {body}"),
            Head::History if self.discrete => format!("{{{x}}}_n = {body},\\quad n \\le 0"),
            Head::History => format!("{x}(t) = {body},\\quad t \\le 0"),
            Head::Initial if self.discrete => format!("{{{x}}}_0 = {body}"),
            Head::Initial => format!("{x}(0) = {body}"),
            Head::Density => format!("\\mathit{{age}} \\in {body}"),
            Head::Death => format!(
                "\\frac{{\\partial {x}}}{{\\partial t}} + \\frac{{\\partial {x}}}{{\\partial \\mathit{{age}}}} = -{}\\,{x}",
                self.within(&statement.body, PRODUCT)
            ),
            Head::Births => format!("{x}(t, 0) = {body}"),
        }
    }
}
