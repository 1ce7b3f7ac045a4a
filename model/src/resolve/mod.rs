//! From statements to expressions in which every name is known and every `let` is expanded.

mod brackets;
mod builtin;
mod calculus;
mod expression;
mod names;

use std::collections::{BTreeMap, HashMap};

pub(crate) use brackets::Brackets;
use expression::{Resolver, Scope};
pub(crate) use names::Names;

use crate::algebra::{Graph, Id};
use crate::error::{Result, Span};
use crate::estimate::at_defaults;
use crate::interval::{Interval, compare};
use crate::syntax::{Definition, Expr, Form, Role, Statement, parse_expressions};
use crate::text::Text;

/// An expression and where it is written. For an equation, it is the left side minus the right.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stated {
    pub id: Id,
    pub span: Span,
}

/// A model with its names resolved. Readings count the unknowns as `var` does.
pub(crate) struct Resolved {
    pub graph: Graph,
    pub interval: Interval,
    pub equations: Vec<Stated>,
    /// The same with the derivatives of `brackets` kept apart, unless none of those can jump.
    pub with_brackets: Vec<Stated>,
    pub brackets: Brackets,
    pub conditions: Vec<Stated>,
    pub stops: Vec<Stated>,
    /// Functions of the time, by their role, unknown and order.
    pub given: BTreeMap<(Role, usize, usize), Stated>,
    /// Where readings and integrals are written.
    pub places: HashMap<Id, Span>,
}

pub(crate) fn resolve(text: &Text, names: &Names, statements: &[Statement]) -> Result<Resolved> {
    let mut resolver = Resolver::new(names);
    resolver.check_parameters()?;
    let interval = resolver.interval()?;
    let (mut equations, mut conditions, mut stops) = (Vec::new(), Vec::new(), Vec::new());
    let (mut given, mut written) = (BTreeMap::new(), Vec::new());
    for statement in statements {
        match statement {
            Statement::Equation(left, right) => {
                let stated = resolver.equation(left, right)?;
                if resolver.is_condition(stated)? {
                    conditions.push(stated);
                } else {
                    equations.push(stated);
                    written.push((left, right));
                }
            }
            Statement::Stop(left, right) => stops.push(resolver.stop(left, right)?),
            Statement::Given { role, primes, definition } => {
                let (unknown, stated) = resolver.given(*role, definition)?;
                if let Some(first) = given.insert((*role, unknown, *primes), stated) {
                    let (keyword, name) = (role.keyword(), &definition.name.text);
                    let message =
                        format!("`{keyword} {name}` is already given on line {}", text.line(first.span));
                    return Err(stated.span.error(message).with_help("keep one; `if` joins pieces"));
                }
            }
            Statement::Unknowns(_) | Statement::Interval { .. } | Statement::Let(_) => {}
        }
    }
    let mut with_brackets = Vec::new();
    if resolver.may_drop_jumps(&equations) {
        resolver.keep_brackets(text);
        with_brackets =
            written.into_iter().map(|(left, right)| resolver.equation(left, right)).collect::<Result<_>>()?;
    }
    let Resolver { graph, places, continuous, brackets, .. } = resolver;
    let brackets = brackets.map(|kept| kept.0).unwrap_or_default();
    let started = graph.reads(&conditions.iter().map(|condition: &Stated| condition.id).collect::<Vec<_>>());
    for unknown in continuous {
        if !(started.iter().any(|read| read.1 == unknown) || given.contains_key(&(Role::History, unknown, 0)))
        {
            let name = &names.unknowns[unknown];
            let message = format!(
                "the derivative of a weakly singular integral needs the initial value of `{}`",
                name.text
            );
            return Err(name
                .span
                .error(message)
                .with_help("give it, or state the equation without the derivative"));
        }
    }
    Ok(Resolved { graph, interval, equations, with_brackets, brackets, conditions, stops, given, places })
}

/// Constant formulas separated by commas, which may use the names of a model.
pub(crate) fn constants(names: &Names, list: &str) -> Result<(Graph, Vec<Id>)> {
    let expressions = parse_expressions(list, 0)?;
    let mut resolver = Resolver::new(names);
    let ids = expressions
        .iter()
        .map(|expression| resolver.constant(expression, &format!("`{expression}`")))
        .collect::<Result<_>>()?;
    Ok((resolver.graph, ids))
}

impl<'a> Resolver<'a> {
    fn constant(&mut self, expression: &'a Expr, what: &str) -> Result<Id> {
        let id = self.value(expression, &Scope::outermost())?;
        if !self.graph.uses(id).constant() {
            return Err(expression.span.error(format!("{what} must be a constant")));
        }
        if !at_defaults(&mut self.graph, id).is_finite() {
            return Err(expression.span.error(format!("{what} is not a finite number")));
        }
        Ok(id)
    }

    fn interval(&mut self) -> Result<Interval> {
        let [first, last] = &self.names.ends;
        let start = self.start()?;
        let end = self.constant(last, "the end of the interval")?;
        if !compare(&mut self.graph, start, end).is_some_and(|order| order.is_lt()) {
            let error = first.span.to(last.span).error("the interval must end after it starts");
            return Err(error.with_help("to go backward, write the model in the negated variable"));
        }
        Ok(Interval { start, end })
    }

    fn start(&mut self) -> Result<Id> {
        if self.start.is_none() {
            self.start = Some(self.constant(&self.names.ends[0], "the start of the interval")?);
        }
        Ok(self.start.unwrap_or(Id::ZERO))
    }

    fn sides(&mut self, left: &'a Expr, right: &'a Expr) -> Result<Stated> {
        let scope = Scope::outermost();
        let (a, b) = (self.value(left, &scope)?, self.value(right, &scope)?);
        Ok(Stated { id: self.graph.sub(a, b), span: left.span.to(right.span) })
    }

    fn equation(&mut self, left: &'a Expr, right: &'a Expr) -> Result<Stated> {
        self.sides(left, right).map_err(|error| match &left.form {
            Form::Name { name, primes: 0, .. } if self.names.is_new(name) => error.with_help(format!(
                "write `let {left} = …` to define it, or list `{name}` after `var` if it is an unknown"
            )),
            _ => error,
        })
    }

    /// Whether anything was differentiated that a switch or a delay could make jump.
    fn may_drop_jumps(&self, equations: &[Stated]) -> bool {
        let (graph, roots) = (&self.graph, equations.iter().map(|stated| stated.id).collect::<Vec<_>>());
        let has_source = || {
            roots.iter().any(|&root| graph.uses(root).branches)
                || graph.reads(&roots).iter().any(|read| read.3 != Id::TIME)
        };
        self.differentiated.iter().any(|&id| graph.uses(id).branches)
            || self.differentiated.iter().any(|&id| graph.uses(id).unknowns) && has_source()
    }

    /// Whether the unknowns appear at fixed points only.
    fn is_condition(&self, Stated { id, span }: Stated) -> Result<bool> {
        let (graph, variable) = (&self.graph, &self.names.variable.text);
        if !graph.uses(id).unknowns {
            let help =
                format!("definitions start with `let`, and the interval is written `{variable} = 0 .. 10`");
            return Err(span.error("this equation has no unknown in it").with_help(help));
        }
        let fixed = graph.reads(&[id]).iter().all(|read| graph.uses(read.3).constant());
        if fixed && graph.uses(id).time {
            let help = format!("put in a number for `{variable}`; values before the start follow `history`");
            return Err(span.error(format!("a condition cannot depend on `{variable}`")).with_help(help));
        }
        Ok(!graph.uses(id).time)
    }

    fn stop(&mut self, left: &'a Expr, right: &'a Expr) -> Result<Stated> {
        let stated = self.sides(left, right)?;
        if !self.graph.uses(stated.id).time {
            let error = stated.span.error("nothing in this `stop when` changes, so it never crosses");
            return Err(error.with_help("write `stop when y = 0`"));
        }
        Ok(stated)
    }

    fn given(&mut self, role: Role, definition: &'a Definition) -> Result<(usize, Stated)> {
        let Definition { name, parameters, body } = definition;
        let (keyword, variable) = (role.keyword(), &self.names.variable.text);
        let unknown = self.names.unknown(name, keyword)?;
        let mut scope = Scope::outermost();
        match parameters.as_slice() {
            [] => {}
            [time] => scope.locals.push((&time.text, Id::TIME)),
            [_, extra, ..] => return Err(extra.span.error(format!("`{}` takes one argument", name.text))),
        }
        let id = self.value(body, &scope)?;
        if self.graph.uses(id).unknowns {
            let message =
                format!("`{keyword}` may depend on `{variable}` and constants, but not on unknowns");
            return Err(body.span.error(message));
        }
        Ok((unknown, Stated { id, span: name.span.to(body.span) }))
    }
}
