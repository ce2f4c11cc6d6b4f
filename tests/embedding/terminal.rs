//! The REPL on a real pseudo-terminal.

use pty_process::blocking::{Command, Pty};
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// The editor turns on bracketed paste when it starts to read a line.
const READING: &str = "\x1b[?2004h";

const PROGRAM: &str =
    "colour(red).\ncolour(green).\ncolour(blue).\nspin :- format('spun~n'), flush_output, repeat, fail.\n";

struct Terminal {
    child: Child,
    pty: Arc<Pty>,
    output: Receiver<Vec<u8>>,
    unread: String,
}

impl Terminal {
    fn start(folder: &Path, color: &str) -> Self {
        std::fs::write(folder.join("colours.pl"), PROGRAM).unwrap();
        let (pty, pts) = pty_process::blocking::open().unwrap();
        pty.resize(pty_process::Size::new(40, 120)).unwrap();
        let command =
            Command::new(env!("CARGO_BIN_EXE_oldt")).args(["colours.pl", "--color", color]).current_dir(folder);
        let child = command.env("TERM", "xterm").env("OLDT_HISTORY", folder.join("history")).spawn(pts).unwrap();
        let (pty, (sender, output)) = (Arc::new(pty), channel());
        let screen = pty.clone();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = (&*screen).read(&mut bytes) {
                let _ = sender.send(bytes[..length].to_vec());
            }
        });
        let mut terminal = Self { child, pty, output, unread: String::new() };
        terminal.expect(READING);
        terminal
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits for a text, and returns what came before it.
    #[track_caller]
    fn expect(&mut self, text: &str) -> String {
        loop {
            if let Some((before, after)) = self.unread.clone().split_once(text) {
                self.unread = after.to_owned();
                return before.to_owned();
            }
            let Ok(bytes) = self.output.recv_timeout(PATIENCE) else { panic!("no {text:?} in {:?}", self.unread) };
            self.unread += &String::from_utf8_lossy(&bytes).replace('\r', "");
        }
    }

    /// Presses keys, and checks what appears before the next prompt.
    #[track_caller]
    fn check(&mut self, keys: &str, expected: &str) {
        let shown = self.press(keys).expect(READING);
        assert!(shown.contains(expected), "no {expected:?} in {shown:?}");
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn keys_choose_how_many_answers() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    terminal.press("colour(X).\r").expect("X = red");
    terminal.press(";").expect("X = green");
    terminal.check("\r", ".\n");
    terminal.press("colour(X).\r").expect("X = red");
    terminal.check("a", "X = blue.");
    terminal.check("numlist(1, 500, L).\r", "|...].\n% `:all`");
    terminal.check(":all\r", "499,500].");
}

#[test]
fn control_c_returns_to_the_prompt_and_control_d_leaves() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    terminal.press("spin.\r").expect("spun");
    terminal.check("\x03", "interrupted");
    terminal.press("X = [1,\r").expect("end with a full stop");
    terminal.check("\x03", "");
    terminal.check("X = [1,\r2].\r", "X = [1,2].");
    terminal.press("\x04");
    assert_eq!(terminal.child.wait().unwrap().code(), Some(0));
}

#[test]
fn tab_completes_predicates_commands_and_files() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    std::fs::write(folder.path().join("more facts.pl"), "extra(1).").unwrap();
    terminal.check("colo\t(blue), atom_len\t(ab, N).\r", "N = 2.");
    terminal.check(":loa\t mor\t\r", "");
    terminal.check("extr\t(X).\r", "X = 1.");
    terminal.check("consult('mor\t').\r", "true.");
}

#[test]
fn control_d_ends_typed_clauses_and_not_the_session() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    terminal.check("[user].\r", "Ctrl-D");
    terminal.check("colour(black).\r", "|: ");
    terminal.check("\x04", "");
    terminal.check("aggregate_all(count, colour(_), N).\r", "N = 4.");
}

#[test]
fn shells_get_completions() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_oldt")).args(["--completions", "bash"]).output();
    assert!(String::from_utf8(output.unwrap().stdout).unwrap().contains("--max-memory"));
}

#[test]
fn history_outlives_a_run() {
    let folder = tempfile::tempdir().unwrap();
    Terminal::start(folder.path(), "never").check("X is 6 * 7.\r", "X = 42.");
    Terminal::start(folder.path(), "never").check("\x1b[A\r", "X = 42.");
}

#[test]
fn typing_is_coloured_and_brackets_match() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "always");
    terminal.press("f(X)").expect("f\x1b[1;4m(\x1b[0m\x1b[36mX\x1b[0m\x1b[1;4m)\x1b[0m");
}

#[test]
fn a_closed_pipe_ends_the_process_quietly() {
    for arguments in [["-e", "between(1, inf, X)"], ["-g", "repeat, write(x), nl, fail"]] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_oldt"));
        let mut child = command.args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(141), Vec::new()));
    }
}
