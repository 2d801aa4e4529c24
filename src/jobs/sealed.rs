use harrowdb_storage::{Append, Delete, Increment, Mutation, Put, Table, TableView};

/// Other crates cannot name this, and so cannot implement a trait that requires it. Such a trait
/// can gain methods.
pub trait Sealed {}

impl Sealed for Table {}
impl Sealed for TableView {}

impl Sealed for Mutation {}
impl Sealed for Put {}
impl Sealed for Delete {}
impl Sealed for Increment {}
impl Sealed for Append {}

impl<C: Sealed> Sealed for Option<C> {}
impl<C: Sealed> Sealed for Vec<C> {}
impl<C: Sealed, const N: usize> Sealed for [C; N] {}
impl<C: Sealed, E> Sealed for Result<C, E> {}
