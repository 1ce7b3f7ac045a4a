//! A model as a system of first order, whose unknowns are the output columns.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use hereditas::problem::causal::Source;

use crate::algebra::{Graph, Id, Node, Tie, source};
use crate::conservation::{Conserved, conserved};
use crate::error::{ModelError, Result, Span, counted};
use crate::estimate::{at_defaults, is_finite};
use crate::interval::{Interval, compare, sign};
use crate::limits::MAX_ORDER;
use crate::resolve::{Names, Resolved, Stated};
use crate::syntax::Role;
use crate::text::Text;

/// Readings count the columns, and have the order 0 or 1.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub text: Arc<Text>,
    pub graph: Graph,
    pub interval: Interval,
    /// Those that are printed, and then the helper unknowns.
    pub columns: Vec<String>,
    pub printed: usize,
    /// A bracket that may jump, if the equations are in conservation form.
    pub jump: Option<Span>,
    /// Those of the text, and then those that say that a column is the derivative of another.
    pub equations: Vec<Stated>,
    /// Values at the start, by column.
    pub initial: BTreeMap<usize, Stated>,
    /// All other conditions.
    pub conditions: Vec<Stated>,
    pub stops: Vec<Stated>,
    pub histories: Vec<(Source, Id)>,
    pub guesses: Vec<(Source, Id)>,
    /// One function for each column.
    pub exact: Option<Vec<Id>>,
    /// Where readings and integrals are written.
    pub places: HashMap<Id, Span>,
}

/// The columns of one unknown.
#[derive(Clone, Copy)]
struct Block {
    first: usize,
    count: usize,
    /// The helper unknown for the highest derivative between the jumps, if there is one.
    slope: Option<usize>,
}

impl Block {
    fn source(self, order: usize) -> Source {
        if order < self.count {
            Source::Value(self.first + order)
        } else {
            self.slope.map_or(Source::Derivative(self.first + order - 1), Source::Value)
        }
    }
}

impl System {
    pub fn new(text: Arc<Text>, names: &Names, mut resolved: Resolved) -> Result<Self> {
        check_counts(&text, names, &resolved)?;
        let orders = orders(names, &resolved)?;
        let conserved = conserved(&text, &mut resolved, &orders)?;
        let mut blocks = blocks(&orders);
        let Resolved { graph, interval, equations, conditions, stops, given, places, .. } = resolved;
        let columns = names.unknowns.iter().zip(&blocks).flat_map(|(name, block)| {
            (0..block.count).map(|order| format!("{}{}", name.text, "'".repeat(order)))
        });
        let mut system = Self {
            text,
            graph,
            interval,
            columns: columns.collect(),
            printed: blocks.iter().map(|block| block.count).sum(),
            jump: conserved.as_ref().map(|conserved| conserved.span),
            equations: Vec::new(),
            initial: BTreeMap::new(),
            conditions: Vec::new(),
            stops: Vec::new(),
            histories: Vec::new(),
            guesses: Vec::new(),
            exact: None,
            places: HashMap::new(),
        };
        let jumping = conserved
            .as_ref()
            .map(|conserved| system.add_helpers(conserved, &mut blocks))
            .unwrap_or_default();
        let equations = conserved.as_ref().map_or(&equations, |conserved| &conserved.equations);
        system.equations = system.reduce(equations, &blocks, &places)?;
        system.stops = system.reduce(&stops, &blocks, &places)?;
        for condition in system.reduce(&conditions, &blocks, &places)? {
            system.add_condition(condition)?;
        }
        for (name, block) in names.unknowns.iter().zip(&blocks) {
            for column in
                (block.first..block.first + block.count - 1).filter(|column| !jumping.contains(column))
            {
                let (slope, next) = (system.graph.present(column, 1), system.graph.present(column + 1, 0));
                system.equations.push(Stated { id: system.graph.sub(slope, next), span: name.span });
            }
        }
        system.histories = system.functions(&given, Role::History, &blocks);
        system.guesses = system.functions(&given, Role::Guess, &blocks);
        let mut exact = system.functions(&given, Role::Exact, &blocks);
        if let Some(Conserved { helpers, span, .. }) = &conserved {
            let values = system.reduce(helpers, &blocks, &places)?;
            let mut guesses = system.guesses.clone();
            for (block, value) in blocks[names.unknowns.len()..].iter().zip(values) {
                for functions in [&mut guesses, &mut exact] {
                    let function = system.along(value.id, functions);
                    functions.extend(function.map(|id| (Source::Value(block.first), id)));
                    functions.sort_unstable();
                }
            }
            system.guesses = guesses;
            system.start_from_histories(&jumping, &orders, &blocks, *span);
        }
        let values = exact.iter().filter(|entry| matches!(entry.0, Source::Value(_))).map(|entry| entry.1);
        system.exact = Some(values.collect::<Vec<_>>()).filter(|values| values.len() == system.columns.len());
        system.graph.check()?;
        Ok(system)
    }

    /// Adds the columns that the conservation form needs, and gives those that may jump.
    fn add_helpers(&mut self, conserved: &Conserved, blocks: &mut Vec<Block>) -> BTreeSet<usize> {
        let mut jumping = BTreeSet::new();
        for &(unknown, order) in conserved.impulsive.iter().filter(|entry| entry.1 > 0) {
            let block = &mut blocks[unknown];
            jumping.insert(block.first + order - 1);
            if conserved.has_slopes && order == block.count {
                block.slope = Some(self.columns.len());
                self.columns.push(format!("{}'", self.columns[block.first + order - 1]));
            }
        }
        for helper in &conserved.helpers {
            blocks.push(Block { first: self.columns.len(), count: 1, slope: None });
            self.columns.push(self.text.quote(helper.span).trim_end_matches('\'').to_owned());
        }
        jumping
    }

    /// `root` along `functions` of the time, which follow the histories, if they give all that it reads.
    fn along(&mut self, root: Id, functions: &[(Source, Id)]) -> Option<Id> {
        let (mut is_complete, start) = (true, self.interval.start);
        let value = self.graph.rewrite(&[root], &|graph, id| graph.uses(id).unknowns, &mut |graph, _, id| {
            let Node::Read { unknown, order, at } = graph[id] else { return id };
            let mut find = |list: &[(Source, Id)]| {
                let function = list.iter().find(|entry| entry.0 == source(unknown, order))?.1;
                Some(graph.replace(function, &[(Id::TIME, at)]))
            };
            let (own, history) = (find(functions), find(&self.histories).filter(|_| at != Id::TIME));
            let (elapsed, value) = (graph.sub(at, start), own.unwrap_or(id));
            is_complete &= own.is_some();
            history.map_or(value, |history| graph.choose(elapsed, Tie::Then, value, history))
        });
        is_complete.then_some(value[0])
    }

    /// A history does not give the start of an algebraic unknown, but it must for the `jumping`
    /// columns, unless the conditions are so many that they are meant to.
    fn start_from_histories(
        &mut self,
        jumping: &BTreeSet<usize>,
        orders: &[usize],
        blocks: &[Block],
        span: Span,
    ) {
        let columns = orders.iter().zip(blocks).flat_map(|(&order, block)| block.first..block.first + order);
        let reads = self.graph.reads(&self.conditions.iter().map(|stated| stated.id).collect::<Vec<_>>());
        let mut open: Vec<(Option<Id>, usize)> = columns
            .filter(|column| !self.initial.contains_key(column))
            .map(|column| {
                (
                    self.histories.iter().find(|entry| entry.0 == Source::Value(column)).map(|entry| entry.1),
                    column,
                )
            })
            .collect();
        let is_conditioned =
            |column| reads.iter().any(|read| (read.1, read.3) == (column, self.interval.start));
        open.sort_by_key(|&(history, column)| (history.is_none(), is_conditioned(column), column));
        open.truncate(open.len().saturating_sub(self.conditions.len()));
        for (history, column) in open {
            if let Some(history) = history.filter(|_| jumping.contains(&column)) {
                let id = self.graph.replace(history, &[(Id::TIME, self.interval.start)]);
                self.initial.insert(column, Stated { id, span });
            }
        }
    }

    /// The statements with their readings counted by columns.
    fn reduce(
        &mut self,
        list: &[Stated],
        blocks: &[Block],
        places: &HashMap<Id, Span>,
    ) -> Result<Vec<Stated>> {
        for stated in list {
            for (id, unknown, order, _) in self.graph.reads(&[stated.id]) {
                let Block { first, count, .. } = blocks[unknown];
                if order > count {
                    let name = format!("{}{}", self.columns[first], "'".repeat(order.min(MAX_ORDER)));
                    let message = format!("`{name}` is a higher derivative than the equations have");
                    return Err(places.get(&id).unwrap_or(&stated.span).error(message));
                }
            }
        }
        let roots: Vec<Id> = list.iter().map(|stated| stated.id).collect();
        let reduced = self.graph.rewrite(&roots, &|_, _| true, &mut |graph, old, mut new| {
            if let (Node::Read { .. }, Node::Read { unknown, order, at }) = (graph[old], graph[new]) {
                let source = blocks[unknown].source(order);
                let order = usize::from(matches!(source, Source::Derivative(_)));
                new = graph.make(Node::Read { unknown: source.unknown(), order, at });
            }
            self.places.extend(places.get(&old).map(|&span| (new, span)));
            new
        });
        Ok(reduced.into_iter().zip(list).map(|(id, stated)| Stated { id, span: stated.span }).collect())
    }

    /// The constant `time`, which must lie in the interval, and is one of its ends if it equals it.
    pub fn point(&mut self, time: Id, span: Span) -> Result<Id> {
        let Interval { start, end } = self.interval;
        match (compare(&mut self.graph, time, start), compare(&mut self.graph, time, end)) {
            (Some(after), _) if after.is_eq() => Ok(start),
            (_, Some(before)) if before.is_eq() => Ok(end),
            (Some(after), Some(before)) if after.is_gt() && before.is_lt() => Ok(time),
            (Some(_), Some(_)) => {
                let [start, end] = [start, end].map(|id| at_defaults(&mut self.graph, id));
                let help = format!("the interval is {start} .. {end}; values before it follow `history`");
                Err(span
                    .error(format!("`{}` lies outside the interval", self.text.quote(span)))
                    .with_help(help))
            }
            _ => Err(span.error("a condition must read the unknowns at fixed points")),
        }
    }

    fn add_condition(&mut self, Stated { id, span }: Stated) -> Result<()> {
        let mut moved = Vec::new();
        for (read, unknown, order, at) in self.graph.reads(&[id]) {
            if self.graph.uses(at).levels == 0 {
                let at = self.point(at, self.place(read, span))?;
                moved.push((read, self.graph.make(Node::Read { unknown, order, at })));
            }
        }
        let id = self.graph.replace(id, &moved);
        let Some((column, value)) = self.initial_value(id) else {
            self.conditions.push(Stated { id, span });
            return Ok(());
        };
        let name = &self.columns[column];
        if !is_finite(&mut self.graph, value) {
            return Err(span.error(format!("the initial value of `{name}` is not a finite number")));
        }
        match self.initial.insert(column, Stated { id: value, span }) {
            Some(first) if !compare(&mut self.graph, first.id, value).is_some_and(|order| order.is_eq()) => {
                let line = self.text.line(first.span);
                Err(span.error(format!("`{name}` already has another initial value, on line {line}")))
            }
            _ => Ok(()),
        }
    }

    /// The column and its value, if the condition gives just that at the start.
    fn initial_value(&mut self, condition: Id) -> Option<(usize, Id)> {
        let [(read, column, 0, at)] = *self.graph.reads(&[condition]) else { return None };
        let (slope, offset) = self.graph.affine(condition, read).filter(|_| at == self.interval.start)?;
        sign(&mut self.graph, slope).filter(|sign| sign.is_ne())?;
        let negated = self.graph.neg(offset);
        Some((column, self.graph.div(negated, slope)))
    }

    /// The functions given for `role`, and the derivatives that follow from them.
    fn functions(
        &mut self,
        given: &BTreeMap<(Role, usize, usize), Stated>,
        role: Role,
        blocks: &[Block],
    ) -> Vec<(Source, Id)> {
        let mut functions = Vec::new();
        for (unknown, block) in blocks.iter().enumerate() {
            let mut function = None;
            for order in 0..=block.count {
                let lower = function
                    .filter(|_| order < block.count || role == Role::History || block.slope.is_some());
                let written = given.get(&(role, unknown, order)).map(|stated| stated.id);
                function = written.or_else(|| self.graph.time_derivative(lower?));
                functions.extend(function.map(|id| (block.source(order), id)));
            }
        }
        functions.sort_unstable();
        functions
    }

    /// Where a reading or an integral is written, or else `around`.
    pub fn place(&self, id: Id, around: Span) -> Span {
        self.places.get(&id).copied().unwrap_or(around)
    }

    pub fn residuals(&self) -> Vec<Id> {
        self.equations.iter().map(|equation| equation.id).collect()
    }

    /// For each column, whether its derivative occurs in the equations, at any time.
    pub fn differentiated(&self) -> Vec<bool> {
        let mut found = vec![false; self.columns.len()];
        self.graph
            .reads(&self.residuals())
            .iter()
            .for_each(|&(_, column, order, _)| found[column] |= order > 0);
        found
    }
}

fn check_counts(text: &Text, names: &Names, resolved: &Resolved) -> Result<()> {
    let (unknowns, equations) = (names.unknowns.len(), &resolved.equations);
    let message = format!(
        "the model has {} but {}",
        counted(unknowns, "unknown"),
        counted(equations.len(), "equation")
    );
    if let Some(extra) = equations.get(unknowns) {
        let help = format!(
            "each unknown needs one equation, and `{}` is one too many; a condition names its point, as in `y(0) = 1`",
            text.quote(extra.span)
        );
        return Err(extra.span.error(message).with_help(help));
    }
    if equations.len() < unknowns {
        return Err(
            ModelError::new(message).with_help("each unknown needs one equation, besides the conditions")
        );
    }
    Ok(())
}

/// The order of the highest derivative of each unknown.
fn orders(names: &Names, resolved: &Resolved) -> Result<Vec<usize>> {
    let mut highest = vec![None; names.unknowns.len()];
    let roots: Vec<Id> = resolved.equations.iter().map(|equation| equation.id).collect();
    for (_, unknown, order, _) in resolved.graph.reads(&roots) {
        highest[unknown] = highest[unknown].max(Some(order));
    }
    resolved.graph.check()?;
    let mut orders = Vec::new();
    for (name, order) in names.unknowns.iter().zip(highest) {
        let order = order.ok_or_else(|| name.span.error(format!("`{}` occurs in no equation", name.text)))?;
        if order > MAX_ORDER {
            return Err(name.span.error(format!("the order of a derivative may be at most {MAX_ORDER}")));
        }
        orders.push(order);
    }
    Ok(orders)
}

fn blocks(orders: &[usize]) -> Vec<Block> {
    let mut next = 0;
    let block = |&order: &usize| {
        next += order.max(1);
        Block { first: next - order.max(1), count: order.max(1), slope: None }
    };
    orders.iter().map(block).collect()
}
