//! The values that a tape's parameters are bound to.

use std::collections::BTreeMap;

/// Values for parameters, by name. A parameter that is not listed has its default.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters<T>(BTreeMap<String, T>);

impl<T> Default for Parameters<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Parameters<T> {
    /// Every parameter at its default.
    pub fn new() -> Self {
        Self(BTreeMap::new())
    }

    /// Sets one value.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: T) -> Self {
        self.0.insert(name.into(), value);
        self
    }

    /// The value that was set for `name`.
    pub fn get(&self, name: &str) -> Option<&T> {
        self.0.get(name)
    }

    /// The values that were set, sorted by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The same parameters in another type, such as [`Interval`](super::Interval).
    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> Parameters<U> {
        Parameters(self.0.iter().map(|(name, value)| (name.clone(), convert(value))).collect())
    }
}
