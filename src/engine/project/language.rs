//! Tells Prolog files from others. Perl has `.pl` too, and Qt has `.pro`.

use std::path::Path;

/// How many lines of a file are looked at.
const LINES: usize = 400;

/// What a script names in its `#!` line if it is Prolog.
const INTERPRETERS: &[&str] = &["oldt", "swipl", "prolog", "yap", "sicstus", "tpl"];

/// How lines of Perl start.
const PERL_STARTS: &[&str] = &["use ", "my ", "our ", "sub ", "package ", "require ", "print ", "local ", "$", "@"];

/// Whether a file with this name may be Prolog. `pack.pl` and `INDEX.pl` only describe other files.
pub fn may_be_prolog(file: &Path) -> bool {
    let is_description = file.file_name().is_some_and(|name| name == "pack.pl" || name == "INDEX.pl");
    !is_description && ["", "pl", "PL", "plt", "prolog", "pro", "P", "yap"].contains(&extension(file))
}

fn extension(file: &Path) -> &str {
    file.extension().map_or("", |extension| extension.to_str().unwrap_or("?"))
}

/// Whether a file that [may be](may_be_prolog) Prolog is, to judge by the start of its text.
pub fn is_prolog(file: &Path, text: &str) -> bool {
    let shebang = text.lines().next().filter(|first| first.starts_with("#!")).unwrap_or_default();
    let mut words = shebang.split(|character: char| !character.is_alphanumeric());
    if words.any(|word| INTERPRETERS.iter().any(|name| word == *name || word.ends_with("prolog"))) {
        return true;
    }

    let lines = || text.lines().take(LINES).map(str::trim);
    let prolog = lines().filter(|line| is_like_prolog(line)).count();
    let perl = lines().filter(|line| is_like_perl(line)).count();
    match extension(file) {
        "" => false,
        "plt" | "prolog" if perl == 0 => true,
        _ if shebang.contains("perl") || text.contains('\0') => false,
        _ => prolog > perl || prolog == perl && extension(file) == "pl" && prolog > 0,
    }
}

fn is_like_prolog(line: &str) -> bool {
    let code = line.split(" %").next().unwrap_or(line).trim_end();
    let is_clause = code.ends_with(").") || code.contains(":-") || code.contains(" -->");
    let is_term = code.starts_with(char::is_lowercase)
        && (code.ends_with('.') || code.contains('(') && !code.contains(['$', ';', '{']));
    !line.starts_with('#') && (is_clause || is_term || line.starts_with("% ") || line.starts_with("%%"))
}

fn is_like_perl(line: &str) -> bool {
    let is_statement =
        line.ends_with([';', '{']) && (line.contains('$') || PERL_STARTS.iter().any(|start| line.starts_with(start)));
    is_statement
        || line == "1;"
        || line.starts_with("# ")
        || ["=pod", "=head", "=cut"].iter().any(|start| line.starts_with(start))
}
