//! Abstract substitutions: known structure, and a domain's description of the rest.

mod pattern;
mod terms;
mod workspace;

pub use pattern::{Admission, Pattern, PatternId, Patterns};
pub use terms::Terms;
pub use workspace::Workspace;
