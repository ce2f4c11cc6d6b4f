//! One answer to a query.

use super::{Error, FromRow, FromTerm, Term};
use std::sync::Arc;

/// One answer, which outlives its query. It displays as the REPL shows it.
///
/// A variable that is still unbound is named `_` if it occurs once in the answer, and otherwise `_A`, `_B` and so on.
/// A cyclic term has a variable where the cycle closes: the query's own if it can, as in `X = f(X)`, or else one that a
/// [pending goal](Self::pending_goals) defines. A term that shares its subterms is displayed as [`Term`] says.
///
/// ```
/// let answer = oldt::Engine::new().query("X = f(Y, _), N is 6 * 7")?.next().unwrap()?;
/// assert_eq!(answer.value::<i32>("N")?, 42);
/// assert_eq!(answer.get("X").unwrap().to_string(), "f(_A,_)");
/// assert_eq!(answer.to_string(), "X = f(Y,_),\nN = 42");
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Answer {
    pub(super) names: Arc<[String]>,
    pub(super) values: Vec<Term>,
    pub(super) pending_goals: Vec<Term>,
    pub(super) undefined: Option<Box<Undefined>>,
}

/// Why an answer is neither true nor false in the well-founded semantics.
///
/// ```
/// let mut engine = oldt::Engine::new();
/// engine.load_text("liar", ":- table liar/0.  liar :- tnot(liar).")?;
/// let answer = engine.query("liar")?.next().unwrap()?;
/// assert_eq!(answer.undefined().unwrap().clauses, ["liar :- tnot(liar)"]);
/// assert!(!engine.run("liar")?);
/// # Ok::<(), oldt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Undefined {
    /// The undefined goals that the answer rests on, as a conjunction.
    pub condition: String,
    /// The residual program: what those rest on in turn.
    pub clauses: Vec<String>,
    /// The residual program has more clauses than these.
    pub is_cut_short: bool,
}

impl Answer {
    /// The query's variables in order of appearance, without parameters and those whose names start with `_`.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.names.iter().map(String::as_str).zip(&self.values)
    }

    /// The term that one of those variables stands for.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.bindings().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }

    /// What one of those variables stands for, as a Rust value.
    pub fn value<T: FromTerm>(&self, variable: &str) -> Result<T, Error> {
        self.get(variable).ok_or_else(|| Error::Invalid(format!("the answer has no variable `{variable}`")))?.to()
    }

    /// All [bindings](Self::bindings) in their order, as a tuple. An error names the variable.
    ///
    /// ```
    /// let answer = oldt::Engine::new().query("member(Name-Age, [ann-31])")?.next().unwrap()?;
    /// assert_eq!(answer.row::<(String, u8)>()?, ("ann".to_owned(), 31));
    /// assert_eq!(answer.row::<(u8, u8)>().unwrap_err().to_string(), "in `Name`: expected integer, found ann");
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn row<R: FromRow>(&self) -> Result<R, Error> {
        if let Some(length) = R::LENGTH.filter(|&length| length != self.values.len()) {
            let names = self.names.join(", ");
            return Err(Error::Invalid(format!("the variables are [{names}], but the tuple has length {length}")));
        }
        R::from_row(&self.values).map_err(|(position, error)| error.in_field(&self.names[position]))
    }

    /// All [bindings](Self::bindings) as a struct. It needs the feature `serde`.
    ///
    /// The field `unit_price` gets the variable `UnitPrice`, converted as by [`Term::deserialize`]. A variable without a
    /// field is left out. A map has the variables' own names as its keys, and a tuple has their values in order.
    ///
    /// ```
    /// #[derive(Debug, PartialEq, serde::Deserialize)]
    /// struct Offer { item: String, unit_price: u32, note: Option<String> }
    ///
    /// let mut engine = oldt::Engine::new();
    /// let mut offers = engine.query("member(Item-UnitPrice, [tea-3, jam-free])")?;
    /// let tea: Offer = offers.next().unwrap()?.deserialize()?;
    /// assert_eq!(tea, Offer { item: "tea".into(), unit_price: 3, note: None });
    ///
    /// let error = offers.next().unwrap()?.deserialize::<Offer>().unwrap_err();
    /// assert_eq!(error.to_string(), "in `unit_price`: expected integer, found free");
    /// # Ok::<(), oldt::Error>(())
    /// ```
    #[cfg(feature = "serde")]
    pub fn deserialize<'de, T: serde::Deserialize<'de>>(&'de self) -> Result<T, Error> {
        super::term::deserialize_bindings(self.bindings())
    }

    /// What must also hold of the variables in the bindings, such as the goals of `dif/2` and `freeze/2`.
    pub fn pending_goals(&self) -> &[Term] {
        &self.pending_goals
    }

    /// `None` if the answer is true. Only a program with `tnot/1` or `undefined/0` has others.
    pub fn undefined(&self) -> Option<&Undefined> {
        self.undefined.as_deref()
    }
}
