//! From text to tokens, with the symbols of typeset mathematics read as their plain forms.

use super::Operator;
use crate::error::{ModelError, Result, Span};
use crate::limits::{MAX_EXPONENT, MAX_NAME, MAX_NUMBER};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// In ASCII, as `12.5e-3`.
    Number(String),
    Name(String),
    Operator(Operator),
    Caret,
    /// A raised whole number, such as `⁻¹`.
    Raised {
        negative: bool,
        digits: String,
    },
    Primes(usize),
    Open,
    Close,
    Comma,
    Equals,
    Dots,
    /// The end of a statement.
    End,
}

const RAISED_DIGITS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

pub(super) fn ends_line(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn is_minus(c: char) -> bool {
    matches!(c, '-' | '−' | '–' | '‐' | '‑' | '‒' | '－')
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{2061}')
}

fn primes(c: char) -> Option<usize> {
    match c {
        '\'' | '′' | '’' | '‘' | '´' | 'ʹ' | 'ʼ' => Some(1),
        '″' | '”' | '"' | 'ʺ' => Some(2),
        '‴' => Some(3),
        '⁗' => Some(4),
        _ => None,
    }
}

fn raised_digit(c: char) -> Option<char> {
    RAISED_DIGITS.chars().zip('0'..='9').find(|pair| pair.0 == c).map(|pair| pair.1)
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic() && primes(c).is_none()
}

/// The ordinary letter for an italic one from typeset mathematics, or for a look-alike.
fn plain_letter(c: char) -> char {
    let shifted = |first: char, plain: char| char::from_u32(c as u32 - first as u32 + plain as u32);
    match c {
        '𝐴'..='𝑍' => shifted('𝐴', 'A'),
        '𝑎'..='𝑧' => shifted('𝑎', 'a'),
        '𝛼'..='𝜔' => shifted('𝛼', 'α'),
        'ℎ' => Some('h'),
        '\u{b5}' => Some('μ'),
        '\u{2126}' => Some('Ω'),
        _ => None,
    }
    .unwrap_or(c)
}

fn continues_name(c: char) -> bool {
    starts_name(c) || matches!(c, '0'..='9' | '₀'..='₉')
}

/// The tokens of `text`, whose first byte is at `offset`. The last one is [`Token::End`].
pub(super) fn tokens(text: &str, offset: usize) -> Result<Vec<(Token, Span)>> {
    let mut lexer = Lexer { rest: text, end: offset + text.len(), start: offset };
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    let mut open = Vec::new();
    while let Some(c) = lexer.rest.chars().next() {
        lexer.start = lexer.position();
        if c == '#' {
            lexer.take_while(|c| !ends_line(c));
        } else if ends_line(c) {
            lexer.eat(ends_line);
            if let Some((last, span)) = tokens.last()
                && open.is_empty()
                && last.can_end_statement()
            {
                tokens.push((Token::End, *span));
            }
        } else if !lexer.eat(is_blank) {
            let token = lexer.token(c)?;
            match token {
                Token::Open => open.push(lexer.span()),
                Token::Close if open.pop().is_none() => {
                    return Err(lexer.span().error("this `)` has no `(`"));
                }
                _ => {}
            }
            tokens.push((token, lexer.span()));
        }
    }
    if let Some(span) = open.first() {
        return Err(span.error("this `(` is never closed").with_help("add a `)`"));
    }
    let last = tokens.last().map_or(Span { start: offset, end: offset }, |token| token.1);
    tokens.push((Token::End, last));
    Ok(tokens)
}

impl Token {
    fn can_end_statement(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Name(_) | Self::Raised { .. } | Self::Primes(_) | Self::Close)
    }
}

struct Lexer<'a> {
    rest: &'a str,
    end: usize,
    /// Where the present token starts.
    start: usize,
}

impl<'a> Lexer<'a> {
    fn position(&self) -> usize {
        self.end - self.rest.len()
    }

    fn span(&self) -> Span {
        Span { start: self.start, end: self.position() }
    }

    fn eat(&mut self, wanted: impl Fn(char) -> bool) -> bool {
        self.rest.strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    fn digits(&mut self) -> &'a str {
        self.take_while(|c| c.is_ascii_digit())
    }

    fn digit_follows(&self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    }

    fn token(&mut self, c: char) -> Result<Token> {
        if c.is_ascii_digit() || self.digit_follows('.') {
            return self.number();
        }
        if starts_name(c) {
            let name = self.take_while(continues_name);
            if name.chars().count() > MAX_NAME {
                return Err(self.span().error(format!("a name may have at most {MAX_NAME} characters")));
            }
            return Ok(Token::Name(name.chars().map(plain_letter).collect()));
        }
        if primes(c).is_some() {
            return Ok(Token::Primes(
                self.take_while(|c| primes(c).is_some()).chars().filter_map(primes).sum(),
            ));
        }
        if c == '⁻' || raised_digit(c).is_some() {
            let negative = self.eat(|c| c == '⁻');
            let raised = self.take_while(|c| raised_digit(c).is_some());
            let digits: String = raised.chars().filter_map(raised_digit).collect();
            if !(1..10).contains(&digits.len()) {
                return Err(self.span().error("this power cannot be read").with_help("write it with `^`"));
            }
            return Ok(Token::Raised { negative, digits });
        }
        self.eat(|_| true);
        Ok(match c {
            '(' => Token::Open,
            ')' => Token::Close,
            ',' => Token::Comma,
            '=' => Token::Equals,
            '^' => Token::Caret,
            '*' if self.eat(|c| c == '*') => Token::Caret,
            '…' | '‥' => Token::Dots,
            '.' if self.eat(|c| c == '.') => {
                if self.eat(|c| c == '.') && self.rest.starts_with(|c: char| c.is_ascii_digit()) {
                    return Err(self
                        .span()
                        .error("three dots are ambiguous here")
                        .with_help("write `a .. b`"));
                }
                Token::Dots
            }
            '√' => Token::Name("sqrt".to_owned()),
            _ => Token::Operator(self.operator(c)?),
        })
    }

    fn operator(&mut self, c: char) -> Result<Operator> {
        Ok(match c {
            '+' => Operator::Plus,
            _ if is_minus(c) => Operator::Minus,
            '*' | '·' | '×' | '⋅' | '∙' | '∗' => Operator::Times,
            '/' | '÷' | '∕' | '⁄' => Operator::Over,
            '<' if self.eat(|c| c == '=') => Operator::AtMost,
            '>' if self.eat(|c| c == '=') => Operator::AtLeast,
            '≤' | '⩽' => Operator::AtMost,
            '≥' | '⩾' => Operator::AtLeast,
            '<' => Operator::Less,
            '>' => Operator::Greater,
            _ => return Err(self.stray(c)),
        })
    }

    fn stray(&self, c: char) -> ModelError {
        let help = match c {
            '[' | ']' | '{' | '}' => "use round brackets",
            '|' => "write `abs(x)` for |x|",
            ';' => "write one statement a line, with nothing after it; arguments are separated by commas",
            '%' => "comments start with `#`",
            '!' => "write `gamma(n + 1)` for a factorial",
            ':' => "write `let k = 2` for a definition, and `t = 0 .. 10` for the interval",
            '∫' => "write `integral(f, s)` or `integral(f, s, a, b)`",
            '∞' => "limits must be finite",
            '\\' => "write plain text, not LaTeX; a line that ends in an operator runs on by itself",
            '.' => "write a product as `a*b`, and the interval as `t = 0 .. 10`",
            '&' => "write `if(a < x < b, …)`, or one `if` inside another",
            '\u{307}' | '\u{308}' => "write derivatives with primes: `y'`, `y''`",
            _ if c.is_ascii() => "remove it, or put it in a comment after `#`",
            _ => "remove it; if the text looks garbled, save the file as UTF-8",
        };
        let shown = if c.is_ascii_graphic() {
            format!("`{c}`")
        } else {
            format!("`{}` (U+{:04X})", c.escape_debug(), u32::from(c))
        };
        self.span().error(format!("the character {shown} has no meaning here")).with_help(help)
    }

    fn number(&mut self) -> Result<Token> {
        let mut text = self.digits().to_owned();
        if text == "0" && self.digit_follows('·') {
            self.eat(|_| true);
            let help = format!("write `0.{}`", crate::error::shortened(self.digits()));
            return Err(self.span().error("a raised dot is a product, not a decimal point").with_help(help));
        }
        if text.is_empty() {
            text.push('0');
        }
        if !self.rest.starts_with("..") && self.eat(|c| c == '.') {
            let fraction = self.digits();
            if !fraction.is_empty() {
                text = format!("{text}.{fraction}");
            }
        }
        if let Some(exponent) = self.exponent()? {
            text = format!("{text}e{exponent}");
        }
        if text.len() > MAX_NUMBER {
            return Err(self.span().error(format!("a number may have at most {MAX_NUMBER} digits")));
        }
        if self.digit_follows('.') {
            self.take_while(|c| c == '.' || c.is_ascii_digit());
            return Err(self.span().error("this number has a decimal point too many"));
        }
        Ok(Token::Number(text))
    }

    fn exponent(&mut self) -> Result<Option<i64>> {
        let before = self.rest;
        let marked = self.eat(|c| c == 'e' || c == 'E');
        let negative = !self.eat(|c| c == '+') && self.eat(is_minus);
        let digits = self.digits();
        if !marked || digits.is_empty() {
            self.rest = before;
            return Ok(None);
        }
        match digits.parse::<i64>() {
            Ok(size @ ..=MAX_EXPONENT) => Ok(Some(if negative { -size } else { size })),
            _ => Err(self.span().error(format!("an exponent may be at most {MAX_EXPONENT}"))),
        }
    }
}
