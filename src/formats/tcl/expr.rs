//! The syntax of `expr`.

use super::number::{Number, truth};
use super::parse::{Parser, WordPart};
use super::{Position, Value, excerpt};
use crate::error::{Error, Result};

pub enum Expr {
    Word(Vec<WordPart>),
    Unary(u8, Box<Expr>),
    /// Applied from left to right. It is flat, so that a long sum needs no deep recursion.
    Chain(Box<Expr>, Vec<(&'static str, Expr)>),
    /// A test, and the value if it holds and if it does not.
    Choice(Box<[Expr; 3]>),
    Call(String, Vec<Expr>),
}

const POWER: u8 = 12;

/// Each operator with its precedence. `**` comes before `*`, and so on, so that the longest
/// matches.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 23] = [
    ("**", POWER), ("*", 11), ("/", 11), ("%", 11), ("+", 10), ("-", 10), ("<<", 9), (">>", 9),
    ("<=", 8), (">=", 8), ("<", 8), (">", 8), ("==", 7), ("!=", 7), ("eq", 7), ("ne", 7),
    ("in", 7), ("ni", 7), ("&&", 2), ("||", 1), ("&", 5), ("^", 4), ("|", 3),
];

pub fn parse_expr(text: &str, start: &Position) -> Result<Expr> {
    let mut parser = Parser::new(text, start);
    let expr = choice(&mut parser)?;
    if parser.peek().is_some() { Err(unexpected(&parser)) } else { Ok(expr) }
}

fn unexpected(parser: &Parser) -> Error {
    parser.error(match parser.rest().as_bytes() {
        [] => "the expression ends too early".to_owned(),
        [b',', b'0'..=b'9', ..] => "the expression has a decimal comma; write a point".to_owned(),
        _ => format!("unexpected `{}` in an expression", excerpt(parser.rest())),
    })
}

fn expect(parser: &mut Parser, text: &str) -> Result<()> {
    if parser.eat(text) { Ok(()) } else { Err(unexpected(parser)) }
}

fn choice(parser: &mut Parser) -> Result<Expr> {
    let test = chain(parser, 0)?;
    if !parser.eat("?") {
        return Ok(test);
    }
    let yes = parser.nested(choice)?;
    expect(parser, ":")?;
    Ok(Expr::Choice(Box::new([test, yes, parser.nested(choice)?])))
}

/// Operands joined by operators that bind at least as tightly as `weakest`.
fn chain(parser: &mut Parser, weakest: u8) -> Result<Expr> {
    let first = operand(parser)?;
    let mut rest = Vec::new();
    loop {
        parser.skip_space(true);
        let next = OPERATORS.iter().find(|(text, _)| parser.rest().starts_with(text));
        let Some(&(operator, strength)) = next.filter(|(_, strength)| *strength >= weakest) else {
            return Ok(if rest.is_empty() { first } else { Expr::Chain(Box::new(first), rest) });
        };
        parser.take(operator.len());
        rest.push((operator, parser.nested(|parser| chain(parser, POWER.min(strength + 1)))?));
    }
}

fn operand(parser: &mut Parser) -> Result<Expr> {
    parser.skip_space(true);
    let part = match parser.peek() {
        Some(sign @ (b'-' | b'+' | b'!' | b'~')) => {
            parser.take(1);
            return Ok(Expr::Unary(sign, Box::new(parser.nested(operand)?)));
        }
        Some(b'(') => {
            parser.take(1);
            let inner = parser.nested(choice)?;
            return expect(parser, ")").map(|()| inner);
        }
        Some(b'"') => return Ok(Expr::Word(parser.quoted()?)),
        Some(b'a'..=b'z' | b'A'..=b'Z') => return call_or_truth(parser),
        Some(b'{') => parser.braced()?,
        Some(b'[') => parser.substitution()?,
        Some(b'$') => parser.variable()?.ok_or_else(|| unexpected(parser))?,
        Some(b'0'..=b'9' | b'.') => number(parser)?,
        _ => return Err(unexpected(parser)),
    };
    Ok(Expr::Word(vec![part]))
}

fn number(parser: &mut Parser) -> Result<WordPart> {
    let mut text = parser.take_while(|c| c.is_ascii_alphanumeric() || c == '.').to_owned();
    let has_exponent = text.ends_with(['e', 'E']) && !text.contains(['x', 'X']);
    if has_exponent && matches!(parser.peek(), Some(b'+' | b'-')) {
        text.extend([parser.take(1), parser.take_while(|c| c.is_ascii_digit())]);
    }
    let value = Value::from(text);
    Number::of(&value).map_err(|error| parser.error(error.cause()))?;
    Ok(WordPart::Literal(value))
}

fn call_or_truth(parser: &mut Parser) -> Result<Expr> {
    let name = parser.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
    parser.skip_space(true);
    if !parser.eat("(") {
        let word = Value::from(name);
        let cause = |_| format!("`{}` in an expression needs a `$` or quotes", excerpt(name));
        truth(&word).map_err(|error| parser.error(cause(error)))?;
        return Ok(Expr::Word(vec![WordPart::Literal(word)]));
    }
    let mut arguments = vec![parser.nested(choice)?];
    while parser.eat(",") {
        arguments.push(parser.nested(choice)?);
    }
    expect(parser, ")").map(|()| Expr::Call(name.to_owned(), arguments))
}
