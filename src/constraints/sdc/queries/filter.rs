//! The expressions of `-filter`, such as `REF_NAME =~ FD* && !IS_HIERARCHICAL`.

use regex_lite::Regex;

use super::Reader;
use crate::constraints::names::{Object, Pattern};
use crate::error::{Error, Result};
use crate::formats::tcl::{excerpt, regular_expression};

const MOST_NESTING: usize = 64;
/// A longer one comes before its start.
const OPERATORS: [&str; 9] = ["==", "!=", "=~", "!~", "<=", ">=", "<", ">", "="];

pub struct Filter {
    root: Term,
    /// The properties that it names.
    properties: Vec<String>,
    ignores_case: bool,
}

enum Term {
    Any(Vec<Term>),
    All(Vec<Term>),
    Not(Box<Term>),
    /// Of the property with this index.
    Test(usize, Test),
}

enum Test {
    IsTrue,
    IsDefined,
    Equals(String),
    Glob(Pattern),
    Expression(Regex),
    Compares(&'static str, String),
}

impl Filter {
    /// With `is_regexp`, `=~` takes a regular expression in place of wildcards.
    pub fn parse(text: &str, is_regexp: bool, ignores_case: bool) -> Result<Self> {
        let mut parser = Parser { rest: text, is_regexp, ignores_case, properties: Vec::new() };
        let root = if text.trim().is_empty() { Term::All(Vec::new()) } else { parser.any(0)? };
        if !parser.rest.trim().is_empty() {
            return Err(parser.expected("`&&` or `||`"));
        }
        Ok(Self { root, properties: parser.properties, ignores_case })
    }

    /// The objects that pass. A property that no object has may be one that only the user's tool
    /// knows, so lacking it lets no object pass: `!x` could otherwise cut every path.
    pub fn apply(&self, sdc: &mut Reader, mut objects: Vec<Object>) -> Vec<Object> {
        sdc.objects.spend(objects.len().saturating_mul(self.properties.len()) / 2);
        let values = |object| self.properties.iter().map(|it| sdc.property(object, it)).collect();
        let rows: Vec<Vec<_>> = objects.iter().copied().map(values).collect();
        let is_known = |(at, name): (usize, &String)| {
            rows.iter().any(|row| row[at].is_some()) || sdc.knows_attribute(name)
        };
        let known: Vec<_> = self.properties.iter().enumerate().map(is_known).collect();
        let (mut rows, mut is_in_doubt) = (rows.iter(), false);
        objects.retain(|_| {
            let row = rows.next().map_or(&[][..], Vec::as_slice);
            let verdict = self.evaluate(&self.root, row, &|at| known[at]);
            is_in_doubt |=
                verdict.is_none() && self.evaluate(&self.root, row, &|_| true) == Some(true);
            verdict == Some(true)
        });
        let mut unknown = self.properties.iter().zip(&known).filter(|it| !it.1).map(|it| it.0);
        if let Some(name) = unknown.find(|name| is_in_doubt || sdc.lacks_property(name)) {
            sdc.not_applied(&format!("the files do not hold the property `{}`", excerpt(name)));
        }
        objects
    }

    /// `None` if the verdict depends on a property that is not known.
    fn evaluate(
        &self,
        term: &Term,
        row: &[Option<String>],
        is_known: &dyn Fn(usize) -> bool,
    ) -> Option<bool> {
        let fold = |terms: &[Term], deciding: bool| {
            let mut verdict = Some(!deciding);
            for term in terms {
                match self.evaluate(term, row, is_known) {
                    Some(value) if value == deciding => return Some(deciding),
                    Some(_) => {}
                    None => verdict = None,
                }
            }
            verdict
        };
        match term {
            Term::Any(terms) => fold(terms, true),
            Term::All(terms) => fold(terms, false),
            Term::Not(term) => self.evaluate(term, row, is_known).map(|it| !it),
            Term::Test(at, test) => is_known(*at).then(|| self.passes(test, row[*at].as_deref())),
        }
    }

    fn passes(&self, test: &Test, value: Option<&str>) -> bool {
        let text = value.unwrap_or("");
        let numbers = |other: &str| text.parse::<f64>().ok().zip(other.parse::<f64>().ok());
        match test {
            Test::IsTrue => meaning(text) == Some("true"),
            Test::IsDefined => value.is_some(),
            Test::Equals(other) => {
                text == other
                    || self.ignores_case && text.eq_ignore_ascii_case(other)
                    || numbers(other).is_some_and(|(one, other)| one == other)
                    || meaning(text).is_some_and(|it| meaning(other) == Some(it))
            }
            Test::Glob(pattern) if self.ignores_case => pattern.matches(&text.to_lowercase()),
            Test::Glob(pattern) => pattern.matches(text),
            Test::Expression(regex) => regex.is_match(text),
            Test::Compares(operator, other) => numbers(other).is_some_and(|(one, other)| {
                one == other && operator.ends_with('=')
                    || if operator.starts_with('<') { one < other } else { one > other }
            }),
        }
    }
}

/// The one word for a truth value or a direction that tools spell in several ways.
fn meaning(text: &str) -> Option<&'static str> {
    const SYNONYMS: [[&str; 3]; 5] = [
        ["true", "1", "yes"],
        ["false", "0", "no"],
        ["input", "in", "in"],
        ["output", "out", "out"],
        ["inout", "bidirect", "bidir"],
    ];
    let words = SYNONYMS.iter().find(|words| words.iter().any(|it| it.eq_ignore_ascii_case(text)));
    words.map(|words| words[0])
}

struct Parser<'a> {
    rest: &'a str,
    is_regexp: bool,
    ignores_case: bool,
    properties: Vec<String>,
}

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> Error {
        let found = match self.rest.trim() {
            "" => "its end".to_owned(),
            rest => format!("`{}`", excerpt(rest)),
        };
        Error::new(format!("expected {what} in the filter, found {found}"))
    }

    fn eat(&mut self, mark: &str) -> bool {
        self.rest.trim_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let split = self.rest.trim_start().split_at_checked(word.len());
        let ends = |rest: &str| rest.starts_with(|it: char| it.is_whitespace() || it == '(');
        let found = split.filter(|(first, rest)| first.eq_ignore_ascii_case(word) && ends(rest));
        found.map(|(_, rest)| self.rest = rest).is_some()
    }

    fn any(&mut self, depth: usize) -> Result<Term> {
        let mut terms = vec![self.all(depth)?];
        while self.eat("||") || self.eat_word("or") {
            terms.push(self.all(depth)?);
        }
        Ok(Term::Any(terms))
    }

    fn all(&mut self, depth: usize) -> Result<Term> {
        let mut terms = vec![self.operand(depth)?];
        while self.eat("&&") || self.eat_word("and") {
            terms.push(self.operand(depth)?);
        }
        Ok(Term::All(terms))
    }

    fn operand(&mut self, depth: usize) -> Result<Term> {
        if depth > MOST_NESTING {
            return Err(Error::new(format!("the filter nests more than {MOST_NESTING} deep")));
        }
        if self.eat("!") || self.eat_word("not") {
            return Ok(Term::Not(Box::new(self.operand(depth + 1)?)));
        }
        let (term, is_negated) = if self.eat("(") {
            (self.any(depth + 1)?, false)
        } else if self.eat("defined(") {
            (Term::Test(self.property()?, Test::IsDefined), false)
        } else if self.eat("undefined(") {
            (Term::Test(self.property()?, Test::IsDefined), true)
        } else {
            return self.comparison();
        };
        if !self.eat(")") {
            return Err(self.expected("`)`"));
        }
        Ok(if is_negated { Term::Not(Box::new(term)) } else { term })
    }

    fn take(&mut self, length: Option<usize>) -> &'a str {
        let (taken, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn property(&mut self) -> Result<usize> {
        self.eat("@");
        self.rest = self.rest.trim_start();
        let name =
            self.take(self.rest.find(|it: char| !it.is_alphanumeric() && !"_.".contains(it)));
        if name.is_empty() {
            return Err(self.expected("a property"));
        }
        self.properties.push(name.to_owned());
        Ok(self.properties.len() - 1)
    }

    fn comparison(&mut self) -> Result<Term> {
        let property = self.property()?;
        let Some(operator) = OPERATORS.into_iter().find(|it| self.eat(it)) else {
            return Ok(Term::Test(property, Test::IsTrue));
        };
        let value = self.value()?;
        let test = match operator {
            "==" | "=" | "!=" => Test::Equals(value.to_owned()),
            "=~" | "!~" if self.is_regexp => {
                Test::Expression(regular_expression(value, self.ignores_case, true)?)
            }
            "=~" | "!~" if self.ignores_case => Test::Glob(Pattern::new(&value.to_lowercase())),
            "=~" | "!~" => Test::Glob(Pattern::new(value)),
            _ => Test::Compares(operator, value.to_owned()),
        };
        let term = Term::Test(property, test);
        Ok(if operator.starts_with('!') { Term::Not(Box::new(term)) } else { term })
    }

    fn value(&mut self) -> Result<&'a str> {
        for (opening, closing) in [("\"", "\""), ("{", "}")] {
            if self.eat(opening) {
                let value = self.take(self.rest.find(closing));
                return if self.eat(closing) {
                    Ok(value)
                } else {
                    Err(self.expected(&format!("`{closing}`")))
                };
            }
        }
        self.rest = self.rest.trim_start();
        let (rest, mut depth) = (self.rest, 0);
        let end = rest.char_indices().find(|&(at, letter)| {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            depth < 0
                || letter.is_whitespace()
                || rest[at..].starts_with("&&")
                || rest[at..].starts_with("||")
        });
        let value = self.take(end.map(|it| it.0));
        if value.is_empty() { Err(self.expected("a value")) } else { Ok(value) }
    }
}
