use std::hash::Hash;

use serde::{Serialize, de::DeserializeOwned};

/// A value that can cross a shuffle, which may write it to disk and read it more than once.
///
/// Derive `Clone`, `Serialize` and `Deserialize` to get it.
pub trait Data: Clone + Send + Sync + Serialize + DeserializeOwned + 'static {}

impl<T: Clone + Send + Sync + Serialize + DeserializeOwned + 'static> Data for T {}

/// A value that a shuffle can group by.
pub trait Key: Data + Hash + Eq {}

impl<T: Data + Hash + Eq> Key for T {}
