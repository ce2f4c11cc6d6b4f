//! Python's values as terms, and terms as Python's values. Neither direction recurses.

mod compound;
mod from_python;
mod pickling;
mod to_python;

pub use compound::Compound;
pub use from_python::{to_row, to_rows, to_term};
pub use to_python::{ToPython, to_python};

/// The name of a list cell.
const CONS: &str = ".";
const NIL: &str = "[]";

/// The atom for `None`, as in JSON and in data files.
const NULL: &str = "null";

/// A conversion looks for signals after so many steps.
const POLL_INTERVAL: usize = 1 << 14;
