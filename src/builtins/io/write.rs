//! Writing terms.

use super::access::{Content, PIECE_BYTES, output, put, stream};
use crate::builtins::options::{Setting, settings};
use crate::builtins::{Builtin, coroutines, module_syntax, text};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::program::builtin::{Calls, Purity};
use crate::syntax::{Operators, Progress, WriteOptions, Writer, is_symbol_char, letter_names};
use crate::term::{Cell, Functor, Result, Tag, atom};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("write(@any) is det", |m, a| write(m, None, a[0], Style::plain(m))).with(Purity::Output),
    Builtin::effect("write(++any, @any) is det", |m, a| write(m, Some(a[0]), a[1], Style::plain(m))),
    Builtin::effect("writeln(@any) is det", |m, a| write(m, None, a[0], Style::line(m))).with(Purity::Output),
    Builtin::effect("writeln(++any, @any) is det", |m, a| write(m, Some(a[0]), a[1], Style::line(m))),
    Builtin::effect("writeq(@any) is det", |m, a| write(m, None, a[0], Style::quoted(m))).with(Purity::Output),
    Builtin::effect("writeq(++any, @any) is det", |m, a| write(m, Some(a[0]), a[1], Style::quoted(m))),
    Builtin::effect("write_canonical(@any) is det", |m, a| write(m, None, a[0], Style::canonical(m, a[0])))
        .with(Purity::Output),
    Builtin::effect("write_canonical(++any, @any) is det", |m, a| {
        write(m, Some(a[0]), a[1], Style::canonical(m, a[1]))
    }),
    Builtin::effect("print(@any) is det", |m, a| write(m, None, a[0], Style::print(m)))
        .called()
        .calls(Calls::WriteHooks),
    Builtin::effect("print(++any, @any) is det", |m, a| write(m, Some(a[0]), a[1], Style::print(m)))
        .called()
        .calls(Calls::WriteHooks),
    Builtin::effect("write_term(@any, @list) is det", |m, a| write_term(m, None, a[0], a[1]))
        .called()
        .calls(Calls::WriteHooks),
    Builtin::effect("write_term(++any, @any, @list) is det", |m, a| write_term(m, Some(a[0]), a[1], a[2]))
        .called()
        .calls(Calls::WriteHooks),
];

/// How to write a term: what the writer needs to know, and what is done around it.
pub struct Style {
    pub options: WriteOptions,
    /// The operators of the option `module`, unless they are those that are in force.
    operators: Option<Box<Operators>>,
    attributes: AttributeStyle,
    /// Begin with a space if the first token would merge with what the stream got last.
    is_partial: bool,
    /// Let `portray/1` write the subterms that it wants to.
    portray: bool,
    full_stop: bool,
    new_line: bool,
}

/// What to write after an attributed variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AttributeStyle {
    Nothing,
    /// `{...}`
    Dots,
    /// `{Module: Value, ...}`
    Values,
}

const ATTRIBUTE_STYLES: &[(&str, AttributeStyle)] = &[
    ("ignore", AttributeStyle::Nothing),
    ("dots", AttributeStyle::Dots),
    ("write", AttributeStyle::Values),
    ("portray", AttributeStyle::Values),
];

impl Style {
    /// As `write/1`.
    pub fn plain(machine: &Machine) -> Self {
        let options =
            WriteOptions { iso: machine.program.read_options.iso, label_cycles: true, ..WriteOptions::plain() };
        Self {
            options,
            operators: None,
            attributes: AttributeStyle::Nothing,
            is_partial: false,
            portray: false,
            full_stop: false,
            new_line: false,
        }
    }

    /// As `writeln/1`.
    fn line(machine: &Machine) -> Self {
        Self { new_line: true, ..Self::plain(machine) }
    }

    /// As `writeq/1`.
    pub fn quoted(machine: &Machine) -> Self {
        let mut style = Self::plain(machine);
        style.options.quoted = true;
        style
    }

    /// As `print/1`.
    pub fn print(machine: &Machine) -> Self {
        Self { portray: true, ..Self::quoted(machine) }
    }

    /// As `write_canonical/1` writes `term`.
    pub fn canonical(machine: &Machine, term: Cell) -> Self {
        let mut style = Self::quoted(machine);
        let options = &mut style.options;
        options.ignore_ops = true;
        options.dotted_lists = options.iso;
        options.number_vars = false;
        if !options.iso {
            options.names = letter_names(&machine.heap, term, Default::default());
        }
        style
    }

    /// As `write_term/2` with these options.
    pub fn from_options(machine: &mut Machine, list: Cell) -> Result<Self> {
        let mut style = Self::plain(machine);
        style.options.number_vars = false;
        style.with(machine, list)
    }

    /// This style, changed by a list of the options of `write_term/2`.
    pub fn with(mut self, machine: &mut Machine, list: Cell) -> Result<Self> {
        for setting in settings(machine, list, "write_option")? {
            self.apply(machine, &setting)?;
        }
        Ok(self)
    }

    /// Applies one option of `write_term/2`.
    pub fn apply(&mut self, machine: &mut Machine, setting: &Setting) -> Result<()> {
        let options = &mut self.options;
        match &*setting.name {
            "quoted" => options.quoted = setting.flag(machine)?,
            "ignore_ops" => {
                options.ignore_ops = setting.flag(machine)?;
                options.dotted_lists |= options.ignore_ops && options.iso;
            }
            "numbervars" => options.number_vars = setting.flag(machine)?,
            "variable_names" => options.names = setting.variable_names(machine)?,
            "max_depth" => {
                let depth = setting.up_to(i64::MAX)?;
                options.max_depth = if depth == 0 { usize::MAX } else { depth };
            }
            "priority" => options.priority = setting.up_to(1200)? as u16,
            "spacing" => options.spaced = setting.choice(machine, &[("standard", false), ("next_argument", true)])?,
            "dotlists" | "no_lists" => options.dotted_lists = setting.flag(machine)?,
            "brace_terms" => options.keeps_braces = setting.flag(machine)?,
            "character_escapes" => options.escapes = setting.flag(machine)?,
            "quote_non_ascii" => options.quotes_non_ascii = setting.flag(machine)?,
            "portray" | "portrayed" => self.portray = setting.flag(machine)?,
            "fullstop" => self.full_stop = setting.flag(machine)?,
            "nl" => self.new_line = setting.flag(machine)?,
            "partial" => self.is_partial = setting.flag(machine)?,
            "attributes" => self.attributes = setting.choice(machine, ATTRIBUTE_STYLES)?,
            "module" => {
                let operators = setting.module(machine)?.and_then(|module| module_syntax::operators(machine, module));
                self.operators = operators.map(Box::new);
            }
            // Cycles are labelled either way, since the text would not end otherwise. There are no blobs to portray.
            "cycles" => _ = setting.flag(machine)?,
            "blobs" => setting.choice(machine, &[("default", ()), ("portray", ())])?,
            _ => return Err(setting.unknown()),
        }
        Ok(())
    }
}

/// The writer's buffers, kept from one term to the next.
#[derive(Default)]
struct Spare(Option<Box<Progress>>);

/// Hands the text of a term to `take`, piece by piece.
fn render(
    machine: &mut Machine,
    term: Cell,
    style: &Style,
    mut take: impl FnMut(&mut Machine, &str) -> Result<()>,
) -> Result<()> {
    let mut progress = machine.state::<Spare>().0.take().unwrap_or_default();
    let mut start = Some(term);
    loop {
        let operators = style.operators.as_deref().unwrap_or(&machine.program.operators);
        let writer = Writer::new(&machine.heap, &machine.program.atoms, operators, &style.options);
        let is_done = writer.advance(&mut progress, start.take(), PIECE_BYTES);
        if is_done && style.full_stop {
            progress.text += if progress.text.ends_with(is_symbol_char) { " ." } else { "." };
            progress.text += if style.new_line { "" } else { " " };
        }
        if is_done && style.new_line {
            progress.text.push('\n');
        }
        take(machine, &progress.text)?;

        // Small buffers are kept for the next term.
        if is_done && progress.text.capacity() < PIECE_BYTES {
            progress.text.clear();
            machine.state::<Spare>().0 = Some(progress);
            return Ok(());
        }
        machine.check_limits()?;
        if is_done {
            return Ok(());
        }
        progress.text.clear();
    }
}

fn write_term(machine: &mut Machine, stream: Option<Cell>, term: Cell, options: Cell) -> Result<bool> {
    let style = Style::from_options(machine, options)?;
    write(machine, stream, term, style)
}

fn write(machine: &mut Machine, sink: Option<Cell>, term: Cell, mut style: Style) -> Result<bool> {
    let id = output(machine, sink, Content::Text)?;
    let term = prepared(machine, term, &mut style, &mut [])?;
    let mut previous = if style.is_partial { stream(machine, id)?.last_written } else { None };
    render(machine, term, &style, |machine, text| {
        if previous.take().is_some_and(|last| would_merge(last, text)) {
            put(machine, id, " ")?;
        }
        put(machine, id, text).map(drop)
    })?;
    Ok(true)
}

/// Whether `text` would read as part of the token that ends in `last`, or as its arguments.
fn would_merge(last: char, text: &str) -> bool {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    text.starts_with(|first| match first {
        '(' => is_word(last) || is_symbol_char(last) || last == '\'',
        '\'' | '"' => last == first || last.is_ascii_digit(),
        _ => is_word(last) && is_word(first) || is_symbol_char(last) && is_symbol_char(first),
    })
}

/// Adds the text of a term to `out`. The collector updates the cells in `roots`.
pub fn append(machine: &mut Machine, out: &mut String, term: Cell, mut style: Style, roots: &mut [Cell]) -> Result<()> {
    let term = prepared(machine, term, &mut style, roots)?;
    append_plainly(machine, out, term, &style)
}

/// Like [`append`], but calls no goal.
pub fn append_plainly(machine: &mut Machine, out: &mut String, term: Cell, style: &Style) -> Result<()> {
    render(machine, term, style, |machine, text| {
        out.push_str(text);
        machine.reserve(out.len() / 4)
    })
}

/// The term to hand to the writer, after the options that it does not know have been turned into names in `style`.
#[inline]
pub fn prepared(machine: &mut Machine, term: Cell, style: &mut Style, roots: &mut [Cell]) -> Result<Cell> {
    let term = portrayed(machine, term, style, roots)?;
    if style.attributes != AttributeStyle::Nothing {
        name_attributed_variables(machine, term, style)?;
    }
    Ok(term)
}

/// Gives each attributed variable of a term a name that shows its attributes, unless it has a name.
fn name_attributed_variables(machine: &mut Machine, term: Cell, style: &mut Style) -> Result<()> {
    let inner = Style::quoted(machine);
    for variable in machine.heap.variables(term).into_iter().filter(|variable| variable.tag() == Tag::AttributedVar) {
        let mut name = String::new();
        append_plainly(machine, &mut name, variable, &inner)?;
        if style.attributes == AttributeStyle::Dots {
            name += "{...";
        } else {
            let mut separator = "{";
            for [module, value] in coroutines::attributes_of(machine, variable) {
                name += std::mem::replace(&mut separator, ", ");
                append_plainly(machine, &mut name, module, &inner)?;
                name += ": ";
                append_plainly(machine, &mut name, value, &inner)?;
            }
        }
        style.options.names.entry(variable).or_insert(name + "}");
        machine.tick()?;
    }
    Ok(())
}

/// The term with a variable for each subterm that `portray/1` writes, whose name in `style` is what it wrote.
#[inline]
fn portrayed(machine: &mut Machine, term: Cell, style: &mut Style, roots: &mut [Cell]) -> Result<Cell> {
    let program = &machine.program;
    let hook = || program.find(ModuleId::USER, Functor::new(program.atoms.find("portray")?, 1));
    if !style.portray || hook().is_none_or(|hook| !program[hook].is_defined()) || machine.heap.is_cyclic(term) {
        return Ok(term);
    }
    let Some(library) = machine.program.library("portray") else { return Ok(term) };

    // Let the library call the hook. The variables that have names may move meanwhile.
    let (variables, names): (Vec<Cell>, Vec<String>) = style.options.names.drain().unzip();
    let masked = machine.heap.new_var();
    let texts = machine.heap.new_var();
    let goal = machine.compound("portrayed", &[term, masked, texts, Cell::NIL]);
    let mut held = [&[masked, texts], &*variables, roots].concat();
    let outcome = machine.solve_once(library, goal, &mut held);
    roots.copy_from_slice(&held[2 + variables.len()..]);
    outcome?;

    let heap = &machine.heap;
    style.options.names.extend(held[2..].iter().map(|&variable| heap.resolve(variable)).zip(names));
    for [variable, written] in heap.elements(held[1]).filter_map(|pair| heap.matching(pair, atom::MINUS)) {
        style.options.names.insert(variable, text::of_any(machine, written)?.into_owned());
    }
    Ok(held[0])
}
