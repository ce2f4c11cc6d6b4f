//! A text, its clauses, and which of those two versions share.
//!
//! | File | Job |
//! |---|---|
//! | `mending` | the text that is analysed in place of a half-typed one |
//! | `alignment` | where the clauses of one version are in another |
//! | `version` | the clauses of a text, read again only where it has changed |
//! | `text` | lines, and positions in UTF-16 |
//! | `spelling` | names and heads as they are written |

mod alignment;
mod mending;
pub mod spelling;
mod text;
mod version;

pub use alignment::Alignment;
pub use mending::{Mended, mend};
pub use text::Text;
pub use version::{Clause, Key, Version, Versions};
