//! What a host does for the debugger and the profiler. A program controls both by itself, with `trace/0` and `profile/1`.

use super::Engine;
use super::guard::shielded;
use crate::builtins::debugger::profile::{self, Order};
use crate::builtins::debugger::{Debugger, Terminal};

/// Where the time of a run went: see [`Engine::start_profile`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// Calls, time and the size of tables, by predicate. The layout is for people, and may change.
    pub table: String,
    /// A line `outer/0;inner/1 N` for each chain of calls, with its microseconds, as tools for flame graphs read it.
    pub folded_stacks: String,
}

impl Engine {
    /// Lets the debugger take each command as one key from `read_key`, which returns `None` at the end of its input.
    /// Without this, it reads lines of `user_input`. A clone does not inherit it.
    pub fn set_debugger_terminal(
        &mut self,
        is_colored: bool,
        mut read_key: impl FnMut() -> Option<char> + Send + 'static,
    ) {
        let read_key = Box::new(move || shielded(&mut read_key).flatten());
        self.machine.state::<Debugger>().terminal = Some(Terminal { is_colored, read_key });
    }

    /// `"trace"` if the next query will be traced, `"debug"` if it will stop only at spy points, and else `None`.
    pub fn debugger_mode(&mut self) -> Option<&'static str> {
        let debugger = self.machine.state::<Debugger>();
        debugger.is_tracing.then_some("trace").or(debugger.is_debugging.then_some("debug"))
    }

    /// Counts the calls and the time of all goals from now on, until [`stop_profile`](Self::stop_profile).
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.load_text("count", "main :- count(3).\ncount(0) :- !.\ncount(N) :- M is N - 1, count(M).")?;
    /// engine.start_profile();
    /// engine.run("main")?;
    /// assert!(engine.stop_profile().folded_stacks.contains("main/0;count/1 "));
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn start_profile(&mut self) {
        self.guarded_or_default(|engine| engine.machine.start_profile());
    }

    /// Ends the profile. It is empty if none was started.
    pub fn stop_profile(&mut self) -> Profile {
        self.guarded_or_default(|engine| {
            let Some(tree) = engine.machine.stop_profile() else { return Profile::default() };
            Profile {
                table: profile::table(&engine.machine, &tree, profile::USUAL_ROWS, Order::OwnTime),
                folded_stacks: profile::folded_stacks(&engine.machine, &tree),
            }
        })
    }
}
