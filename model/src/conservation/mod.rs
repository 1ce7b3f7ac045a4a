//! Conservation form: where a bracket may jump, the impulse in its derivative must not be lost.
//!
//! `(k*y')' = f` becomes `q' = f` and `q = k*y'`. The helper `q` is continuous, and the column `y'`
//! is algebraic and may jump. Each round lowers the order of the impulsive equations by one, so
//! `(k*y'')'' = f` takes two. Models in which nothing differentiated can jump stay as they are.

mod impulses;
mod matching;
mod steps;
mod terms;

use std::collections::{BTreeSet, HashMap};

use impulses::{Derivative, Impulses};
use matching::matching;
pub(crate) use steps::{Step, step};

use crate::algebra::{Graph, Id, Node};
use crate::error::{ModelError, Result, Span};
use crate::resolve::{Resolved, Stated};
use crate::text::Text;

/// The equations in conservation form. Readings count the helpers after the unknowns.
pub(crate) struct Conserved {
    pub equations: Vec<Stated>,
    /// What each helper stands for.
    pub helpers: Vec<Stated>,
    /// The derivatives that may hold an impulse, so that the ones below them may jump.
    pub impulsive: BTreeSet<Derivative>,
    /// Whether the highest of those are read between the jumps, and so are unknowns too.
    pub has_slopes: bool,
    /// The first bracket that may jump.
    pub span: Span,
}

/// The conservation form, if the model needs one. `orders` are those of the highest derivatives.
pub(crate) fn conserved(text: &Text, resolved: &mut Resolved, orders: &[usize]) -> Result<Option<Conserved>> {
    if resolved.with_brackets.is_empty() {
        return Ok(None);
    }
    let at_start = impulses::at_start(resolved, orders);
    let Resolved { graph, interval, brackets, with_brackets, conditions, stops, places, .. } = resolved;
    let in_brackets = graph.reads(&brackets.slopes()).iter().map(|read| read.1).collect();
    let mut impulses =
        Impulses { brackets, interval: *interval, inside: BTreeSet::new(), at_start, known: HashMap::new() };
    // An impulse that is found in one equation can change the form of all others.
    loop {
        impulses.known.clear();
        let before = impulses.inside.len();
        let mut work = Work {
            current: with_brackets.iter().map(|&stated| Some(stated)).collect(),
            orders: orders.to_vec(),
            done: Vec::new(),
            pointwise: Vec::new(),
            helpers: Vec::new(),
            has_parts: false,
            span: None,
            in_brackets: &in_brackets,
            impulses: &mut impulses,
            text,
            places,
            graph,
        };
        let outcome = work.run();
        work.graph.check()?;
        if work.impulses.inside.len() == before {
            let others = conditions.iter().chain(&*stops).map(|stated| stated.id).collect();
            return outcome.map(|()| work.finish(orders, others));
        }
    }
}

struct Work<'a, 'b> {
    text: &'a Text,
    places: &'a HashMap<Id, Span>,
    graph: &'a mut Graph,
    impulses: &'a mut Impulses<'b>,
    /// The unknowns that brackets read.
    in_brackets: &'a BTreeSet<usize>,
    /// For each equation of the text, the form of lowest order so far.
    current: Vec<Option<Stated>>,
    /// The highest derivative of each unknown in those.
    orders: Vec<usize>,
    done: Vec<Stated>,
    /// The equations that give the highest derivatives between the jumps.
    pointwise: Vec<Stated>,
    helpers: Vec<Stated>,
    /// Whether an integral was integrated by parts.
    has_parts: bool,
    span: Option<Span>,
}

/// An equation in one round.
#[derive(Default)]
struct Row {
    /// The unknowns whose highest derivatives it has.
    unknowns: Vec<usize>,
    /// Its derivative, if only that has any: it is a constraint.
    slope: Option<Id>,
    terms: Vec<Id>,
}

impl Work<'_, '_> {
    fn run(&mut self) -> Result<()> {
        for stated in self.current.iter_mut().flatten() {
            let id = self.impulses.by_parts(self.graph, stated.id);
            if id != stated.id {
                (stated.id, self.has_parts, self.span) = (id, true, self.span.or(Some(stated.span)));
            }
        }
        let mut is_first = true;
        while self.round(is_first)? {
            is_first = false;
        }
        Ok(())
    }

    fn row(&mut self, root: Id) -> Row {
        let (terms, plain) = (self.impulses.terms(self.graph, root), self.plain(root));
        let highest = |graph: &Graph, root| -> Vec<usize> {
            let is_highest =
                |&(_, unknown, order, at): &_| at == Id::TIME && self.orders.get(unknown) == Some(&order);
            graph.reads(&[root]).into_iter().filter(is_highest).map(|read| read.1).collect()
        };
        let unknowns = highest(self.graph, plain);
        let slope =
            (unknowns.is_empty() && terms.is_empty()).then(|| self.graph.time_derivative(plain)).flatten();
        Row { unknowns: slope.map_or(unknowns, |slope| highest(self.graph, slope)), slope, terms }
    }

    /// `root` between the jumps.
    fn plain(&mut self, root: Id) -> Id {
        self.impulses.brackets.pointwise(self.graph, root)
    }

    /// Lowers the order of the impulsive equations by one, and says whether to go on.
    fn round(&mut self, is_first: bool) -> Result<bool> {
        let current = self.current.clone();
        let rows: Vec<Row> = current
            .iter()
            .map(|stated| stated.map_or_else(Row::default, |stated| self.row(stated.id)))
            .collect();
        let chosen = matching(&rows.iter().map(|row| row.unknowns.clone()).collect::<Vec<_>>());
        let (mut reached, mut open, mut users) =
            (BTreeSet::new(), Vec::new(), HashMap::<usize, Vec<usize>>::new());
        for (index, (row, stated)) in rows.iter().zip(&current).enumerate() {
            row.unknowns.iter().for_each(|&unknown| users.entry(unknown).or_default().push(index));
            let sets_jump = chosen[index].is_some_and(|unknown| self.in_brackets.contains(&unknown))
                && row.slope.zip(*stated).is_some_and(|(slope, stated)| {
                    self.impulses.may_jump(self.graph, stated.id, slope, true)
                });
            open.extend((sets_jump || !row.terms.is_empty()).then_some(index));
        }
        // An impulse goes into the unknown that its equation determines, and on to all that read that one.
        let (before, mut unknowns) = (self.impulses.inside.len(), Vec::new());
        while let Some(index) = open.pop() {
            let Some(stated) = current[index].filter(|_| reached.insert(index)) else { continue };
            let unknown = chosen[index].ok_or_else(|| self.refusal(stated, &rows[index].terms))?;
            self.impulses.inside.insert((unknown, self.orders[unknown]));
            unknowns.push(unknown);
            open.extend(&users[&unknown]);
        }
        if reached.is_empty() || self.impulses.inside.len() > before {
            return Ok(false);
        }
        for &index in &reached {
            let Some(stated) = current[index] else { continue };
            self.span = self.span.or(Some(self.cause(stated, &rows[index].terms)));
        }
        for unknown in unknowns {
            match self.orders[unknown].checked_sub(1) {
                Some(lower) => self.orders[unknown] = lower,
                None => self.eliminate(unknown, &reached)?,
            }
        }
        for index in reached {
            let (Some(stated), Some(written)) = (self.current[index], current[index]) else { continue };
            let id = rows[index].slope.unwrap_or_else(|| self.plain(written.id));
            if is_first { &mut self.pointwise } else { &mut self.done }.push(Stated { id, ..stated });
            if rows[index].slope.is_none() {
                self.current[index] = Some(self.lower(stated)?);
            }
        }
        Ok(true)
    }

    /// Adds a helper for what an equation keeps continuous, and gives the equation that defines it.
    fn lower(&mut self, stated: Stated) -> Result<Stated> {
        let (terms, helper) =
            (self.impulses.terms(self.graph, stated.id), self.orders.len() + self.helpers.len());
        let gathered = self.impulses.gathered(self.graph, stated.id, &terms, helper);
        let gathered = gathered
            .filter(|new| !terms.is_empty() && self.impulses.terms(self.graph, new.equation).is_empty());
        let gathered = gathered.ok_or_else(|| self.refusal(stated, &terms))?;
        let (equation, value) = (self.plain(gathered.equation), self.plain(gathered.quantity));
        self.done.push(Stated { id: equation, ..stated });
        self.helpers.push(Stated { id: value, span: self.cause(stated, &terms) });
        let own = self.graph.present(helper, 0);
        Ok(Stated { id: self.graph.sub(own, gathered.quantity), ..stated })
    }

    /// Takes an algebraic unknown that holds an impulse out of the equations `among`. The one that
    /// is solved for it then gives its values between the jumps.
    fn eliminate(&mut self, unknown: usize, among: &BTreeSet<usize>) -> Result<()> {
        let read = self.graph.present(unknown, 0);
        let has_read = |stated: &Stated| self.graph.reads(&[stated.id]).iter().any(|other| other.0 == read);
        let users: Vec<(usize, Stated)> =
            among.iter().filter_map(|&index| Some((index, self.current[index].filter(has_read)?))).collect();
        let pivot = users.iter().find_map(|&(index, stated)| {
            let (slope, offset) = self.graph.affine(stated.id, read)?;
            let negated = self.graph.neg(offset);
            (self.graph.uses(slope).only_time() && slope != Id::ZERO)
                .then(|| (index, stated, self.graph.div(negated, slope)))
        });
        let Some((index, stated, value)) = pivot else {
            let stated =
                users.first().map(|user| user.1).or(among.iter().find_map(|&index| self.current[index]));
            return stated.map_or(Ok(()), |stated| Err(self.refusal(stated, &[])));
        };
        let terms = self.impulses.terms(self.graph, value);
        let is_certain = match *terms {
            [term] => self
                .impulses
                .primitive(self.graph, term)
                .map(|found| self.impulses.step(self.graph, found.0, true)),
            _ => None,
        } == Some(Step::Certain);
        let is_read_otherwise = self.graph.reads(&[value]).iter().any(|read| read.1 == unknown);
        // Under an integral, an impulse adds to the values between the jumps.
        let plain = self.plain(value);
        let Impulses { inside, at_start, .. } = &*self.impulses;
        let is_integrated = self.graph.reads(&[plain]).iter().any(|&(_, unknown, order, at)| {
            self.graph.uses(at).levels != 0
                && [inside, at_start].iter().any(|set| set.contains(&(unknown, order)))
        });
        let is_integrated = is_integrated || terms.iter().any(|&term| self.graph.uses(term).levels != 0);
        if is_read_otherwise || is_integrated || is_certain && users.len() == 1 {
            return Err(self.refusal(stated, &terms));
        }
        for (other, stated) in users {
            self.current[other] =
                Some(Stated { id: self.graph.replace(stated.id, &[(read, value)]), ..stated });
        }
        let id = self.plain(stated.id);
        self.done.push(Stated { id, ..stated });
        self.current[index] = None;
        Ok(())
    }

    /// Where the first bracket among the `terms` is written, or else the equation.
    fn cause(&self, stated: Stated, terms: &[Id]) -> Span {
        let bracket = |&term: &Id| match self.graph[term] {
            Node::Read { unknown, .. } => self.impulses.brackets.get(unknown),
            _ => None,
        };
        let written = || terms.iter().find_map(|term| self.places.get(term).copied());
        terms.iter().find_map(bracket).map(|bracket| bracket.span).or_else(written).unwrap_or(stated.span)
    }

    fn refusal(&self, stated: Stated, terms: &[Id]) -> ModelError {
        impulse(self.text, self.cause(stated, terms))
    }

    /// `others` are the conditions and the stops.
    fn finish(mut self, orders: &[usize], mut others: Vec<Id>) -> Option<Conserved> {
        let mut equations = Vec::new();
        for stated in std::mem::take(&mut self.current).into_iter().flatten() {
            equations.push(Stated { id: self.plain(stated.id), ..stated });
        }
        equations.append(&mut self.done);
        others.extend(equations.iter().map(|stated| stated.id));
        let impulsive = self.impulses.inside.clone();
        let has_slopes = self.graph.reads(&others).iter().any(|&(_, unknown, order, _)| {
            order > 0 && orders.get(unknown) == Some(&order) && impulsive.contains(&(unknown, order))
        });
        equations.extend(self.pointwise.into_iter().filter(|_| has_slopes));
        // Unknowns that merely show an impulse change nothing.
        let is_changed = self.has_parts || impulsive.iter().any(|entry| entry.1 > 0);
        let span = self.span.filter(|_| is_changed)?;
        Some(Conserved { equations, helpers: self.helpers, impulsive, has_slopes, span })
    }
}

/// The refusal of an impulse that has no meaning where it stands.
pub(crate) fn impulse(text: &Text, span: Span) -> ModelError {
    let message = format!(
        "`{}` holds the derivative of a jump, and such an impulse (a delta function) cannot be used here",
        text.quote(span)
    );
    span.error(message).with_help(
        "an impulse must add to the derivative of an unknown, times something continuous; \
         for the derivative between the jumps, write it out in each branch",
    )
}
