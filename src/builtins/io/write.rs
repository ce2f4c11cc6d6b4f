//! Writing terms.

use super::access::{Content, PIECE_BYTES, output, put};
use super::options::settings;
use crate::builtins::{Builtin, text};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::program::builtin::{Calls, Purity};
use crate::syntax::{Progress, WriteOptions, Writer, is_symbol_char, letter_names};
use crate::term::{Cell, Functor, Result, atom};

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
    Builtin::effect("write_term(@any, @list) is det", |m, a| write(m, None, a[0], Style::from_options(m, a[1])?))
        .called()
        .calls(Calls::WriteHooks),
    Builtin::effect("write_term(++any, @any, @list) is det", |m, a| {
        write(m, Some(a[0]), a[1], Style::from_options(m, a[2])?)
    })
    .called()
    .calls(Calls::WriteHooks),
];

pub struct Style {
    pub options: WriteOptions,
    /// Let `portray/1` write the subterms that it wants to.
    portray: bool,
    full_stop: bool,
    new_line: bool,
}

impl Style {
    pub fn plain(machine: &Machine) -> Self {
        let options =
            WriteOptions { iso: machine.program.read_options.iso, label_cycles: true, ..WriteOptions::plain() };
        Self { options, portray: false, full_stop: false, new_line: false }
    }

    fn line(machine: &Machine) -> Self {
        Self { new_line: true, ..Self::plain(machine) }
    }

    pub fn quoted(machine: &Machine) -> Self {
        let mut style = Self::plain(machine);
        style.options.quoted = true;
        style
    }

    pub fn print(machine: &Machine) -> Self {
        Self { portray: true, ..Self::quoted(machine) }
    }

    pub fn canonical(machine: &Machine, term: Cell) -> Self {
        let mut style = Self::quoted(machine);
        let options = &mut style.options;
        (options.ignore_ops, options.dotted_lists, options.number_vars) = (true, options.iso, false);
        if !options.iso {
            options.names = letter_names(&machine.heap, term, Default::default());
        }
        style
    }

    pub fn from_options(machine: &Machine, list: Cell) -> Result<Self> {
        let mut style = Self::plain(machine);
        style.options.number_vars = false;
        style.with(machine, list)
    }

    pub fn with(mut self, machine: &Machine, list: Cell) -> Result<Self> {
        let options = &mut self.options;
        for setting in settings(machine, list, "write_option")? {
            match &*setting.name {
                "quoted" => options.quoted = setting.flag(machine)?,
                "ignore_ops" => {
                    options.ignore_ops = setting.flag(machine)?;
                    options.dotted_lists |= options.ignore_ops && options.iso;
                }
                "numbervars" => options.number_vars = setting.flag(machine)?,
                "variable_names" => options.names = setting.variable_names(machine)?,
                "max_depth" => {
                    options.max_depth = Some(setting.up_to(i64::MAX)?).filter(|&depth| depth > 0).unwrap_or(usize::MAX)
                }
                "priority" => options.priority = setting.up_to(1200)? as u16,
                "spacing" => {
                    options.spaced = setting.choice(machine, &[("standard", false), ("next_argument", true)])?
                }
                "dotlists" | "no_lists" => options.dotted_lists = setting.flag(machine)?,
                "portray" | "portrayed" => self.portray = setting.flag(machine)?,
                "fullstop" => self.full_stop = setting.flag(machine)?,
                "nl" => self.new_line = setting.flag(machine)?,
                "cycles" | "partial" | "brace_terms" | "character_escapes" | "quote_non_ascii" => {
                    _ = setting.flag(machine)?
                }
                "module" | "attributes" | "blobs" => {}
                _ => return Err(setting.unknown()),
            }
        }
        Ok(self)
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
        let writer = Writer::new(&machine.heap, &machine.program.atoms, &machine.program.operators, &style.options);
        let is_done = writer.advance(&mut progress, start.take(), PIECE_BYTES);
        if is_done && style.full_stop {
            progress.text += if progress.text.ends_with(is_symbol_char) { " ." } else { "." };
            progress.text += if style.new_line { "" } else { " " };
        }
        if is_done && style.new_line {
            progress.text.push('\n');
        }
        take(machine, &progress.text)?;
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

fn write(machine: &mut Machine, stream: Option<Cell>, term: Cell, mut style: Style) -> Result<bool> {
    let id = output(machine, stream, Content::Text)?;
    let term = portrayed(machine, term, &mut style, &mut [])?;
    render(machine, term, &style, |machine, text| put(machine, id, text).map(drop)).map(|()| true)
}

/// Adds the text of a term to `out`. The cells in `roots` are kept right.
pub fn append(machine: &mut Machine, out: &mut String, term: Cell, mut style: Style, roots: &mut [Cell]) -> Result<()> {
    let term = portrayed(machine, term, &mut style, roots)?;
    append_plainly(machine, out, term, &style)
}

/// Like [`append`], but calls no goal.
pub fn append_plainly(machine: &mut Machine, out: &mut String, term: Cell, style: &Style) -> Result<()> {
    render(machine, term, style, |machine, text| {
        out.push_str(text);
        machine.reserve(out.len() / 4)
    })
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
    let (variables, names): (Vec<Cell>, Vec<String>) = style.options.names.drain().unzip();
    let [masked, texts] = [machine.heap.new_var(), machine.heap.new_var()];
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
