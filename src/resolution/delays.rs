//! SLG's delayed literals, and the rules that conditional solutions are kept as. `execution::negation` evaluates them.

use super::table::TableId;

/// A goal whose truth is not known yet, or is undefined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Literal {
    /// The solution at this position of the table.
    Positive(TableId, u32),
    /// That the table has no solution.
    Negative(TableId),
}

impl Literal {
    pub fn table(self) -> TableId {
        let (Self::Positive(table, _) | Self::Negative(table)) = self;
        table
    }
}

/// The delayed literals that one derivation rests on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Body<W> {
    pub literals: Box<[Literal]>,
    /// Nothing, or a word for each literal, in which the client notes which instance of it was used. Truth does not
    /// depend on these.
    pub instances: Box<[W]>,
}

impl<W: Clone> Body<W> {
    /// A body without instances.
    pub fn new(literals: impl IntoIterator<Item = Literal>) -> Self {
        Self { literals: literals.into_iter().collect(), instances: Box::default() }
    }

    /// Drops the literals that `is_kept` does not pick.
    pub(super) fn retain(&mut self, mut is_kept: impl FnMut(Literal) -> bool) {
        let instances = self.instances.iter().zip(&self.literals).filter(|&(_, &literal)| is_kept(literal));
        self.instances = instances.map(|(instance, _)| instance.clone()).collect();
        self.literals = self.literals.iter().copied().filter(|&literal| is_kept(literal)).collect();
    }
}

/// One derivation of a conditional solution: the solution holds if all of the body does.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rule<W> {
    pub table: TableId,
    pub position: u32,
    pub body: Body<W>,
}

impl<W> Rule<W> {
    /// The solution, as a literal.
    pub fn head(&self) -> Literal {
        Literal::Positive(self.table, self.position)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.body.literals) + size_of_val(&*self.body.instances)
    }
}
