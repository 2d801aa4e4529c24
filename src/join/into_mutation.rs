use harrowdb_storage::{Append, Delete, Increment, Mutation, Put};

/// An item that can be saved to a table: a mutation, or a `(key, columns)` pair.
///
/// The columns are any collection of `(family, qualifier, value)`, or of
/// `(family, collection of (qualifier, value))` such as a map of maps.
pub trait IntoMutation {
    /// The change to one row.
    fn into_mutation(self) -> Mutation;
}

macro_rules! mutations {
    ($($mutation:ty),*) => {$(
        impl IntoMutation for $mutation {
            fn into_mutation(self) -> Mutation {
                self.into()
            }
        }
    )*};
}

mutations!(Mutation, Put, Delete, Increment, Append);

impl<K: AsRef<[u8]>, C: IntoIterator<Item: Columns>> IntoMutation for (K, C) {
    fn into_mutation(self) -> Mutation {
        self.1.into_iter().fold(Put::new(self.0), |put, columns| columns.add_to(put)).into()
    }
}

/// One or more cells of a `(key, columns)` pair.
pub trait Columns {
    /// Adds the cells to a put.
    fn add_to(self, put: Put) -> Put;
}

impl<F: AsRef<str>, Q: AsRef<[u8]>, V: AsRef<[u8]>> Columns for (F, Q, V) {
    fn add_to(self, put: Put) -> Put {
        put.set(self.0.as_ref(), self.1, self.2)
    }
}

impl<F: AsRef<str>, Q: AsRef<[u8]>, V: AsRef<[u8]>, C: IntoIterator<Item = (Q, V)>> Columns
    for (F, C)
{
    fn add_to(self, put: Put) -> Put {
        self.1
            .into_iter()
            .fold(put, |put, (qualifier, value)| put.set(self.0.as_ref(), qualifier, value))
    }
}
