//! The threads that plan, check and infer.
//!
//! | File | Job |
//! |---|---|
//! | `checker` | the one thread that keeps the project, and checks it after each edit |
//! | `inspector` | a thread for each analysis of variables, which stays to answer questions |
//! | `problems` | findings and diagnostics as one kind, without those that a broken clause may have caused |
//! | `planning`, `disk` | the programs of the workspace; noticing changes of files |
//! | `cancellation` | stopping work that is no longer wanted |

mod cancellation;
mod checker;
mod disk;
mod inspector;
mod planning;
mod problems;

pub use cancellation::{Cancellation, spawn};
pub use checker::{Checker, Inferred, Loaded, News, Snapshot, Stage};
pub use disk::{PROLOG_EXTENSIONS, Stamp, stamp};
pub use inspector::Inspector;
pub use planning::{plan, set_buffers};
pub use problems::Problem;
