//! A built-in's row: its description and its function.

use crate::machine::{Control, Deterministic, Native};
use crate::program::builtin::{Access, Calls, Ending, Makes, Purity, Summary, Transfer};

/// One row of a topic's table. A constructor gives its purity, and further methods add what [`Summary`] can say.
///
/// ```text
/// Builtin::pure("succ(?int, ?int) is semidet", succ)
///     .modes(&["(nonvar, var) is det", "(var, var) is error"])
///     .transfer(Transfer::Successor)
///     .monotonic()
/// ```
#[derive(Clone, Copy)]
pub struct Builtin {
    pub summary: Summary,
    pub native: Native,
    name: &'static str,
    arity: usize,
}

impl Builtin {
    /// The name and the arity are read from the signature at compile time, so that an engine starts sooner.
    const fn new(signature: &'static str, purity: Purity, native: Native) -> Self {
        let bytes = signature.as_bytes();
        let mut position = 0;
        while !matches!(bytes[position], b'(' | b' ') {
            position += 1;
        }
        let (name, _) = signature.split_at(position);

        let mut depth = 0;
        let mut arity = 0;
        while position < bytes.len() {
            match bytes[position] {
                b'(' => depth += 1,
                b')' => depth -= 1,
                _ => {}
            }
            if depth == 1 && matches!(bytes[position], b'(' | b',') {
                arity += 1;
            }
            position += 1;
        }
        Self { summary: Summary::new(signature, purity), native, name, arity }
    }

    /// A built-in that does nothing but bind its arguments.
    pub const fn pure(signature: &'static str, run: Deterministic) -> Self {
        Self::new(signature, Purity::Pure, Native::Inline(run))
    }

    /// A built-in that reads or changes something besides its arguments.
    pub const fn effect(signature: &'static str, run: Deterministic) -> Self {
        Self::pure(signature, run).with(Purity::Effect)
    }

    /// A built-in that decides where the machine goes next.
    pub const fn control(signature: &'static str, run: Control) -> Self {
        Self::new(signature, Purity::Effect, Native::Control(run))
    }

    /// Lets it leave a choice point, or run a query.
    pub const fn called(mut self) -> Self {
        if let Native::Inline(run) = self.native {
            self.native = Native::Called(run);
        }
        self
    }

    /// Gives it another purity than its constructor does.
    pub const fn with(mut self, purity: Purity) -> Self {
        self.summary.purity = purity;
        self
    }

    /// Sets [`Summary::modes`].
    pub const fn modes(mut self, modes: &'static [&'static str]) -> Self {
        self.summary.modes = modes;
        self
    }

    /// Sets [`Summary::outputs`].
    pub const fn outputs(mut self, outputs: &'static str) -> Self {
        self.summary.outputs = outputs;
        self
    }

    /// Sets [`Summary::ending`].
    pub const fn ending(mut self, ending: Ending) -> Self {
        self.summary.ending = ending;
        self
    }

    /// Sets [`Summary::calls`].
    pub const fn calls(mut self, calls: Calls) -> Self {
        self.summary.calls = calls;
        self
    }

    /// Sets [`Summary::access`].
    pub const fn access(mut self, access: Access) -> Self {
        self.summary.access = access;
        self
    }

    /// Sets [`Summary::makes`].
    pub const fn makes(mut self, makes: Makes) -> Self {
        self.summary.makes = makes;
        self
    }

    /// Sets [`Summary::transfer`].
    pub const fn transfer(mut self, transfer: Transfer) -> Self {
        self.summary.transfer = Some(transfer);
        self
    }

    /// Sets [`Summary::is_monotonic`].
    pub const fn monotonic(mut self) -> Self {
        self.summary.is_monotonic = true;
        self
    }

    /// The name and arity that its signature has.
    pub fn name_and_arity(&self) -> (&'static str, usize) {
        (self.name, self.arity)
    }
}
