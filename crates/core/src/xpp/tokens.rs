//! Splits a formula into numbers, names and signs. XPPAUT ignores spaces in a formula; here they end a token.

use super::lines::is_name_part;

/// The length of the unsigned number that `text` starts with, or 0.
pub fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    if text[end..].starts_with('.') {
        end = digits(end + 1);
    }
    if !text[..end].contains(|character: char| character.is_ascii_digit()) {
        return 0;
    }
    if text[end..].starts_with(['e', 'E']) {
        let exponent = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        if digits(exponent) > exponent {
            return digits(exponent);
        }
    }
    end
}

pub fn split(formula: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = formula.trim_start();
    while let Some(first) = rest.chars().next() {
        let length = if number_length(rest) > 0 {
            number_length(rest)
        } else if is_name_part(first) {
            let name = rest.find(|character| !is_name_part(character)).unwrap_or(rest.len());
            name + usize::from(rest[name..].starts_with('\''))
        } else if ["**", "<=", ">=", "==", "!="].iter().any(|sign| rest.starts_with(sign)) {
            2
        } else {
            first.len_utf8()
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}
