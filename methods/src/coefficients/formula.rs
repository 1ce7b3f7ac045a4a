//! A coefficient as a formula, such as `(3 + sqrt(3))/6`, which is evaluated in each scalar type.

use hereditas::Result;
use hereditas::prelude::*;

use super::excerpt;

/// Bounds the recursion in reading, evaluating and dropping a formula.
const MAX_OPERATIONS: usize = 200;
/// A decimal of so many digits is taken for the rounding of an exact number.
const FEWEST_ROUNDED_DIGITS: u32 = 10;

#[derive(Clone, Debug)]
pub(crate) enum Coefficient {
    Number(String),
    Pi,
    Unary(Function, Box<Self>),
    Binary(char, Box<[Self; 2]>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Function {
    Negate,
    Sqrt,
    Cbrt,
    Sin,
    Cos,
}

impl Coefficient {
    /// `place` says where the formula stands, as in "row 2 of `a`".
    pub fn parse(text: &str, place: &str) -> Result<Self> {
        let plain = text.replace('−', "-").replace("**", "^");
        let mut reader = Reader { rest: &plain, operations: 0 };
        let checked = reader.sum().and_then(|formula| match reader.rest.trim() {
            "" if formula.value::<Dd>().is_finite() => Ok(formula),
            "" => Err("it has no finite value".to_owned()),
            rest => Err(format!("an operator is missing before `{}`", excerpt(rest))),
        });
        checked.map_err(|why| {
            Error::new(ErrorKind::Parse, format!("`{}` in {place} cannot be used: {why}", excerpt(text)))
        })
    }

    pub fn ratio(numerator: i128, denominator: i128) -> Self {
        Self::Binary('/', Box::new([numerator, denominator].map(|n| Self::Number(n.to_string()))))
    }

    pub fn value<T: Real>(&self) -> T {
        match self {
            Self::Number(text) => T::parse(text).unwrap_or_else(|_| T::from_estimate(f64::NAN)),
            Self::Pi => T::pi(),
            Self::Unary(function, x) => match (function, x.value::<T>()) {
                (Function::Negate, x) => -x,
                (Function::Sqrt, x) => x.sqrt(),
                (Function::Cbrt, x) => x.cbrt(),
                (Function::Sin, x) => x.sin(),
                (Function::Cos, x) => x.cos(),
            },
            Self::Binary(operator, operands) => match (operator, operands.each_ref().map(Self::value::<T>)) {
                ('+', [x, y]) => x + y,
                ('-', [x, y]) => x - y,
                ('*', [x, y]) => x * y,
                ('/', [x, y]) => x / y,
                (_, [x, y]) => x.powf(y),
            },
        }
    }

    /// The fewest digits of any decimal in the formula that looks rounded.
    pub fn rounded_digits(&self) -> Option<u32> {
        match self {
            Self::Number(text) => {
                let mantissa = text.split(['e', 'E']).next().filter(|mantissa| mantissa.contains('.'))?;
                let digits =
                    mantissa.chars().skip_while(|c| matches!(c, '0' | '.')).filter(char::is_ascii_digit);
                Some(digits.count() as u32).filter(|&digits| digits >= FEWEST_ROUNDED_DIGITS)
            }
            Self::Pi => None,
            Self::Unary(_, x) => x.rounded_digits(),
            Self::Binary(_, operands) => operands.iter().filter_map(Self::rounded_digits).min(),
        }
    }
}

/// Formulas separated by commas.
pub(crate) fn parse_list(text: &str, place: &str) -> Result<Vec<Coefficient>> {
    let entries = text.split(',').filter(|_| !text.trim().is_empty());
    entries.map(|entry| Coefficient::parse(entry.trim(), place)).collect()
}

/// The values of `list`, continued by zeros to `length`.
pub(crate) fn values<T: Real>(list: &[Coefficient], length: usize) -> Vec<T> {
    list.iter().map(Coefficient::value).chain(std::iter::repeat(T::zero())).take(length).collect()
}

struct Reader<'a> {
    rest: &'a str,
    operations: usize,
}

type Reading = Result<Coefficient, String>;

impl<'a> Reader<'a> {
    fn take(&mut self, symbols: &[char]) -> Option<char> {
        self.rest = self.rest.trim_start();
        let symbol = self.rest.chars().next().filter(|c| symbols.contains(c))?;
        self.rest = &self.rest[1..];
        Some(symbol)
    }

    fn take_while(&mut self, is_part: impl FnMut(char) -> bool) -> &'a str {
        let word;
        (word, self.rest) = self.rest.split_at(self.rest.len() - self.rest.trim_start_matches(is_part).len());
        word
    }

    fn chain(&mut self, operators: [char; 2], operand: fn(&mut Self) -> Reading) -> Reading {
        let mut left = operand(self)?;
        while let Some(operator) = self.take(&operators) {
            left = Coefficient::Binary(operator, Box::new([left, operand(self)?]));
        }
        Ok(left)
    }

    fn sum(&mut self) -> Reading {
        self.chain(['+', '-'], |reader| reader.chain(['*', '/'], Self::signed))
    }

    fn signed(&mut self) -> Reading {
        self.operations += 1;
        if self.operations > MAX_OPERATIONS {
            return Err(format!("it has more than {MAX_OPERATIONS} operations"));
        }
        match self.take(&['+', '-']) {
            Some('+') => self.signed(),
            Some(_) => Ok(Coefficient::Unary(Function::Negate, Box::new(self.signed()?))),
            None => {
                let base = self.atom()?;
                let Some(operator) = self.take(&['^']) else { return Ok(base) };
                Ok(Coefficient::Binary(operator, Box::new([base, self.signed()?])))
            }
        }
    }

    fn bracketed(&mut self) -> Reading {
        self.take(&['(']).ok_or("a number or `(` is missing")?;
        let inner = self.sum()?;
        self.take(&[')']).map(|_| inner).ok_or_else(|| "an operator or `)` is missing".to_owned())
    }

    fn atom(&mut self) -> Reading {
        let function = match self.take_while(char::is_alphabetic) {
            "" => return self.number(),
            "pi" | "π" => return Ok(Coefficient::Pi),
            "sqrt" => Function::Sqrt,
            "cbrt" => Function::Cbrt,
            "sin" => Function::Sin,
            "cos" => Function::Cos,
            name => {
                return Err(format!("`{}` is unknown; there are sqrt, cbrt, sin, cos and pi", excerpt(name)));
            }
        };
        Ok(Coefficient::Unary(function, Box::new(self.bracketed()?)))
    }

    fn number(&mut self) -> Reading {
        let mut after_e = false;
        let text = self.take_while(|c| {
            let is_sign = std::mem::replace(&mut after_e, matches!(c, 'e' | 'E')) && matches!(c, '+' | '-');
            c.is_ascii_digit() || c == '.' || after_e || is_sign
        });
        match text.parse::<f64>() {
            Ok(_) => Ok(Coefficient::Number(text.to_owned())),
            Err(_) if text.is_empty() => self.bracketed(),
            Err(_) => Err(format!("`{}` is not a number", excerpt(text))),
        }
    }
}
