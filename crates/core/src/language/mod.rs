//! The model language: text → tokens → syntax tree → checked equations, and the tree back to text or LaTeX.

mod check;
mod glyphs;
pub mod latex;
mod lexer;
mod loops;
mod lower;
mod parser;
pub mod print;
mod statements;
pub mod suggest;
pub mod syntax;

use crate::equations::Equations;
use crate::error::{Result, Span};

/// Where a fault of the whole text is reported.
const START: Span = Span { line: 1, column: 1, length: 0 };

pub fn read(text: &str) -> Result<(Vec<syntax::Statement>, Equations)> {
    let (statements, vocabulary) = statements::parse(text)?;
    let equations = check::equations(&statements, &vocabulary)?;
    Ok((statements, equations))
}
