//! The value of an expression. Integers stay integers, so `7 / 2` is 3.

use super::expr::{Expr, parse_expr};
use super::interpreter::{Interpreter, TclResult};
use super::number::Number::{self, Float, Integer};
use super::number::{integer, truth};
use super::{Value, excerpt};
use crate::error::{Error, Result};

impl Interpreter<'_> {
    pub(super) fn calculate(&mut self, text: &Value) -> TclResult {
        let value = self.evaluate_expr(text)?;
        Ok(Number::parse(value.text()).map_or(value, Value::from))
    }

    pub(super) fn test(&mut self, text: &Value) -> TclResult<bool> {
        Ok(truth(&self.evaluate_expr(text)?)?)
    }

    fn evaluate_expr(&mut self, text: &Value) -> TclResult {
        let expr = self.compile(text, text.source().map(|source| &source.expr), parse_expr)?;
        self.value_of(&expr)
    }

    fn value_of(&mut self, expr: &Expr) -> TclResult {
        let value = self.deeper(|this| match expr {
            Expr::Word(parts) => this.substitute(parts),
            Expr::Unary(sign, inner) => Ok(unary(*sign, &this.value_of(inner)?)?),
            Expr::Chain(first, rest) => this.chain(first, rest),
            Expr::Choice(parts) => {
                let holds = truth(&this.value_of(&parts[0])?)?;
                this.value_of(&parts[if holds { 1 } else { 2 }])
            }
            Expr::Call(name, arguments) => {
                let numbers = arguments.iter().map(|it| Ok(Number::of(&this.value_of(it)?)?));
                Ok(function(name, &numbers.collect::<TclResult<Vec<_>>>()?)?.into())
            }
        })?;
        self.spend(2)?;
        self.spend_bytes(value.size()).map(|()| value)
    }

    fn chain(&mut self, first: &Expr, rest: &[(&str, Expr)]) -> TclResult {
        let mut left = self.value_of(first)?;
        for (operator, right) in rest {
            self.spend(1)?;
            left = match *operator {
                "&&" => (truth(&left)? && truth(&self.value_of(right)?)?).into(),
                "||" => (truth(&left)? || truth(&self.value_of(right)?)?).into(),
                _ => binary(operator, &left, &self.value_of(right)?)?,
            };
        }
        Ok(left)
    }
}

fn checked(result: Option<i64>) -> Result<Number> {
    result.map(Integer).ok_or_else(|| Error::new("an integer overflows"))
}

fn unary(sign: u8, value: &Value) -> Result<Value> {
    Ok(match sign {
        b'!' => (!truth(value)?).into(),
        b'~' => (!integer(value)?).into(),
        b'-' => arithmetic("*", Integer(-1), Number::of(value)?)?.into(),
        _ => Number::of(value)?.into(),
    })
}

fn binary(operator: &str, left: &Value, right: &Value) -> Result<Value> {
    let order = || match Number::parse(left.text()).zip(Number::parse(right.text())) {
        Some((left, right)) => left.compare(right),
        None => left.text().cmp(right.text()),
    };
    let holds = match operator {
        "<" => order().is_lt(),
        "<=" => order().is_le(),
        ">" => order().is_gt(),
        ">=" => order().is_ge(),
        "==" => order().is_eq(),
        "!=" => order().is_ne(),
        "eq" => left.text() == right.text(),
        "ne" => left.text() != right.text(),
        "in" => right.items()?.iter().any(|item| item.text() == left.text()),
        "ni" => right.items()?.iter().all(|item| item.text() != left.text()),
        _ => return Ok(arithmetic(operator, Number::of(left)?, Number::of(right)?)?.into()),
    };
    Ok(holds.into())
}

fn arithmetic(operator: &str, left: Number, right: Number) -> Result<Number> {
    if matches!(operator, "/" | "%") && right.as_float() == 0.0 {
        return Err(Error::new("division by zero"));
    }
    if let (Integer(left), Integer(right)) = (left, right) {
        return checked(integer_arithmetic(operator, left, right));
    }
    let (left, right) = (left.as_float(), right.as_float());
    Number::float(match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "**" => left.powf(right),
        _ => return Err(Error::new(format!("`{operator}` needs integers"))),
    })
}

fn integer_arithmetic(operator: &str, left: i64, right: i64) -> Option<i64> {
    // Tcl rounds a quotient down, where Rust rounds it towards zero.
    let quotient = || {
        let rounded_up = left.checked_rem(right)? != 0 && (left < 0) != (right < 0);
        Some(left / right - i64::from(rounded_up))
    };
    match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => quotient(),
        "%" => left.checked_sub(quotient()?.checked_mul(right)?),
        "**" if right < 0 && left != 0 => Some(match left {
            1 | -1 => left.pow((right & 1) as u32),
            _ => 0,
        }),
        "**" => left.checked_pow(right.try_into().ok()?),
        "<<" => left.checked_mul(2i64.checked_pow(right.try_into().ok()?)?),
        ">>" => Some(left >> u64::try_from(right).ok()?.min(63)),
        "&" => Some(left & right),
        "^" => Some(left ^ right),
        _ => Some(left | right),
    }
}

fn function(name: &str, arguments: &[Number]) -> Result<Number> {
    let whole = |float: f64| checked((float.abs() < i64::MAX as f64).then_some(float as i64));
    let floats: Vec<f64> = arguments.iter().map(|number| number.as_float()).collect();
    match (name, arguments) {
        ("min" | "max", [first, rest @ ..]) => Ok(rest.iter().fold(*first, |best, &next| {
            let order = if name == "min" { next.compare(best) } else { best.compare(next) };
            if order.is_lt() { next } else { best }
        })),
        ("abs", [Integer(only)]) => checked(only.checked_abs()),
        ("int" | "wide" | "entier" | "round", [only @ Integer(_)]) => Ok(*only),
        ("int" | "wide" | "entier", [Float(only)]) => whole(only.trunc()),
        ("round", [Float(only)]) => whole(only.round()),
        _ => Number::float(float_function(name, &floats).ok_or_else(|| {
            let (name, count) = (excerpt(name), arguments.len());
            Error::new(format!("`{name}` with {count} argument(s) is not a supported function"))
        })?),
    }
}

fn float_function(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("double", &[x]) => x,
        ("abs", &[x]) => x.abs(),
        ("ceil", &[x]) => x.ceil(),
        ("floor", &[x]) => x.floor(),
        ("sqrt", &[x]) => x.sqrt(),
        ("exp", &[x]) => x.exp(),
        ("log", &[x]) => x.ln(),
        ("log10", &[x]) => x.log10(),
        ("sin", &[x]) => x.sin(),
        ("cos", &[x]) => x.cos(),
        ("tan", &[x]) => x.tan(),
        ("pow", &[x, y]) => x.powf(y),
        ("fmod", &[x, y]) => x % y,
        ("hypot", &[x, y]) => x.hypot(y),
        _ => return None,
    })
}
