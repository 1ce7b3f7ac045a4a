//! A family of methods as a registry knows it: a name, options, and a way to make one.

use std::fmt;
use std::sync::Arc;

use hereditas::Result;
use hereditas_methods::prelude::*;
use hereditas_wide::erased;
use serde_json::Value;

use crate::method::{Class, Method, Typed};
use crate::spec::{Declared, Options};

type MakeFn = Box<dyn Fn(&Options) -> Result<Method> + Send + Sync>;
type FindingsFn = fn(&Options) -> Result<Value>;

/// A method under a name, for [`Registry::insert`](crate::Registry::insert) or the `register` of the command.
///
/// There is a constructor for each class of problems. It takes a function that makes the method
/// from the [`Options`] of a `SPEC`. The method must be a [`Discretization`] in every scalar type,
/// as `impl<T: Real>` makes it.
///
/// ```
/// use hereditas_jobs::Plugin;
/// use hereditas_methods::prelude::*;
///
/// // --method gauss:stages=4
/// let gauss = Plugin::vide("gauss", |options| Ok(Collocation::new(Nodes::gauss(options.get("stages")?))))
///     .option("stages", "2", "the number of nodes")
///     .order("2 stages")
///     .about("Collocation at the Gauss nodes");
/// assert_eq!(gauss.name(), "gauss");
/// ```
pub struct Plugin {
    name: String,
    pub(crate) class: Class,
    pub(crate) about: String,
    pub(crate) order: String,
    pub(crate) options: Vec<Declared>,
    make: MakeFn,
    /// The same method for narrower classes, which models of those classes get on a given mesh.
    forms: Vec<Plugin>,
    findings: Option<FindingsFn>,
    /// Whether lists of methods that programs read have it in a part of their own.
    pub(crate) is_classical: bool,
}

macro_rules! constructor {
    ($function:ident, $class:ident, [$($scalar:ty),*]) => {
        #[doc = concat!("A method for models of the class [`", stringify!($class), "`].")]
        pub fn $function<D>(name: &str, make: impl Fn(&Options) -> Result<D> + Send + Sync + 'static) -> Self
        where
            D: $(Discretization<$scalar, $class<$scalar>> +)* 'static,
        {
            let make = move |options: &Options| {
                let method = Arc::new(make(options)?);
                let typed = vec![$(Box::new(Typed::<$scalar>::$class(erased(method.clone()))) as _),*];
                Ok(Method::new(typed))
            };
            Self::new(name, Class::$class, Box::new(make))
        }
    };
}

macro_rules! constructors {
    ($scalars:tt) => {
        constructor!(causal, Causal, $scalars);
        constructor!(vide, Vide, $scalars);
        constructor!(ode, Ode, $scalars);
        constructor!(dde, Dde, $scalars);
        constructor!(vie, Vie, $scalars);
        constructor!(caputo, Caputo, $scalars);
        constructor!(singular, Singular, $scalars);
        constructor!(idae, Idae, $scalars);
        constructor!(linear_dae, LinearDae, $scalars);
        constructor!(neutral, Neutral, $scalars);
    };
}

impl Plugin {
    #[cfg(feature = "rug")]
    constructors!([f32, f64, Dd, Mp<2>, Mp<4>, Mp<8>, Mp<16>]);
    #[cfg(not(feature = "rug"))]
    constructors!([f32, f64, Dd]);

    fn new(name: &str, class: Class, make: MakeFn) -> Self {
        let (about, order) = Default::default();
        Self {
            name: name.to_owned(),
            class,
            about,
            order,
            options: Vec::new(),
            make,
            forms: Vec::new(),
            findings: None,
            is_classical: false,
        }
    }

    pub(crate) fn classical(self) -> Self {
        Self { is_classical: true, ..self }
    }

    pub(crate) fn with_form(mut self, form: Self) -> Self {
        self.forms.push(form);
        self
    }

    /// Gives what the method's coefficients imply, as a JSON object.
    pub(crate) fn with_findings(self, findings: FindingsFn) -> Self {
        Self { findings: Some(findings), ..self }
    }

    pub(crate) fn findings(&self, options: &str) -> Result<Value> {
        let options = Options::parse(&self.name, options, &self.options, true)?;
        self.findings.map_or(Ok(Value::Null), |findings| findings(&options))
    }

    /// One line for `hereditas methods`.
    #[must_use]
    pub fn about(mut self, about: &str) -> Self {
        about.clone_into(&mut self.about);
        self
    }

    /// The order as `hereditas methods` shows it: a number, or a formula in the options.
    #[must_use]
    pub fn order(mut self, order: &str) -> Self {
        order.clone_into(&mut self.order);
        self
    }

    /// Declares an option with its default. A `SPEC` with an undeclared option is refused.
    #[must_use]
    pub fn option(self, name: &str, default: &str, about: &str) -> Self {
        self.declare(name, Some(default), about)
    }

    /// Declares an option that has no default, to be read with [`Options::optional`].
    #[must_use]
    pub fn optional(self, name: &str, about: &str) -> Self {
        self.declare(name, None, about)
    }

    fn declare(mut self, name: &str, default: Option<&str>, about: &str) -> Self {
        self.options.push(Declared {
            name: name.into(),
            default: default.map(Into::into),
            about: about.into(),
        });
        self
    }

    /// The name that a `SPEC` starts with.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The method with the `options` that follow the colon of a `SPEC`.
    pub(crate) fn make(&self, options: &str, is_for_study: bool) -> Result<Method> {
        let options = Options::parse(&self.name, options, &self.options, is_for_study)?;
        let mut method = (self.make)(&options)?;
        method.forms = self.forms.iter().map(|form| (form.make)(&options)).collect::<Result<_>>()?;
        Ok(method.named(&self.name))
    }
}

impl fmt::Debug for Plugin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plugin").field("name", &self.name).field("class", &self.class).finish_non_exhaustive()
    }
}
