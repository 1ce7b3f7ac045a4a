//! A solution whose scalar type is known only at run time.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Solution;
use super::record::Record;
use crate::error::{Error, ErrorKind, Result};
use crate::saved;
use crate::scalar::{Precision, PrecisionVisitor, Real};
use crate::work::Work;

/// A [`Solution`] in a built-in scalar type that was chosen at run time.
///
/// It is saved exactly as the solution inside it is, so it loads a file of any precision.
///
/// ```
/// use hereditas::prelude::*;
///
/// let mut solution = Solution::starting_at(Dd::zero(), &[Dd::one()])?;
/// solution.push(Dd::one(), Piece::linear(&[Dd::one()], &[Dd::pi()]))?;
///
/// let any = AnySolution::from_json(&solution.to_json())?;
/// assert_eq!(any.precision(), Precision::Dd);
/// assert_eq!(any.downcast_ref::<Dd>(), Some(&solution));
/// assert_eq!(any.cast::<f64>()?.last(), [std::f64::consts::PI]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AnySolution {
    precision: Precision,
    solution: Arc<dyn Erased>,
}

/// What can be asked of a solution without naming its scalar type.
trait Erased: Any + Send + Sync + fmt::Debug {
    fn dimension(&self) -> usize;
    fn steps(&self) -> usize;
    fn stopped_by(&self) -> Option<usize>;
    fn work(&self) -> &Work;
    fn record(&self) -> Record;
    fn equals(&self, other: &AnySolution) -> bool;
}

impl<T: Real> Erased for Solution<T> {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn steps(&self) -> usize {
        Solution::steps(self)
    }

    fn stopped_by(&self) -> Option<usize> {
        self.stopped_by
    }

    fn work(&self) -> &Work {
        &self.work
    }

    fn record(&self) -> Record {
        Record::of(self)
    }

    fn equals(&self, other: &AnySolution) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl AnySolution {
    /// Hides the scalar type of `solution`.
    ///
    /// # Errors
    /// [`ErrorKind::Unsupported`] if no [`Precision`] stands for `T`.
    pub fn new<T: Real>(solution: Solution<T>) -> Result<Self> {
        let precision = Precision::of::<T>().ok_or_else(|| not_built_in(&T::name()))?;
        Ok(Self { precision, solution: Arc::new(solution) })
    }

    /// The scalar type.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The solution itself, if its scalar type is `T`.
    pub fn downcast_ref<T: Real>(&self) -> Option<&Solution<T>> {
        (&*self.solution as &dyn Any).downcast_ref()
    }

    /// The solution in the type `T`.
    ///
    /// # Errors
    /// Those of [`Solution::cast`].
    pub fn cast<T: Real>(&self) -> Result<Solution<T>> {
        struct Cast<'a, T>(&'a AnySolution, PhantomData<T>);

        impl<T: Real> PrecisionVisitor for Cast<'_, T> {
            type Output = Result<Solution<T>>;

            fn visit<Own: Real>(self) -> Self::Output {
                self.0.downcast_ref::<Own>().ok_or_else(|| not_built_in(&Own::name()))?.cast()
            }
        }

        self.precision.visit(Cast(self, PhantomData))?
    }

    /// The number of unknowns.
    pub fn dimension(&self) -> usize {
        self.solution.dimension()
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.solution.steps()
    }

    /// The stopping event that ended the solution, by its index in the problem.
    pub fn stopped_by(&self) -> Option<usize> {
        self.solution.stopped_by()
    }

    /// The work that the solution took.
    pub fn work(&self) -> &Work {
        self.solution.work()
    }

    /// As [`Solution::to_json`].
    pub fn to_json(&self) -> String {
        self.solution.record().to_json()
    }

    /// As [`Solution::from_json`], in whichever type the solution was saved.
    ///
    /// # Errors
    /// Also [`ErrorKind::InsufficientPrecision`] if that type needs the feature `rug` and it is off.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_record(&Record::from_json(text)?)
    }

    /// As [`Solution::save`].
    ///
    /// # Errors
    /// [`ErrorKind::Io`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        saved::save(path.as_ref(), &self.to_json())
    }

    /// As [`Solution::load`], in whichever type the solution was saved.
    ///
    /// # Errors
    /// [`ErrorKind::Io`], and those of [`from_json`](Self::from_json).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&saved::read(path.as_ref())?)
    }

    fn from_record(record: &Record) -> Result<Self> {
        struct Read<'a>(&'a Record);

        impl PrecisionVisitor for Read<'_> {
            type Output = Result<AnySolution>;

            fn visit<T: Real>(self) -> Self::Output {
                AnySolution::new(self.0.solution::<T>()?)
            }
        }

        let precision = Precision::ALL.iter().find(|precision| precision.name() == record.scalar);
        precision.ok_or_else(|| not_built_in(&record.scalar))?.visit(Read(record))?
    }
}

fn not_built_in(scalar: &str) -> Error {
    let message =
        format!("`{}` is not a built-in precision; use a `Solution` of that type", scalar.escape_debug());
    Error::new(ErrorKind::Unsupported, message)
}

impl PartialEq for AnySolution {
    fn eq(&self, other: &Self) -> bool {
        self.solution.equals(other)
    }
}

impl Serialize for AnySolution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.solution.record().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for AnySolution {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_record(&Record::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
