//! The whole-number arithmetic of a layout, such as `W/2 - w`.

use crate::error::{Error, Result};

const MOST_NESTING: usize = 32;

pub fn evaluate(formula: &str, variables: &[(&str, i64)]) -> Result<i64> {
    let mut parser = Parser { rest: formula, variables, depth: 0 };
    let value = parser.sum().filter(|_| parser.rest.trim().is_empty());
    value.ok_or_else(|| Error::new(format!("cannot evaluate `{formula}`")))
}

struct Parser<'a> {
    rest: &'a str,
    variables: &'a [(&'a str, i64)],
    depth: usize,
}

impl Parser<'_> {
    fn eat(&mut self, signs: &[char]) -> Option<char> {
        let rest = self.rest.trim_start();
        self.rest = rest.strip_prefix(signs)?;
        rest.chars().next()
    }

    fn sum(&mut self) -> Option<i64> {
        let mut value = self.product()?;
        while let Some(sign) = self.eat(&['+', '-']) {
            let term = self.product()?;
            value = if sign == '+' { value.checked_add(term) } else { value.checked_sub(term) }?;
        }
        Some(value)
    }

    fn product(&mut self) -> Option<i64> {
        let mut value = self.factor()?;
        while let Some(sign) = self.eat(&['*', '/', '%']) {
            let factor = self.factor()?;
            value = match sign {
                '*' => value.checked_mul(factor),
                '/' => value.checked_div(factor),
                _ => value.checked_rem(factor),
            }?;
        }
        Some(value)
    }

    fn factor(&mut self) -> Option<i64> {
        let sign = if self.eat(&['-']).is_some() { -1 } else { 1 };
        let rest = self.rest.trim_start();
        let end = rest.find(|it: char| !it.is_ascii_alphanumeric()).unwrap_or(rest.len());
        let word;
        (word, self.rest) = rest.split_at(end);
        let value = match word {
            "" | "min" | "max" => self.sub_tile(word)?,
            _ => match self.variables.iter().find(|(name, _)| *name == word) {
                Some(&(_, value)) => value,
                None => word.parse().ok()?,
            },
        };
        value.checked_mul(sign)
    }

    /// Parentheses, after `min`, `max` or nothing.
    fn sub_tile(&mut self, function: &str) -> Option<i64> {
        self.eat(&['(']).filter(|_| self.depth < MOST_NESTING)?;
        self.depth += 1;
        let mut value = self.sum()?;
        if !function.is_empty() {
            self.eat(&[','])?;
            let other = self.sum()?;
            value = if function == "min" { value.min(other) } else { value.max(other) };
        }
        self.depth -= 1;
        self.eat(&[')']).map(|_| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn follows_precedence_and_refuses_nonsense() {
        let value = |formula: &str| evaluate(formula, &[("W", 11), ("w", 2)]).ok();
        assert_eq!(value("W/2 - w*(1+1) + max(W%4, -7)"), Some(4));
        for wrong in ["", "W/0", "H", "1 2", "(1", &"(".repeat(100_000)] {
            assert_eq!(value(wrong), None);
        }
    }
}
