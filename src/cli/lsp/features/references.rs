//! All occurrences of a variable in its clause, or of a predicate in the workspace.

use super::context::{Answer, Context, Reply, nothing, reply};
use super::cursor::Cursor;
use super::search::Search;
use lsp_types::{Location, ReferenceParams};
use oldt::Role;
use serde_json::json;
use std::collections::BTreeMap;

/// Answers `textDocument/references`. The heads of a predicate's clauses count as its declaration.
pub fn references(context: &mut Context<'_>, parameters: &ReferenceParams) -> Answer {
    let position = &parameters.text_document_position;
    let cursor = Cursor::new(context, position)?;
    if let Some(variable) = cursor.variable() {
        let location = |bytes| Location::new(position.text_document.uri.clone(), cursor.version.text.range(bytes));
        return reply(Vec::from_iter(cursor.occurrences(&variable).into_iter().map(location)));
    }

    let Some((word, _)) = cursor.word() else { return nothing() };
    let search = Search::new(context, &cursor, word.start);
    let addresses = context.addresses();
    let wants_heads = parameters.context.include_declaration;
    Ok(Reply::Job(Box::new(move |cancellation| {
        let mut found = BTreeMap::new();
        search.run(cancellation, |sighting| {
            for file in sighting.files {
                let uri = addresses.uri(&file.path);
                for (_, mention) in file.mentions(sighting.key).filter(|(_, it)| wants_heads || it.role != Role::Head) {
                    let location = Location::new(uri.clone(), file.text.range(mention.range.clone()));
                    found.insert((file.path.clone(), mention.range.start), location);
                }
            }
            Ok(())
        })?;
        Ok(json!(Vec::from_iter(found.into_values())))
    })))
}
