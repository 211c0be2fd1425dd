//! Tables that own their arrays.

use std::fmt::Debug;
use stl_runtime::internal::Storage;

#[derive(Clone, Debug)]
pub(crate) struct Heap;

impl Storage for Heap {
    type Array<T: Clone + Debug + 'static> = Vec<T>;
}

pub(crate) type Tables = stl_runtime::internal::Tables<Heap>;
pub(crate) type Group = stl_runtime::internal::Group<Heap>;
