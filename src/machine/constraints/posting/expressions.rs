//! Arithmetic expressions. Each becomes a sum, with an auxiliary variable for every part that is not linear.

use crate::machine::constraints::int::{Int, ONE, ZERO};
use crate::machine::constraints::names::{Comparison, Function, Operator};
use crate::machine::constraints::propagators::{Linear, Relation, Sum};
use crate::machine::constraints::store::{Event, Failure, Kind, Outcome, Solver, Var};
use crate::term::{Cell, Error, Number};
use smallvec::{SmallVec, smallvec};

/// After this many steps, an expression is checked for cycles and for the memory that it takes.
const LONG_EXPRESSION: usize = 1 << 10;

/// The farthest constant shift that is posted as a product or a quotient.
const SHIFT_BITS: i64 = 1 << 12;

enum Task {
    /// Adds an expression, times a factor, to the innermost sum.
    Add(Cell, Int),
    /// Starts the sum for an argument.
    Open,
    /// Takes the sums of the arguments, and adds the function's result, times a factor, to the sum around them.
    Apply(Function, Int),
}

/// Whether the functions of a constraint must be defined, as a division is not for a divisor of 0.
enum Definedness {
    Required,
    /// The constraint is reified, and is false unless all these truth values are true.
    Noted(Vec<Var>),
}

/// An expression that is being read.
struct Reading {
    tasks: SmallVec<[Task; 8]>,
    sum: Sum,
    outer_sums: Vec<Sum>,
    definedness: Definedness,
}

impl Reading {
    /// Ends the innermost sum.
    fn close(&mut self) -> Sum {
        let outer = self.outer_sums.pop().unwrap_or(Sum::constant(ZERO));
        std::mem::replace(&mut self.sum, outer)
    }
}

impl Solver<'_> {
    /// Posts `truth #<==> left comparison right`.
    pub fn post_comparison(&mut self, comparison: Comparison, left: Cell, right: Cell, truth: Var) -> Outcome {
        let is_asserted = self.truth(truth) == Some(true);
        if is_asserted && comparison == Comparison::Different && self.post_other_distance(left, right)? {
            return Ok(());
        }

        let (relation, sign, constant) = match comparison {
            Comparison::Equal => (Relation::Equal, 1, ZERO),
            Comparison::Different => (Relation::Different, 1, ZERO),
            Comparison::Less => (Relation::AtMost, 1, ONE),
            Comparison::AtMost => (Relation::AtMost, 1, ZERO),
            Comparison::Greater => (Relation::AtMost, -1, ONE),
            Comparison::AtLeast => (Relation::AtMost, -1, ZERO),
        };
        let definedness = if is_asserted { Definedness::Required } else { Definedness::Noted(Vec::new()) };
        let Reading { sum, definedness, .. } = self.read_difference([left, right], sign, constant, definedness)?;

        match definedness {
            Definedness::Noted(mut conditions) if !conditions.is_empty() => {
                let holds = self.truth_variable()?;
                self.post_linear(Linear::new(sum, relation, holds))?;
                conditions.push(holds);
                self.post_conjunction(&conditions, truth)
            }
            _ => self.post_linear(Linear::new(sum, relation, truth)),
        }
    }

    /// Posts `abs(Expression) #\= Integer` as two disequations, and returns true, if the constraint has that form.
    fn post_other_distance(&mut self, left: Cell, right: Cell) -> Outcome<bool> {
        let abs = self.names().functions[Function::Abs as usize];
        let parts = |absolute: Cell, distance: Cell| {
            let [inner] = self.heap().matching(absolute, abs)?;
            Some((inner, self.heap().resolve(distance).as_int().filter(|&distance| distance > 0)?))
        };
        let Some((inner, distance)) = parts(left, right).or_else(|| parts(right, left)) else { return Ok(false) };

        let below = self.read_difference([inner, Cell::int(distance)], 1, ZERO, Definedness::Required)?.sum;
        let mut above = below.clone();
        above.constant = above.constant + Int::Small(2 * distance);
        self.post_sum(below, Relation::Different)?;
        self.post_sum(above, Relation::Different)?;
        Ok(true)
    }

    /// A new variable in `0..1`.
    pub(super) fn truth_variable(&mut self) -> Outcome<Var> {
        let truth = self.auxiliary();
        self.narrow(truth, 0, 1)?;
        Ok(truth)
    }

    /// Posts that `truth` is true exactly if all of `conditions` are.
    fn post_conjunction(&mut self, conditions: &[Var], truth: Var) -> Outcome {
        let mut missing = Sum::constant(Int::Small(conditions.len() as i64));
        for &condition in conditions {
            missing.add(-ONE, condition);
        }
        self.post_linear(Linear::new(missing, Relation::AtMost, truth))
    }

    /// Reads `sign * (left - right) + constant`.
    fn read_difference(
        &mut self,
        sides: [Cell; 2],
        sign: i64,
        constant: Int,
        definedness: Definedness,
    ) -> Outcome<Reading> {
        let tasks = smallvec![Task::Add(sides[1], Int::Small(-sign)), Task::Add(sides[0], Int::Small(sign))];
        let mut reading = Reading { tasks, sum: Sum::constant(constant), outer_sums: Vec::new(), definedness };
        let mut steps = 0;
        while let Some(task) = reading.tasks.pop() {
            steps += 1;
            if steps % LONG_EXPRESSION == 0 {
                self.watch_long_expression(sides, steps, &reading)?;
            }
            match task {
                Task::Add(expression, factor) => self.add_expression(&mut reading, expression, factor)?,
                Task::Open => {
                    let outer = std::mem::replace(&mut reading.sum, Sum::constant(ZERO));
                    reading.outer_sums.push(outer);
                }
                Task::Apply(function, factor) => self.add_application(&mut reading, function, factor)?,
            }
        }
        Ok(reading)
    }

    #[cold]
    fn watch_long_expression(&mut self, sides: [Cell; 2], steps: usize, reading: &Reading) -> Outcome {
        if steps == LONG_EXPRESSION
            && let Some(&cyclic) = sides.iter().find(|&&side| self.heap().is_cyclic(side))
        {
            return Err(self.raise(Error::expected("expression", cyclic)));
        }
        let bytes = size_of_val(&*reading.tasks) + size_of_val(&*reading.outer_sums) + size_of_val(&*reading.sum.terms);
        self.reserve(bytes / size_of::<Cell>())?;
        self.charge(LONG_EXPRESSION)
    }

    /// The product of two constants, unless it is larger than arithmetic allows.
    #[inline]
    fn multiply(&mut self, left: &Int, right: &Int) -> Outcome<Int> {
        let bits = left.bits() + right.bits();
        if bits > Number::MAX_BITS {
            return Err(self.raise(Error::resource("integer_size")));
        }
        self.charge(bits / 128)?;
        Ok(left * right)
    }

    fn add_expression(&mut self, reading: &mut Reading, expression: Cell, factor: Int) -> Outcome {
        let expression = self.heap().resolve(expression);
        if expression.is_var() {
            reading.sum.add(factor, self.variable(expression)?);
            return Ok(());
        }
        if let Some(value) = self.as_integer(expression) {
            reading.sum.constant = &reading.sum.constant + self.multiply(&factor, &value)?;
            return Ok(());
        }

        let operator = self.heap().functor(expression).and_then(|functor| self.names().operator(functor));
        let tasks = &mut reading.tasks;
        match (operator, self.heap().arguments(expression)) {
            (Some(Operator::Plus), &[left, right]) => {
                tasks.extend([Task::Add(right, factor.clone()), Task::Add(left, factor)]);
            }
            (Some(Operator::Minus), &[left, right]) => {
                tasks.extend([Task::Add(right, -&factor), Task::Add(left, factor)])
            }
            (Some(Operator::Negate), &[inner]) => tasks.push(Task::Add(inner, -factor)),
            (Some(Operator::Complement), &[inner]) => {
                tasks.extend([Task::Add(Cell::int(1), -&factor), Task::Add(inner, -factor)]);
            }
            (Some(Operator::Variable), &[inner]) => reading.sum.add(factor, self.variable(inner)?),
            (Some(Operator::Function(Function::Times)), &[left, right]) if self.heap().resolve(left).is_int() => {
                let left = Int::Small(self.heap().resolve(left).to_int());
                tasks.push(Task::Add(right, self.multiply(&factor, &left)?));
            }
            (Some(Operator::Function(function)), arguments) => {
                tasks.push(Task::Apply(function, factor));
                for &argument in arguments.iter().rev() {
                    tasks.extend([Task::Add(argument, ONE), Task::Open]);
                }
            }
            _ => return Err(self.raise(Error::domain("clpfd_expression", expression))),
        }
        Ok(())
    }

    fn add_application(&mut self, reading: &mut Reading, mut function: Function, factor: Int) -> Outcome {
        let mut right = if function.arity() == 2 { reading.close() } else { Sum::constant(ZERO) };
        let mut left = reading.close();
        self.simplify(&mut left);
        self.simplify(&mut right);

        // A shift by a constant is a product or a quotient, for which there is better propagation.
        if matches!(function, Function::ShiftLeft | Function::ShiftRight)
            && right.terms.is_empty()
            && (0..SHIFT_BITS).contains(&right.constant.clamped())
        {
            right.constant = Int::Small(2).power_within(&right.constant, usize::MAX).ok_or(Failure)?;
            function = if function == Function::ShiftLeft { Function::Times } else { Function::Div };
        }

        // A product with a constant stays linear.
        if function == Function::Times && (left.terms.is_empty() || right.terms.is_empty()) {
            let (constant, other) = if left.terms.is_empty() { (left, right) } else { (right, left) };
            let factor = self.multiply(&factor, &constant.constant)?;
            self.charge(other.terms.len())?;
            for term in other.terms {
                reading.sum.add(self.multiply(&factor, &term.coefficient)?, term.var);
            }
            reading.sum.constant = &reading.sum.constant + self.multiply(&factor, &other.constant)?;
            return Ok(());
        }

        let x = self.as_variable(left)?;
        let mut y = self.as_variable(right)?;
        if let Definedness::Noted(conditions) = &mut reading.definedness {
            (function, y) = self.make_total(function, x, y, conditions)?;
        }
        reading.sum.add(factor, self.apply(function, x, y)?);
        Ok(())
    }

    /// A variable or an integer that equals a sum.
    fn as_variable(&mut self, mut sum: Sum) -> Outcome<Var> {
        match sum.terms.as_slice() {
            [] => Ok(self.constant(&sum.constant)),
            [only] if only.coefficient == ONE && sum.constant == ZERO => Ok(only.var),
            _ => {
                let result = self.auxiliary();
                sum.add(-ONE, result);
                self.post_sum(sum, Relation::Equal)?;
                Ok(result)
            }
        }
    }

    /// A variable or an integer that equals a function's result.
    fn apply(&mut self, function: Function, x: Var, y: Var) -> Outcome<Var> {
        if function == Function::ExactQuotient {
            let quotient = self.auxiliary();
            self.exclude(y, 0)?;
            self.post(Kind::Apply, &[x.0, quotient.0, y.0, Function::Times.to_cell()], Event::Any);
            return Ok(quotient);
        }
        if let (Some(left), Some(right)) = (self.value_cell(x), self.value_cell(y)) {
            return self.evaluate(function, left, right).map(Var);
        }

        let is_square = function == Function::Times && x == y;
        let (function, y) = if is_square { (Function::Power, Var(Cell::int(2))) } else { (function, y) };
        let event = if matches!(function, Function::Abs | Function::Times) { Event::Any } else { Event::Bounds };
        let result = self.auxiliary();
        self.post(Kind::Apply, &[result.0, x.0, y.0, function.to_cell()], event);
        Ok(result)
    }

    /// A new truth value for `sum relation 0`.
    fn truth_of(&mut self, sum: Sum, relation: Relation) -> Outcome<Var> {
        let truth = self.truth_variable()?;
        self.post_linear(Linear::new(sum, relation, truth))?;
        Ok(truth)
    }

    /// Notes the conditions under which a function is defined. Returns a function and a second argument that give the
    /// same result then, and are defined in any case.
    fn make_total(
        &mut self,
        function: Function,
        x: Var,
        y: Var,
        conditions: &mut Vec<Var>,
    ) -> Outcome<(Function, Var)> {
        match function {
            Function::Quotient | Function::Div | Function::Mod | Function::Rem => {
                Ok((function, self.safe_divisor(y, conditions)?))
            }
            Function::ExactQuotient => {
                let divisor = self.safe_divisor(y, conditions)?;
                let remainder = self.apply(Function::Mod, x, divisor)?;
                conditions.push(self.truth_of(Sum::of(&[(1, remainder)], ZERO), Relation::Equal)?);
                Ok((Function::Div, divisor))
            }
            Function::Power if self.bounds(y).low < ZERO => {
                let size = self.apply(Function::Abs, x, Var::FALSE)?;
                let is_unit = self.truth_of(Sum::of(&[(1, size)], -ONE), Relation::Equal)?;
                let is_natural = self.truth_of(Sum::of(&[(-1, y)], ZERO), Relation::AtMost)?;
                let is_defined = self.truth_of(Sum::of(&[(-1, is_unit), (-1, is_natural)], ONE), Relation::AtMost)?;
                conditions.push(is_defined);
                Ok((function, self.apply(Function::Times, y, is_defined)?))
            }
            _ => Ok((function, y)),
        }
    }

    /// A variable that is 1 where `divisor` is 0, and equals it elsewhere.
    fn safe_divisor(&mut self, divisor: Var, conditions: &mut Vec<Var>) -> Outcome<Var> {
        if !self.contains(divisor, &ZERO) {
            return Ok(divisor);
        }
        let is_defined = self.truth_of(Sum::of(&[(1, divisor)], ZERO), Relation::Different)?;
        conditions.push(is_defined);
        self.as_variable(Sum::of(&[(1, divisor), (-1, is_defined)], ONE))
    }
}
