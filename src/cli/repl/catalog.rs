//! The table of the REPL's commands. Help and completion are derived from it.

/// A command, such as `:load`.
pub struct Command {
    pub name: &'static str,
    /// What follows the name, in brackets if it is optional.
    pub argument: &'static str,
    pub takes: Takes,
    pub purpose: &'static str,
    pub example: &'static str,
    pub action: Action,
}

/// What kind of text a command's argument is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Words,
    Files,
    /// A goal or clauses, which may go on over several lines.
    Prolog,
}

/// What a command does.
#[derive(Clone, Copy)]
pub enum Action {
    Help,
    Load,
    Reload,
    Add,
    All,
    Trace,
    Dot,
    Tables,
    Why,
    Listing,
    Antecedents,
    Check,
    Quit,
}

pub const COMMANDS: &[Command] = &[
    Command {
        name: "help",
        argument: "[NAME]",
        takes: Takes::Words,
        purpose: "show this, or describe a predicate",
        example: ":help atom_length",
        action: Action::Help,
    },
    Command {
        name: "load",
        argument: "FILE...",
        takes: Takes::Files,
        purpose: "load files",
        example: ":load examples/reach.pl",
        action: Action::Load,
    },
    Command {
        name: "reload",
        argument: "",
        takes: Takes::Words,
        purpose: "load the files that have changed",
        example: ":reload",
        action: Action::Reload,
    },
    Command {
        name: "add",
        argument: "CLAUSES",
        takes: Takes::Prolog,
        purpose: "add clauses to the program",
        example: ":add edge(c, d).",
        action: Action::Add,
    },
    Command {
        name: "all",
        argument: "",
        takes: Takes::Words,
        purpose: "show the last answer in full",
        example: ":all",
        action: Action::All,
    },
    Command {
        name: "trace",
        argument: "GOAL",
        takes: Takes::Prolog,
        purpose: "run a ?- or ??- goal, step by step",
        example: ":trace reach(a, X)",
        action: Action::Trace,
    },
    Command {
        name: "dot",
        argument: "[FILE]",
        takes: Takes::Files,
        purpose: "draw the last trace or ??- query",
        example: ":dot tree.dot",
        action: Action::Dot,
    },
    Command {
        name: "tables",
        argument: "[N]",
        takes: Takes::Words,
        purpose: "show tables, with N solutions each",
        example: ":tables 100",
        action: Action::Tables,
    },
    Command {
        name: "why",
        argument: "[GOAL|VAR]",
        takes: Takes::Prolog,
        purpose: "explain an answer, a type, `false` or a loop",
        example: ":why reach(a, c)   :why M   :why",
        action: Action::Why,
    },
    Command {
        name: "listing",
        argument: "NAME",
        takes: Takes::Words,
        purpose: "list clauses, with inferred types",
        example: ":listing revbad/2",
        action: Action::Listing,
    },
    Command {
        name: "antecedents",
        argument: "[GOAL]",
        takes: Takes::Prolog,
        purpose: "infer types per clause, as a goal",
        example: ":antecedents reverse(L, M)",
        action: Action::Antecedents,
    },
    Command {
        name: "check",
        argument: "[GOAL]",
        takes: Takes::Prolog,
        purpose: "look for bugs, from GOAL if given",
        example: ":check",
        action: Action::Check,
    },
    Command {
        name: "quit",
        argument: "",
        takes: Takes::Words,
        purpose: "leave, as Ctrl-D and `halt.` do",
        example: ":quit",
        action: Action::Quit,
    },
];

impl Command {
    /// A sentence that says how to write it.
    pub fn usage(&self) -> String {
        match self.argument {
            "" => format!("the command is `:{}`", self.name),
            argument => format!("the command is `:{} {argument}`, as in `{}`", self.name, self.example),
        }
    }
}

pub fn find(name: &str) -> Option<&'static Command> {
    COMMANDS.iter().find(|command| command.name == name)
}
