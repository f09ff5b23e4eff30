//! Splits an expression into tokens.

use std::ops::Range;

use super::error::TextError;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name,
    Plus,
    Minus,
    Times,
    Slash,
    Power,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    /// The single `=` between the sides of a condition.
    Equate,
    Open,
    Close,
    Comma,
    End,
}

/// Longer spellings come before their prefixes.
const SYMBOLS: [(&str, Token); 20] = [
    ("**", Token::Power),
    ("<=", Token::LessEqual),
    (">=", Token::GreaterEqual),
    ("==", Token::Equal),
    ("!=", Token::NotEqual),
    ("&&", Token::And),
    ("||", Token::Or),
    ("+", Token::Plus),
    ("-", Token::Minus),
    ("\u{2212}", Token::Minus),
    ("*", Token::Times),
    ("/", Token::Slash),
    ("^", Token::Power),
    ("<", Token::Less),
    (">", Token::Greater),
    ("!", Token::Not),
    ("=", Token::Equate),
    ("(", Token::Open),
    (")", Token::Close),
    (",", Token::Comma),
];

/// The tokens of `text` with their bytes, the last being [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token, Range<usize>)>, TextError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (token, length) = if starts_name(first) {
            let length = rest.find(|c| !continues_name(c));
            (Token::Name, length.unwrap_or(rest.len()))
        } else if first.is_ascii_digit() || first == '.' {
            number(rest, start)?
        } else if let Some((symbol, token)) = SYMBOLS.iter().find(|(s, _)| rest.starts_with(s)) {
            (*token, symbol.len())
        } else {
            return Err(stray(first, start));
        };
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

/// Whether the whole of `text` is one name.
pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    let combining_accent = ('\u{300}'..='\u{36f}').contains(&c);
    c.is_alphanumeric() || c == '_' || combining_accent
}

/// The number at the front of `rest`, and its length.
fn number(rest: &str, start: usize) -> Result<(Token, usize), TextError> {
    let bytes = rest.as_bytes();
    let mut length = bytes.iter().take_while(|b| b.is_ascii_digit() || **b == b'.').count();
    if matches!(bytes.get(length), Some(b'e' | b'E')) {
        let sign = usize::from(matches!(bytes.get(length + 1), Some(b'+' | b'-')));
        let exponent = &bytes[length + 1 + sign..];
        let digits = exponent.iter().take_while(|b| b.is_ascii_digit()).count();
        if digits > 0 {
            length += 1 + sign + digits;
        }
    }
    let (written, span) = (&rest[..length], start..start + length);
    match written.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), length)),
        Ok(_) => Err(TextError::new(span, format!("`{written}` is too large"))),
        Err(_) => Err(TextError::new(span, format!("`{written}` is not a number"))),
    }
}

fn stray(character: char, start: usize) -> TextError {
    let hint = match character {
        '&' => Some("write `&&` for \"and\""),
        '|' => Some("write `||` for \"or\", and `abs(x)` for an absolute value"),
        '[' | ']' | '{' | '}' => Some("group with round brackets"),
        '×' | '·' | '⋅' => Some("write `*` for a product"),
        '%' => Some("write `mod(a, b)` for a remainder"),
        '?' | ':' => Some("write `if(condition, a, b)` for a choice"),
        '\'' => Some("a derivative can stand only on the left of an equation"),
        _ => None,
    };
    let shown = character.escape_debug().to_string().replace("\\'", "'");
    TextError::new(start..start + character.len_utf8(), format!("`{shown}` has no meaning in an expression"))
        .hint(hint.map(String::from))
}
