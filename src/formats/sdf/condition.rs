//! The expression of a `COND`, as a truth table.

use crate::formats::truth_table::{MAX_NESTING, Operation, TruthTable, normalize_condition};

#[derive(Debug)]
pub struct Condition {
    /// The normalized text, to compare with Liberty's `sdf_cond`. Empty for `CONDELSE`.
    pub normalized: String,
    pub names: Vec<String>,
    /// Its inputs are indices into `names`. A condition that cannot be parsed may hold or not.
    pub table: TruthTable,
}

type Join = fn(u64, u64) -> u64;

/// The operators by rising precedence. Of two with the same start, the longer comes first.
const OPERATORS: [&[(&str, Join)]; 6] = [
    &[("||", |a, b| a | b)],
    &[("&&", |a, b| a & b)],
    &[("|", |a, b| a | b)],
    &[("^~", |a, b| !(a ^ b)), ("~^", |a, b| !(a ^ b)), ("^", |a, b| a ^ b)],
    &[("&", |a, b| a & b)],
    &[
        ("===", |a, b| !(a ^ b)),
        ("==", |a, b| !(a ^ b)),
        ("!==", |a, b| a ^ b),
        ("!=", |a, b| a ^ b),
    ],
];

impl Condition {
    /// A check may have a condition on each of its ports, and both must hold.
    pub fn new(texts: [&str; 2]) -> Self {
        let mut texts: Vec<_> =
            texts.into_iter().map(without_label).filter(|it| !it.is_empty()).collect();
        texts.dedup();
        let mut parser = Parser { rest: "", operations: vec![Operation::Constant(true)] };
        let is_read = texts.iter().all(|text| {
            parser.rest = text;
            let parsed = parser.expression(0, 0);
            parser.operations.push(Operation::Join(|a, b| a & b));
            parsed.is_some() && parser.rest.trim().is_empty()
        });
        let mut names = Vec::new();
        let number = |name: &str| {
            names.push(name.replace('\\', ""));
            names.len() - 1
        };
        let table = is_read.then(|| TruthTable::new(&parser.operations, number)).flatten();
        let normalized = normalize_condition(&texts.join("&&"));
        Self { normalized, names, table: table.unwrap_or_else(TruthTable::unknown) }
    }
}

fn without_label(text: &str) -> &str {
    let text = text.trim();
    text.strip_prefix('"').and_then(|rest| rest.split_once('"')).map_or(text, |it| it.1.trim())
}

struct Parser<'a> {
    rest: &'a str,
    operations: Vec<Operation<'a>>,
}

impl Parser<'_> {
    fn accept(&mut self, mark: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(mark);
        // Do not take `&` or `|` from the start of `&&` or `||`.
        let rest = rest.filter(|rest| !matches!(mark, "&" | "|") || !rest.starts_with(mark));
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    fn expression(&mut self, level: usize, depth: usize) -> Option<()> {
        let Some(operators) = OPERATORS.get(level) else { return self.operand(depth) };
        self.expression(level + 1, depth)?;
        while let Some(&(_, join)) = operators.iter().find(|it| self.accept(it.0)) {
            self.expression(level + 1, depth)?;
            self.operations.push(Operation::Join(join));
        }
        Some(())
    }

    fn operand(&mut self, depth: usize) -> Option<()> {
        let mut inverted = false;
        while self.accept("!") || self.accept("~") {
            inverted = !inverted;
        }
        if self.accept("(") {
            (depth < MAX_NESTING).then_some(())?;
            self.expression(0, depth + 1)?;
            self.accept(")").then_some(())?;
        } else {
            let text = self.rest.trim_start();
            let end = text.find(|it: char| !it.is_alphanumeric() && !"_$'[]\\".contains(it));
            let (word, rest) = text.split_at(end.unwrap_or(text.len()));
            self.rest = rest;
            self.operations.push(match word {
                "0" | "1'b0" | "1'B0" | "'b0" | "'B0" => Operation::Constant(false),
                "1" | "1'b1" | "1'B1" | "'b1" | "'B1" => Operation::Constant(true),
                _ if word.starts_with(|it: char| it.is_alphabetic() || it == '_') => {
                    Operation::Name(word)
                }
                _ => return None,
            });
        }
        self.operations.extend(inverted.then_some(Operation::Not));
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_bind_as_in_verilog() {
        for (text, rows) in [
            ("A == 1'b0", 0b01),
            ("\"on\" (A===1)&&!B", 0b0010),
            ("A | B && C", 0b1110_0000),
            ("A & B || C", 0b1111_1000),
            ("A == 0 & B != 'b0", 0b0100),
            ("~A ~^ B[1]", 0b0110),
        ] {
            assert_eq!(Condition::new([text, ""]).table.rows, [rows], "{text}");
        }
        assert_eq!(Condition::new(["A", "~B"]).table.rows, [0b0010]);
        for text in ["A ? B : C", "A == 1'bx", "A == 2", "(A", &"(".repeat(10_000)] {
            assert_eq!(Condition::new([text, ""]).table, TruthTable::unknown());
        }
    }
}
