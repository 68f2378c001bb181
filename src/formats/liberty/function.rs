//! Liberty's Boolean expressions, as truth tables.

use crate::error::{Error, Result};
use crate::formats::truth_table::{MAX_NESTING, Operation, TruthTable};

/// `None` if the expression is too wide. A name that is no pin, such as a register's state,
/// becomes [`TruthTable::FREE`].
pub fn truth_table(text: &str, pin: impl Fn(&str) -> Option<usize>) -> Result<Option<TruthTable>> {
    let mut parser = Parser { rest: text, operations: Vec::new() };
    let parsed = parser.sum(0).filter(|()| parser.peek().is_none());
    parsed.ok_or_else(|| Error::new(format!("cannot read the function `{text}`")))?;
    Ok(TruthTable::new(&parser.operations, |name| pin(name).unwrap_or(TruthTable::NOT_A_PIN)))
}

struct Parser<'a> {
    rest: &'a str,
    operations: Vec<Operation<'a>>,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest =
            self.rest.trim_start_matches(|it: char| it.is_whitespace() || "\\\"".contains(it));
        self.rest.chars().next()
    }

    fn accept(&mut self, marks: &str) -> bool {
        let found = self.peek().is_some_and(|next| marks.contains(next));
        if found {
            self.rest = &self.rest[1..];
        }
        found
    }

    fn sum(&mut self, depth: usize) -> Option<()> {
        self.product(depth)?;
        while self.accept("|+") {
            self.product(depth)?;
            self.operations.push(Operation::Join(|a, b| a | b));
        }
        Some(())
    }

    /// Two operands with no operator between them are ANDed too.
    fn product(&mut self, depth: usize) -> Option<()> {
        self.parity(depth)?;
        while self.accept("&*") || self.peek().is_some_and(|next| !"|+)".contains(next)) {
            self.parity(depth)?;
            self.operations.push(Operation::Join(|a, b| a & b));
        }
        Some(())
    }

    fn parity(&mut self, depth: usize) -> Option<()> {
        self.operand(depth)?;
        while self.accept("^") {
            self.operand(depth)?;
            self.operations.push(Operation::Join(|a, b| a ^ b));
        }
        Some(())
    }

    fn operand(&mut self, depth: usize) -> Option<()> {
        let mut inverted = false;
        while self.accept("!") {
            inverted = !inverted;
        }
        if self.accept("(") {
            (depth < MAX_NESTING).then_some(())?;
            self.sum(depth + 1)?;
            self.accept(")").then_some(())?;
        } else {
            let end = self.rest.find(|it: char| it.is_whitespace() || "|+&*^!'()\\\"".contains(it));
            let (name, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
            self.rest = rest;
            self.operations.push(match name {
                "" => return None,
                "0" | "1" => Operation::Constant(name == "1"),
                _ => Operation::Name(name),
            });
        }
        while self.accept("'") {
            inverted = !inverted;
        }
        self.operations.extend(inverted.then_some(Operation::Not));
        Some(())
    }
}
