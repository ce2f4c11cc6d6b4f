//! `format/1,2,3`.

mod columns;
pub mod directives;
mod numbers;

use super::access::{Content, output, put};
use super::capture::{capture, deliver, sink_form};
use super::write::{Style, append};
use crate::builtins::{Builtin, text};
use crate::machine::Machine;
use crate::program::ModuleId;
use crate::program::builtin::{Calls, Makes, Transfer};
use crate::streams::Streams;
use crate::term::{Cell, Error, ErrorKind, Functor, Number, Result, atom};
use columns::Columns;
use std::str::Chars;

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("format(++any) is det", |m, a| format(m, None, a[0], Cell::NIL)).called().calls(Calls::WriteHooks),
    Builtin::effect("format(++any, @any) is det", |m, a| format(m, None, a[0], a[1])).called().calls(Calls::WriteHooks),
    Builtin::effect("format(+nonvar, ++any, @any) is semidet", |m, a| format(m, Some(a[0]), a[1], a[2]))
        .transfer(Transfer::Format)
        .called()
        .calls(Calls::WriteHooks)
        .makes(Makes::Atoms),
];

/// One call of `format/1,2,3` in progress.
struct Formatter<'a> {
    machine: &'a mut Machine,
    out: Columns,
    /// The sink, then the arguments that are left, last first. A goal that is called may move them.
    roots: Vec<Cell>,
}

fn format(machine: &mut Machine, sink: Option<Cell>, template: Cell, arguments: Cell) -> Result<bool> {
    let form = sink.and_then(|sink| sink_form(machine, sink));
    let stream = if form.is_none() { Some(output(machine, sink, Content::Text)?) } else { None };
    let template = text::of_any_or_empty(machine, template)?.into_owned();

    // A term that is no list is the only argument.
    let mut roots = match machine.heap.skip_list(arguments).1 {
        Cell::NIL => machine.heap.elements(arguments).collect(),
        _ => vec![arguments],
    };
    roots.push(sink.unwrap_or(Cell::NIL));
    roots.reverse();

    let out = Columns::starting_at(stream.map_or(0, |id| machine.state::<Streams>().column(id)));
    let mut formatter = Formatter { machine, out, roots };
    let outcome = formatter.run(&template);
    let Formatter { out, roots, .. } = formatter;

    // A stream also gets what was written before an error.
    if let Some(id) = stream {
        put(machine, id, &out.text)?;
    }
    outcome?;
    form.map_or(Ok(true), |form| deliver(machine, roots[0], form, &out.text))
}

impl Formatter<'_> {
    fn run(&mut self, mut template: &str) -> Result<()> {
        while let Some((text, directive)) = template.split_once('~') {
            self.out.text.push_str(text);
            let mut rest = directive.chars();
            let count = self.count(&mut rest)?;
            let is_grouped = rest.as_str().starts_with(':');
            let letter = rest.nth(is_grouped.into()).ok_or_else(|| self.fault("truncated format specification"))?;
            match self.machine.program.format_directives.get(&letter) {
                Some(&(module, functor)) => self.own_directive(module, functor, count)?,
                None => self.directive(letter, count, is_grouped)?,
            }
            template = rest.as_str();
        }
        self.out.text.push_str(template);
        if self.roots.len() > 1 { Err(self.fault("too many arguments")) } else { Ok(()) }
    }

    /// The number between the tilde and the letter: digits, `*` for an argument, or a backquote and a character.
    fn count(&mut self, rest: &mut Chars<'_>) -> Result<Option<usize>> {
        let text = rest.as_str();
        let count = match text.bytes().next() {
            Some(b'`') => return Ok(rest.nth(1).map(|character| character as usize)),
            Some(b'*') => {
                rest.next();
                let count = self.argument()?.as_int().and_then(|count| usize::try_from(count).ok());
                count.ok_or_else(|| self.fault("no or negative integer for `*' argument"))?
            }
            Some(b'0'..=b'9') => {
                let after = text.trim_start_matches(|digit: char| digit.is_ascii_digit());
                *rest = after.chars();
                text[..text.len() - after.len()].parse().unwrap_or(usize::MAX)
            }
            _ => return Ok(None),
        };
        // Most directives write about this many characters.
        self.machine.reserve(count.saturating_add(self.out.text.len() / 8))?;
        Ok(Some(count))
    }

    /// Carries out the directive `~letter`. `count` is its number, and `is_grouped` says that it has a colon.
    fn directive(&mut self, letter: char, count: Option<usize>, is_grouped: bool) -> Result<()> {
        match letter {
            'w' | 'q' | 'p' | 'k' | 'W' => self.term(letter)?,
            'a' | 's' => self.text(letter)?,
            'd' | 'D' | 'I' | 'r' | 'R' => self.integer(letter, count, is_grouped)?,
            'e' | 'f' | 'g' => {
                let expression = self.argument()?;
                let number = self.machine.evaluate(expression)?;
                if let Number::Ratio(_) = number {
                    self.machine.check_digit_count(count.unwrap_or(6))?;
                }
                self.out.text += &numbers::float(&number, letter, count.unwrap_or(6));
            }
            'c' => {
                let code = self.argument()?;
                let character = text::code(self.machine, code).map_err(|_| self.wrong_type(letter, code))?;
                self.out.text.extend(std::iter::repeat_n(character, count.unwrap_or(1)));
            }

            // Lines, and directives that write no argument.
            'n' => self.out.text.extend(std::iter::repeat_n('\n', count.unwrap_or(1))),
            'N' if self.out.column() == 0 => {}
            'N' => self.out.text.push('\n'),
            '~' => self.out.text.push('~'),
            'i' => _ = self.argument()?,
            '@' => self.argument().and_then(|goal| self.goal(goal))?,

            // Columns.
            't' => {
                let fill = count.map_or(Some(' '), |code| char::from_u32(u32::try_from(code).ok()?));
                self.out.allow_fill(fill.ok_or_else(|| Error::representation("character_code"))?);
            }
            '|' => {
                let column = count.unwrap_or_else(|| self.out.column());
                self.out.stop_at(column);
            }
            '+' => self.out.stop_at(self.out.stop.saturating_add(count.unwrap_or(8))),
            _ => return Err(Error::existence("format_character", self.machine.atom(letter.encode_utf8(&mut [0; 4])))),
        }
        Ok(())
    }

    fn term(&mut self, letter: char) -> Result<()> {
        let term = self.argument()?;
        let style = match letter {
            'w' => Style::plain(self.machine),
            'q' => Style::quoted(self.machine),
            'p' => Style::print(self.machine),
            'k' => Style::canonical(self.machine, term),
            _ => self.argument().and_then(|options| Style::from_options(self.machine, options))?,
        };
        append(self.machine, &mut self.out.text, term, style, &mut self.roots)
    }

    fn text(&mut self, letter: char) -> Result<()> {
        let given = self.argument()?;
        let found = match letter {
            'a' => text::of_atomic(self.machine, given),
            _ => text::of_any_or_empty(self.machine, given).ok(),
        };
        let Some(found) = found else { return Err(self.wrong_type(letter, given)) };
        self.out.text += &found;
        self.machine.reserve(self.out.text.len() / 8)
    }

    fn integer(&mut self, letter: char, count: Option<usize>, is_grouped: bool) -> Result<()> {
        let expression = self.argument()?;
        let number = Some(self.machine.evaluate(expression)?).filter(Number::is_integer);
        let number = number.ok_or_else(|| self.wrong_type(letter, expression))?;
        self.out.text += &match (letter, count.unwrap_or(0)) {
            ('d', 0) if !is_grouped => number.to_string(),
            ('d' | 'D', decimals) => {
                numbers::integer(&number.to_string(), decimals, (is_grouped || letter == 'D').then_some((',', 3)))
            }
            ('I', size) => numbers::integer(&number.to_string(), 0, Some(('_', if size == 0 { 3 } else { size }))),
            ('r', radix @ 2..=36) => numbers::in_radix(number, radix as u32),
            (_, radix @ 2..=36) => numbers::in_radix(number, radix as u32).to_uppercase(),
            (_, radix) => return Err(Error::domain("radix", Cell::size(radix))),
        };
        Ok(())
    }

    /// Calls a predicate of `format_predicate/2` with the count, and as many arguments as it has room for.
    fn own_directive(&mut self, module: ModuleId, functor: Functor, count: Option<usize>) -> Result<()> {
        let mut arguments = vec![count.map_or_else(|| self.machine.atom("default"), Cell::size)];
        for _ in 1..functor.arity {
            arguments.push(self.argument()?);
        }
        let head = self.machine.heap.compound(functor.name, &arguments);
        let goal = self.machine.heap.compound(atom::COLON, &[self.machine.program[module].name.into(), head]);
        self.goal(goal)
    }

    /// Writes what a goal writes. It binds nothing, and may fail.
    fn goal(&mut self, goal: Cell) -> Result<()> {
        let negation = self.machine.heap.compound(atom::NOT, &[goal]);
        let either = self.machine.heap.compound(atom::SEMICOLON, &[negation, Cell::TRUE]);
        let written = capture(self.machine, either, self.out.column(), &mut self.roots)?;
        self.out.text.extend(written);
        Ok(())
    }

    fn argument(&mut self) -> Result<Cell> {
        match self.roots[..] {
            [_, .., next] => {
                self.roots.pop();
                Ok(self.machine.heap.resolve(next))
            }
            _ => Err(self.fault("not enough arguments")),
        }
    }

    fn fault(&mut self, message: &str) -> Error {
        let message = self.machine.atom(message);
        self.error("format", &[message])
    }

    fn wrong_type(&mut self, letter: char, culprit: Cell) -> Error {
        let letter = self.machine.atom(letter.encode_utf8(&mut [0; 4]));
        if culprit.is_var() { Error::instantiation() } else { self.error("format_argument_type", &[letter, culprit]) }
    }

    fn error(&mut self, name: &str, arguments: &[Cell]) -> Error {
        let parts = [self.machine.compound(name, arguments), self.machine.heap.new_var()];
        ErrorKind::Ball(self.machine.heap.compound(atom::ERROR, &parts)).into()
    }
}
