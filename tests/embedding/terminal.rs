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
        let mut terminal = Self::spawn(folder, color, &[]);
        terminal.expect(READING);
        terminal
    }

    /// Starts the REPL with some environment variables, and does not wait for its prompt.
    fn spawn(folder: &Path, color: &str, variables: &[(&str, &str)]) -> Self {
        Self::spawn_with(folder, &["--color", color], variables)
    }

    /// The same with any flags.
    fn spawn_with(folder: &Path, flags: &[&str], variables: &[(&str, &str)]) -> Self {
        std::fs::write(folder.join("colours.pl"), PROGRAM).unwrap();
        let (pty, pts) = pty_process::blocking::open().unwrap();
        pty.resize(pty_process::Size::new(40, 120)).unwrap();
        let command = Command::new(env!("CARGO_BIN_EXE_oldt")).arg("colours.pl").args(flags).current_dir(folder);
        let command = command.env_clear().env("TERM", "xterm").env("OLDT_HISTORY", folder.join("history"));
        let child = command.envs(variables.iter().copied()).spawn(pts).unwrap();

        let pty = Arc::new(pty);
        let (sender, output) = channel();
        let screen = pty.clone();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = (&*screen).read(&mut bytes) {
                let _ = sender.send(bytes[..length].to_vec());
            }
        });
        Self { child, pty, output, unread: String::new() }
    }

    fn press(&mut self, keys: impl AsRef<[u8]>) -> &mut Self {
        (&*self.pty).write_all(keys.as_ref()).unwrap();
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
fn control_c_ends_a_profiled_run_with_its_profile_but_not_a_profiled_session() {
    let folder = tempfile::tempdir().unwrap();
    let mut run = Terminal::spawn_with(folder.path(), &["--profile", "-e", "spin", "-e", "spin"], &[]);
    run.expect("spun");
    run.press("\x03").expect("spin/0");
    assert_eq!(run.child.wait().unwrap().code(), Some(130));

    let mut session = Terminal::spawn_with(folder.path(), &["--profile", "--color", "never"], &[]);
    session.expect(READING);
    session.press("spin.\r").expect("spun");
    session.check("\x03", "interrupted");
    session.press("\x04").expect("spin/0");
    assert_eq!(session.child.wait().unwrap().code(), Some(0));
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

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let goals = ["write(a)", "write(a), halt", "catch((write(a), flush_output), _, true)", "repeat, write(a), fail"];
    let commands = goals.map(|goal| vec!["-g", goal]).into_iter().chain([vec!["-e", "X = 1"], vec!["--help"]]);
    for arguments in commands {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_oldt"));
        let output = command.args(&arguments).stdout(full).output().unwrap();
        let complaints = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), complaints.lines().count()), (Some(2), 1), "{arguments:?}: {complaints}");
        assert!(complaints.starts_with("error: cannot write to standard output"), "{complaints}");
    }
}

#[test]
fn control_c_interrupts_a_read() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    terminal.press("setup_call_cleanup(true, catch(read(_), _, true), writeln(cleaned)).\r").expect("|: ");
    terminal.press("f(\r\x03").expect("cleaned");
    terminal.check("", "interrupted");
    terminal.press("read(X).\r").expect("|: ");
    terminal.check("next.\r", "X = next.");
}

#[test]
fn the_time_limit_ends_a_wait_for_input() {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_oldt"));
    command.args(["--timeout", "0.1", "-g", "read(_)"]).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(2), &b"error: the time limit was reached\n"[..]));
}

#[test]
fn lines_that_are_typed_ahead_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    terminal.press("A is 1 + 1.\rB is 2 + 2.\rC is 3 + 3.\r");
    for answer in ["A = 2.", "B = 4.", "C = 6."] {
        terminal.expect(answer);
    }

    // The next query is no series of keys, even if this one has more answers.
    terminal.press("read(_), colour(X).\r").expect("|: ");
    terminal.press("go.\ratom_length(banana,\rN).\r").expect("X = red.");
    terminal.expect("N = 6.");
}

#[test]
fn a_byte_that_is_not_utf_8_ends_neither_the_repl_nor_its_history() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("history"), b"#V2\nX = caf\xe9.\nX is 6 * 7.\n").unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    terminal.check("\x1b[A\r", "X = 42.");
    terminal.press(b"Y is 2 + \xff").expect("not UTF-8");
    terminal.expect(READING);
    terminal.check("\x1b[A 3.\r", "Y = 5.");

    let history = std::fs::read_to_string(folder.path().join("history")).unwrap();
    assert!(history.contains("X = café.\n") && history.ends_with("Y is 2 + 3.\n"), "{history}");
}

#[test]
fn a_dumb_terminal_gets_no_escape_sequences() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::spawn(folder.path(), "auto", &[("TERM", "dumb")]);
    let mut shown = terminal.expect("?- ");
    shown += &terminal.press("colour(\rX).\r").expect("Enter stop");
    shown += &terminal.press(";\r").expect("X = green");
    shown += &terminal.press("\r").expect("?- ");
    shown += &terminal.press(b"nowhere('\xff').\r").expect("unknown procedure");
    shown += &terminal.expect("?- ");
    assert!(!shown.contains('\x1b'), "{shown:?}");
}

#[test]
fn the_environment_chooses_colour() {
    let folder = tempfile::tempdir().unwrap();
    let is_colored =
        |variables| Terminal::spawn(folder.path(), "auto", variables).expect("tells more").contains('\x1b');
    assert!(is_colored(&[]) && is_colored(&[("CLICOLOR", "1")]));
    assert!(!is_colored(&[("CLICOLOR", "0")]) && !is_colored(&[("NO_COLOR", "1"), ("CLICOLOR_FORCE", "1")]));

    for (value, is_forced) in [("1", true), ("0", false), ("", false)] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_oldt"));
        let output =
            command.env_clear().env("CLICOLOR_FORCE", value).args(["-e", "true", "-e", "nowhere"]).output().unwrap();
        assert_eq!([output.stdout, output.stderr].map(|bytes| bytes.contains(&0x1b)), [is_forced; 2]);
    }
}

const STEPS: &str = "warm(Colour, Length) :-\n    colour(Colour),\n    atom_length(Colour, Length),\n    Length > 3.\n";

/// A REPL that has loaded `warm/2`.
fn start_with_steps(folder: &Path) -> Terminal {
    std::fs::write(folder.join("steps.pl"), STEPS).unwrap();
    let mut terminal = Terminal::start(folder, "never");
    terminal.check(":load steps.pl\r", "");
    terminal
}

impl Terminal {
    /// Presses a key of the debugger, checks the port at which that stops next, and returns what came before.
    #[track_caller]
    fn step(&mut self, key: &str, port: &str) -> String {
        if key.len() == 1 {
            self.wait_for_raw_mode();
        }
        let before = self.press(key).expect(" ? ");
        let (earlier, line) = before.rsplit_once('\n').unwrap();
        assert!(line.ends_with(port), "{line:?} is not {port:?}");
        earlier.to_owned()
    }

    /// The debugger shows its prompt just before it starts to read. Until then, the terminal itself would act on a key.
    fn wait_for_raw_mode(&self) {
        let is_raw = || {
            let terminal = std::os::fd::AsFd::as_fd(&*self.pty).try_clone_to_owned().unwrap();
            let settings = std::process::Command::new("stty").arg("-a").stdin(terminal).output().unwrap();
            String::from_utf8_lossy(&settings.stdout).contains("-icanon")
        };
        let start = std::time::Instant::now();
        while !is_raw() {
            assert!(start.elapsed() < PATIENCE, "the debugger does not read single keys");
        }
    }
}

#[test]
fn the_debugger_takes_single_keys() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = start_with_steps(folder.path());
    terminal.step("trace, warm(C, N).\r", "Call: (1) warm(C,N)");
    assert!(terminal.step("L", "Call: (1) warm(C,N)").ends_with("4 |     Length > 3."));
    terminal.step("c", "Call: (2) colour(Colour)  [steps.pl:2]");
    terminal.step("\r", "Exit: (2) colour(red)  [steps.pl:2]");
    terminal.step(" ", "Call: (2) atom_length(red,Length)  [steps.pl:3]");

    // These keys stay at the port.
    let mut look = |key| terminal.step(key, "Call: (2) atom_length(red,Length)  [steps.pl:3]");
    assert_eq!(look("v"), "variables\n    Colour = red\n    Length is unbound");
    assert_eq!(look("g"), "goals\n    (2) atom_length(red,Length)  [steps.pl:3]\n    (1) warm(red,N)");
    assert!(
        look("L").contains("3 |     atom_length(Colour, Length),\n      |     ^^^^^^^^^^^^^^^^^^^^^^^^^^^\n    4 |")
    );
    assert!(look("z").contains("`h` lists them") && look("h").contains("r  retry"));

    terminal.step("f", "Fail: (2) atom_length(red,Length)  [steps.pl:3]");
    terminal.step("r", "Call: (2) atom_length(red,Length)  [steps.pl:3]");
    terminal.step("u", "Exit: (1) warm(green,5)");
    terminal.step("r", "Call: (1) warm(C,N)");
    terminal.step("s", "Exit: (1) warm(green,5)");
    terminal.press("c").expect("N = 5");
    terminal.step(";", "Redo: (1) warm(C,N)");
    terminal.check("n", "N = 4.");
    terminal.check("warm(blue, N).\r", "N = 4.");
}

#[test]
fn the_debugger_leaps_to_spy_points_and_aborts() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = start_with_steps(folder.path());
    terminal.check("spy(colour).\r", "Spy point on colour/1");
    terminal.expect("[debug] ?- ");
    terminal.step("call_cleanup(warm(C, N), writeln(cleaned)).\r", "* Call: (3) colour(Colour)  [steps.pl:2]");
    terminal.step("l", "* Exit: (3) colour(red)  [steps.pl:2]");
    terminal.step("l", "* Redo: (3) colour(Colour)  [steps.pl:2]");
    terminal.wait_for_raw_mode();
    terminal.check("a", "abort\ncleaned\nerror: interrupted");

    // The tracer stays on for the next query, and Ctrl-C at a port aborts too.
    terminal.check("trace.\r", "true.");
    terminal.expect("[trace] ?- ");
    terminal.step("warm(C, N).\r", "Call: (1) warm(C,N)");
    terminal.wait_for_raw_mode();
    terminal.check("\x03", "interrupted");
    terminal.check("nodebug.\r", "true.");
    terminal.check("colour(blue).\r", "true.");
}

#[test]
fn the_debugger_works_at_a_dumb_terminal() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::spawn(folder.path(), "auto", &[("TERM", "dumb")]);
    terminal.expect("?- ");
    terminal.step("trace, colour(blue).\r", "Call: (1) colour(blue)");
    terminal.step("s\r", "Exit: (1) colour(blue)");
    assert!(!terminal.press("\r").expect("[trace] ?- ").contains('\x1b'));
}

#[test]
fn why_shows_what_control_c_has_stopped() {
    let folder = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(folder.path(), "never");
    terminal.press("spin.\r").expect("spun");
    terminal.check("\x03", "`:why` shows the calls that repeat");
    let shown = terminal.press(":why\r").expect(READING);
    assert!(shown.contains("    spin, in the query\n") && !shown.contains("spun\n"), "{shown}");
}
