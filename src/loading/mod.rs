//! The loader: reads source texts, runs their directives, and adds their clauses to the program.
//!
//! Each file uses only those that are listed after it.
//!
//! | File | Job |
//! |---|---|
//! | `requests`, `declarations`, `context` | the built-ins that load, that declare, and that ask about loading |
//! | `files` | loads a file or a text in place of its earlier version |
//! | `facts` | loads CSV, TSV and JSON Lines |
//! | `reading`, `window` | the loop over the terms of one text; the part of a large file that it sees |
//! | `clauses`, `broken`, `type_blocks`, `conditions`, `expansion` | what is done with one term |
//! | `imports`, `units`, `modules` | what a module takes in; test units; what a module declares |
//! | `initialization`, `halting`, `paths`, `sources` | delayed goals; from a name to a path; from a path to a text |
//! | `workspace` | the project around a program, and the buffers of an editor |
//! | `goals` | runs a goal on behalf of a text |
//! | `state`, `scope`, `progress` | what the loader remembers; how far it has got in a large file |

mod broken;
mod clauses;
mod conditions;
mod context;
mod declarations;
mod expansion;
pub mod facts;
mod files;
mod goals;
mod halting;
mod imports;
mod initialization;
mod modules;
mod paths;
mod progress;
mod reading;
mod requests;
mod scope;
mod sources;
mod state;
#[cfg(test)]
mod tests;
mod type_blocks;
mod units;
mod window;
mod workspace;

pub use files::{ensure_file, extend, load_file, load_source, loaded_paths, module_of_file, reload_changed};
pub use halting::run_halt_hooks;
pub use paths::is_embedded;
pub use progress::{LoadProgress, on_progress};
pub use reading::read_mode_directive;
pub use workspace::{Workspace, absolute, nearest_to};

use crate::builtins::{self, Builtin};
use crate::machine::Machine;

const TOPICS: &[&[Builtin]] = &[
    context::BUILTINS,
    declarations::BUILTINS,
    expansion::BUILTINS,
    facts::BUILTINS,
    halting::BUILTINS,
    initialization::BUILTINS,
    reading::BUILTINS,
    requests::BUILTINS,
    units::BUILTINS,
];

/// A machine with all built-ins, the loader's included, and no program.
pub fn new_machine() -> Box<Machine> {
    builtins::machine_with(TOPICS)
}
