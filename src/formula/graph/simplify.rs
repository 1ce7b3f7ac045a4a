//! A normal form in which like terms cancel, for arguments and limits: `t - (t - 1)` is `1`.

use std::collections::{BTreeMap, HashMap};

use super::build::{fits, rational_power};
use super::{Binary, Function, Graph, Id, Node, Rational};

/// Anything longer is left as it stands.
const MAX_TERMS: usize = 24;

/// Whole powers of nodes.
type Monomial = BTreeMap<Id, i32>;

type Polynomial = BTreeMap<Monomial, Rational>;

fn atom(id: Id) -> Polynomial {
    Polynomial::from([(Monomial::from([(id, 1)]), 1.into())])
}

fn constant(value: Rational) -> Polynomial {
    Polynomial::from_iter((*value.numer() != 0).then(|| (Monomial::new(), value)))
}

fn add_term(sum: &mut Polynomial, monomial: Monomial, coefficient: Rational) -> Option<()> {
    let total = sum.remove(&monomial).map_or(coefficient, |present| present + coefficient);
    if *total.numer() != 0 {
        sum.insert(monomial, total);
    }
    (fits(total) && sum.len() <= MAX_TERMS).then_some(())
}

fn sum(a: &Polynomial, b: &Polynomial, sign: i128) -> Option<Polynomial> {
    let mut sum = a.clone();
    b.iter()
        .try_for_each(|(monomial, &coefficient)| add_term(&mut sum, monomial.clone(), coefficient * sign))?;
    Some(sum)
}

/// Two sums are not multiplied out, since that can cost accuracy.
fn product(a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    if a.len() > 1 && b.len() > 1 {
        return None;
    }
    let mut product = Polynomial::new();
    for (left, x) in a {
        for (right, y) in b {
            let mut monomial = left.clone();
            right.iter().for_each(|(&id, power)| *monomial.entry(id).or_default() += power);
            monomial.retain(|_, power| *power != 0);
            let small = monomial.len() <= MAX_TERMS && monomial.values().all(|power| power.abs() < 1000);
            add_term(&mut product, monomial, Some(x * y).filter(|&both| small && fits(both))?)?;
        }
    }
    Some(product)
}

fn power(base: &Polynomial, n: i32) -> Option<Polynomial> {
    let (monomial, &coefficient) = base.first_key_value().filter(|_| base.len() == 1)?;
    let raise =
        |(&id, power): (&Id, &i32)| Some((id, power.checked_mul(n).filter(|p| (-999..1000).contains(p))?));
    Some(Polynomial::from([(
        monomial.iter().map(raise).collect::<Option<_>>()?,
        rational_power(coefficient, n)?,
    )]))
}

impl Graph {
    /// An equal expression in which like terms are collected. Readings of unknowns and integrals
    /// stay as they are.
    pub fn simplify(&mut self, root: Id) -> Id {
        let enter = |graph: &Self, id| !matches!(graph[id], Node::Read { .. } | Node::Integral { .. });
        let mut forms: HashMap<Id, Polynomial> = HashMap::new();
        for id in self.below(&[root], &enter) {
            self.charge(8);
            let collected = match self[id] {
                _ if !enter(self, id) || self.is_exhausted() => Some(atom(id)),
                Node::Call(Function::Neg, a) => sum(&Polynomial::new(), &forms[&a], -1),
                Node::Binary(Binary::Add, a, b) => sum(&forms[&a], &forms[&b], 1),
                Node::Binary(Binary::Sub, a, b) => sum(&forms[&a], &forms[&b], -1),
                Node::Binary(Binary::Mul, a, b) => product(&forms[&a], &forms[&b]),
                Node::Binary(Binary::Div, a, b) if forms[&a] == forms[&b] && !forms[&b].is_empty() => {
                    Some(constant(1.into()))
                }
                Node::Binary(Binary::Div, a, b) => {
                    power(&forms[&b], -1).and_then(|b| product(&forms[&a], &b))
                }
                Node::Powi(a, n) => power(&forms[&a], n),
                _ => None,
            };
            let form = collected.unwrap_or_else(|| {
                let node = self[id].map(|operand| self.write_out(&forms[&operand]));
                let id = self.make(node);
                self.rational(id).map_or_else(|| atom(id), constant)
            });
            forms.insert(id, form);
        }
        forms.get(&root).map_or(root, |form| self.write_out(form))
    }

    /// `a - b`, simplified.
    pub fn difference(&mut self, a: Id, b: Id) -> Id {
        let difference = self.sub(a, b);
        self.simplify(difference)
    }

    fn write_out(&mut self, polynomial: &Polynomial) -> Id {
        let mut total = Id::ZERO;
        for (monomial, &coefficient) in polynomial {
            let negative = *coefficient.numer() < 0;
            let mut term = self.number(if negative { -coefficient } else { coefficient });
            for (&id, &power) in monomial {
                let factor = self.powi(id, power.abs());
                term = if power > 0 { self.mul(term, factor) } else { self.div(term, factor) };
            }
            total = if negative { self.sub(total, term) } else { self.add(total, term) };
        }
        total
    }
}
