//! Liberty's Boolean expressions, as truth tables.

use crate::error::{Error, Result};
use crate::formats::truth_table::{MOST_NESTING, Step, TruthTable};

/// `None` if the expression is too wide. A name that is no pin, such as a register's state,
/// becomes [`TruthTable::FREE`].
pub fn truth_table(text: &str, pin: impl Fn(&str) -> Option<usize>) -> Result<Option<TruthTable>> {
    let mut parser = Parser { rest: text, steps: Vec::new() };
    let parsed = parser.sum(0).filter(|()| parser.peek().is_none());
    parsed.ok_or_else(|| Error::new(format!("cannot read the function `{text}`")))?;
    Ok(TruthTable::new(&parser.steps, |name| pin(name).unwrap_or(TruthTable::FREE)))
}

struct Parser<'a> {
    rest: &'a str,
    steps: Vec<Step<'a>>,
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
            self.steps.push(Step::Join(|a, b| a | b));
        }
        Some(())
    }

    /// Two operands side by side are a product too.
    fn product(&mut self, depth: usize) -> Option<()> {
        self.parity(depth)?;
        while self.accept("&*") || self.peek().is_some_and(|next| !"|+)".contains(next)) {
            self.parity(depth)?;
            self.steps.push(Step::Join(|a, b| a & b));
        }
        Some(())
    }

    fn parity(&mut self, depth: usize) -> Option<()> {
        self.operand(depth)?;
        while self.accept("^") {
            self.operand(depth)?;
            self.steps.push(Step::Join(|a, b| a ^ b));
        }
        Some(())
    }

    fn operand(&mut self, depth: usize) -> Option<()> {
        let mut inverted = false;
        while self.accept("!") {
            inverted = !inverted;
        }
        if self.accept("(") {
            (depth < MOST_NESTING).then_some(())?;
            self.sum(depth + 1)?;
            self.accept(")").then_some(())?;
        } else {
            let end = self.rest.find(|it: char| it.is_whitespace() || "|+&*^!'()\\\"".contains(it));
            let (name, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
            self.rest = rest;
            self.steps.push(match name {
                "" => return None,
                "0" | "1" => Step::Constant(name == "1"),
                _ => Step::Name(name),
            });
        }
        while self.accept("'") {
            inverted = !inverted;
        }
        self.steps.extend(inverted.then_some(Step::Not));
        Some(())
    }
}
