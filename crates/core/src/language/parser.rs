//! Tokens to expressions, by recursive descent.
//!
//! What a bracket after a name means depends on what the name is, so the statements' heads are read first.

use super::lexer::{Kind, Token};
use super::syntax::{Expr, FUNCTIONS, Form, KERNELS, is_built_in};
use crate::error::{Error, Result, Span};
use crate::limits;
use std::collections::{BTreeMap, BTreeSet};

/// What the statements' heads declare.
#[derive(Default)]
pub struct Vocabulary {
    pub discrete: bool,
    /// The user's functions, with how many arguments each takes.
    pub functions: BTreeMap<String, usize>,
    pub variables: BTreeSet<String>,
    /// Names declared as functions of time: by a derivative, as a map's state, or as `B(t)`.
    pub timed: BTreeSet<String>,
}

impl Vocabulary {
    pub fn is_time(&self, expr: &Expr) -> bool {
        expr.name().is_some_and(|name| name == "t" || (self.discrete && name == "n"))
    }
}

pub struct Parser<'a> {
    tokens: &'a [Token],
    at: usize,
    depth: usize,
    vocabulary: &'a Vocabulary,
}

impl<'a> Parser<'a> {
    /// A parser of `tokens[from..]`; `from` is at least 1, as a statement's head comes first.
    pub fn new(tokens: &'a [Token], from: usize, vocabulary: &'a Vocabulary) -> Self {
        Parser { tokens, at: from, depth: 0, vocabulary }
    }

    fn peek(&self) -> Option<&'a Token> {
        self.tokens.get(self.at)
    }

    pub fn take(&mut self, text: &str) -> bool {
        let found = self.peek().is_some_and(|token| token.is(text));
        self.at += usize::from(found);
        found
    }

    fn take_any(&mut self, symbols: &[&'static str]) -> Option<&'static str> {
        symbols.iter().copied().find(|symbol| self.take(symbol))
    }

    /// A node that runs from the token at `start` to the last one taken.
    fn node(&self, start: usize, form: Form) -> Expr {
        Expr { form, span: self.tokens[start].span.to(self.tokens[self.at - 1].span) }
    }

    pub fn finish(&self) -> Result<()> {
        if self.peek().is_some() { Err(self.unexpected()) } else { Ok(()) }
    }

    fn unexpected(&self) -> Error {
        let before = &self.tokens[self.at - 1];
        let Some(token) = self.peek() else {
            return before.span.error(format!("Something is missing after `{}`.", before.text()));
        };
        self.decimal_comma(self.at).unwrap_or_else(|| {
            token.span.error(match token.text() {
                bracket @ (")" | "]" | "}") if before.closer().is_none() && !self.is_open() => {
                    format!("This `{bracket}` closes no bracket.")
                }
                "=" => "A statement has one `=`. Part statements with a new line or `;`, and compare with `==`.".into(),
                "'" => "A derivative can stand only on the left of `=`.".into(),
                "," => "This `,` is out of place. Part statements with a new line or `;`.".into(),
                text => format!("`{text}` cannot follow `{}`.", before.text()),
            })
        })
    }

    fn is_open(&self) -> bool {
        let count = |set: [&str; 3]| self.tokens[..self.at].iter().filter(|token| set.contains(&token.text())).count();
        count(["(", "[", "{"]) > count([")", "]", "}"])
    }

    /// The error for a comma at `index` that stands between digits.
    fn decimal_comma(&self, index: usize) -> Option<Error> {
        let [whole, comma, part] = self.tokens.get(index - 1..index + 2)? else { return None };
        let (a, b) = (whole.text(), part.text());
        (whole.is_number() && comma.is(",") && comma.tight && part.is_number() && part.tight && !a.contains('.')).then(
            || {
                let thousands = if b.len() == 3 && a != "0" {
                    format!(" (or `{a}{b}`, if thousands were meant)")
                } else {
                    String::new()
                };
                whole.span.to(part.span).error(format!("Decimals take a point: write `{a}.{b}`{thousands}."))
            },
        )
    }

    fn decimal_comma_since(&self, start: usize) -> Option<Error> {
        (start + 1..self.at).find_map(|index| self.decimal_comma(index))
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= limits::NESTING {
            let message = format!("This is nested too deeply: the limit is {} levels.", limits::NESTING);
            return Err(self.tokens[self.at - 1].span.error(message));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    pub fn expression(&mut self) -> Result<Expr> {
        self.joined("or", |parser| parser.joined("and", Self::negation))
    }

    fn joined(&mut self, word: &'static str, operand: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let start = self.at;
        let mut operands = vec![operand(self)?];
        while self.take(word) {
            operands.push(operand(self)?);
        }
        Ok(if operands.len() == 1 { operands.remove(0) } else { self.node(start, Form::Logic(word, operands)) })
    }

    /// `not`, or a comparison. `a < b < c` means both.
    fn negation(&mut self) -> Result<Expr> {
        let start = self.at;
        if self.take("not") {
            let operand = self.nested(Self::negation)?;
            return Ok(self.node(start, Form::Logic("not", vec![operand])));
        }
        let mut left = self.sum()?;
        let mut links = Vec::new();
        while let Some(symbol) = self.take_any(&["<", "<=", ">", ">=", "==", "!="]) {
            let right = self.sum()?;
            if !links.is_empty() && left.find(&|part| matches!(part.form, Form::Compare(..))).is_some() {
                return Err(left.span.error("Join these comparisons with `and`."));
            }
            links.push(self.node(start, Form::Compare(symbol, Box::new(left), Box::new(right.clone()))));
            left = right;
        }
        Ok(match links.len() {
            0 => left,
            1 => links.remove(0),
            _ => self.node(start, Form::Logic("and", links)),
        })
    }

    /// Whether the signs that come next make a minus.
    fn signs(&mut self) -> bool {
        std::iter::from_fn(|| self.take_any(&["+", "-"])).filter(|&sign| sign == "-").count() % 2 == 1
    }

    fn sum(&mut self) -> Result<Expr> {
        let start = self.at;
        let mut terms = vec![(self.signs(), self.product()?)];
        while self.peek().is_some_and(|token| token.is("+") || token.is("-")) {
            terms.push((self.signs(), self.product()?));
        }
        Ok(if terms.len() == 1 && !terms[0].0 { terms.remove(0).1 } else { self.node(start, Form::Sum(terms)) })
    }

    fn product(&mut self) -> Result<Expr> {
        let start = self.at;
        let mut factors = vec![(false, self.power()?)];
        while let Some(next) = self.peek() {
            if let Some(symbol) = self.take_any(&["*", "/"]) {
                factors.push((symbol == "/", self.signed()?));
            } else if next.name().is_some() || next.closer().is_some() || next.is("√") {
                factors.push((false, self.power()?));
            } else if next.is_number() {
                let (a, b) = (self.tokens[self.at - 1].text(), next.text());
                let joined = if self.tokens[self.at - 1].is_number() { format!("{a}{b}") } else { format!("{a}^{b}") };
                return Err(next.span.error(format!("An operator is missing: write `{a}*{b}` or `{joined}`.")));
            } else {
                break;
            }
        }
        Ok(if factors.len() == 1 { factors.remove(0).1 } else { self.node(start, Form::Product(factors)) })
    }

    fn signed(&mut self) -> Result<Expr> {
        let start = self.at;
        let (minus, power) = (self.signs(), self.power()?);
        Ok(if minus { self.node(start, Form::Sum(vec![(true, power)])) } else { power })
    }

    fn power(&mut self) -> Result<Expr> {
        let start = self.at;
        let base = self.atom()?;
        if !self.take("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.node(start, Form::Power(Box::new(base), Box::new(exponent))))
    }

    fn atom(&mut self) -> Result<Expr> {
        let start = self.at;
        let token = self.peek().ok_or_else(|| self.unexpected())?;
        if token.closer().is_some() {
            return self.bracket(Self::expression);
        }
        if !matches!(token.kind, Kind::Number(..) | Kind::Name(_) | Kind::Symbol("√")) {
            return Err(self.unexpected());
        }
        self.at += 1;
        let form = match &token.kind {
            Kind::Number(value, _) => Form::Number(*value),
            Kind::Name(name) => self.named(name, token.span)?,
            Kind::Symbol(_) => Form::Call("sqrt".into(), vec![self.nested(Self::atom)?]),
        };
        Ok(self.node(start, form))
    }

    fn bracket<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let Some((open, closer)) = self.peek().and_then(|open| Some((open, open.closer()?))) else {
            return Err(self.unexpected());
        };
        self.at += 1;
        let parsed = self.nested(inside)?;
        if self.take(closer) {
            return Ok(parsed);
        }
        if self.peek().is_none_or(|token| [")", "]", "}", "in"].contains(&token.text())) {
            return Err(open.span.error(format!("This `{}` is never closed. Add a `{closer}`.", open.text())));
        }
        Err(self.unexpected())
    }

    /// A bracketed list. One that parts its items with `, ` and also has a comma between digits holds decimal commas.
    fn list(&mut self, mut item: impl FnMut(&mut Self, usize) -> Result<Expr>) -> Result<Vec<Expr>> {
        let start = self.at;
        let mut commas = Vec::new();
        let items = self.bracket(|parser| {
            let mut items = vec![item(parser, 0)?];
            while parser.take(",") {
                commas.push(parser.at - 1);
                items.push(item(parser, items.len())?);
            }
            Ok(items)
        })?;
        let mixed = self.tokens[start].is("[") && commas.iter().any(|&comma| !self.tokens[comma + 1].tight);
        commas.iter().find_map(|&comma| self.decimal_comma(comma).filter(|_| mixed)).map_or(Ok(items), Err)
    }

    /// `[lo, hi]`.
    pub fn range(&mut self) -> Result<[Expr; 2]> {
        let start = self.at;
        let ends = self.list(|parser, _| parser.expression())?;
        ends.try_into().map_err(|_| self.miscounted(start, "A range has two ends, as in `[0, 3]`.".into()))
    }

    fn miscounted(&self, start: usize, message: String) -> Error {
        let span = self.tokens[start].span.to(self.tokens[self.at - 1].span);
        self.decimal_comma_since(start).unwrap_or_else(|| span.error(message))
    }

    /// A name, with the bracket after it if that is its argument.
    fn named(&mut self, name: &str, span: Span) -> Result<Form> {
        let vocabulary = self.vocabulary;
        let Some(open) = self.peek().filter(|token| token.closer().is_some()) else {
            return Ok(Form::Name(name.into()));
        };
        let is_variable = vocabulary.variables.contains(name);
        let is_function = vocabulary.functions.contains_key(name) || is_built_in(name);
        if is_function && (!is_variable || (open.tight && !vocabulary.timed.contains(name))) {
            return self.call(name);
        }
        let start = self.at;
        let is_ambiguous = || open.tight && vocabulary.timed.contains(name) && self.is_lone_argument();
        if !self.holds_time() && !is_ambiguous() {
            return match is_variable || !self.holds_comma() {
                true => Ok(Form::Name(name.into())),
                false => Err(span.error(super::suggest::not_a_function(name, vocabulary))),
            };
        }
        let argument = self.bracket(Self::expression)?;
        if argument.has_term(&|term| vocabulary.is_time(term)) {
            return Ok(Form::At(name.into(), Box::new(argument)));
        }
        let inside = super::print::expression(&argument, vocabulary.discrete);
        Err(span.to(self.tokens[self.at - 1].span).error(match self.tokens[start + 1..self.at].len() {
            2 => {
                format!("`{name}` can be read only now or a constant delay ago. For a product write `{name}*{inside}`.")
            }
            _ => format!("A delay that depends on `t` is not supported. For a product write `{name}*({inside})`."),
        }))
    }

    /// The tokens in the coming bracket that no inner bracket holds, each with its index.
    fn outermost(&self) -> impl Iterator<Item = (usize, &'a Token)> + use<'a> {
        let mut depth = 0;
        let inside = self.tokens.iter().enumerate().skip(self.at + 1).map_while(move |(index, token)| {
            let before = depth;
            depth += i32::from(token.closer().is_some()) - i32::from([")", "]", "}"].contains(&token.text()));
            (depth >= 0).then_some((before == 0, index, token))
        });
        inside.filter(|entry| entry.0).map(|entry| (entry.1, entry.2))
    }

    fn is_time_token(&self, token: &Token) -> bool {
        token.is("t") || (self.vocabulary.discrete && token.is("n"))
    }

    /// Whether the coming bracket is a sum with the term `t`. Judged on tokens, so that nothing is parsed twice.
    fn holds_time(&self) -> bool {
        let among = |index: usize, set: &[&str]| self.tokens.get(index).is_none_or(|token| set.contains(&token.text()));
        let is_term = |index: usize| {
            (index == self.at + 1 || among(index - 1, &["+"])) && among(index + 1, &["+", "-", ")", "]", "}"])
        };
        let leading = (self.at + 1..self.tokens.len()).find(|&index| !self.tokens[index].is("(")).unwrap_or(self.at);
        let wrapped =
            leading > self.at + 1 && self.is_time_token(&self.tokens[leading]) && among(leading + 1, &["-", "+"]);
        let only_sums = || self.outermost().all(|(_, token)| !["*", "/", "^"].contains(&token.text()));
        self.outermost().any(|(index, token)| self.is_time_token(token) && is_term(index)) || (wrapped && only_sums())
    }

    /// Whether the coming bracket reads as a time that is no sum with `t`: `x(0)`, `x(t/2)`.
    fn is_lone_argument(&self) -> bool {
        let inside: Vec<&Token> = self.outermost().map(|entry| entry.1).collect();
        let is_sum = inside.iter().any(|token| token.is("+") || token.is("-"));
        matches!(inside[..], [only] if only.is_number())
            || (!is_sum && inside.iter().any(|token| self.is_time_token(token)))
    }

    fn holds_comma(&self) -> bool {
        self.outermost().any(|(index, token)| token.is(",") && self.decimal_comma(index).is_none())
    }

    fn call(&mut self, name: &str) -> Result<Form> {
        let start = self.at - 1;
        let own = self.vocabulary.functions.get(name).map(|&count| (count, count));
        let arguments = self.list(|parser, index| match own.is_none() && name == "memory" && index == 1 {
            true => parser.kernel(),
            false => parser.expression(),
        })?;
        let built_in = FUNCTIONS.iter().find(|function| function.0 == name).map(|function| (function.1, function.2));
        let (least, most) = own.or(built_in).unwrap_or_default();
        let count = arguments.len();
        if count < least || count > most || (own.is_none() && name == "total" && count == 2) {
            return Err(self.miscounted(
                start,
                match name {
                    "total" => "Write `total(expr)` or `total(expr, lo, hi)`.".into(),
                    "memory" => "`memory` takes an expression and a kernel, as in `memory(x, gamma(2, a))`.".into(),
                    _ => format!("`{name}` takes {least} argument{}, not {count}.", if least == 1 { "" } else { "s" }),
                },
            ));
        }
        Ok(Form::Call(name.into(), arguments))
    }

    fn kernel(&mut self) -> Result<Expr> {
        let start = self.at;
        let token = self.peek().ok_or_else(|| self.unexpected())?;
        let Some((name, wanted)) = KERNELS.into_iter().find(|kernel| token.is(kernel.0)) else {
            let forms: Vec<String> =
                KERNELS.iter().map(|(name, parts)| format!("`{name}({})`", parts.join(", "))).collect();
            return Err(token.span.error(format!("A kernel must stand here: one of {}.", forms.join(", "))));
        };
        self.at += 1;
        let arguments =
            self.list(
                |parser, index| if name == "histogram" && index == 2 { parser.weights() } else { parser.expression() },
            )?;
        if arguments.len() != wanted.len() {
            return Err(self.miscounted(start, format!("Write `{name}({})`.", wanted.join(", "))));
        }
        Ok(self.node(start, Form::Call(name.into(), arguments)))
    }

    fn weights(&mut self) -> Result<Expr> {
        let start = self.at;
        match self.tokens.get(start..start + 2) {
            Some([open, close]) if open.is("[") && close.is("]") => {
                Err(open.span.to(close.span).error("This histogram is empty. Give it at least one weight."))
            }
            Some([open, _]) if open.is("[") => {
                let weights = self.list(|parser, _| parser.expression())?;
                Ok(self.node(start, Form::List(weights)))
            }
            _ => Err(self.miscounted(start - 1, "A histogram's weights are a list, as in `[1, 3, 2]`.".into())),
        }
    }
}
