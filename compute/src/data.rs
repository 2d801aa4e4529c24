use std::hash::Hash;

use serde::{Serialize, de::DeserializeOwned};

/// A value that can cross a shuffle, which may write it to disk and read it more than once.
///
/// Derive `Clone`, `Serialize` and `Deserialize` to get it. Spill files use postcard, which stores
/// no field names: serde's `flatten`, `untagged`, `tag` and `skip_serializing_if` do not work there.
pub trait Data: Clone + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<T: Clone + Send + Sync + Serialize + DeserializeOwned + 'static> Data for T {}

/// A value that a shuffle can group by.
pub trait Key: Data + Hash + Eq {}

impl<T: Data + Hash + Eq> Key for T {}
