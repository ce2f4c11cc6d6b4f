//! Copy-on-write collections, which let the clones of an engine share a large program.
//!
//! Each behaves as its plain counterpart does, but a clone takes little time and memory, and so does a write to either
//! copy afterwards. What is shared is never written, and reading it touches no reference count.
//!
//! | Collection | Unshared | Written while shared |
//! |---|---|---|
//! | [`CowVec`], [`CowRows`] | one array | that array as a frozen *base*, and copies of the written pages |
//! | [`CowMap`] | one hash table | that table as a frozen base, and the written entries |
//! | [`ChunkedVec`] | small chunks | the same, with copies of the written chunks |
//!
//! There is at most one layer above a base: a clone shares that layer too, piece by piece. The first write after the
//! base has lost its other owners merges the layer into it, and so does `merge`. An owner that has rewritten half of a
//! base takes a copy.
//!
//! The `Arc` is that of `triomphe`. It has no weak references, so its test for a sole owner is a plain load.

mod chunked;
mod map;
mod pages;
#[cfg(test)]
mod tests;
mod vec;

pub use chunked::ChunkedVec;
pub use map::{CowMap, Key};
pub use vec::{CowRows, CowVec};
