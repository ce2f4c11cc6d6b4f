//! What is known of the variable or the predicate under the cursor.

use super::context::{Answer, Context, Delay, nothing, patience, reply};
use super::cursor::Cursor;
use crate::lsp::background::Stage;
use crate::lsp::source::{Alignment, Key, spelling};
use crate::lsp::workspace::Workspace;
use crate::manual;
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, TextDocumentPositionParams};
use oldt::{ArgumentMode, Binding, VariableInfo};
use std::ops::Range;
use std::path::Path;

/// The columns of a signature.
const WIDTH: usize = 80;

/// The most lines of a block of code.
const MAX_LINES: usize = 24;

const STALE: &str = "These results are from before the last edit.";

/// Answers `textDocument/hover`.
pub fn hover(context: &mut Context<'_>, position: &TextDocumentPositionParams) -> Answer {
    let cursor = Cursor::new(context, position)?;
    let Some((word, _)) = cursor.word() else { return nothing() };
    context.wait_for_program(&cursor.file)?;

    let paragraphs = match (cursor.variable(), cursor.mention()) {
        (Some(variable), _) => of_variable(context, &cursor, &variable)?,
        (_, Some(mention)) => {
            let key = Key::of(mention);
            let mut paragraphs = Vec::new();
            if !key.is_of_system() {
                context.wait_briefly_for(Stage::Inferred, &cursor.file)?;
                let is_stale =
                    context.workspace.stage < Stage::Inferred && context.workspace.inferred(&cursor.file).is_some();
                paragraphs.extend(is_stale.then(|| STALE.to_owned()));
            }
            [of_predicate(context.workspace, &cursor.file, &key, mention.is_nonterminal), paragraphs].concat()
        }
        _ => Vec::new(),
    };
    if paragraphs.is_empty() {
        return nothing();
    }

    let mut contents = MarkupContent { kind: MarkupKind::Markdown, value: paragraphs.join("\n\n") };
    if context.client.lacks_markdown() {
        let lines: Vec<&str> = contents.value.lines().filter(|line| !line.starts_with("```")).collect();
        contents = MarkupContent { kind: MarkupKind::PlainText, value: lines.join("\n") };
    }
    reply(Hover { contents: HoverContents::Markup(contents), range: Some(cursor.version.text.range(word)) })
}

fn code_block(code: &str) -> String {
    let mut lines: Vec<&str> = code.trim_end().lines().take(MAX_LINES + 1).collect();
    if let Some(last) = lines.get_mut(MAX_LINES) {
        *last = "% ...";
    }
    format!("```prolog\n{}\n```", lines.join("\n"))
}

/// The paragraphs about a predicate that the program of a file has.
pub fn of_predicate(workspace: &mut Workspace, file: &Path, key: &Key, is_nonterminal: bool) -> Vec<String> {
    let indicator = spelling::indicator(key, is_nonterminal);
    let Some(info) = workspace.engine(file).predicate(&key.module, &key.name, key.arity) else {
        return vec![format!("`{indicator}` is not defined.")];
    };
    let inferred = workspace.inferred(file).and_then(|inferred| inferred.text(key, WIDTH));
    let mut paragraphs = Vec::from_iter(inferred.or(info.signature.clone()).map(|signature| code_block(&signature)));

    let mut facts = vec![format!("`{indicator}`")];
    match info.module.as_str() {
        "user" => {}
        "system" => facts.push("built-in".to_owned()),
        library if key.is_of_system() => facts.push(format!("from `{library}`")),
        module => facts.push(format!("in module `{module}`")),
    }
    facts.extend(info.is_dynamic.then(|| "dynamic".to_owned()));
    facts.extend(info.is_tabled.then(|| "tabled".to_owned()));
    paragraphs.push(facts.join(", "));
    paragraphs.extend(manual::description(&info));
    paragraphs
}

/// The paragraphs about a variable, from the last analysis that has seen its clause.
fn of_variable(context: &Context<'_>, cursor: &Cursor, variable: &Range<usize>) -> Result<Vec<String>, Delay> {
    let name = cursor.written(variable);
    let is_analysed = cursor.clause.error.is_none() && !cursor.clause.is_directive && name != "_";
    let workspace = &context.workspace;
    let Some(program) = workspace.program(&cursor.file).filter(|_| is_analysed) else { return Ok(Vec::new()) };

    let last = program.inspector.as_ref().and_then(|last| Some((last, last.versions.get(&cursor.file)?)));
    let is_fresh = workspace.stage >= Stage::Loaded && program.is_inspected();
    let delay = program.inferred.as_ref().map(|inferred| inferred.delay);
    context.wait(is_fresh, patience(last.and_then(|(inspector, _)| inspector.cost().max(delay))))?;

    let info = last.and_then(|(inspector, analysed)| {
        let bytes = Alignment::new(&cursor.version, analysed).bytes_despite_edit(variable.clone())?;
        inspector.ask(&cursor.file, bytes.start, name)
    });
    let mut paragraphs = match info {
        Some(info) => describe(workspace, name, &info),
        None if is_fresh => {
            vec![format!("Nothing is inferred of `{name}`: no call enters this clause as it is written.")]
        }
        None => vec![format!("`{name}` is being analysed.")],
    };
    paragraphs.extend((!is_fresh && last.is_some()).then(|| STALE.to_owned()));
    Ok(paragraphs)
}

fn describe(workspace: &Workspace, name: &str, info: &VariableInfo) -> Vec<String> {
    let (before, after) = match &info.goal {
        Some(goal) => (format!("Before `{goal}`"), "After it"),
        None => ("When the clause is entered".to_owned(), "When it succeeds"),
    };
    let Some(first) = &info.before else { return vec![format!("{before}: the program never gets here.")] };
    let last = info.after.as_ref().unwrap_or(first);

    let type_of_last = if last.mode == ArgumentMode::Output { "var" } else { &last.description };
    let mut paragraphs = vec![code_block(&format!("{name}: {type_of_last}\n{}", info.definitions))];
    let second = match &info.after {
        None => "It never succeeds.".to_owned(),
        Some(same) if same == first => format!("{after}: the same"),
        Some(binding) => format!("{after}: {}", words(binding)),
    };
    paragraphs.push(format!("- {before}: {}\n- {second}", words(first)));
    if info.goal.is_some() && info.after.is_some() && last.mode == ArgumentMode::Output {
        paragraphs
            .push("If this goal binds it on the way, as in a lambda or an aggregation, that is not shown.".to_owned());
    }
    if !info.explanation.is_empty() {
        paragraphs.push(format!("Why it is `any`:\n{}", code_block(&workspace.shortened(&info.explanation))));
    }
    paragraphs
}

fn words(Binding { description, mode, .. }: &Binding) -> String {
    match mode {
        ArgumentMode::Output => "unbound".to_owned(),
        ArgumentMode::Ground if description == "ground" => "`ground`".to_owned(),
        ArgumentMode::Ground => format!("`{description}`, ground"),
        ArgumentMode::Input => format!("`{description}`, bound"),
        _ => format!("`{description}`, may be unbound"),
    }
}
