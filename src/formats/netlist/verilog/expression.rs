//! Wires, selects, concatenations and constants, as lists of bits.

use super::Parser;
use super::lexer::Token;
use crate::error::{Error, Result};
use crate::formats::netlist::{Bit, BusRange, MAX_WIDTH, Module, Signal, Value};

const MAX_NESTING: usize = 100;

impl Parser<'_> {
    /// Appends the bits to the module's, the least significant first.
    #[inline]
    pub(super) fn expression(&mut self, module: &mut Module) -> Result<()> {
        let start = module.bits.len();
        self.operand(module, 0)?;
        module.bits[start..].reverse();
        Ok(())
    }

    /// Appends the bits as written, the most significant first.
    fn operand(&mut self, module: &mut Module, depth: usize) -> Result<()> {
        if depth > MAX_NESTING {
            return Err(Error::new(format!("an expression is nested over {MAX_NESTING} deep")));
        }
        if let Token::Number(text) = self.token {
            self.advance()?;
            self.number(module, text, depth)
        } else if self.accept(b'{')? {
            self.concatenation(module, depth)
        } else if self.accept(b'(')? {
            self.operand(module, depth + 1)?;
            self.expect(b')')
        } else if self.at(b'~') || self.at(b'!') {
            let (is_logical, start) = (self.at(b'!'), module.bits.len());
            self.advance()?;
            self.operand(module, depth + 1)?;
            if is_logical && module.bits.len() > start + 1 {
                return Err(Error::new("`!` of a bus is not structural Verilog; synthesize first"));
            }
            self.pass_through_gates(module, start, "not", false)
        } else {
            self.wire(module)
        }
    }

    fn concatenation(&mut self, module: &mut Module, depth: usize) -> Result<()> {
        let start = module.bits.len();
        loop {
            self.operand(module, depth + 1)?;
            check_width(module.bits.len() - start)?;
            if !self.accept(b',')? {
                return self.expect(b'}');
            }
        }
    }

    /// A constant, or the count of a replication.
    fn number(&mut self, module: &mut Module, text: &str, depth: usize) -> Result<()> {
        let bad = || Error::new(format!("`{text}` is not a constant that a wire can take"));
        let literal = Literal::split(text).ok_or_else(bad)?;
        let start = module.bits.len();
        if self.accept(b'{')? {
            let count = literal.value().ok_or_else(bad)? as usize;
            self.concatenation(module, depth)?;
            let once = module.bits.split_off(start);
            let width = check_width(once.len().saturating_mul(count))?;
            self.charge_bits(width)?;
            module.bits.extend(once.iter().cycle().take(width));
            return Ok(());
        }
        self.charge_bits(check_width(literal.size.unwrap_or(1))?)?;
        literal.push_bits(&mut module.bits).ok_or_else(bad)?;
        module.bits[start..].reverse();
        Ok(())
    }

    #[inline]
    fn wire(&mut self, module: &mut Module) -> Result<()> {
        let name = self.name("a wire or a constant")?;
        let signal = match self.signals.get(name) {
            Some(signal) => signal,
            None => self.declare(module, name, None)?,
        };
        let (high, low) = match self.accept(b'[')? {
            true => self.select(signal)?,
            false => (signal.width() as u32 - 1, 0),
        };
        self.charge_bits((high - low) as usize + 1)?;
        module.bits.extend((low..high + 1).rev().map(|offset| Bit(signal.first + offset)));
        Ok(())
    }

    /// The offsets of the highest and the lowest bit of `3]`, `3:0]`, `0+:4]` or `3-:4]`.
    fn select(&mut self, signal: Signal) -> Result<(u32, u32)> {
        let first = self.integer()?;
        let step = if self.accept(b'+')? { 1 } else { -i32::from(self.accept(b'-')?) };
        let last = match (self.accept(b':')?, step) {
            (false, 0) => first,
            (false, _) => return Err(self.unexpected("`:`")),
            (true, 0) => self.integer()?,
            (true, _) => first.saturating_add((self.integer()?.max(1) - 1) * step),
        };
        self.expect(b']')?;
        let name = &self.symbols[signal.name];
        let Some(bounds @ BusRange { left, right }) = signal.bounds else {
            return Err(Error::new(format!("`{name}` is not declared as a bus")));
        };
        match (bounds.offset(first), bounds.offset(last)) {
            (Some(first), Some(last)) if first >= last || step != 0 => {
                Ok((first.max(last), first.min(last)))
            }
            _ => Err(Error::new(format!(
                "[{first}:{last}] is not a part of `{name}[{left}:{right}]`"
            ))),
        }
    }

    pub(super) fn integer(&mut self) -> Result<i32> {
        let sign = if self.accept(b'-')? { -1 } else { 1 };
        let Token::Number(text) = self.token else {
            return Err(self.unexpected("a number (a parameter cannot set a range)"));
        };
        self.advance()?;
        let value = Literal::split(text).and_then(|it| i32::try_from(it.value()?).ok());
        value
            .map(|value| sign * value)
            .ok_or_else(|| Error::new(format!("`{text}` is not an index")))
    }

    /// A parameter's value, up to one of `ends`. Only a lone number or string is kept. A negative
    /// or a real number is kept as text.
    pub(super) fn value(&mut self, ends: &[u8]) -> Result<Option<Value>> {
        let sign = if self.accept(b'-')? { "-" } else { "" };
        let value = match self.token {
            Token::Number(text) => match Literal::split(text).and_then(|it| it.value()) {
                Some(number) if sign.is_empty() => Some(Value::Number(number)),
                _ if text.parse::<f64>().is_err() => None,
                _ => Some(Value::Text(self.symbols.intern(&[sign, text].concat()))),
            },
            Token::Text(text) => Some(Value::Text(self.symbols.intern(text))),
            _ => None,
        };
        if value.is_some() {
            self.advance()?;
        }
        let alone = ends.iter().any(|&end| self.at(end));
        self.skip_to(ends)?;
        Ok(value.filter(|_| alone))
    }
}

fn check_width(width: usize) -> Result<usize> {
    match width {
        ..=MAX_WIDTH => Ok(width),
        _ => Err(Error::new(format!("an expression is wider than {MAX_WIDTH} bits"))),
    }
}

struct Literal<'a> {
    size: Option<usize>,
    radix: u32,
    digits: &'a str,
}

impl<'a> Literal<'a> {
    fn split(text: &'a str) -> Option<Self> {
        let Some((size, rest)) = text.split_once('\'') else {
            return Some(Self { size: None, radix: 10, digits: text });
        };
        let size = match size.trim() {
            "" => None,
            size => Some(size.parse().ok().filter(|&size| size > 0)?),
        };
        let rest = rest.trim_start_matches(['s', 'S']);
        let radix = match rest.bytes().next()?.to_ascii_lowercase() {
            b'b' => 2,
            b'o' => 8,
            b'd' => 10,
            b'h' => 16,
            _ => return None,
        };
        let digits = rest[1..].trim_start();
        (!digits.is_empty()).then_some(Self { size, radix, digits })
    }

    fn digits(&self) -> impl DoubleEndedIterator<Item = char> {
        self.digits.bytes().filter(|&digit| digit != b'_').map(char::from)
    }

    /// The value, or `None` if it has an `x` or over 64 bits.
    fn value(&self) -> Option<u64> {
        self.digits().try_fold(0u64, |value, digit| {
            value.checked_mul(self.radix.into())?.checked_add(digit.to_digit(self.radix)?.into())
        })
    }

    /// Appends the bits, the least significant first. With no size, as few as the value needs.
    fn push_bits(&self, bits: &mut Vec<Bit>) -> Option<()> {
        let start = bits.len();
        let is_open = |digit| matches!(digit, 'x' | 'X' | 'z' | 'Z' | '?');
        let expand =
            |value: u64, count: u32| (0..count).map(move |at| Bit((value >> at) as u32 & 1));
        if self.radix == 10 && !self.digits().all(is_open) {
            bits.extend(expand(self.value()?, 64));
        } else {
            let count = self.radix.ilog2();
            for digit in self.digits().rev() {
                match is_open(digit) {
                    true => bits.extend((0..count).map(|_| Bit::OPEN)),
                    false => bits.extend(expand(digit.to_digit(self.radix)?.into(), count)),
                }
            }
        }
        let fill = if bits[start..].last() == Some(&Bit::OPEN) { Bit::OPEN } else { Bit::ZERO };
        let shortest = || bits[start..].iter().rposition(|&bit| bit != fill).map_or(1, |at| at + 1);
        let size = self.size.unwrap_or_else(shortest);
        bits.resize(start + size, fill);
        Some(())
    }
}
