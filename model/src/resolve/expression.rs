//! The value of a written expression.

use std::collections::HashMap;

use super::brackets::{Bracket, Brackets};
use super::builtin;
use super::calculus::{Leibniz, fractional_integral, whole_order};
use super::names::{Meaning, Names};
use crate::algebra::{Graph, Id, Node, Tie};
use crate::conservation::{Step, impulse, step};
use crate::error::{ModelError, Result, Span};
use crate::integrand::Range;
use crate::limits::{MAX_EXPANDED_NESTING, MAX_NESTED_INTEGRALS};
use crate::syntax::{Expr, Form, Operator};
use crate::text::Text;

/// What names mean at one place in an expanded expression.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Scope<'a> {
    /// What the independent variable stands for: `rate(t - 1)` is `rate` at another time.
    time: Id,
    /// Whether a bare unknown could mean its value at the time or at a variable of integration.
    in_integrand: bool,
    /// Parameters and variables of integration, which hide the model's names.
    pub locals: Vec<(&'a str, Id)>,
    /// The variables of all enclosing integrals, which a `let` may use too.
    bound: Vec<(&'a str, Id)>,
}

impl Scope<'_> {
    pub fn outermost() -> Self {
        Self { time: Id::TIME, in_integrand: false, locals: Vec::new(), bound: Vec::new() }
    }

    /// The level of an integral that starts here.
    fn next_level(&self) -> Result<u8> {
        if self.bound.len() >= MAX_NESTED_INTEGRALS {
            return Err(ModelError::new(format!(
                "integrals may be nested at most {MAX_NESTED_INTEGRALS} deep"
            )));
        }
        Ok(self.bound.len() as u8)
    }
}

/// A name where it is used.
#[derive(Clone, Copy)]
struct Use<'a> {
    name: &'a str,
    primes: usize,
    arguments: Option<&'a [Expr]>,
    span: Span,
}

pub(super) struct Resolver<'a> {
    pub names: &'a Names,
    pub graph: Graph,
    pub places: HashMap<Id, Span>,
    pub start: Option<Id>,
    /// The unknowns that a derivative of an integral takes to be continuous.
    pub continuous: Vec<usize>,
    /// The expressions that were differentiated.
    pub differentiated: Vec<Id>,
    /// Their derivatives, while those are kept apart, and the text for messages.
    pub brackets: Option<(Brackets, &'a Text)>,
    /// The expression that is being resolved.
    span: Span,
    expanded: HashMap<(usize, Scope<'a>), Id>,
    /// The `let`s that are being expanded.
    open: Vec<usize>,
    depth: usize,
}

fn find(list: &[(&str, Id)], name: &str) -> Option<Id> {
    list.iter().rfind(|entry| entry.0 == name).map(|entry| entry.1)
}

impl<'a> Resolver<'a> {
    pub fn new(names: &'a Names) -> Self {
        let (places, expanded, continuous) = (HashMap::new(), HashMap::new(), Vec::new());
        Self {
            names,
            graph: Graph::new(),
            places,
            start: None,
            continuous,
            differentiated: Vec::new(),
            brackets: None,
            span: Span { start: 0, end: 0 },
            expanded,
            open: Vec::new(),
            depth: 0,
        }
    }

    /// From now on, derivatives of expressions are kept apart.
    pub fn keep_brackets(&mut self, text: &'a Text) {
        self.expanded.clear();
        self.brackets = Some((Brackets::default(), text));
    }

    pub fn value(&mut self, expression: &'a Expr, scope: &Scope<'a>) -> Result<Id> {
        let span = expression.span;
        if self.depth >= MAX_EXPANDED_NESTING {
            return Err(span.error(format!("definitions may be nested at most {MAX_EXPANDED_NESTING} deep")));
        }
        self.graph.charge(1 + scope.locals.len());
        self.depth += 1;
        let around = std::mem::replace(&mut self.span, span);
        let id = self.form(expression, scope);
        (self.depth, self.span) = (self.depth - 1, around);
        self.graph.check().map_err(ModelError::from).and(id).map_err(|error| error.or_at(span))
    }

    fn form(&mut self, expression: &'a Expr, scope: &Scope<'a>) -> Result<Id> {
        match &expression.form {
            Form::Number(text) => {
                self.graph.charge(text.len() / 8);
                Ok(self.graph.literal(text))
            }
            Form::Name { name, primes, arguments } => self.name(
                Use { name, primes: *primes, arguments: arguments.as_deref(), span: expression.span },
                scope,
            ),
            Form::Negative(operand) => self.value(operand, scope).map(|a| self.graph.neg(a)),
            Form::Chain(first, rest) => self.chain(first, rest, scope),
            Form::Power(base, exponent) => {
                let (base, exponent) = (self.value(base, scope)?, self.value(exponent, scope)?);
                Ok(self.graph.pow(base, exponent))
            }
            Form::Derivative(operand, primes) => self.bracket_derivative(operand, *primes, None, scope),
        }
    }

    /// The value of a parameter that has the name of the independent variable.
    fn shadow(&self, scope: &Scope<'a>) -> Option<Id> {
        find(&scope.locals, &self.names.variable.text)
    }

    #[cold]
    fn shadowed(&self, used: Use<'a>) -> ModelError {
        let (name, t) = (format!("{}{}", used.name, "'".repeat(used.primes)), &self.names.variable.text);
        ModelError::new(format!("`{name}` is ambiguous here, where `{t}` has a second meaning"))
            .with_help(format!("write `{name}({t})` for the inner meaning, or give that one another name"))
    }

    /// `(t*y')'`, at the present unless at a `point`.
    fn bracket_derivative(
        &mut self,
        operand: &'a Expr,
        primes: usize,
        point: Option<Id>,
        scope: &Scope<'a>,
    ) -> Result<Id> {
        if scope.in_integrand {
            let error = ModelError::new("a prime after a bracket is ambiguous inside an integral");
            return Err(error.with_help("put it after the name, as in `y'(s)`"));
        }
        let (variable, shadow) = (self.names.variable.text.as_str(), self.shadow(scope));
        self.derivative(primes, point.or(shadow).unwrap_or(scope.time), &mut |resolver, time| {
            let mut inner = scope.clone();
            if shadow.is_some() {
                inner.locals.push((variable, time));
            } else {
                inner.time = time;
                inner
                    .locals
                    .iter_mut()
                    .for_each(|local| local.1 = resolver.graph.replace(local.1, &[(scope.time, time)]));
            }
            resolver.value(operand, &inner)
        })
    }

    fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)], scope: &Scope<'a>) -> Result<Id> {
        let (mut left, mut tests) = (self.value(first, scope)?, Vec::new());
        for (operator, operand) in rest {
            let right = self.value(operand, scope)?;
            let graph = &mut self.graph;
            let mut compare = |larger, smaller, tie| {
                tests.push((graph.sub(larger, smaller), tie));
                right
            };
            left = match operator {
                Operator::Less => compare(right, left, Tie::Otherwise),
                Operator::AtMost => compare(right, left, Tie::Then),
                Operator::Greater => compare(left, right, Tie::Otherwise),
                Operator::AtLeast => compare(left, right, Tie::Then),
                Operator::Plus => graph.add(left, right),
                Operator::Minus => graph.sub(left, right),
                Operator::Times => graph.mul(left, right),
                Operator::Over => graph.div(left, right),
            };
        }
        if tests.is_empty() {
            return Ok(left);
        }
        Ok(tests.iter().rfold(Id::ONE, |rest, &(test, tie)| self.graph.choose(test, tie, rest, Id::ZERO)))
    }

    /// The derivative of order `primes` of `function`, at `point`.
    fn derivative(
        &mut self,
        primes: usize,
        point: Id,
        function: &mut dyn FnMut(&mut Self, Id) -> Result<Id>,
    ) -> Result<Id> {
        if primes == 0 {
            return function(self, point);
        }
        let symbol = self.graph.symbol();
        let mut slope = function(self, symbol)?;
        self.differentiated.push(slope);
        for _ in 0..primes {
            slope = self.differentiate(slope, symbol)?;
        }
        Ok(self.graph.replace(slope, &[(symbol, point)]))
    }

    fn differentiate(&mut self, value: Id, symbol: Id) -> Result<Id> {
        let plain = self.brackets.as_ref().map_or(value, |kept| kept.0.pointwise(&mut self.graph, value));
        let mut slope = self.graph.derivative(plain, symbol);
        if slope.is_none() && self.graph.uses(plain).integrals {
            let (interval, time) = (self.interval()?, symbol);
            slope = Leibniz { graph: &mut self.graph, interval, time, continuous: &mut self.continuous }
                .derivative(plain);
        }
        let slope = slope.ok_or_else(|| {
            ModelError::new("this integral or `gamma` cannot be differentiated here")
                .with_help("give it a name after `var` and an equation of its own")
        })?;
        let (Some((brackets, text)), graph) = (&mut self.brackets, &mut self.graph) else { return Ok(slope) };
        let uses = graph.uses(plain);
        if !uses.branches && !graph.uses(value).unknowns {
            return Ok(slope);
        }
        let is_other = |&id: &Id| id != symbol && matches!(graph[id], Node::Time | Node::Symbol(_));
        if uses.levels != 0 || graph.below(&[value], &|graph, id| graph.uses(id).time).iter().any(is_other) {
            // It is a partial derivative, so no unknown can stand for what is differentiated.
            let switches = graph.below(&graph.tests(&[plain]), &|_, _| true).contains(&symbol);
            let jumps = switches && step(graph, plain, [None; 2]) != Step::None;
            return if jumps { Err(impulse(text, self.span)) } else { Ok(slope) };
        }
        let [value, slope] = [value, slope].map(|id| graph.replace(id, &[(symbol, Id::TIME)]));
        Ok(brackets.derivative(graph, Bracket { value, slope, span: self.span }, symbol))
    }

    fn name(&mut self, used: Use<'a>, scope: &Scope<'a>) -> Result<Id> {
        let Use { name, primes, arguments, .. } = used;
        let (local, meaning) = (find(&scope.locals, name), self.names.meaning(name));
        let is_plain = primes == 0 && arguments.is_none();
        match (local, meaning) {
            (Some(id), _) if is_plain => return Ok(id),
            (Some(_), _) if arguments.is_none() => return Err(not_callable(used)),
            (_, Some(Meaning::Unknown(unknown))) => return self.read(unknown, used, scope),
            (_, Some(Meaning::Let(index))) => {
                // `let gamma = 2` leaves the function `gamma(x)` as it is.
                let is_value = self.names.lets[index].parameters.is_empty();
                if !(is_value && arguments.is_some() && builtin::is_function(name)) {
                    return self.defined(index, used, scope);
                }
            }
            (_, Some(Meaning::Variable)) if is_plain => return Ok(scope.time),
            _ => {}
        }
        let value = find(&scope.bound, name).or_else(|| builtin::constant(&mut self.graph, name));
        match (arguments, value) {
            (Some(arguments), _) if builtin::is_function(name) => self.builtin(used, arguments, scope),
            (None, Some(id)) if is_plain => Ok(id),
            _ => Err(self.misused(used, value.or(local).is_some() || meaning.is_some(), scope)),
        }
    }

    #[cold]
    fn misused(&self, used: Use<'a>, is_value: bool, scope: &Scope<'a>) -> ModelError {
        let name = used.name;
        if is_value {
            not_callable(used)
        } else if builtin::is_function(name) {
            let help = format!("write `{name}(x)`, or define a constant with `let {name} = …`");
            ModelError::new(format!("`{name}` is a function and needs brackets")).with_help(help)
        } else {
            let locals: Vec<&str> = scope.locals.iter().map(|entry| entry.0).collect();
            self.names.undefined(name, used.arguments.is_some(), &locals, used.span)
        }
    }

    fn values(&mut self, arguments: &'a [Expr], scope: &Scope<'a>) -> Result<Vec<Id>> {
        arguments.iter().map(|argument| self.value(argument, scope)).collect()
    }

    fn builtin(&mut self, used: Use<'a>, arguments: &'a [Expr], scope: &Scope<'a>) -> Result<Id> {
        if used.name == "integral" && used.primes == 0 {
            return self.integral(arguments, used.span, scope);
        }
        if used.name == "caputo" && used.primes == 0 {
            return self.caputo(arguments, used.span, scope);
        }
        match *self.values(arguments, scope)? {
            [point] => self.derivative(used.primes, point, &mut |resolver, x| {
                builtin::call(&mut resolver.graph, used.name, &[x])
            }),
            ref values if used.primes == 0 => builtin::call(&mut self.graph, used.name, values),
            _ => Err(primes_need_one_argument()),
        }
    }

    fn read(&mut self, unknown: usize, used: Use<'a>, scope: &Scope<'a>) -> Result<Id> {
        let at = match used.arguments {
            None if scope.in_integrand => return Err(self.bare(used, scope)),
            None => match self.shadow(scope) {
                Some(time) if self.graph.uses(time).unknowns => return Err(self.shadowed(used)),
                shadow => shadow.unwrap_or(scope.time),
            },
            Some([time]) => self.value(time, scope).map(|time| self.graph.simplify(time))?,
            Some(arguments) => return Err(builtin::wrong_count(used.name, 1, arguments.len())),
        };
        let id = self.graph.make(Node::Read { unknown, order: used.primes, at });
        self.places.entry(id).or_insert(used.span);
        Ok(id)
    }

    #[cold]
    fn bare(&self, used: Use<'a>, scope: &Scope<'a>) -> ModelError {
        let name = format!("{}{}", used.name, "'".repeat(used.primes));
        let (s, t) = (scope.bound.last().map_or("s", |entry| entry.0), &self.names.variable.text);
        let mut help = format!("write `{name}({s})` or `{name}({t})`");
        if let Some(definition) = self.open.last().map(|&index| &self.names.lets[index])
            && definition.parameters.is_empty()
            && find(&scope.locals, s).is_none()
        {
            help += &format!(", or `{0}({s})` or `{0}({t})` in the integral", definition.name.text);
        }
        ModelError::new(format!("a bare `{name}` inside an integral is ambiguous")).with_help(help)
    }

    fn defined(&mut self, index: usize, used: Use<'a>, scope: &Scope<'a>) -> Result<Id> {
        let parameters = self.names.lets[index].parameters.len();
        let values = self.values(used.arguments.unwrap_or_default(), scope)?;
        let inner = Scope { locals: Vec::new(), ..scope.clone() };
        match (parameters, values.as_slice()) {
            (0, []) => {
                let id = self.derivative(used.primes, scope.time, &mut |resolver, time| {
                    resolver.expand(index, &[], Scope { time, ..inner.clone() })
                })?;
                let is_shadowed = self.shadow(scope).is_some_and(|time| time != scope.time);
                let is_ambiguous = is_shadowed && self.brackets.is_none() && !self.graph.uses(id).constant();
                if is_ambiguous { Err(self.shadowed(used)) } else { Ok(id) }
            }
            (0, &[point]) => {
                // `k(1 - y)` is far more likely a product than `k` at another time.
                let now = Scope { time: Id::TIME, in_integrand: false, ..inner };
                let value = self.expand(index, &[], now.clone())?;
                if !self.graph.uses(value).time {
                    return Err(not_callable(used));
                }
                if !self.is_time(point) {
                    let (name, t) = (used.name, &self.names.variable.text);
                    return Err(not_callable(used).with_help(format!(
                        "multiplication needs `*`: write `{name}*(…)`; to read `{name}` at that time, \
                         define `let {name}({t}) = …` with `({t})` after each unknown"
                    )));
                }
                self.derivative(used.primes, point, &mut |resolver, time| {
                    resolver.expand(index, &[], Scope { time, ..now.clone() })
                })
            }
            (0, _) => Err(not_callable(used)),
            (1, &[point]) => self.derivative(used.primes, point, &mut |resolver, x| {
                resolver.expand(index, &[x], inner.clone())
            }),
            _ if parameters != values.len() => Err(builtin::wrong_count(used.name, parameters, values.len())),
            _ if used.primes > 0 => Err(primes_need_one_argument()),
            _ => self.expand(index, &values, inner),
        }
    }

    /// Whether an argument is clearly a time: if it reads unknowns, it has a time beside them, as `t - y` has.
    fn is_time(&self, argument: Id) -> bool {
        let enter = |graph: &Graph, id| !matches!(graph[id], Node::Read { .. } | Node::Integral { .. });
        let is_variable = |id| matches!(self.graph[id], Node::Time | Node::Symbol(_) | Node::Bound(_));
        !self.graph.uses(argument).unknowns
            || self.graph.below(&[argument], &enter).into_iter().any(is_variable)
    }

    /// Expands each `let` that is a parameter, so that the formulas know it even if none uses it.
    pub fn check_parameters(&mut self) -> Result<()> {
        let names = self.names;
        names.parameters.iter().try_for_each(|&index| self.expand(index, &[], Scope::outermost()).map(drop))
    }

    fn expand(&mut self, index: usize, values: &[Id], mut scope: Scope<'a>) -> Result<Id> {
        let definition = &self.names.lets[index];
        for (parameter, &value) in definition.parameters.iter().zip(values) {
            scope.locals.push((&parameter.text, value));
            if parameter.text == self.names.variable.text {
                scope.in_integrand = false;
            }
        }
        let key = (index, scope);
        if let Some(&id) = self.expanded.get(&key) {
            return Ok(id);
        }
        if self.open.contains(&index) {
            let error = ModelError::new(format!("`{}` is defined in terms of itself", definition.name.text));
            return Err(error.with_help("list it after `var` and drop `let` to have it solved for"));
        }
        self.graph.charge(32);
        self.open.push(index);
        let mut id = self.value(&definition.body, &key.1)?;
        if self.names.parameters.contains(&index) {
            let (name, uses) = (&definition.name, self.graph.uses(id));
            if !uses.constant() || uses.parameters {
                let cause =
                    if uses.constant() { "it follows another parameter" } else { "it is not a constant" };
                return Err(name.span.error(format!("cannot vary `{}`: {cause}", name.text)));
            }
            id = self.graph.parameter(&name.text, id);
        }
        self.open.pop();
        self.expanded.insert(key, id);
        Ok(id)
    }

    /// The integral of order `ceil(a) - a` of the derivative of order `ceil(a)`.
    fn caputo(&mut self, arguments: &'a [Expr], span: Span, scope: &Scope<'a>) -> Result<Id> {
        let [operand, order] = arguments else {
            return Err(builtin::wrong_count("caputo", 2, arguments.len()).with_help("write `caputo(y, a)`"));
        };
        if scope.in_integrand {
            let error = ModelError::new("`caputo` is ambiguous inside an integral");
            return Err(error.with_help("name it, as in `let d = caputo(y, a)`, and write `d(s)`"));
        }
        let (place, order) = (order.span, self.value(order, scope)?);
        let (primes, is_whole) = whole_order(&mut self.graph, order).map_err(|error| error.or_at(place))?;
        if is_whole {
            return self.bracket_derivative(operand, primes, None, scope);
        }
        let (from, to) = (self.start()?, self.shadow(scope).unwrap_or(scope.time));
        let (range, mut inner) = (Range { level: scope.next_level()?, from, to }, scope.clone());
        let (s, whole) = (self.graph.make(Node::Bound(range.level)), self.graph.int(primes as i32));
        inner.bound.push(("", s));
        let (slope, rest) =
            (self.bracket_derivative(operand, primes, Some(s), &inner)?, self.graph.difference(whole, order));
        // The integral of a derivative that is taken branch by branch would miss the jumps.
        if self.value(operand, scope).map(|value| self.graph.uses(value).branches)? {
            let error = ModelError::new("`caputo` cannot differentiate a switch");
            return Err(error.with_help("give its argument a name after `var` and an equation of its own"));
        }
        let [integral, derivative] = fractional_integral(&mut self.graph, slope, rest, range);
        self.places.entry(integral).or_insert(span);
        Ok(derivative)
    }

    fn integral(&mut self, arguments: &'a [Expr], span: Span, scope: &Scope<'a>) -> Result<Id> {
        const USAGE: &str = "write `integral(f, s)` or `integral(f, s, a, b)`";
        let (body, variable, from, to) = match arguments {
            [body, variable] => (body, variable, self.start()?, self.shadow(scope).unwrap_or(scope.time)),
            [body, variable, from, to] => (body, variable, self.value(from, scope)?, self.value(to, scope)?),
            _ => return Err(ModelError::new("`integral` takes 2 or 4 arguments").with_help(USAGE)),
        };
        let Form::Name { name, primes: 0, arguments: None } = &variable.form else {
            return Err(variable.span.error("the variable of integration must be a name").with_help(USAGE));
        };
        let level = scope.next_level()?;
        let bound = self.graph.make(Node::Bound(level));
        let mut inner = Scope { in_integrand: true, ..scope.clone() };
        inner.locals.push((name, bound));
        inner.bound.push((name, bound));

        let body = self.value(body, &inner)?;
        let (from, to) = (self.graph.simplify(from), self.graph.simplify(to));
        let id = self.graph.make(Node::Integral { level, body, from, to });
        self.places.entry(id).or_insert(span);
        Ok(id)
    }
}

#[cold]
fn not_callable(Use { name, arguments, .. }: Use<'_>) -> ModelError {
    match arguments {
        Some(_) => ModelError::new(format!("`{name}` is not a function"))
            .with_help(format!("multiplication needs `*`: write `{name}*(…)`")),
        None => ModelError::new(format!("`{name}` has no derivative"))
            .with_help("primes follow unknowns and functions"),
    }
}

fn primes_need_one_argument() -> ModelError {
    ModelError::new("only a function of one argument can have primes")
}
