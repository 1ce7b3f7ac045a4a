//! From tokens to statements, by recursive descent.

use super::decode::check_size;
use super::lexer::{Token, tokens};
use super::tree::Binding;
use super::{Definition, Expr, Form, Name, Operator, Role, Statement};
use crate::error::{ModelError, Result, Span, shortened};
use crate::limits::{MAX_NESTING, MAX_ORDER};

const KEYWORDS: [&str; 6] = ["var", "let", "history", "guess", "exact", "stop"];

pub(crate) fn parse_statements(text: &str) -> Result<Vec<Statement>> {
    let mut parser = Parser::new(text, 0)?;
    let mut statements = Vec::new();
    while parser.next + 1 < parser.tokens.len() {
        statements.push(parser.statement()?);
        parser.expect(&Token::End, "the end of the line")?;
    }
    Ok(statements)
}

/// Expressions separated by commas, in a text that is taken to start at `offset`.
pub(crate) fn parse_expressions(text: &str, offset: usize) -> Result<Vec<Expr>> {
    let mut parser = Parser::new(text, offset)?;
    let list = parser.list(Parser::expression)?;
    while parser.next + 1 < parser.tokens.len() {
        parser.expect(&Token::End, "a comma")?;
    }
    Ok(list)
}

struct Parser {
    tokens: Vec<(Token, Span)>,
    next: usize,
    depth: usize,
}

impl Parser {
    fn new(text: &str, offset: usize) -> Result<Self> {
        check_size(text.len())?;
        Ok(Self { tokens: tokens(text, offset)?, next: 0, depth: 0 })
    }

    fn at(&self, index: usize) -> &(Token, Span) {
        &self.tokens[index.min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> &Token {
        &self.at(self.next).0
    }

    fn span(&self) -> Span {
        self.at(self.next).1
    }

    fn previous(&self) -> &(Token, Span) {
        self.at(self.next.saturating_sub(1))
    }

    fn eat(&mut self, token: &Token) -> bool {
        let found = self.peek() == token;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, token: &Token, wanted: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn list<I>(&mut self, item: fn(&mut Self) -> Result<I>) -> Result<Vec<I>> {
        let mut items = vec![item(self)?];
        while self.eat(&Token::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn statement(&mut self) -> Result<Statement> {
        let (Token::Name(word), Token::Name(second)) = (self.peek(), &self.at(self.next + 1).0) else {
            return self.equation();
        };
        let (word, second, span) = (word.clone(), second.to_lowercase(), self.span());
        self.next += 1;
        match word.to_lowercase().as_str() {
            "var" => self.unknowns(),
            "let" => Ok(Statement::Let(self.name().and_then(|name| self.definition(name))?)),
            "history" => self.given(Role::History),
            "guess" => self.given(Role::Guess),
            "exact" => self.given(Role::Exact),
            "stop" if second == "when" => {
                self.next += 1;
                let left = self.chain(Binding::Sum)?;
                if !self.eat(&Token::Equals) {
                    return Err(self.unexpected("`=`").with_help("name the crossing: `stop when y = 0`"));
                }
                Ok(Statement::Stop(left, self.chain(Binding::Sum)?))
            }
            "stop" => Err(span.error("`stop` needs `when`").with_help("write `stop when y = 0`")),
            other => {
                let close = |keyword: &&str| other.len() > 2 && strsim::osa_distance(keyword, other) <= 2;
                let help = match KEYWORDS.into_iter().find(close) {
                    Some(keyword) => format!("did you mean `{keyword}`?"),
                    None => format!(
                        "statements start with `var`, `let`, `history`, `guess`, `exact` or `stop when`, \
                         comments with `#`; a product needs its sign, as in `{word}*x`"
                    ),
                };
                Err(span
                    .error(format!("`{word}` is not a keyword, and no operator follows it"))
                    .with_help(help))
            }
        }
    }

    fn unknowns(&mut self) -> Result<Statement> {
        let names = self.list(Self::name)?;
        if *self.peek() != Token::End {
            let help = "write `var y, z`, and give values in conditions such as `y(0) = 1`";
            return Err(self.span().error("`var` takes only names, separated by commas").with_help(help));
        }
        Ok(Statement::Unknowns(names))
    }

    fn given(&mut self, role: Role) -> Result<Statement> {
        let (name, primes) = (self.name()?, self.primes()?);
        Ok(Statement::Given { role, primes, definition: self.definition(name)? })
    }

    fn definition(&mut self, name: Name) -> Result<Definition> {
        let mut parameters = Vec::new();
        if self.eat(&Token::Open) {
            parameters = self.list(Self::name)?;
            self.expect(&Token::Close, "`)`")?;
        }
        self.expect(&Token::Equals, "`=`")?;
        Ok(Definition { name, parameters, body: self.expression()? })
    }

    fn equation(&mut self) -> Result<Statement> {
        let continues = matches!(self.peek(), Token::Operator(_) | Token::Equals) && self.next > 0;
        let help = "to continue a statement, end the line before this one with the operator";
        let left =
            self.expression().map_err(|error| if continues { error.with_help(help) } else { error })?;
        if *self.peek() == Token::End {
            let help = if continues { help } else { "an equation has the form `left = right`" };
            return Err(left.span.error("this statement has no `=`").with_help(help));
        }
        self.expect(&Token::Equals, "`=`")?;
        let right = self.expression()?;
        if !self.eat(&Token::Dots) {
            return Ok(Statement::Equation(left, right));
        }
        let Form::Name { name, primes: 0, arguments: None } = left.form else {
            return Err(left.span.error("an interval needs a name").with_help("write `t = 0 .. 10`"));
        };
        let variable = Name { text: name, span: left.span };
        Ok(Statement::Interval { variable, start: right, end: self.expression()? })
    }

    fn name(&mut self) -> Result<Name> {
        let (Token::Name(text), span) = self.at(self.next).clone() else {
            return Err(self.span().error(format!("expected a name, found {}", describe(self.peek()))));
        };
        self.next += 1;
        Ok(Name { text, span })
    }

    fn primes(&mut self) -> Result<usize> {
        let mut primes = 0;
        while let Token::Primes(more) = self.peek() {
            primes += more;
            if primes > MAX_ORDER {
                return Err(self
                    .span()
                    .error(format!("the order of a derivative may be at most {MAX_ORDER}")));
            }
            self.next += 1;
        }
        Ok(primes)
    }

    fn expression(&mut self) -> Result<Expr> {
        self.chain(Binding::Comparison)
    }

    fn chain(&mut self, binding: Binding) -> Result<Expr> {
        let operand = |parser: &mut Self| match binding {
            Binding::Comparison => parser.chain(Binding::Sum),
            Binding::Sum => parser.chain(Binding::Product),
            _ => parser.signed(),
        };
        let start = self.span();
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Token::Operator(operator) = *self.peek()
            && operator.binding() == binding
        {
            self.next += 1;
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.since(start, Form::Chain(Box::new(first), rest)) })
    }

    fn since(&self, start: Span, form: Form) -> Expr {
        Expr { form, span: start.to(self.previous().1) }
    }

    /// Every recursion passes through here, so this is where depth is limited.
    fn signed(&mut self) -> Result<Expr> {
        let start = self.span();
        if self.depth > MAX_NESTING {
            return Err(start.error(format!("expressions may be nested at most {MAX_NESTING} deep")));
        }
        self.depth += 1;
        let expression = if self.eat(&Token::Operator(Operator::Minus)) {
            let operand = self.signed()?;
            self.since(start, Form::Negative(Box::new(operand)))
        } else if self.eat(&Token::Operator(Operator::Plus)) {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(expression)
    }

    fn power(&mut self) -> Result<Expr> {
        let start = self.span();
        let base = self.atom()?;
        let exponent = if let (Token::Raised { negative, digits }, span) = self.at(self.next).clone() {
            self.next += 1;
            let size = Expr { form: Form::Number(digits), span };
            if negative { Expr { form: Form::Negative(Box::new(size)), span } } else { size }
        } else if self.eat(&Token::Caret) {
            self.signed()?
        } else {
            return Ok(base);
        };
        Ok(self.since(start, Form::Power(Box::new(base), Box::new(exponent))))
    }

    fn atom(&mut self) -> Result<Expr> {
        let (token, start) = self.at(self.next).clone();
        if !matches!(token, Token::Number(_) | Token::Name(_) | Token::Open) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.next += 1;
        let form = match token {
            Token::Number(text) => Form::Number(text),
            Token::Name(name) => {
                let primes = self.primes()?;
                let arguments = if self.eat(&Token::Open) { Some(self.arguments(&name)?) } else { None };
                Form::Name { name, primes, arguments }
            }
            _ => {
                let inner = self.expression()?;
                self.expect(&Token::Close, "`)`")?;
                match self.primes()? {
                    0 => inner.form,
                    primes => Form::Derivative(Box::new(inner), primes),
                }
            }
        };
        Ok(self.since(start, form))
    }

    fn arguments(&mut self, function: &str) -> Result<Vec<Expr>> {
        let mut arguments = vec![self.expression()?];
        let mut doubt = None;
        while *self.peek() == Token::Comma {
            doubt = doubt.or_else(|| self.decimal_comma());
            self.next += 1;
            arguments.push(self.expression()?);
        }
        self.expect(&Token::Close, "`)`")?;
        // With any number of arguments allowed, `max(y, 0,5)` would pass unnoticed.
        match doubt {
            Some(error) if arguments.len() > 2 && matches!(function, "min" | "max") => Err(error),
            _ => Ok(arguments),
        }
    }

    /// The error for `0,5`, if the next token is a comma that touches a number on each side.
    fn decimal_comma(&self) -> Option<ModelError> {
        match (self.previous(), self.at(self.next), self.at(self.next + 1)) {
            ((Token::Number(whole), left), (Token::Comma, comma), (Token::Number(fraction), right))
                if left.end == comma.start && comma.end == right.start =>
            {
                let message =
                    format!("`{}` has a comma inside a number", shortened(&format!("{whole},{fraction}")));
                let help =
                    "write a decimal point, as in `0.5`, not a decimal comma, and no thousands separators";
                Some(left.to(*right).error(message).with_help(help))
            }
            _ => None,
        }
    }

    fn unexpected(&self, wanted: &str) -> ModelError {
        if let Some(error) = self.decimal_comma() {
            return error;
        }
        let ((before, before_span), found) = (self.previous(), self.peek());
        let after_operand = self.next > 0
            && matches!(
                before,
                Token::Number(_) | Token::Name(_) | Token::Close | Token::Primes(_) | Token::Raised { .. }
            );
        if after_operand && matches!(found, Token::Number(_) | Token::Name(_) | Token::Open) {
            let help = match (before, found) {
                (Token::Number(_), Token::Number(_)) => "write a number without spaces".to_owned(),
                (_, Token::Name(word)) if word == "and" || word == "or" => {
                    "write `if(a < x < b, …)`, or one `if` inside another".to_owned()
                }
                (Token::Number(number), Token::Name(name)) => {
                    format!("multiplication needs `*`: write `{}*{name}`", shortened(number))
                }
                _ => "multiplication needs `*`, and a function needs brackets, as in `2*sin(t)`".to_owned(),
            };
            let message =
                format!("an operator is missing between {} and {}", describe(before), describe(found));
            return before_span.to(self.span()).error(message).with_help(help);
        }
        let error = self.span().error(format!("expected {wanted}, found {}", describe(found)));
        error.with_help(match (before, found) {
            (Token::Equals, Token::Equals) => "write a single `=`",
            (Token::Operator(Operator::Over), Token::Operator(Operator::Over)) => "comments start with `#`",
            (_, Token::Equals) => {
                "a statement has one `=`, and runs on while a bracket is open or a line ends in an operator; \
                 `if` compares with `<`, `<=`, `>` or `>=`"
            }
            (_, Token::Comma) if after_operand => "write one statement a line",
            (_, Token::Primes(_)) => "put primes right after the name, as in `y'(t - 1)`",
            (_, Token::Dots) => "the interval is written `t = 0 .. 10`",
            (_, Token::End) => "the statement is not finished",
            _ => "check the operators and brackets here",
        })
    }
}

fn describe(token: &Token) -> String {
    let symbol = match token {
        Token::Number(text) | Token::Name(text) => &shortened(text),
        Token::Operator(operator) => operator.text().trim(),
        Token::Caret => "^",
        Token::Open => "(",
        Token::Close => ")",
        Token::Comma => ",",
        Token::Equals => "=",
        Token::Dots => "..",
        Token::Primes(_) => "'",
        Token::Raised { .. } => return "a power".to_owned(),
        Token::End => return "the end of the line".to_owned(),
    };
    format!("`{symbol}`")
}

#[cfg(test)]
mod tests;
