//! Turns the literals of a formula into calls that are generic over their result.
//!
//! Rust cannot infer the left operand of an operator from the right one, so an operator beside a
//! literal becomes a call such as `mul(a, b)`, whose arguments have one type. That needs only
//! operands and precedence; everything else passes through as it is.

use std::cell::RefCell;

use proc_macro::{Delimiter, Group, Literal, Spacing, TokenStream, TokenTree};

use crate::decimal::remainder;

/// Binary operators: symbol, precedence and the function that stands for it.
const OPERATORS: [(&str, u8, &str); 11] = [
    ("==", 1, "eq"),
    ("!=", 1, "ne"),
    ("<=", 1, "le"),
    (">=", 1, "ge"),
    ("<", 1, "lt"),
    (">", 1, "gt"),
    ("+", 2, "add"),
    ("-", 2, "sub"),
    ("*", 3, "mul"),
    ("/", 3, "div"),
    ("%", 3, "rem"),
];

/// Symbols of several characters, longest first.
const COMPOUND: [&str; 18] = [
    "..=", "..", "::", "->", "=>", "==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "%=", "&&", "||", "<<",
    ">>",
];

const KEYWORDS: [&str; 12] =
    ["if", "else", "let", "mut", "move", "match", "for", "in", "while", "loop", "break", "return"];

pub fn code(text: &str) -> TokenStream {
    text.parse().expect("generated code is well formed")
}

fn enclose(delimiter: Delimiter, tokens: TokenStream) -> TokenTree {
    Group::new(delimiter, tokens).into()
}

/// Rewritten code.
#[derive(Default)]
pub struct Fragment {
    pub tokens: TokenStream,
    has_literal: bool,
    /// Made of literals alone, so that only its surroundings can tell its type.
    untyped: bool,
}

impl Fragment {
    fn append(&mut self, other: Self) {
        self.untyped = self.tokens.is_empty() && other.untyped;
        self.has_literal |= other.has_literal;
        self.tokens.extend(other.tokens);
    }

    fn verbatim(tokens: &[TokenTree]) -> Self {
        Self { tokens: tokens.iter().cloned().collect(), ..Self::default() }
    }
}

/// The tokens that are still to be read.
struct Input<'a>(&'a [TokenTree]);

impl Input<'_> {
    /// The punctuation that comes next, or nothing.
    fn symbol(&self) -> String {
        let mut run = String::new();
        for token in self.0 {
            let TokenTree::Punct(punct) = token else { break };
            run.push(punct.as_char());
            if punct.spacing() == Spacing::Alone {
                break;
            }
        }
        run.truncate(COMPOUND.iter().find(|symbol| run.starts_with(**symbol)).map_or(1, |s| s.len()));
        run
    }

    fn take(&mut self, count: usize) -> Fragment {
        let (taken, rest) = self.0.split_at(count.min(self.0.len()));
        self.0 = rest;
        Fragment::verbatim(taken)
    }

    /// Takes `<...>`, which holds types.
    fn take_generics(&mut self) -> Fragment {
        let mut depth = 0;
        let end = self.0.iter().position(|token| {
            if let TokenTree::Punct(punct) = token {
                depth += i32::from(punct.as_char() == '<') - i32::from(punct.as_char() == '>');
            }
            depth == 0
        });
        self.take(end.map_or(1, |end| end + 1))
    }

    fn word(&self, index: usize) -> String {
        match self.0.get(index) {
            Some(TokenTree::Ident(word)) => word.to_string(),
            _ => String::new(),
        }
    }

    fn group(&self, index: usize, delimiter: Delimiter) -> Option<Group> {
        match self.0.get(index) {
            Some(TokenTree::Group(group)) if group.delimiter() == delimiter => Some(group.clone()),
            _ => None,
        }
    }

    fn starts_operand(&self) -> bool {
        match self.0.first() {
            None => false,
            Some(TokenTree::Ident(_)) => !KEYWORDS.contains(&self.word(0).as_str()),
            Some(TokenTree::Punct(_)) => {
                ["-", "*", "&", "!"].contains(&self.symbol().as_str()) && Input(&self.0[1..]).starts_operand()
            }
            Some(_) => true,
        }
    }
}

pub struct Rewriter {
    support: TokenStream,
    /// Names bound by `let` in the formula, whose types may be as open as those of literals.
    locals: RefCell<Vec<String>>,
}

impl Rewriter {
    pub fn new(support: TokenStream) -> Self {
        Self { support, locals: RefCell::default() }
    }

    fn path(&self, name: &str) -> TokenStream {
        self.support.clone().into_iter().chain(code(&format!("::{name}"))).collect()
    }

    fn call(&self, name: &str, arguments: Vec<Fragment>) -> Fragment {
        let untyped = arguments.iter().all(|argument| argument.untyped);
        let list = arguments.into_iter().flat_map(|argument| argument.tokens.into_iter().chain(code(",")));
        let mut tokens = self.path(name);
        tokens.extend([enclose(Delimiter::Parenthesis, list.collect())]);
        Fragment { tokens, has_literal: true, untyped }
    }

    /// Any run of code: expressions, and whatever stands between them.
    pub fn sequence(&self, tokens: TokenStream) -> Fragment {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let (mut input, mut output) = (Input(&tokens), Fragment::default());
        while !input.0.is_empty() {
            if input.word(0) == "let" {
                self.locals.borrow_mut().push(input.word(if input.word(1) == "mut" { 2 } else { 1 }));
            }
            output.append(if input.starts_operand() {
                self.expression(&mut input, 0)
            } else {
                input.take(input.symbol().len().max(1))
            });
        }
        output
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn expression(&self, input: &mut Input<'_>, floor: u8) -> Fragment {
        let mut left = self.operand(input);
        loop {
            let symbol = input.symbol();
            let Some(&(_, precedence, function)) = OPERATORS.iter().find(|entry| entry.0 == symbol) else {
                return left;
            };
            if precedence <= floor || !Input(&input.0[symbol.len()..]).starts_operand() {
                return left;
            }
            let operator = input.take(symbol.len());
            let right = self.expression(input, precedence);
            if left.has_literal || right.has_literal {
                left = self.call(function, vec![left, right]);
            } else {
                left.append(operator);
                left.append(right);
            }
        }
    }

    fn operand(&self, input: &mut Input<'_>) -> Fragment {
        let prefix = input.symbol();
        if !prefix.is_empty() {
            let mut operand = input.take(1);
            let inner = self.operand(input);
            if prefix == "-" && inner.has_literal {
                return self.call("neg", vec![inner]);
            }
            operand.append(inner);
            return operand;
        }
        let is_macro = !input.word(0).is_empty() && Input(&input.0[1..]).symbol() == "!";
        let atom = match &input.0[0] {
            TokenTree::Literal(literal) => self.number(literal),
            TokenTree::Group(group) => self.group(group),
            _ if is_macro && input.word(0) != "vec" => return self.postfix(input.take(3), input),
            _ if is_macro => {
                let mut list = input.take(2);
                list.append(if input.starts_operand() { self.operand(input) } else { Fragment::default() });
                return list;
            }
            token => Fragment {
                has_literal: self.locals.borrow().contains(&token.to_string()),
                ..Fragment::verbatim(std::slice::from_ref(token))
            },
        };
        let is_block = input.group(0, Delimiter::Brace).is_some();
        input.take(1);
        if is_block { atom } else { self.postfix(atom, input) }
    }

    /// Calls, indices, fields and paths after an operand. Indices and field numbers stay as they are.
    fn postfix(&self, mut operand: Fragment, input: &mut Input<'_>) -> Fragment {
        loop {
            let next = match input.symbol().as_str() {
                "." if operand.untyped && input.group(2, Delimiter::Parenthesis).is_some() => {
                    operand = self.method_of_literal(operand, input);
                    continue;
                }
                "." => input.take(2),
                "?" => input.take(1),
                "::" => {
                    let mut path = input.take(2);
                    path.append(if input.symbol() == "<" { input.take_generics() } else { input.take(1) });
                    path
                }
                _ if input.word(0) == "as" => input.take(2),
                _ if input.group(0, Delimiter::Bracket).is_some() => input.take(1),
                _ => {
                    let Some(arguments) = input.group(0, Delimiter::Parenthesis) else { return operand };
                    input.take(1);
                    self.group(&arguments)
                }
            };
            operand.append(next);
        }
    }

    /// `2.0.sqrt()` becomes `ComplexField::sqrt(2.0)`, because a receiver's type must be known.
    fn method_of_literal(&self, receiver: Fragment, input: &mut Input<'_>) -> Fragment {
        let name = input.word(1);
        let owner = match name.as_str() {
            "gamma" | "times_power_of_two" => "Real",
            "max" | "min" | "clamp" | "atan2" | "copysign" => "RealField",
            _ => "ComplexField",
        };
        let rest = input.group(2, Delimiter::Parenthesis).map(|group| self.sequence(group.stream()));
        input.take(3);
        let arguments = [receiver].into_iter().chain(rest.filter(|rest| !rest.tokens.is_empty()));
        Fragment { untyped: true, ..self.call(&format!("{owner}::{name}"), arguments.collect()) }
    }

    fn group(&self, group: &Group) -> Fragment {
        let tokens: Vec<TokenTree> = group.stream().into_iter().collect();
        // The length in `[value; length]` is a constant.
        let length = (0..tokens.len())
            .find(|&i| group.delimiter() == Delimiter::Bracket && Input(&tokens[i..]).symbol() == ";");
        let (values, length) = tokens.split_at(length.unwrap_or(tokens.len()));
        let mut inner = self.sequence(values.iter().cloned().collect());
        inner.tokens.extend(length.iter().cloned());
        // Generated parentheses, unlike the writer's own, raise no warning when they become needless.
        let mut rewritten = Group::new(group.delimiter(), inner.tokens);
        if group.delimiter() != Delimiter::Parenthesis {
            rewritten.set_span(group.span());
        }
        let untyped = inner.untyped && group.delimiter() != Delimiter::Bracket;
        Fragment { tokens: TokenTree::from(rewritten).into(), has_literal: inner.has_literal, untyped }
    }

    /// A decimal number without a suffix becomes a call; other literals stay.
    fn number(&self, literal: &Literal) -> Fragment {
        let text = literal.to_string().replace('_', "");
        let (Ok(single), Ok(double)) = (text.parse::<f32>(), text.parse::<f64>()) else {
            return Fragment::verbatim(&[literal.clone().into()]);
        };
        let piece = |tokens| Fragment { tokens, has_literal: true, untyped: true };
        if let Some(magnitude) = text.strip_prefix('-').and_then(|text| text.parse().ok()) {
            return self.call("neg", vec![self.number(&magnitude)]);
        }
        if let Ok(integer) = text.parse::<i64>() {
            return self.call("integer", vec![piece(code(&format!("{integer}i64")))]);
        }
        let (low, exact) = remainder(&text, double);
        let (single, double, low) = (single.to_bits(), double.to_bits(), low.to_bits());
        let mut cache = code("static CACHE:");
        cache.extend([self.path("Cache"), code("="), self.path("Cache::new"), code("(); &CACHE")]);
        let values = code(&format!("{text:?}, {single}, [{double}, {low}], {exact}"));
        self.call("decimal", vec![piece(values), piece(enclose(Delimiter::Brace, cache).into())])
    }
}
