//! The quick fixes that need the clauses of a text, or the other files of the workspace. The check proposes the rest.

use super::cursor::Cursor;
use crate::lsp::source::{Clause, Key, Version, spelling};
use crate::lsp::workspace::Workspace;
use lsp_types::{Diagnostic, NumberOrString, TextEdit};
use oldt::{Mention, Role};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// An edit, and its title.
type Fix = (String, TextEdit);

/// The fixes of a problem of a file.
pub fn of(workspace: &mut Workspace, file: &Path, version: &Arc<Version>, diagnostic: &Diagnostic) -> Vec<Fix> {
    let bytes = version.text.offsets(diagnostic.range);
    let cursor = Cursor::at(workspace, file.to_owned(), version.clone(), bytes.start);
    let Some(NumberOrString::String(code)) = &diagnostic.code else { return Vec::new() };

    // Some messages propose a directive.
    let proposed = diagnostic.message.split('`').skip(1).step_by(2).find(|quoted| quoted.starts_with(":- "));
    match (code.as_str(), proposed) {
        ("singleton", _) => singletons(&cursor),
        ("discontiguous", Some(directive)) => Vec::from_iter(before_predicate(&cursor, directive)),
        ("undefined" | "syntax", Some(directive)) => vec![among_directives(version, directive)],
        ("undefined", None) => {
            let is_meant = |mention: &&Mention| {
                let indicator = format!("{}/{} is ", spelling::quoted(&mention.name), mention.arity);
                mention.role == Role::Call
                    && mention.range.start >= bytes.start
                    && diagnostic.message.contains(&indicator)
            };
            let mention = cursor.clause.mentions.iter().find(is_meant);
            mention.map_or(Vec::new(), |mention| undefined(workspace, &cursor, mention))
        }
        _ => Vec::new(),
    }
}

/// For each variable that occurs once: the names that it may be a slip for, and the mark that it is meant so.
fn singletons(cursor: &Cursor) -> Vec<Fix> {
    let mut names: Vec<&str> = cursor.variables().map(|variable| cursor.written(variable)).collect();
    let marked: Vec<&str> = names.extract_if(.., |name| name.starts_with('_')).collect();
    names.sort_unstable();
    let counted: Vec<(&str, usize)> = names.chunk_by(PartialEq::eq).map(|same| (same[0], same.len())).collect();

    let mut fixes = Vec::new();
    for variable in cursor.variables().filter(|variable| counted.contains(&(cursor.written(variable), 1))) {
        let name = cursor.written(variable);
        let is_near =
            |other: &&str| *other != name && strsim::osa_distance(name, other) <= (name.len() / 3).clamp(1, 2);
        let near =
            counted.iter().map(|&(other, _)| other).filter(is_near).filter(|other| other.len().max(name.len()) > 1);

        // The mark must not make it one with a variable that has that name already.
        let mark = Some(format!("_{name}")).filter(|mark| !marked.contains(&mark.as_str()));
        for new in near.map(str::to_owned).chain([mark.unwrap_or_else(|| "_".to_owned())]) {
            fixes.push((format!("write `{new}` for `{name}`"), cursor.version.text.edit(variable.clone(), &new)));
        }
    }
    fixes
}

fn add_directive(version: &Version, offset: usize, directive: &str, text: &str) -> Fix {
    (format!("add `{directive}`"), version.text.edit(offset..offset, text))
}

/// Puts a directive before the first clause of the predicate at the cursor, and before the comment of that.
fn before_predicate(cursor: &Cursor, directive: &str) -> Option<Fix> {
    let version = &cursor.version;
    let key = version.clause_at(cursor.offset)?.key()?;
    let first = version.clauses.iter().find(|clause| clause.key() == Some(key))?;
    Some(add_directive(version, version.top_of(first), directive, &format!("{directive}\n\n")))
}

/// Puts a directive behind the `module/2` directive and the imports that a text starts with.
fn among_directives(version: &Version, directive: &str) -> Fix {
    let is_heading = |clause: &&Clause| {
        let mut words = spelling::words(version.written(clause));
        clause.is_directive() && matches!(words.next(), Some("module" | "encoding" | "use_module" | "reexport"))
    };
    match version.clauses.iter().take_while(is_heading).last() {
        Some(last) => add_directive(version, behind(version, last), directive, &format!("\n{directive}")),
        None => {
            let top = version.clauses.first().map_or(0, |first| version.top_of(first));
            add_directive(version, top, directive, &format!("{directive}\n\n"))
        }
    }
}

/// The end of the line on which a clause ends, unless more than a line comment follows it there.
fn behind(version: &Version, clause: &Clause) -> usize {
    let end = version.text.line(version.text.line_of(clause.range.end)).end;
    let rest = version.text.as_str()[clause.range.end..end].trim_start();
    if rest.is_empty() || rest.starts_with('%') { end } else { clause.range.end }
}

/// The ways to define a predicate: to import it, to give it a clause, or to declare it dynamic.
fn undefined(workspace: &mut Workspace, cursor: &Cursor, mention: &Mention) -> Vec<Fix> {
    let version = &cursor.version;
    let key = Key::of(mention);
    let indicator = spelling::indicator(&key, mention.is_nonterminal);
    if mention.context != cursor.clause.module {
        return Vec::new();
    }

    let mut fixes = Vec::new();
    for exporter in exporters(workspace, &key).into_iter().filter(|exporter| *exporter != cursor.file) {
        let path = spelling::quoted(&relative_path(&cursor.file, &exporter));
        fixes.push(among_directives(version, &format!(":- use_module({path}, [{indicator}]).")));
    }

    // A new clause goes behind the predicate that calls it.
    let arguments = vec!["_"; key.arity - if mention.is_nonterminal { 2 } else { 0 }].join(", ");
    let name = spelling::quoted(&key.name);
    let head = if arguments.is_empty() { name } else { format!("{name}({arguments})") };
    let clause = format!("\n\n{head}{}.", if mention.is_nonterminal { " --> []" } else { "" });
    let following = &version.clauses[version.position_of(cursor.offset)..];
    if let Some(last) = following.chunk_by(|one, next| one.key().is_some() && one.key() == next.key()).next() {
        let end = behind(version, &last[last.len() - 1]);
        fixes.push((format!("add a clause for {indicator}"), version.text.edit(end..end, &clause)));
    }

    fixes.push(among_directives(version, &format!(":- dynamic {indicator}.")));
    fixes
}

/// The files of the workspace that export a predicate of this name and arity.
fn exporters(workspace: &mut Workspace, key: &Key) -> Vec<PathBuf> {
    let mut files = workspace.own_files();
    files.retain(|file| {
        let Some(version) = workspace.may_have(file, &key.name).then(|| workspace.version(file)).flatten() else {
            return false;
        };
        let directives = version.details(&mut workspace.reader(file), Clause::is_directive);
        let mut mentions = directives.iter().flat_map(|directive| &directive.mentions);
        mentions.any(|mention| mention.role == Role::Export && mention.name == key.name && mention.arity == key.arity)
    });
    files
}

/// How `importer` names another file.
fn relative_path(importer: &Path, file: &Path) -> String {
    let folder = importer.parent().unwrap_or(importer);
    let file = if file.extension().is_some_and(|end| end == "pl") { &file.with_extension("") } else { file };
    let shared = folder.iter().zip(file).take_while(|(one, other)| one == other).count();
    let upwards = folder.iter().skip(shared).map(|_| "..".into());
    Vec::from_iter(upwards.chain(file.iter().skip(shared).map(|segment| segment.to_string_lossy()))).join("/")
}
