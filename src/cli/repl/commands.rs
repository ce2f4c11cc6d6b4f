//! The REPL's commands. Help and completion are derived from the one table here.

use super::{Repl, help, input, insight};
use crate::arguments::Format;
use crate::render::{bindings_text, print};
use crate::session::{Halt, Outcome};
use std::path::{Path, PathBuf};

pub struct Command {
    pub name: &'static str,
    /// What follows the name, in brackets if it is optional.
    pub argument: &'static str,
    pub takes: Takes,
    pub purpose: &'static str,
    pub example: &'static str,
    run: fn(&mut Repl<'_>, &str) -> Result<(), Halt>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Words,
    Files,
    /// A goal or clauses, which may go on over several lines.
    Prolog,
}

pub const COMMANDS: &[Command] = &[
    Command {
        name: "help",
        argument: "[NAME]",
        takes: Takes::Words,
        purpose: "show this, or describe a predicate",
        example: ":help atom_length",
        run: help::show,
    },
    Command {
        name: "load",
        argument: "FILE...",
        takes: Takes::Files,
        purpose: "load files",
        example: ":load examples/reach.pl",
        run: |repl, names| repl.session.load(&paths(names)),
    },
    Command {
        name: "reload",
        argument: "",
        takes: Takes::Words,
        purpose: "load the files that have changed",
        example: ":reload",
        run: reload,
    },
    Command {
        name: "add",
        argument: "CLAUSES",
        takes: Takes::Prolog,
        purpose: "add clauses to the program",
        example: ":add edge(c, d).",
        run: add,
    },
    Command {
        name: "all",
        argument: "",
        takes: Takes::Words,
        purpose: "show the last answer in full",
        example: ":all",
        run: |repl, _| {
            repl.session.print_last_answer();
            Ok(())
        },
    },
    Command {
        name: "trace",
        argument: "GOAL",
        takes: Takes::Prolog,
        purpose: "run a ?- or ??- goal, step by step",
        example: ":trace reach(a, X)",
        run: insight::trace,
    },
    Command {
        name: "dot",
        argument: "[FILE]",
        takes: Takes::Files,
        purpose: "draw the last trace or ??- query",
        example: ":dot tree.dot",
        run: insight::dot,
    },
    Command {
        name: "tables",
        argument: "[N]",
        takes: Takes::Words,
        purpose: "show tables, with N solutions each",
        example: ":tables 100",
        run: insight::tables,
    },
    Command {
        name: "why",
        argument: "[GOAL|VAR]",
        takes: Takes::Prolog,
        purpose: "explain an answer, a type or `false`",
        example: ":why reach(a, c)   :why M   :why",
        run: insight::why,
    },
    Command {
        name: "listing",
        argument: "NAME",
        takes: Takes::Words,
        purpose: "list clauses, with inferred types",
        example: ":listing revbad/2",
        run: insight::listing,
    },
    Command {
        name: "antecedents",
        argument: "[GOAL]",
        takes: Takes::Prolog,
        purpose: "infer types per clause, as a goal",
        example: ":antecedents reverse(L, M)",
        run: insight::antecedents,
    },
    Command {
        name: "check",
        argument: "[GOAL]",
        takes: Takes::Prolog,
        purpose: "look for bugs, from GOAL if given",
        example: ":check",
        run: check,
    },
    Command {
        name: "quit",
        argument: "",
        takes: Takes::Words,
        purpose: "leave, as Ctrl-D and `halt.` do",
        example: ":quit",
        run: |_, _| Err(Halt(0)),
    },
];

impl Command {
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

pub fn run(repl: &mut Repl<'_>, name: &str, argument: &str) -> Result<(), Halt> {
    let Some(command) = find(name) else {
        let nearest = help::nearest(name, COMMANDS.iter().map(|command| command.name));
        let advice = nearest.first().map_or("`:help` lists them".to_owned(), |name| format!("did you mean `:{name}`?"));
        repl.session.messages.complain(&format!("there is no command `:{name}`; {advice}"));
        return Ok(());
    };
    // A full stop is a habit, but in a clause it is syntax, and in a path it may be a folder.
    let is_kept = command.takes == Takes::Prolog && argument != "." || argument.ends_with("..");
    let argument = if is_kept { argument } else { argument.strip_suffix('.').unwrap_or(argument).trim_end() };
    if command.argument.starts_with('[') || argument.is_empty() == command.argument.is_empty() {
        return (command.run)(repl, argument);
    }
    repl.session.messages.complain(&command.usage());
    Ok(())
}

fn reload(repl: &mut Repl<'_>, _: &str) -> Result<(), Halt> {
    match repl.session.engine.reload() {
        Ok(names) if names.is_empty() => print(bindings_text("% no file has changed\n")),
        Ok(names) => print(bindings_text(format_args!("% reloaded {}\n", names.join(", ")))),
        Err(error) => _ = repl.session.conclude(Err(error))?,
    }
    Ok(())
}

fn check(repl: &mut Repl<'_>, goal: &str) -> Result<(), Halt> {
    let (entries, format) = (if goal.is_empty() { &[][..] } else { &[goal] }, repl.session.format);
    match crate::check::print_findings(repl.session, entries, format) {
        Ok(Outcome::True) if format == Format::Text => print(bindings_text("% no bug was found\n")),
        Ok(_) => {}
        Err(error) => _ = repl.session.conclude(Err(error))?,
    }
    Ok(())
}

pub fn add(repl: &mut Repl<'_>, clauses: &str) -> Result<(), Halt> {
    let text = if input::has_full_stop(clauses) { clauses.to_owned() } else { format!("{clauses}\n.") };
    let added = repl.session.engine.add_clauses("prompt", &text);
    repl.session.conclude(added.map(|_| true)).map(drop)
}

/// Names that are apart by spaces, where quotes and `\ ` keep a space as in a shell.
pub fn paths(text: &str) -> Vec<PathBuf> {
    if Path::new(text).is_file() {
        return vec![text.into()];
    }
    let (mut names, mut quote, mut letters) = (vec![String::new()], None, text.chars().peekable());
    while let Some(letter) = letters.next() {
        let escaped =
            letters.next_if(|next| letter == '\\' && cfg!(unix) && quote.is_none() && !next.is_alphanumeric());
        match (escaped, letter) {
            (None, '\'' | '"') if quote.is_none_or(|open| open == letter) => quote = quote.xor(Some(letter)),
            (None, ' ') if quote.is_none() => names.push(String::new()),
            _ => names.last_mut().into_iter().for_each(|name| name.push(escaped.unwrap_or(letter))),
        }
    }
    let at_home = |name: &str| Some(std::env::home_dir()?.join(name.strip_prefix("~/")?));
    names.into_iter().filter(|name| !name.is_empty()).map(|name| at_home(&name).unwrap_or(name.into())).collect()
}
