//! Renames a variable in its clause, or a predicate in the workspace. Where that might break a program, it refuses.

use super::context::{Addresses, Answer, Context, Reply, nothing, reply};
use super::cursor::Cursor;
use super::search::{ReadFile, Search, Sighting};
use crate::lsp::source::{Key, spelling};
use crate::lsp::transport::Failure;
use lsp_types::{RenameParams, TextDocumentPositionParams, TextEdit};
use oldt::{Role, SourceClause, TokenKind};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

/// The predicates that the system calls by their names, each with its arities.
const HOOKS: [(&str, &[usize]); 14] = [
    ("term_expansion", &[2, 4]),
    ("goal_expansion", &[2, 4]),
    ("portray", &[1]),
    ("message_hook", &[3]),
    ("message", &[3]),
    ("error_message", &[3]),
    ("has_type", &[2]),
    ("file_search_path", &[2]),
    ("library_directory", &[1]),
    ("attr_unify_hook", &[2]),
    ("attribute_goals", &[3]),
    ("main", &[1]),
    ("opt_type", &[3]),
    ("opt_help", &[2]),
];

/// Answers `textDocument/prepareRename`.
pub fn prepare(context: &mut Context<'_>, position: &TextDocumentPositionParams) -> Answer {
    let cursor = Cursor::new(context, position)?;
    if let Some(variable) = cursor.variable() {
        return reply(cursor.version.text.range(variable));
    }
    context.wait_for_program(&cursor.file)?;
    let Some(mention) = cursor.mention() else { return nothing() };
    require_own(&Key::of(mention))?;
    reply(cursor.version.text.range(mention.range.clone()))
}

/// Answers `textDocument/rename`.
pub fn rename(context: &mut Context<'_>, parameters: &RenameParams) -> Answer {
    let cursor = Cursor::new(context, &parameters.text_document_position)?;
    let addresses = context.addresses();
    let new = parameters.new_name.trim();
    if let Some(variable) = cursor.variable() {
        let edits = rename_variable(&cursor, &variable, new)?;
        return reply(addresses.edit([(cursor.file, edits)]));
    }

    let no_name = || Failure::refusal("only a predicate or a variable can be renamed");
    let (word, _) = cursor.word().ok_or_else(no_name)?;
    let mut renaming = Renaming::new(context, &cursor, &word, new, addresses)?;
    let mut search = Search::new(context, &cursor, word.start);

    // A file that has only just appeared must not be missed.
    search.programs = None;
    Ok(Reply::Job(Box::new(move |cancellation| {
        search.run(cancellation, |sighting| renaming.add(sighting))?;
        if renaming.edits.is_empty() {
            return Err(no_name());
        }
        if !renaming.is_defined {
            return Err(Failure::refusal("the predicate has no clause and no declaration in the workspace"));
        }
        let edits = renaming.edits.into_iter().map(|(file, edits)| (file, edits.into_values().collect()));
        Ok(renaming.addresses.edit(edits))
    })))
}

fn rename_variable(cursor: &Cursor, variable: &Range<usize>, new: &str) -> Result<Vec<TextEdit>, Failure> {
    let occurrences = cursor.occurrences(variable);
    let is_taken = |other: &Range<usize>| cursor.written(other) == new && !occurrences.contains(other);
    let refusal = if !spelling::is_variable(new) {
        format!("`{new}` is not the name of a variable, which starts with a capital letter or `_`")
    } else if new == "_" && occurrences.len() > 1 {
        "each `_` would be a variable of its own".to_owned()
    } else if new != "_" && cursor.variables().any(is_taken) {
        format!("the clause has a variable {new} already")
    } else {
        return Ok(occurrences.into_iter().map(|bytes| cursor.version.text.edit(bytes, new)).collect());
    };
    Err(Failure::refusal(refusal))
}

/// Refuses a predicate whose name is not the program's to choose.
fn require_own(key: &Key) -> Result<(), Failure> {
    let indicator = spelling::indicator(key, false);
    if key.is_of_system() {
        return Err(Failure::refusal(format!("{indicator} is a built-in or belongs to a library")));
    }
    if is_hook(key) {
        return Err(Failure::refusal(format!("the system calls {indicator} by that name")));
    }
    Ok(())
}

fn is_hook(key: &Key) -> bool {
    let is_test = key.module.starts_with("plunit_") && key.name == "test";
    let is_elsewhere = ["message", "error_message"].contains(&&*key.name) && key.module != "prolog"
        || key.name == "has_type" && key.module != "error";
    is_test || !is_elsewhere && HOOKS.iter().any(|(name, arities)| *name == key.name && arities.contains(&key.arity))
}

/// The name of a file, and the line of an offset in it.
fn place(file: &ReadFile, offset: usize) -> String {
    format!("{}:{}", file.path.file_name().unwrap_or_default().display(), file.text.line_of(offset) + 1)
}

/// The refusal that is due to a place in a file.
fn refusal_at(file: &ReadFile, offset: usize, reason: &str) -> Failure {
    Failure::refusal(format!("{}: {reason}", place(file, offset)))
}

/// The renaming of a predicate, as far as the search has got.
struct Renaming {
    /// The name at the cursor, as it is written.
    old: String,
    new: String,
    addresses: Addresses,
    /// For each file, by their offsets.
    edits: BTreeMap<PathBuf, BTreeMap<usize, TextEdit>>,
    is_defined: bool,
}

impl Renaming {
    /// Reads the new name, which may be given in quotes.
    fn new(
        context: &mut Context<'_>,
        cursor: &Cursor,
        word: &Range<usize>,
        given: &str,
        addresses: Addresses,
    ) -> Result<Self, Failure> {
        let written = if given.starts_with('\'') { given.to_owned() } else { spelling::quoted(given) };
        let clause = context.workspace.reader(&cursor.file).read(&format!("{written} ."), 0);
        let head = clause.mentions.first().filter(|head| head.range.len() == written.len() && clause.error.is_none());
        let head = head.filter(|head| head.name.starts_with(|first: char| !"[]{}!;,|.".contains(first)));
        let head = head.ok_or_else(|| Failure::refusal(format!("`{given}` cannot be the name of a predicate")))?;
        let old = cursor.written(word).to_owned();
        Ok(Self { old, new: head.name.clone(), addresses, edits: BTreeMap::new(), is_defined: false })
    }

    /// The new name as it is written. One of symbols gets quotes, so that it does not run into its neighbours.
    fn spelling(&self) -> String {
        let quoted = spelling::quoted(&self.new);
        if quoted.starts_with(|first: char| first == '\'' || first.is_alphabetic()) {
            return quoted;
        }
        format!("'{}'", self.new.replace('\\', "\\\\"))
    }

    /// Adds the edits in one program, if they leave its meaning as it is.
    fn add(&mut self, mut sighting: Sighting<'_>) -> Result<(), Failure> {
        let key = sighting.key;
        require_own(key)?;
        if !spelling::spells(&self.old, &key.name) {
            return Err(Failure::refusal(format!("{} is the name that an import gives to {}", self.old, key.name)));
        }
        if self.new != key.name {
            self.require_free_name(&mut sighting)?;
        }
        require_no_hidden_uses(&sighting)?;

        let new = self.spelling();
        for file in sighting.files {
            for (clause, mention) in file.mentions(key) {
                let start = mention.range.start;
                if !spelling::spells(&file.text.as_str()[mention.range.clone()], &key.name) {
                    continue;
                }
                if !self.addresses.is_in_workspace(&file.path) {
                    return Err(refusal_at(file, start, "this file names the predicate, and is outside the workspace"));
                }
                if clause.tokens.contains(&(mention.range.clone(), TokenKind::Operator)) {
                    return Err(refusal_at(file, start, "the name is an operator"));
                }

                self.is_defined |= matches!(mention.role, Role::Head | Role::Declaration | Role::Database);
                let is_documented = matches!(mention.role, Role::Head | Role::Declaration);
                let headers = if is_documented { headers(file, clause, key) } else { Vec::new() };
                let edits = self.edits.entry(file.path.clone()).or_default();
                for bytes in headers.into_iter().chain([mention.range.clone()]) {
                    edits.insert(bytes.start, file.text.edit(bytes, &new));
                }
            }
        }
        Ok(())
    }

    /// Refuses a new name that means something wherever the old one is visible.
    fn require_free_name(&self, Sighting { engine, files, key }: &mut Sighting<'_>) -> Result<(), Failure> {
        let renamed = Key { name: self.new.clone(), ..Key::clone(key) };
        let indicator = spelling::indicator(&renamed, false);
        if is_hook(&renamed) {
            return Err(Failure::refusal(format!("the system would call {indicator}")));
        }

        // Every module sees those of `user`, but may have a predicate of its own in their place.
        let clauses = || files.iter().flat_map(|file| &file.clauses);
        let mut modules: BTreeSet<&str> = clauses().map(|clause| clause.module.as_str()).chain(["user"]).collect();
        modules.retain(|module| {
            let visible = engine.predicate(module, &key.name, key.arity);
            key.module != "user" && visible.is_some_and(|visible| visible.module == key.module)
        });
        modules.extend(files.iter().flat_map(|file| file.mentions(key)).map(|(_, mention)| mention.context.as_str()));
        for module in &modules {
            if let Some(other) = engine.predicate(module, &self.new, key.arity) {
                return Err(Failure::refusal(match other.module.as_str() {
                    "system" => format!("{indicator} is a built-in"),
                    home => format!("{indicator} is defined already, in {home}"),
                }));
            }
        }

        for file in files.iter() {
            let mut mentions = file.clauses.iter().flat_map(|clause| &clause.mentions);
            let captured = mentions.find(|other| {
                other.name == self.new && other.arity == key.arity && modules.contains(other.context.as_str())
            });
            if let Some(captured) = captured {
                return Err(refusal_at(file, captured.range.start, &format!("{indicator} is in use already")));
            }

            let probe = engine.source_reader(&file.path).read(&self.new, 0);
            if probe.tokens == [(0..self.new.len(), TokenKind::Operator)] && file.mentions(key).next().is_some() {
                return Err(Failure::refusal(format!("`{}` is an operator", self.new)));
            }
        }
        Ok(())
    }
}

/// The name of a predicate in the headers of the comments before a clause.
fn headers(file: &ReadFile, clause: &SourceClause, key: &Key) -> Vec<Range<usize>> {
    let comments = clause.tokens.iter().map(|(bytes, _)| bytes).take_while(|bytes| bytes.end <= clause.range.start);
    let name_in = |comment: &Range<usize>| {
        // A header may go on in the lines after it.
        let name = spelling::name_in_header(&file.text.as_str()[comment.start..clause.range.start], key)?;
        Some(comment.start + name.start..comment.start + name.end).filter(|name| name.end <= comment.end)
    };
    comments.filter_map(name_in).collect()
}

/// Refuses if the old name stands where it cannot be told whether it means the predicate: in a broken clause, or as
/// data in a program that calls data.
fn require_no_hidden_uses(Sighting { files, key, .. }: &Sighting<'_>) -> Result<(), Failure> {
    let calls_data = |clause: &&SourceClause| {
        let mut heads = clause.mentions.iter().filter(|mention| mention.role == Role::Head);
        clause.has_unknown_goal || heads.any(|head| ["term_expansion", "goal_expansion"].contains(&&*head.name))
    };
    let caller = files.iter().find_map(|file| Some((file, file.clauses.iter().find(calls_data)?)));

    for file in files.iter() {
        let text = file.text.as_str();
        for clause in file.clauses.iter().filter(|clause| !clause.changes_reading) {
            let mut names = clause.tokens.iter().map(|(bytes, _)| bytes);
            let Some(name) = names.find(|&bytes| {
                let is_module = text[bytes.end..].starts_with(':') && !text[bytes.end..].starts_with(":-");
                spelling::spells(&text[bytes.clone()], &key.name)
                    && !is_module
                    && (clause.error.is_some() || clause.mentions.iter().all(|mention| mention.range != *bytes))
            }) else {
                continue;
            };

            if clause.error.is_some() {
                return Err(refusal_at(file, name.start, "this clause has the name, and a syntax error"));
            }
            if let Some((other, caller)) = caller {
                let caller = place(other, caller.range.start);
                let reason = format!("the name is data here, and the clause at {caller} may call data");
                return Err(refusal_at(file, name.start, &reason));
            }
        }
    }
    Ok(())
}
