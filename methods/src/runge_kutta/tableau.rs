//! Butcher tableaux: as they are described, and as numbers.

use hereditas::Result;
use hereditas::numerics::{Interpolation, Rule};
use hereditas::prelude::*;

use crate::coefficients::{Coefficient, Strictness, invalid, values};

/// The largest published explicit methods have 35 stages.
const MAX_STAGES: usize = 64;
/// Beyond this the first condition that a Gauss method misses is lost in the rounding of the analysis.
pub(crate) const MAX_GENERATED_STAGES: usize = 12;

#[derive(Clone, Debug)]
pub(super) enum Description {
    Given(Given),
    Collocation(Nodes),
    RadauIa(usize),
    LobattoIiib(usize),
    LobattoIiic(usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Given {
    pub a: Vec<Vec<Coefficient>>,
    pub b: Vec<Coefficient>,
    pub c: Option<Vec<Coefficient>>,
    pub embedded: Option<Vec<Coefficient>>,
    pub dense: Option<Vec<Vec<Coefficient>>>,
}

#[derive(Clone, Debug)]
pub(super) struct Tableau<T> {
    /// Square.
    pub a: Vec<Vec<T>>,
    pub b: Vec<T>,
    pub c: Vec<T>,
    pub embedded: Option<Vec<T>>,
    /// For each stage the coefficients of `θ`, `θ²`, … in its weight.
    pub dense: Option<Vec<Vec<T>>>,
}

impl Description {
    pub fn strictness(&self) -> Strictness {
        let Self::Given(given) = self else { return Strictness { digits: None } };
        let rows = given.a.iter().chain(given.dense.iter().flatten());
        Strictness::of(rows.chain([&given.b]).chain(&given.c).chain(&given.embedded).flatten())
    }

    pub fn tableau<T: Real>(&self) -> Result<Tableau<T>> {
        match self {
            Self::Given(given) => given.check().map(|()| given.tableau()),
            Self::Collocation(nodes) => {
                check_generated(nodes.count())?;
                collocation(nodes.values()?)
            }
            &Self::RadauIa(s) => {
                let nodes = Rule::<T>::radau(check_generated(s)?)?;
                collocation(nodes.nodes().iter().rev().map(|&c| T::one() - c).collect()).map(conjugate)
            }
            &Self::LobattoIiib(s) => {
                collocation(Nodes::lobatto(check_generated(s)?).values()?).map(conjugate)
            }
            &Self::LobattoIiic(s) => lobatto_iiic(Rule::lobatto(check_generated(s)?)?),
        }
    }
}

fn check_generated(stages: usize) -> Result<usize> {
    if (1..=MAX_GENERATED_STAGES).contains(&stages) {
        return Ok(stages);
    }
    Err(invalid(format!("a generated method has 1 to {MAX_GENERATED_STAGES} stages, not {stages}")))
}

impl Given {
    fn check(&self) -> Result<()> {
        let s = self.b.len();
        if !(1..=MAX_STAGES).contains(&s) {
            return Err(invalid(format!(
                "`b` must have 1 to {MAX_STAGES} entries, one for each stage, not {s}"
            )));
        }
        let mismatch = |message| Err(Error::new(ErrorKind::DimensionMismatch, message));
        let lengths = [
            ("a", "rows, even if the first is empty", Some(self.a.len())),
            ("c", "entries", self.c.as_ref().map(Vec::len)),
            ("embedded", "entries", self.embedded.as_ref().map(Vec::len)),
            ("dense", "rows", self.dense.as_ref().map(Vec::len)),
        ];
        for (key, parts, length) in lengths {
            if let Some(length) = length.filter(|&length| length != s) {
                return mismatch(format!(
                    "`b` has {s} entries, so `{key}` needs {s} {parts}; it has {length}"
                ));
            }
        }
        if let Some(row) = self.a.iter().position(|row| row.len() > s) {
            return mismatch(format!("row {} of `a` has more entries than the {s} stages", row + 1));
        }
        match self.dense.iter().flatten().position(|row| row.len() > MAX_STAGES) {
            Some(row) => mismatch(format!("row {} of `dense` has more than {MAX_STAGES} entries", row + 1)),
            None => Ok(()),
        }
    }

    fn tableau<T: Real>(&self) -> Tableau<T> {
        let s = self.b.len();
        let a: Vec<Vec<T>> = self.a.iter().map(|row| values(row, s)).collect();
        let sums = || a.iter().map(|row| row.iter().copied().sum()).collect();
        let degree = self.dense.iter().flatten().map(Vec::len).max().unwrap_or(0).max(1);
        Tableau {
            b: values(&self.b, s),
            c: self.c.as_ref().map_or_else(sums, |c| values(c, s)),
            embedded: self.embedded.as_ref().map(|weights| values(weights, s)),
            dense: self.dense.as_ref().map(|rows| rows.iter().map(|row| values(row, degree)).collect()),
            a,
        }
    }
}

fn collocation<T: Real>(c: Vec<T>) -> Result<Tableau<T>> {
    let lagrange = Interpolation::new(&c)?;
    let row =
        |&c: &T| if c.is_zero() { vec![c; lagrange.nodes().len()] } else { lagrange.integral_weights(c) };
    Ok(Tableau { a: c.iter().map(row).collect(), b: row(&T::one()), c, embedded: None, dense: None })
}

/// The method on the same nodes that has Butcher's property `D(s)` where this one has `C(s)`.
fn conjugate<T: Real>(method: Tableau<T>) -> Tableau<T> {
    let (a, b, s) = (&method.a, &method.b, method.b.len());
    Tableau {
        a: (0..s).map(|i| (0..s).map(|j| b[j] * (b[i] - a[j][i]) / b[i]).collect()).collect(),
        ..method
    }
}

/// The first column is `b_1`, and the rest follows from `C(s - 1)`.
fn lobatto_iiic<T: Real>(rule: Rule<T>) -> Result<Tableau<T>> {
    let (b, c) = (rule.weights().to_vec(), rule.nodes().to_vec());
    let lagrange = Interpolation::new(&c[1..])?;
    let row = |&c: &T| {
        let mut row = lagrange.integral_weights(c);
        T::axpy(-b[0], &lagrange.value_weights(T::zero()), &mut row);
        row.insert(0, b[0]);
        row
    };
    Ok(Tableau { a: c.iter().map(row).collect(), b, c, embedded: None, dense: None })
}

impl<T: Real> Tableau<T> {
    pub fn stages(&self) -> usize {
        self.b.len()
    }

    pub fn is_explicit(&self) -> bool {
        self.a.iter().enumerate().all(|(i, row)| row[i..].iter().all(T::is_zero))
    }

    pub fn times(&self, vector: &[T]) -> Vec<T> {
        self.a.iter().map(|row| T::dot(row, vector)).collect()
    }

    pub fn map<U>(&self, f: fn(T) -> U) -> Tableau<U> {
        let list = |list: &Vec<T>| list.iter().copied().map(f).collect();
        let rows = |rows: &Vec<Vec<T>>| rows.iter().map(list).collect();
        let (embedded, dense) = (self.embedded.as_ref().map(list), self.dense.as_ref().map(rows));
        Tableau { a: rows(&self.a), b: list(&self.b), c: list(&self.c), embedded, dense }
    }
}
