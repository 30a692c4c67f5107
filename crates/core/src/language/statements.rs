//! Text to statements: the left-hand sides here, the right-hand sides in `parser`.

use super::lexer::{self, Token};
use super::parser::{Parser, Vocabulary};
use super::syntax::{Expr, Form, Head, Statement};
use crate::error::{Result, Span};
use crate::limits;

/// A left-hand side, and the index of the token after it.
struct Left {
    head: Head,
    name: String,
    span: Span,
    end: usize,
}

pub fn parse(text: &str) -> Result<(Vec<Statement>, Vocabulary)> {
    if text.len() > limits::TEXT_BYTES {
        return Err(super::START.error(format!("The text is too long: the limit is {} bytes.", limits::TEXT_BYTES)));
    }
    let lines = lexer::statements(text)?;
    let lefts = lines.iter().map(|tokens| left(tokens)).collect::<Result<Vec<_>>>()?;
    let mut vocabulary = Vocabulary::default();
    for Left { head, name, .. } in &lefts {
        vocabulary.discrete |= *head == Head::Next;
        if let Head::Function(arguments) = head {
            vocabulary.functions.insert(name.clone(), arguments.len());
        }
        if matches!(head, Head::Derivative | Head::Next | Head::Value { .. } | Head::Density) {
            vocabulary.variables.insert(name.clone());
        }
        if matches!(head, Head::Derivative | Head::Next | Head::Value { timed: true }) {
            vocabulary.timed.insert(name.clone());
        }
    }
    let statements = lines.iter().zip(lefts).map(|(tokens, left)| statement(tokens, left, &vocabulary));
    Ok((statements.collect::<Result<_>>()?, vocabulary))
}

fn statement(tokens: &[Token], left: Left, vocabulary: &Vocabulary) -> Result<Statement> {
    let Left { mut head, name, span, end } = left;
    let mut parser = Parser::new(tokens, end, vocabulary);
    let body = match head {
        Head::Density => Expr { form: Form::List(parser.range()?.into()), span },
        _ => parser.expression()?,
    };
    let range = if parser.take("in") { Some(parser.range()?) } else { None };
    parser.finish()?;
    if vocabulary.discrete && head == (Head::Value { timed: true }) {
        head = Head::Value { timed: false };
    }
    Ok(Statement { head, name, span, body, range })
}

fn left(tokens: &[Token]) -> Result<Left> {
    let whole = tokens[0].span.to(tokens[tokens.len() - 1].span);
    let named =
        |head: Head, token: &Token, end: usize| Ok(Left { head, name: token.text().into(), span: token.span, end });
    if tokens[0].is("density") && tokens.get(1).is_some_and(|token| token.name().is_some()) {
        return match tokens.get(2) {
            Some(on) if on.is("on") || on.is("in") => named(Head::Density, &tokens[1], 3),
            _ => Err(whole.error("Give the density its ages, as in `density P on [0, 50]`.")),
        };
    }
    let Some(equals) = tokens.iter().position(|token| token.is("=")) else {
        return Err(whole.error("This statement has no `=`. If it is a comment, start it with `#`."));
    };
    let (left, end) = (&tokens[..equals], equals + 1);
    // The left side's shape: `x` for a name, one kind of bracket, and anything else as it is.
    let letter = |token: &Token| match token.text() {
        _ if token.name().is_some() => "x".to_string(),
        "[" => "(".into(),
        "]" => ")".into(),
        text => text.into(),
    };
    let shape: String = left.iter().map(letter).collect();
    let is_step = |index: usize| left[index].is("n") || left[index].is("t");
    let keyword =
        [("history", Head::History), ("initial", Head::Initial), ("death", Head::Death), ("births", Head::Births)]
            .into_iter()
            .find(|(word, _)| tokens[0].is(word));
    match (shape.as_str(), keyword) {
        ("xx" | "xx(x)", Some((_, head))) => named(head, &left[1], end),
        ("x", _) => named(Head::Value { timed: false }, &left[0], end),
        ("x'" | "x'(x)" | "x(x)'", _)
            if left.iter().skip(1).all(|token| token.name().is_none_or(|name| name == "t")) =>
        {
            named(Head::Derivative, &left[0], end)
        }
        ("x(0)", _) => named(Head::History, &left[0], end),
        ("x(x+1)", _) if is_step(2) => named(Head::Next, &left[0], end),
        ("x(x)", _) if left[2].is("t") || (left[1].is("[") && is_step(2)) => {
            named(Head::Value { timed: true }, &left[0], end)
        }
        ("x/x" | "x(x)/x", _)
            if left[equals - 1].is("dt") && left[0].text().len() > 1 && left[0].text().starts_with('d') =>
        {
            Ok(Left { head: Head::Derivative, name: left[0].text()[1..].into(), span: left[0].span, end })
        }
        ("xx/x" | "xx(x)/x", _) if left[0].is("d") && left[equals - 1].is("dt") => {
            named(Head::Derivative, &left[1], end)
        }
        ("x/xx" | "x/xx(x)", _) if left[0].is("d") && left[2].is("dt") => named(Head::Derivative, &left[3], end),
        _ if shape.starts_with("x(") && shape.replace("x,", "") == "x(x)" => {
            let arguments = left[2..].iter().filter_map(Token::name).map(String::from).collect();
            named(Head::Function(arguments), &left[0], end)
        }
        _ => Err(tokens[0].span.to(tokens[equals].span).error(misshapen(&shape, left))),
    }
}

fn misshapen(shape: &str, left: &[Token]) -> String {
    let last = left.last().map_or("x", Token::text);
    let has = |text: &str| left.iter().any(|token| token.is(text));
    match shape {
        _ if shape.contains("''") || (has("dt") && has("^")) => {
            "Only first derivatives are allowed. Write `x' = v` and `v' = …`.".into()
        }
        "x+1" if left[0].text().ends_with(['n', 't']) => {
            "Write a map's state with brackets, as in `x[n+1] = …`.".into()
        }
        "xx" if left[1].is("dt") => format!("A `/` is missing: write `{}/dt`.", left[0].text()),
        "xx" => format!(
            "`{}` is not a keyword. Write `{last} = …`, or `history`, `initial`, `death` or `births` before the name.",
            left[0].text()
        ),
        _ if (has("'") || has("dt")) && shape != "x'(x)" => {
            "A derivative must stand alone on the left. For `a*x' + b = c` write `x' = (c - b)/a`.".into()
        }
        _ => "The left of `=` must be one of `x'`, `dx/dt`, `x[n+1]`, `B(t)`, `f(u)`, `history x` or a name.".into(),
    }
}
