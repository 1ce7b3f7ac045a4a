//! A serde adapter that keeps infinities and NaN, which JSON would turn into `null`.
//!
//! The wide types need no help: they are saved as text. With this adapter `f32` and `f64` are
//! saved as numbers when finite, and as `"inf"`, `"-inf"` or `"NaN"` otherwise. It applies to a
//! scalar, and to vectors and options of them.
//!
//! ```
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Errors(#[serde(with = "hereditas::scalar::lossless")] Vec<f64>);
//!
//! let text = serde_json::to_string(&Errors(vec![0.5, f64::INFINITY]))?;
//! assert_eq!(text, r#"[0.5,"inf"]"#);
//! assert_eq!(serde_json::from_str::<Errors>(&text)?.0, [0.5, f64::INFINITY]);
//! # Ok::<(), serde_json::Error>(())
//! ```

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Real;
use super::text::NumberVisitor;
use sealed::Lossless;

mod sealed {
    pub trait Lossless: Sized {
        fn save<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
        fn load<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
    }
}

/// Saves a scalar, or a vector or option of scalars.
///
/// # Errors
/// Those of the serializer.
pub fn serialize<V: Lossless, S: Serializer>(value: &V, serializer: S) -> Result<S::Ok, S::Error> {
    value.save(serializer)
}

/// Loads what [`serialize`] saved.
///
/// # Errors
/// Those of the deserializer, and text that is not a number.
pub fn deserialize<'de, V: Lossless, D: Deserializer<'de>>(deserializer: D) -> Result<V, D::Error> {
    V::load(deserializer)
}

struct Adapted<V>(V);

impl<V: Lossless> Serialize for Adapted<&V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.save(serializer)
    }
}

impl<'de, V: Lossless> Deserialize<'de> for Adapted<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        V::load(deserializer).map(Self)
    }
}

impl<T: Real> Lossless for T {
    fn save<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_finite() || !serializer.is_human_readable() {
            self.serialize(serializer)
        } else {
            serializer.collect_str(&self.to_f64())
        }
    }

    fn load<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if T::BITS <= f64::MANTISSA_DIGITS && deserializer.is_human_readable() {
            deserializer.deserialize_any(NumberVisitor::default())
        } else {
            T::deserialize(deserializer)
        }
    }
}

impl<V: Lossless> Lossless for Vec<V> {
    fn save<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(Adapted))
    }

    fn load<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Vec::<Adapted<V>>::deserialize(deserializer)?.into_iter().map(|value| value.0).collect())
    }
}

impl<V: Lossless> Lossless for Option<V> {
    fn save<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_ref().map(Adapted).serialize(serializer)
    }

    fn load<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Option::<Adapted<V>>::deserialize(deserializer)?.map(|value| value.0))
    }
}
