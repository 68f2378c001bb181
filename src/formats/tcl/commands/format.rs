//! The `format` command.

use crate::formats::tcl::Value;
use crate::formats::tcl::interpreter::{Interpreter, TclResult, fail, usage};
use crate::formats::tcl::number::{Number, integer};
use crate::formats::tcl::value::check_size;

const MOST_WIDTH: usize = 1000;

/// What stands between a `%` and its letter.
struct Field<'a> {
    flags: &'a str,
    width: usize,
    precision: Option<usize>,
}

pub fn format(tcl: &mut Interpreter, arguments: &[Value]) -> TclResult {
    let [template, values @ ..] = arguments else { return usage("format template ?value ...?") };
    tcl.spend_on(arguments)?;
    let (mut rest, mut values, mut text) = (template.text(), values.iter(), String::new());
    while let Some((before, after)) = rest.split_once('%') {
        text.push_str(before);
        rest = after;
        let field = Field::parse(&mut rest)?;
        let Some(letter) = rest.chars().next() else { return fail("a format ends in a field") };
        rest = &rest[letter.len_utf8()..];
        if letter == '%' {
            text.push('%');
            continue;
        }
        let Some(value) = values.next() else { return fail("a format has too few values") };
        text.push_str(&field.pad(&field.convert(letter, value)?, letter));
        check_size(text.len())?;
    }
    tcl.spend_bytes(text.len()).map(|()| (text + rest).into())
}

fn take<'a>(rest: &mut &'a str, among: &str) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|c| !among.contains(c)).unwrap_or(rest.len()));
    taken
}

fn take_count(rest: &mut &str) -> TclResult<usize> {
    match take(rest, "0123456789") {
        "" => Ok(0),
        digits => match digits.parse() {
            Ok(count @ ..=MOST_WIDTH) => Ok(count),
            _ => fail(format!("a field of a format is wider than {MOST_WIDTH}")),
        },
    }
}

impl<'a> Field<'a> {
    fn parse(rest: &mut &'a str) -> TclResult<Self> {
        let (flags, width) = (take(rest, "-+ 0"), take_count(rest)?);
        let precision = (take(rest, ".") == ".").then(|| take_count(rest)).transpose()?;
        take(rest, "l");
        Ok(Self { flags, width, precision })
    }

    fn convert(&self, letter: char, value: &Value) -> TclResult<String> {
        let float = || Number::of(value).map(Number::as_float);
        let digits = self.precision.unwrap_or(6);
        let least = self.precision.unwrap_or(0);
        let text = match letter {
            's' => value.text().chars().take(self.precision.unwrap_or(usize::MAX)).collect(),
            'c' => {
                u32::try_from(integer(value)?).ok().and_then(char::from_u32).into_iter().collect()
            }
            'd' | 'i' | 'u' => {
                let number = integer(value)?;
                format!("{number:0width$}", width = least + usize::from(number < 0))
            }
            'x' | 'X' => format!("{:0least$x}", integer(value)?),
            'o' => format!("{:0least$o}", integer(value)?),
            'b' => format!("{:0least$b}", integer(value)?),
            'f' => format!("{:.digits$}", float()?),
            'e' | 'E' => {
                let (mantissa, exponent) = scientific(float()?, digits);
                format!("{mantissa}e{exponent:+03}")
            }
            'g' | 'G' => shortest(float()?, digits.max(1)),
            _ => return fail(format!("the format `%{letter}` is not supported")),
        };
        Ok(if letter.is_ascii_uppercase() { text.to_uppercase() } else { text })
    }

    fn pad(&self, text: &str, letter: char) -> String {
        let (sign, body) = match text.strip_prefix('-') {
            _ if !"difeEgG".contains(letter) => ("", text),
            Some(body) => ("-", body),
            None => (["+", " "].into_iter().find(|it| self.flags.contains(it)).unwrap_or(""), text),
        };
        let width = self.width.saturating_sub(sign.len());
        if self.flags.contains('-') {
            format!("{sign}{body:<width$}")
        } else if self.flags.contains('0') {
            format!("{sign}{body:0>width$}")
        } else {
            format!("{:>1$}", format!("{sign}{body}"), self.width)
        }
    }
}

fn scientific(number: f64, digits: usize) -> (String, i64) {
    let text = format!("{number:.digits$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

/// `%g`: `significant` digits, with an exponent only where the number is very large or small.
fn shortest(number: f64, significant: usize) -> String {
    let trimmed = |text: String| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text,
    };
    let (mantissa, exponent) = scientific(number, significant - 1);
    if exponent < -4 || exponent >= significant as i64 {
        return format!("{}e{exponent:+03}", trimmed(mantissa));
    }
    trimmed(format!("{number:.0$}", (significant as i64 - 1 - exponent) as usize))
}
