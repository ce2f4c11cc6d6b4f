//! The command's side of the debugger and the profiler: keys from a terminal, and the flags `--profile` and `--profile-stacks`.

use crate::arguments::Arguments;
use crate::interrupts::{self, Stop};
use crate::output::print_error;
use crate::terminal;
use console::{Key, Term};
use oldt::Engine;
use std::fs::File;
use std::io::{BufRead, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// Lets the debugger read single keys, if a person is there to press them.
pub fn connect_terminal(engine: &mut Engine, is_colored: bool) {
    if std::io::stdin().is_terminal() {
        let has_keys = Term::stderr().is_term() && !terminal::is_dumb();
        engine.set_debugger_terminal(is_colored, if has_keys { read_key } else { read_key_and_enter });
    }
}

fn read_key() -> Option<char> {
    match Term::stderr().read_key_raw().ok()? {
        Key::Char(letter) => Some(letter),
        Key::Enter => Some('\n'),
        Key::CtrlC => Some('\u{3}'),
        _ => Some('?'),
    }
}

fn read_key_and_enter() -> Option<char> {
    let mut line = Vec::new();
    std::io::stdin().lock().read_until(b'\n', &mut line).ok()?;
    line.first().map(|&first| first.into())
}

/// The profile that the command line asks for.
pub struct Profiling {
    prints_table: bool,
    /// The file for the folded stacks.
    stacks: Option<(PathBuf, File)>,
}

impl Profiling {
    /// Starts a profile if one is asked for. The file is opened first, so that no run is wasted on a wrong path.
    pub fn start(engine: &mut Engine, arguments: &Arguments) -> Result<Option<Self>, String> {
        if !arguments.profile && arguments.profile_stacks.is_none() {
            return Ok(None);
        }
        let stacks = arguments.profile_stacks.as_ref().map(|path| create(path).map(|file| (path.clone(), file)));
        let profiling = Self { prints_table: arguments.profile, stacks: stacks.transpose()? };
        interrupts::catch(engine.interrupter(), Stop::Run);
        engine.start_profile();
        Ok(Some(profiling))
    }

    /// Ends the profile, and writes it.
    pub fn finish(self, engine: &mut Engine) -> Result<(), String> {
        let profile = engine.stop_profile();
        if self.prints_table {
            print_error(profile.table.trim_end());
        }
        let Some((path, mut file)) = self.stacks else { return Ok(()) };
        file.write_all(profile.folded_stacks.as_bytes()).map_err(|error| cannot_write(&path, &error))
    }
}

/// Opens a file for folded stacks, unless it holds something else, as it does when a program is named by mistake.
fn create(path: &Path) -> Result<File, String> {
    let is_stack = |line: &str| line.rsplit_once(' ').is_some_and(|(_, weight)| weight.parse::<u64>().is_ok());
    if path.is_file() && std::fs::read(path).is_ok_and(|old| !String::from_utf8_lossy(&old).lines().all(is_stack)) {
        return Err(format!("{} exists and holds no folded stacks, so it was left alone", path.display()));
    }
    File::create(path).map_err(|error| cannot_write(path, &error))
}

fn cannot_write(path: &Path, error: &std::io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
