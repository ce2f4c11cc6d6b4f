//! How each system runs a program, and what a run costs.

use crate::workloads::{Task, Workload};
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum System {
    Oldt,
    Swipl,
    /// GNU Prolog, compiled to native code. Compiling is not timed.
    Gplc,
}

pub struct Measurement {
    pub time: Duration,
    pub peak_bytes: u64,
    /// Without white space, in which the systems' writers differ.
    pub output: String,
}

impl System {
    fn command(self) -> Command {
        Command::new(match self {
            Self::Oldt => env!("CARGO_BIN_EXE_oldt"),
            Self::Swipl => "swipl",
            Self::Gplc => "gplc",
        })
    }

    pub fn is_installed(self) -> bool {
        self.command().arg("--version").output().is_ok()
    }

    /// The command that does the workload's task on `file`.
    pub fn prepare(self, workload: &Workload, file: &Path) -> Result<Command, String> {
        let mut command = self.command();
        let dialect = |flag| workload.is_iso.then_some(flag);
        match (self, workload.task) {
            (Self::Oldt, Task::Start) => command.args(["-g", "true"]),
            (Self::Oldt, Task::Main) => command.args(dialect("--iso")).arg(file).args(["-g", "main"]),
            (Self::Swipl, Task::Start) => command.args(["-O", "-g", "true", "-t", "halt"]),
            (Self::Swipl, Task::Main) => {
                command.args(dialect("--traditional")).args(["-O", "-g", "main", "-t", "halt"]).arg(file)
            }
            (Self::Gplc, _) => return compile_natively(command, file),
        };
        Ok(command)
    }
}

fn compile_natively(mut compiler: Command, file: &Path) -> Result<Command, String> {
    let (entry, executable) = (file.with_file_name("entry.pl"), file.with_extension("exe"));
    std::fs::write(&entry, ":- initialization((main, halt)).\n").map_err(|error| error.to_string())?;

    // GNU Prolog has a solver of its own, under other names.
    let adapted = file.with_extension("gnu.pl");
    let text = std::fs::read_to_string(file).map_err(|error| error.to_string())?;
    let text = text.replace(":- use_module(library(clpfd)).", include_str!("../programs/gprolog_fd.pl"));
    std::fs::write(&adapted, text).map_err(|error| error.to_string())?;

    compiler.args(["--no-top-level", "-o"]).args([&executable, &adapted, &entry]);
    let is_compiled = compiler.output().is_ok_and(|output| output.status.success());
    if is_compiled { Ok(Command::new(executable)) } else { Err("not compiled".to_owned()) }
}

/// `worst_status` is the highest exit status of a run that counts.
pub fn measure(command: &mut Command, worst_status: i32, uses_cpu_time: bool) -> Result<Measurement, String> {
    let mut run = || -> std::io::Result<_> {
        let (start, mut output) = (Instant::now(), String::new());
        let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        child.stdout.take().expect("it is piped").read_to_string(&mut output)?;
        Ok((child.wait4()?, start.elapsed(), output))
    };
    let (used, elapsed, output) = run().map_err(|error| error.to_string())?;
    if used.status.code().is_none_or(|status| status > worst_status) {
        return Err(used.status.to_string());
    }
    let time = if uses_cpu_time { used.rusage.utime + used.rusage.stime } else { elapsed };
    Ok(Measurement { time, peak_bytes: used.rusage.maxrss, output: output.split_whitespace().collect() })
}
