//! The call and exit patterns of a whole program.

use super::PredicateSignature;
use super::page::{Page, USUAL_WIDTH, definitions_in_use};
use super::spelling::tidy;
use crate::analysis::state::Shown;
use crate::syntax::Location;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::fmt;

/// How each predicate of a program is called, and how it then succeeds. It displays as its
/// [`pattern_text`](Self::pattern_text), 100 columns wide.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signatures {
    /// The domain, as it is written after `using`.
    pub domain: String,
    /// The program's own predicates that the entries may reach, in the order of the source.
    pub predicates: Vec<PredicatePatterns>,
    /// Each type name in use, with its definition.
    pub types: Vec<(String, String)>,
    /// What the analysis could not follow.
    pub notes: Vec<String>,
    /// Remarks on what the entries may not mean as they are written, such as a misspelt type.
    pub advice: Vec<String>,
}

/// One predicate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredicatePatterns {
    /// As `name/arity`, or `module:name/arity`.
    pub name: String,
    /// Each real call fits one of these, and so do its exits.
    pub patterns: Vec<CallPattern>,
    /// The goals that call it, each with the join of its calls and exits.
    pub sites: Vec<(Location, CallPattern)>,
    /// All of its patterns in one, with names, modes and determinism. [`Engine::signatures`](crate::Engine::signatures)
    /// gives it in the domain `types`.
    pub signature: Option<PredicateSignature>,
}

/// One way in which a predicate is called.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallPattern {
    /// The arguments at the call.
    pub call: Arguments,
    /// The arguments at any exit; `None` if there is none.
    pub exit: Option<Arguments>,
    /// What the domain concludes about such a call as a whole, if it does that.
    pub verdict: Option<String>,
}

/// What is known of the arguments of a goal at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arguments {
    /// One for each argument, as `writeq/1` writes it with the standard operators.
    pub descriptions: Vec<String>,
    /// The pairs of positions, from 0, that may share a variable, in a domain that tracks this.
    pub sharing: Option<Vec<(usize, usize)>>,
    /// The known structure of each argument, in a domain that reports it.
    pub shapes: Option<Vec<String>>,
}

impl From<Shown> for Arguments {
    fn from(Shown { descriptions, sharing, shapes }: Shown) -> Self {
        Self { descriptions, sharing, shapes }
    }
}

impl PredicatePatterns {
    /// One of its patterns as a line: `name(Call, ...) => (Exit, ...)`.
    pub fn line(&self, pattern: &CallPattern) -> String {
        let name = self.name.rsplit_once('/').map_or(self.name.as_str(), |(name, _)| name);
        let mut line = format!("{name}{}", pattern.call);
        match &pattern.exit {
            None => line += " fails",
            Some(exit) if exit.descriptions.is_empty() => {}
            Some(exit) => line += &format!(" => {exit}"),
        }
        if let Some(verdict) = pattern.verdict.as_ref().filter(|&verdict| verdict != "fails") {
            line += &format!(" is {verdict}");
        }

        let pairs = pattern.exit.iter().flat_map(|exit| exit.sharing.iter().flatten());
        let pairs: Vec<String> = pairs.map(|(left, right)| format!("{}-{}", left + 1, right + 1)).collect();
        if !pairs.is_empty() {
            line += &format!("  % may share: {}", pairs.join(" "));
        }
        line
    }
}

impl fmt::Display for Arguments {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape =
            |position: usize| self.shapes.as_ref().map(|shapes| &shapes[position]).filter(|shape| has_structure(shape));
        let texts: Vec<String> =
            self.descriptions.iter().enumerate().map(|(at, text)| tidy(shape(at).unwrap_or(text))).collect();
        if texts.is_empty() { Ok(()) } else { write!(out, "({})", texts.join(", ")) }
    }
}

/// Whether a shape says more than its description does.
pub(super) fn has_structure(shape: &str) -> bool {
    !shape.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

impl Signatures {
    /// A signature for each predicate, and then the definitions of the types in those, and the notes. No line has more
    /// than `width` columns. A predicate that has no [`signature`](PredicatePatterns::signature) shows its patterns.
    pub fn text(&self, width: usize) -> String {
        let mut page = Page::new(width);
        let mut shown = Vec::new();
        let has_several_files =
            self.predicates.iter().filter_map(PredicatePatterns::file).collect::<FxHashSet<_>>().len() > 1;
        for section in self.predicates.chunk_by(|one, next| one.file() == next.file() || next.file().is_none()) {
            // A heading names the file, and the module that most of it is in.
            let module = usual_module(section);
            let file = section[0].file().filter(|_| has_several_files);
            let heading: Vec<String> =
                file.map(str::to_owned).into_iter().chain(module.map(|name| format!("module {name}"))).collect();
            if !heading.is_empty() {
                page.gap();
                page.comment(&heading.join(": "));
            }

            for predicate in section {
                let Some(signature) = &predicate.signature else {
                    predicate.write_patterns(&mut page, false, &mut shown);
                    continue;
                };
                let own = signature.module.as_deref();
                let prefix = if own == module { String::new() } else { format!("{}:", own.unwrap_or("user")) };
                let is_unsaid = !signature.succeeds && signature.determinism.is_none();
                page.term("", "", &format!("{prefix}{signature}{}", if is_unsaid { "  % never succeeds" } else { "" }));
                shown.extend(signature.written_arguments().iter().map(|argument| argument.description.as_str()));
            }
        }
        self.with_footnotes(page, shown)
    }

    /// Like [`text`](Self::text), but with each pattern of each predicate, and with that of each of its sites if those
    /// are wanted.
    pub fn pattern_text(&self, width: usize, has_sites: bool) -> String {
        let mut page = Page::new(width);
        let mut shown = Vec::new();
        for predicate in &self.predicates {
            predicate.write_patterns(&mut page, has_sites, &mut shown);
        }
        self.with_footnotes(page, shown)
    }

    /// Ends a page on which some descriptions have been shown.
    fn with_footnotes(&self, mut page: Page, shown: Vec<&str>) -> String {
        for (name, body) in definitions_in_use(&self.types, shown, &self.notes) {
            page.gap();
            page.definition(name, body);
        }
        if !self.notes.is_empty() {
            page.gap();
        }
        for note in &self.notes {
            page.comment(note);
        }
        page.into_text()
    }
}

/// The module that most of some signatures are in, unless that is `user`.
fn usual_module(predicates: &[PredicatePatterns]) -> Option<&str> {
    let mut counts: BTreeMap<Option<&str>, usize> = BTreeMap::new();
    for signature in predicates.iter().filter_map(|predicate| predicate.signature.as_ref()) {
        *counts.entry(signature.module.as_deref()).or_default() += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count)?.0
}

impl PredicatePatterns {
    /// The file that its signature is from.
    fn file(&self) -> Option<&str> {
        Some(&self.signature.as_ref()?.location.as_ref()?.file)
    }

    /// Adds its patterns to a page, and their descriptions to `shown`.
    fn write_patterns<'a>(&'a self, page: &mut Page, has_sites: bool, shown: &mut Vec<&'a str>) {
        let sites = if has_sites { self.sites.as_slice() } else { &[] };
        let own = self.patterns.iter().map(|pattern| (String::new(), pattern));
        let of_sites =
            sites.iter().map(|(at, pattern)| (format!("    {}:{}:{}: ", at.file, at.line, at.column), pattern));
        for (lead, pattern) in own.chain(of_sites) {
            page.term(&lead, if lead.is_empty() { "" } else { "    " }, &self.line(pattern));
            let arguments = [&pattern.call].into_iter().chain(&pattern.exit);
            shown.extend(arguments.flat_map(|arguments| &arguments.descriptions).map(String::as_str));
        }
    }
}

impl fmt::Display for Signatures {
    /// The alternate form, `{:#}`, also has a line for each call site.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.pattern_text(USUAL_WIDTH, out.alternate()))
    }
}
