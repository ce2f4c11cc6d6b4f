//! How many answers a call of a built-in has: what its signature says, or more where its arguments are known.

use super::count::Verdict;
use super::product::Product;
use crate::analysis::code::{Code, Mode};
use crate::analysis::state::{Description, Workspace};
use crate::program::{PredicateId, Types};
use crate::term::Cell;

/// Ways to call the built-ins that work in several directions, with a letter for each argument: `-` fresh, `+` bound,
/// `g` ground, `l` a proper list, `?` anything.
const DET: &str = "is:-? length:l- functor:+-- functor:-++ =..:+- =..:-l compare:-?? succ:+- plus:++- plus:+-+ \
    plus:-++ atom_codes:+- atom_codes:-g atom_chars:+- atom_chars:-g char_code:+- char_code:-+ number_codes:+- \
    number_codes:-g number_chars:+- number_chars:-g name:+- name:-g atom_string:+- atom_string:-g string_chars:g- \
    string_chars:-g string_codes:g- string_codes:-g term_to_atom:+- term_string:+- atom_concat:++- string_concat:gg- \
    atomic_list_concat:g+- compound_name_arguments:+-- compound_name_arity:+-- is_list:l ground:g";
const SEMIDET: &str = "length:l? length:?+ arg:+?? between:??+ atom_concat:++? atom_concat:+?+ atom_concat:?++ \
    string_concat:gg? string_concat:g?g string_concat:?gg sub_atom:?++?? sub_atom:?+?+? sub_atom:??++? sub_atom:?+??+ \
    sub_atom:???++ sub_string:?++?? sub_string:?+?+? sub_string:??++? sub_string:?+??g sub_string:???+g \
    string_code:+?? source_file:+? current_prolog_flag:+?";

/// A fresh argument is an unbound variable that occurs in no other.
fn fits(types: &Types, space: &mut Workspace<'_, Product>, arguments: &[Cell], letters: &[u8]) -> bool {
    let fits_one = |(position, (&argument, letter)): (usize, (&Cell, &u8))| match letter {
        b'-' => {
            let mut others = arguments.iter().enumerate().filter(|&(other, _)| other != position);
            space.entails(types, argument, &Description::Var)
                && !others.any(|(_, &other)| space.may_share(argument, other))
        }
        b'+' => space.entails(types, argument, &Description::Nonvar),
        b'g' => space.entails(types, argument, &Description::Ground),
        b'l' => space.entails(types, argument, &Description::List(Box::new(Description::Any))),
        _ => true,
    };
    arguments.len() == letters.len() && arguments.iter().zip(letters).enumerate().all(fits_one)
}

/// Whether a call is among some ways, each written `name:letters`.
pub fn is_among(ways: &str, types: &Types, space: &mut Workspace<'_, Product>, name: &str, arguments: &[Cell]) -> bool {
    let mut ways = ways.split(' ').filter_map(|way| way.split_once(':'));
    ways.any(|(known, letters)| known == name && fits(types, space, arguments, letters.as_bytes()))
}

/// `None` if it never returns, not even by failing.
pub fn verdict(
    code: &mut Code<'_>,
    space: &mut Workspace<'_, Product>,
    predicate: PredicateId,
    arguments: &[Cell],
) -> Option<Verdict> {
    let Some(builtin) = code.builtin(predicate) else { return Some(Verdict::Nondet) };
    let (program, signature) = (code.program(), &builtin.signature);
    let name = if code.is_own(predicate) { "" } else { program.atoms.name(program[predicate].functor.name) };
    let types = &program.types;
    Some(match Verdict::named(signature.determinism) {
        Verdict::Fails if matches!(name, "throw" | "halt") => return None,
        _ if is_among(DET, types, space, name, arguments) => Verdict::Det,
        _ if is_among(SEMIDET, types, space, name, arguments) => Verdict::Semidet,
        sure @ (Verdict::Det | Verdict::Multi) => {
            let letter = |(mode, _): &(Mode, _)| if matches!(mode, Mode::Output | Mode::Either) { b'-' } else { b'?' };
            match (fits(types, space, arguments, &signature.arguments.iter().map(letter).collect::<Vec<_>>()), sure) {
                (true, _) => sure,
                (false, Verdict::Det) => Verdict::Semidet,
                (false, _) => Verdict::Nondet,
            }
        }
        other => other,
    })
}
