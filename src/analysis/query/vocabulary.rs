//! The type names that earlier results have defined, which a query may use after `::`.

use crate::analysis::state::{Definitions, Scope};
use crate::program::Program;
use crate::term::{Atom, Cell, Store};
use std::collections::VecDeque;
use std::sync::Arc;

/// Older results are forgotten once the definitions take more memory than this.
const MAX_BYTES: usize = 1 << 20;

/// The definitions of the latest results. A name means what it meant when it was last defined.
#[derive(Clone, Default)]
pub struct Vocabulary {
    /// The latest comes first.
    results: VecDeque<Arc<Definitions>>,
    bytes: usize,
}

impl Vocabulary {
    /// Takes in the names of a result, each with its definition.
    pub fn learn(&mut self, types: &[(String, String)]) {
        if types.is_empty() {
            return;
        }
        let definitions = Definitions::new(types);
        while self.bytes > MAX_BYTES
            && let Some(oldest) = self.results.pop_back()
        {
            self.bytes -= oldest.bytes();
        }
        self.bytes += definitions.bytes();
        self.results.push_front(Arc::new(definitions));
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.results.iter().flat_map(|definitions| definitions.names())
    }

    /// The meaning of each of its names that occurs in a term. `None` if one of them cannot be read.
    pub fn scope(&self, program: &mut Program, store: &Store, term: Cell) -> Option<Scope> {
        let mut scope = Scope::default();
        let atoms: Vec<Atom> = store.subterms(term).filter_map(|part| part.as_atom()).collect();
        for atom in atoms {
            let name = program.atoms.name(atom).to_owned();
            let latest = self.results.iter().find(|definitions| definitions.defines(&name));
            if let Some(definitions) = latest.filter(|_| !scope.contains_key(&atom)) {
                scope.extend(definitions.read(program, [name.as_str()])?.remove_entry(&atom));
            }
        }
        Some(scope)
    }
}
