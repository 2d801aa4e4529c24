use std::error::Error;

use harrowdb_compute::{JobError, JobResult};
use harrowdb_storage::{Append, Delete, Increment, Mutation, Put};

use super::sealed::Sealed;

/// What the function of a [rewrite](crate::RewriteTable) returns: a mutation, or an `Option`, `Vec`,
/// array or `Result` of such. `None` leaves the row alone, and `Err` fails the rewrite.
///
/// This trait is sealed.
pub trait RowChanges: Sealed {
    /// Adds the mutations to a list, in order.
    #[doc(hidden)]
    fn add_to(self, mutations: &mut Vec<Mutation>) -> JobResult<()>;
}

macro_rules! single_mutations {
    ($($mutation:ty),*) => {$(
        impl RowChanges for $mutation {
            #[inline]
            fn add_to(self, mutations: &mut Vec<Mutation>) -> JobResult<()> {
                mutations.extend(Some(Mutation::from(self)).filter(|mutation| !mutation.is_empty()));
                Ok(())
            }
        }
    )*};
}

single_mutations!(Mutation, Put, Delete, Increment, Append);

macro_rules! collections {
    ($([$($generics:tt)*] $collection:ty),*) => {$(
        impl<C: RowChanges, $($generics)*> RowChanges for $collection {
            #[inline]
            fn add_to(self, mutations: &mut Vec<Mutation>) -> JobResult<()> {
                self.into_iter().try_for_each(|changes| changes.add_to(mutations))
            }
        }
    )*};
}

collections!([] Option<C>, [] Vec<C>, [const N: usize] [C; N]);

impl<C: RowChanges, E: Into<Box<dyn Error + Send + Sync>>> RowChanges for Result<C, E> {
    #[inline]
    fn add_to(self, mutations: &mut Vec<Mutation>) -> JobResult<()> {
        self.map_err(JobError::new)?.add_to(mutations)
    }
}
