//! Sorts lines into statements, and gathers the options that bear on a trajectory. Formulas stay text.

use super::{
    lines::{Line, Origin, is_name_part},
    printed::number,
    tokens::{self, number_length},
};
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    State,
    Volterra,
    Fixed,
    Auxiliary,
    Function,
    Parameter,
    Number,
}

pub struct Declaration {
    pub role: Role,
    pub name: String,
    pub arguments: Vec<String>,
    pub formula: String,
}

pub enum Content {
    Declaration(Declaration),
    /// From `init`, or with a `history` from `x(0)=`.
    Start {
        name: String,
        value: f64,
        history: Option<String>,
    },
    Comment(String),
    Blank,
}

pub struct Statement<'a> {
    pub content: Content,
    pub origin: Origin<'a>,
}

#[derive(Default)]
pub struct File<'a> {
    pub statements: Vec<Statement<'a>>,
    pub discrete: bool,
    pub start_time: f64,
    pub total: Option<f64>,
    pub longest_delay: f64,
}

/// XPPAUT goes by a keyword's first letter or two, so `p`, `par` and `params` are all one.
const REFUSED: [(&str, &str); 9] = [
    ("w", "noise"),
    ("ma", "Markov variables"),
    ("g", "events"),
    ("t", "tables"),
    ("sp", "network sums"),
    ("so", "algebraic conditions"),
    ("e", "compiled libraries"),
    ("inc", "other files"),
    ("op", "option files"),
];

pub fn read<'a>(lines: &[Line<'a>]) -> Result<File<'a>> {
    let mut file = File::default();
    for line in lines {
        match &line.comment {
            Some(comment) => file.add(line.origin, Content::Comment(comment.clone())),
            None if line.text.is_empty() => file.add(line.origin, Content::Blank),
            None => {}
        }
        if let Some(options) = line.text.strip_prefix('@') {
            file.options(line.origin, options)?;
        } else if let Some((keyword, rest)) = keyword(&line.text) {
            file.command(line, keyword, rest)?;
        } else if !line.text.is_empty() {
            file.equation(line.origin, &line.text)?;
        }
    }
    if !file.declarations().any(|(declaration, _)| matches!(declaration.role, Role::State | Role::Volterra)) {
        return Err(Error::new("The file has no equation, such as `x'=-x`."));
    }
    Ok(file)
}

/// A first word is a keyword unless it is the start of an equation's left side.
fn keyword(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = text.split_once(' ')?;
    let rest = rest.trim_start();
    let boundary = word.len() > 1 && word.starts_with(['b', 'B']) && !rest.contains('=');
    let left_side = rest.starts_with(['=', '(', '\'', '/']) && !boundary;
    (word.chars().all(|letter| letter.is_ascii_alphabetic()) && !left_side).then_some((word, rest))
}

/// `name=value` pairs between commas or spaces. A name may stand alone.
fn pairs(text: &str) -> Vec<(String, String)> {
    let closed = text.split('=').map(str::trim).collect::<Vec<_>>().join("=");
    let items = closed.split([',', ' ']).filter(|item| !item.is_empty());
    items.map(|item| item.split_once('=').unwrap_or((item, "0"))).map(|(a, b)| (a.to_owned(), b.to_owned())).collect()
}

/// The number that a value starts with, or 0, as C's `atof` gives it; and whether that was all of it.
fn leading_number(text: &str) -> (f64, bool) {
    let sign = usize::from(text.starts_with(['+', '-']));
    let length = sign + number_length(&text[sign..]);
    text[..length].parse().map_or((0.0, false), |value| (value, length == text.len()))
}

fn check_name(origin: Origin, name: &str) -> Result<()> {
    if name.starts_with(|first: char| first.is_alphabetic() || first == '_') && name.chars().all(is_name_part) {
        return Ok(());
    }
    let comma = name.starts_with(|first: char| first.is_ascii_digit());
    let hint = if comma { " Numbers are written with a point and no spaces, as in `1.5`." } else { "" };
    Err(origin.error(name, format!("`{name}` is not a name.{hint}")))
}

impl<'a> File<'a> {
    pub fn declarations(&self) -> impl Iterator<Item = (&Declaration, Origin<'a>)> {
        self.statements.iter().filter_map(|statement| match &statement.content {
            Content::Declaration(declaration) => Some((declaration, statement.origin)),
            _ => None,
        })
    }

    /// Whether any formula has this word.
    pub fn mentions(&self, word: &str) -> bool {
        let mut words = self.declarations().flat_map(|(declaration, _)| tokens::split(&declaration.formula));
        words.any(|token| token.eq_ignore_ascii_case(word))
    }

    fn add(&mut self, origin: Origin<'a>, content: Content) {
        self.statements.push(Statement { content, origin });
    }

    fn declare(&mut self, origin: Origin<'a>, role: Role, left: &str, formula: &str) -> Result<()> {
        let (name, arguments) = match left.strip_suffix(')').and_then(|call| call.split_once('(')) {
            Some((name, arguments)) if role == Role::Function => (name, arguments.split(',').map(Into::into).collect()),
            _ => (left, Vec::<String>::new()),
        };
        // An auxiliary's name is only a label, such as `P.E.`.
        if role != Role::Auxiliary {
            check_name(origin, name)?;
        }
        arguments.iter().try_for_each(|argument| check_name(origin, argument))?;
        let declaration = Declaration { role, name: name.to_owned(), arguments, formula: formula.to_owned() };
        self.add(origin, Content::Declaration(declaration));
        Ok(())
    }

    /// A value as XPPAUT reads it, with a remark where that is not what it says.
    fn value(&mut self, origin: Origin<'a>, name: &str, text: &str) -> Result<f64> {
        let (value, whole) = leading_number(text);
        if !value.is_finite() {
            return Err(origin.error(text, format!("`{text}` is too large.")));
        }
        if !whole {
            let remark = format!(" XPPAUT takes no formula here, and reads {name}={text} as {}.", number(value));
            self.add(origin, Content::Comment(remark));
        }
        Ok(value)
    }

    fn options(&mut self, origin: Origin<'a>, text: &str) -> Result<()> {
        for (name, text) in pairs(text) {
            match name.to_ascii_lowercase().as_str() {
                "total" => self.total = Some(self.value(origin, &name, &text)?.abs()),
                "t0" => self.start_time = self.value(origin, &name, &text)?,
                "delay" => self.longest_delay = self.value(origin, &name, &text)?,
                "dt" if leading_number(&text).0 < 0.0 => return Err(origin.refusal(&name, "runs backwards in time")),
                "fold" => self
                    .add(origin, Content::Comment(format!(" XPPAUT wraps {text} round a circle; hopflab does not."))),
                method if method.starts_with("meth") => self.discrete |= text.starts_with(['d', 'D']),
                _ => {}
            }
        }
        Ok(())
    }

    fn command(&mut self, line: &Line<'a>, word: &str, rest: &str) -> Result<()> {
        let origin = line.origin;
        let lower = word.to_ascii_lowercase();
        let is = |start: &str| lower.starts_with(start);
        if let Some((_, feature)) = REFUSED.iter().find(|(start, _)| is(start)) {
            return Err(origin.refusal(word, feature));
        }
        if is("p") || is("n") || is("i") {
            for (name, text) in pairs(rest) {
                check_name(origin, &name)?;
                let value = self.value(origin, &name, &text)?;
                if is("i") {
                    self.add(origin, Content::Start { name, value, history: None });
                } else {
                    self.declare(origin, if is("p") { Role::Parameter } else { Role::Number }, &name, &number(value))?;
                }
            }
        } else if is("b") || is("se") || is("on") {
            // Boundary conditions, named sets and output lists leave a run from the initial values as it is.
            self.add(origin, Content::Comment(format!(" Not used: {}", line.text)));
        } else if let Some((left, formula)) = rest.split_once('=').filter(|_| is("a") || is("v")) {
            self.declare(origin, if is("a") { Role::Auxiliary } else { Role::Volterra }, left.trim(), formula)?;
        } else {
            return Err(origin.error(word, format!("`{word}` does not start a statement that hopflab can import.")));
        }
        Ok(())
    }

    fn equation(&mut self, origin: Origin<'a>, text: &str) -> Result<()> {
        let Some((left, formula)) = text.split_once('=') else {
            return Err(origin.error("", "This is not a statement of XPPAUT's: it has no keyword and no `=`."));
        };
        let (left, formula) = (left.replace(' ', ""), formula.trim());
        let before = |end: &str| left.to_ascii_lowercase().strip_suffix(end).map(|name| &left[..name.len()]);
        let integrates = ["int{", "int["].iter().any(|word| formula.to_ascii_lowercase().contains(word));
        if left == "0" {
            Err(origin.refusal("0", "algebraic conditions"))
        } else if let Some(name) = before("'").or_else(|| before("/dt")?.strip_prefix(['d', 'D'])) {
            self.declare(origin, Role::State, name, formula)
        } else if let Some(name) = before("(t+1)") {
            self.discrete = true;
            self.declare(origin, Role::State, name, formula)
        } else if let Some(name) = before("(0)") {
            let value = self.value(origin, &format!("the starting value {name}(0)"), formula)?;
            self.add(origin, Content::Start { name: name.to_owned(), value, history: Some(formula.to_owned()) });
            Ok(())
        } else if let Some(name) = before("(t)").filter(|_| integrates) {
            self.declare(origin, Role::Volterra, name, formula)
        } else if left.ends_with(')') {
            self.declare(origin, Role::Function, &left, formula)
        } else {
            self.declare(origin, Role::Fixed, left.strip_prefix('!').unwrap_or(&left), formula)
        }
    }
}
