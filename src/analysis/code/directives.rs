//! What the directives in the template of `format/2,3` tell of its arguments.

use super::Code;
use crate::analysis::state::{Description, Domain, Workspace};
use crate::term::{Cell, View};

/// What each argument must fit for a template to be written. `None` if the template has a fault.
fn argument_types(template: &str) -> Option<Vec<Description>> {
    let mut types = Vec::new();
    let mut letters = template.chars().peekable();
    while letters.any(|letter| letter == '~') {
        // The count, and a colon.
        if letters.next_if_eq(&'*').is_some() {
            types.push(Description::Int);
        } else if letters.next_if_eq(&'`').is_some() {
            letters.next();
        } else {
            while letters.next_if(char::is_ascii_digit).is_some() {}
        }
        letters.next_if_eq(&':');

        match letters.next()? {
            'a' => types.push(Description::atomic()),
            'c' => types.push(Description::Int),
            'd' | 'D' | 'I' | 'r' | 'R' | 'e' | 'f' | 'g' | 's' => types.push(Description::Ground),
            'w' | 'q' | 'p' | 'k' | 'i' | '@' => types.push(Description::Any),
            'W' => types.extend([Description::Any, Description::Any]),
            'n' | 'N' | '~' | 't' | '|' | '+' => {}
            _ => return None,
        }
    }
    Some(types)
}

impl Code<'_> {
    /// Takes in that a template has been written with some arguments. Tells whether that can be.
    pub(super) fn assume_formatted<D: Domain>(&self, space: &mut Workspace<'_, D>, template: Cell, list: Cell) -> bool {
        // `check` has a finding of its own for arguments that do not fit.
        if self.is_lenient || !self.program.format_directives.is_empty() {
            return true;
        }
        let wanted = match space.terms.view(template) {
            View::Atom(name) if space.terms.resolve(template) != Cell::NIL => {
                argument_types(self.program.atoms.name(name))
            }
            View::String(text) => argument_types(text),
            _ => None,
        };
        let Some(wanted) = wanted.filter(|wanted| space.terms.skip_list(list) == (wanted.len(), Cell::NIL)) else {
            return true;
        };
        let arguments: Vec<Cell> = space.terms.elements(list).collect();
        arguments.into_iter().zip(wanted).all(|(argument, fits)| space.assume(&self.program.types, argument, &fits))
    }
}
