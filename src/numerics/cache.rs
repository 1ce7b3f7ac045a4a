//! A process-wide store for coefficients that are costly in high precision.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock};

use crate::error::Result;

type Store = BTreeMap<(TypeId, [usize; 2]), Arc<dyn Any + Send + Sync>>;

static STORE: RwLock<Store> = RwLock::new(BTreeMap::new());

/// The value of type `V` for `key`, built on first use and kept for the life of the process.
///
/// Values are told apart by type and key, so give each use a type of its own.
///
/// # Errors
/// Those of `build`; a failure is not remembered.
pub fn cached<V: Any + Send + Sync>(key: [usize; 2], build: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
    let key = (TypeId::of::<V>(), key);
    let known = STORE.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
    if let Some(value) = known.and_then(|value| value.downcast().ok()) {
        return Ok(value);
    }
    // Built outside the lock, because `build` may use the cache itself.
    let value = Arc::new(build()?);
    STORE.write().unwrap_or_else(PoisonError::into_inner).insert(key, value.clone());
    Ok(value)
}
