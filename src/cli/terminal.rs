//! What the terminal can do, and whether its user wants colour.

use crate::arguments::Color;
use std::io::IsTerminal;

/// The width of results that do not go to a terminal.
const PIPE_WIDTH: usize = 100;

/// How many columns a line of standard output may have.
pub fn width() -> usize {
    let size = std::io::stdout().is_terminal().then(|| console::Term::stdout().size_checked());
    size.flatten().map_or(PIPE_WIDTH, |(_, columns)| columns.into())
}

/// Whether the terminal understands no escape sequences.
pub fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name == "dumb")
}

/// Whether to colour what goes to a stream. A flag outranks the environment.
pub fn takes_color(choice: Color, stream: impl IsTerminal) -> bool {
    let setting = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    match choice {
        Color::Always => true,
        Color::Never => false,
        Color::Auto if setting("NO_COLOR").is_some() => false,
        Color::Auto if setting("CLICOLOR_FORCE").is_some_and(|value| value != "0") => true,
        Color::Auto if setting("CLICOLOR").is_some_and(|value| value == "0") || is_dumb() => false,
        Color::Auto => stream.is_terminal() && std::io::stdin().is_terminal(),
    }
}

/// Whether what goes to standard output is coloured.
pub fn output_is_colored() -> bool {
    colored::control::SHOULD_COLORIZE.should_colorize()
}

/// Whether standard error can show a line of progress, and take it away again.
pub fn shows_progress() -> bool {
    std::io::stderr().is_terminal() && !is_dumb()
}
