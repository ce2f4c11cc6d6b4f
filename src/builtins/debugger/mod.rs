//! The debugger and the profiler, as a program and its user see them. The machine's side is `machine/watching`.
//!
//! Each file uses only those that are listed after it.
//!
//! | File | Job |
//! |---|---|
//! | `requests` | the built-ins behind `trace/0`, `spy/1` and `leash/1` |
//! | `tracer` | which ports are shown, and what the user's commands do |
//! | `console` | writing to the user, and reading a command |
//! | `state` | what the debugger remembers |
//! | `profile` | a profile as a table and as folded stacks |
//! | `display` | goals, bindings and source lines as text |

mod console;
pub mod display;
pub mod profile;
mod requests;
mod state;
mod tracer;

pub use state::{Debugger, Settings, Terminal};
pub use tracer::{begin_query, end_query, resume, show_tables, suspend};

use super::Builtin;

pub const TOPICS: &[&[Builtin]] = &[profile::BUILTINS, requests::BUILTINS];
