//! Text to tokens, one list for each statement. Every token keeps its place in the text as typed.

use super::glyphs;
use crate::error::{Result, Span};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// The value, and the digits as typed.
    Number(f64, String),
    Name(String),
    Symbol(&'static str),
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// No space parts it from the token before.
    pub tight: bool,
}

impl Token {
    pub fn text(&self) -> &str {
        match &self.kind {
            Kind::Number(_, text) | Kind::Name(text) => text,
            Kind::Symbol(text) => text,
        }
    }

    pub fn is(&self, text: &str) -> bool {
        self.text() == text
    }

    pub fn name(&self) -> Option<&str> {
        if let Kind::Name(name) = &self.kind { Some(name) } else { None }
    }

    pub fn is_number(&self) -> bool {
        matches!(self.kind, Kind::Number(..))
    }

    /// The bracket that closes this one.
    pub fn closer(&self) -> Option<&'static str> {
        [("(", ")"), ("[", "]"), ("{", "}")].into_iter().find(|pair| self.is(pair.0)).map(|pair| pair.1)
    }
}

/// Spellings and what they stand for, longest first.
#[rustfmt::skip]
const SYMBOLS: [(&str, &str); 28] = [
    ("**", "^"), ("<=", "<="), (">=", ">="), ("==", "=="), ("!=", "!="), (":=", "="), ("&&", "and"), ("||", "or"),
    ("+", "+"), ("-", "-"), ("*", "*"), ("/", "/"), ("^", "^"), ("<", "<"), (">", ">"), ("=", "="), ("(", "("),
    (")", ")"), ("[", "["), ("]", "]"), ("{", "{"), ("}", "}"), (",", ","), (";", ";"), ("'", "'"), ("\u{307}", "'"),
    ("√", "√"), (".", "."),
];

/// The lines of a text, whatever ends them.
pub fn lines(text: &str) -> Vec<String> {
    text.replace("\r\n", "\n").split(glyphs::is_line_end).map(String::from).collect()
}

pub fn statements(text: &str) -> Result<Vec<Vec<Token>>> {
    let mut statements: Vec<Vec<Token>> = Vec::new();
    for (index, line) in lines(text).iter().enumerate() {
        let tokens = tokens(&plain_line(line, index + 1))?;
        for (position, part) in tokens.split(|token| token.is(";")).enumerate().filter(|part| !part.1.is_empty()) {
            match statements.last_mut() {
                Some(last) if position == 0 && continues(last, part) => last.extend_from_slice(part),
                _ => statements.push(part.to_vec()),
            }
        }
    }
    for statement in &mut statements {
        // Displayed equations end with the punctuation of their sentence.
        if statement.len() > 1 && statement.last().is_some_and(|last| last.is(",") || last.is(".")) {
            statement.pop();
        }
    }
    Ok(statements)
}

/// A line with no `=` carries on the statement before it when an operator or bracket joins them.
fn continues(before: &[Token], line: &[Token]) -> bool {
    let among = |token: Option<&Token>, set: &str| token.is_some_and(|t| set.split(' ').any(|s| t.is(s)));
    !line.iter().any(|token| token.is("="))
        && !line[0].is("density")
        && (among(before.last(), "+ - * / ^ , ( [ =") || among(line.first(), "+ - * / ) ]"))
}

/// A line without its comment, in plain characters, each with the place of the one it came from.
fn plain_line(line: &str, number: usize) -> Vec<(char, Span)> {
    let mut column = 1;
    let mut typed = Vec::new();
    for c in line.chars().take_while(|&c| c != '#') {
        if !glyphs::is_invisible(c) {
            typed.push((c, Span { line: number, column, length: c.len_utf16() }));
        }
        column += c.len_utf16();
    }
    let mut plain = Vec::new();
    let mut rest = &typed[..];
    while let Some(&(c, span)) = rest.first() {
        let run = |script: fn(char) -> Option<char>| rest.iter().map_while(|c| script(c.0)).collect::<String>();
        let (raised, lowered) =
            if c.is_ascii() { Default::default() } else { (run(glyphs::superscript), run(glyphs::subscript)) };
        let taken = (raised.chars().count() + lowered.chars().count()).max(1);
        let text = if !raised.is_empty() {
            format!("^({raised})")
        } else if lowered == "n" || lowered == "t" || lowered.contains(['+', '-']) {
            format!("[{lowered}]")
        } else if !lowered.is_empty() {
            lowered
        } else {
            glyphs::plain(c).unwrap_or_else(|| c.to_string())
        };
        plain.extend(text.chars().map(|c| (c, span.to(rest[taken - 1].1))));
        rest = &rest[taken..];
    }
    plain
}

fn tokens(line: &[(char, Span)]) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let (mut at, mut tight) = (0, false);
    while at < line.len() {
        let rest = &line[at..];
        if rest[0].0.is_whitespace() {
            (at, tight) = (at + 1, false);
            continue;
        }
        let (kind, length) = token(rest)?;
        tokens.push(Token { kind, span: rest[0].1.to(rest[length - 1].1), tight });
        (at, tight) = (at + length, true);
    }
    Ok(tokens)
}

fn token(rest: &[(char, Span)]) -> Result<(Kind, usize)> {
    let at = |index: usize| rest.get(index).map_or(' ', |c| c.0);
    let skip = |from: usize, test: fn(char) -> bool| (from..).find(|&index| !test(at(index))).unwrap_or(from);
    let text = |end: usize| rest[..end].iter().map(|c| c.0).collect::<String>();
    let digits = |from: usize| skip(from, |c| c.is_ascii_digit());
    if at(0).is_ascii_digit() || (at(0) == '.' && at(1).is_ascii_digit()) {
        let mut end = digits(0);
        if at(end) == '.' {
            end = digits(end + 1);
        }
        let exponent = end + 1 + usize::from(matches!(at(end + 1), '+' | '-'));
        if matches!(at(end), 'e' | 'E') && at(exponent).is_ascii_digit() {
            end = digits(exponent);
        }
        return match text(end).parse::<f64>() {
            Ok(value) if value.is_finite() => Ok((Kind::Number(value, text(end)), end)),
            _ => Err(rest[0].1.to(rest[end - 1].1).error("This number is too large.")),
        };
    }
    if at(0).is_alphabetic() || at(0) == '_' {
        let end = skip(0, |c| c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{304}').contains(&c));
        if at(end) == '{' && at(end - 1) == '_' {
            let mend = "Write a map's state as `x[n+1]`, and other subscripts as `x_1`.";
            return Err(rest[0].1.to(rest[end].1).error(format!("`_{{…}}` is LaTeX. {mend}")));
        }
        let keyword = ["and", "or", "not", "in"].into_iter().find(|&word| word == text(end));
        return Ok((keyword.map_or_else(|| Kind::Name(text(end)), Kind::Symbol), end));
    }
    let matches = |spelling: &str| spelling.chars().enumerate().all(|(index, c)| at(index) == c);
    if let Some((spelling, symbol)) = SYMBOLS.into_iter().find(|symbol| matches(symbol.0)) {
        return Ok((Kind::Symbol(symbol), spelling.chars().count()));
    }
    let end = if at(0) == '\\' { skip(1, |c| c.is_ascii_alphabetic()) } else { 1 };
    Err(rest[0].1.to(rest[end - 1].1).error(stray(&text(end))))
}

/// What to say of a character, or a LaTeX command, that the language does not have.
fn stray(text: &str) -> String {
    if let Some(command) = text.strip_prefix('\\') {
        let mend = match command {
            "frac" | "dfrac" | "tfrac" => {
                "Write `(a)/(b)` for a fraction, and `x'` or `dx/dt` for a derivative.".into()
            }
            "dot" | "prime" => "Write `x'` for a derivative.".into(),
            "cdot" | "times" => "Write `*`.".into(),
            "left" | "right" | "big" | "bigl" | "bigr" => "Write the bracket alone, as in `(1 - x)`.".into(),
            "int" => "Write `memory(x, kernel(exp(-s), 0, inf))` for an integral over the past.".into(),
            "infty" => "Write `inf`.".into(),
            "" | "begin" | "end" | "mathrm" | "text" | "quad" => {
                "Write plain text, as in `x' = r*x*(1 - x(t - tau))`.".into()
            }
            name => format!("Write `{name}`, without the backslash."),
        };
        return format!("`{text}` is LaTeX. {mend}");
    }
    match text {
        "$" => "`$` is LaTeX. Write plain text, as in `x' = r*x*(1 - x(t - tau))`.".into(),
        "|" => "Write `abs(x)` for an absolute value, and `or` between conditions.".into(),
        "∫" => "Write `memory(x, kernel(exp(-s), 0, inf))` for an integral over the past.".into(),
        "∂" => "Write `x' = …` for a derivative in time, and `density P on [0, 50]` for age structure.".into(),
        "%" => "`%` has no meaning here. Write `#` for a comment, `mod(a, b)` for a remainder, 0.05 for 5%.".into(),
        "\u{308}" | "ẍ" => "Only first derivatives are allowed. Write `x' = v` and `v' = …`.".into(),
        "\u{fffd}" | "\0" => "A character was lost here: the file is in another encoding. Save it as UTF-8.".into(),
        _ => format!("`{}` has no meaning in a model.", text.escape_debug()),
    }
}
