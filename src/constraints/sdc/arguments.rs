//! Sorts a command's words into options and operands.

use crate::error::{Error, Result};
use crate::formats::input::parse_number;
use crate::formats::tcl::{Value, excerpt};
use crate::graph::Corners;
use crate::time::{Edge, RiseFall};

pub struct Arguments<'a> {
    /// In the order given. A flag has no value.
    options: Vec<(&'static str, Option<&'a Value>)>,
    operands: Vec<&'a Value>,
}

impl<'a> Arguments<'a> {
    /// `known` lists the options: `-a` is a flag, `-b=` takes a value, and `-c+` does so any
    /// number of times. An option may be cut short where that leaves no doubt.
    pub fn parse(words: &'a [Value], known: &'static str) -> Result<Self> {
        let mut this = Self { options: Vec::new(), operands: Vec::new() };
        let mut words = words.iter();
        while let Some(word) = words.next() {
            if !is_option(word)? {
                this.operands.push(word);
                continue;
            }
            let entry = look_up(word.text(), known)?;
            let name = entry.trim_end_matches(['=', '+']);
            if entry.ends_with('=') && this.has(name) {
                return Err(Error::new(format!("`{name}` is given twice")));
            }
            let missing = || Error::new(format!("`{name}` needs a value"));
            let value = (name != entry).then(|| words.next().ok_or_else(missing));
            this.options.push((name, value.transpose()?));
        }
        Ok(this)
    }

    pub fn has(&self, name: &str) -> bool {
        self.options.iter().any(|&(given, _)| given == name)
    }

    /// The options that have a value.
    pub fn valued(&self) -> impl Iterator<Item = (&'static str, &'a Value)> {
        self.options.iter().filter_map(|&(name, value)| Some((name, value?)))
    }

    pub fn value(&self, name: &str) -> Option<&'a Value> {
        self.valued().find(|&(given, _)| given == name).map(|(_, value)| value)
    }

    pub fn required(&self, name: &str) -> Result<&'a Value> {
        self.value(name).ok_or_else(|| Error::new(format!("`{name}` is missing")))
    }

    pub fn all_operands(&self) -> &[&'a Value] {
        &self.operands
    }

    /// Exactly one operand for each description.
    pub fn operands<const N: usize>(&self, what: [&str; N]) -> Result<[&'a Value; N]> {
        self.operands[..].try_into().map_err(|_| match self.operands.get(N) {
            Some(extra) => Error::new(format!("unexpected `{}`", excerpt(extra.text()))),
            None => Error::new(format!("expected {}", what.join(" and "))),
        })
    }

    /// The one of `names` that is given, if any.
    pub fn one_of(&self, names: &[&'static str]) -> Result<Option<&'static str>> {
        let mut given = names.iter().copied().filter(|name| self.has(name));
        match (given.next(), given.next()) {
            (Some(a), Some(b)) => Err(Error::new(format!("`{a}` and `{b}` exclude each other"))),
            (only, _) => Ok(only),
        }
    }

    /// Of two things that flags choose between, those chosen: both if neither flag is given.
    pub fn chosen<T>(&self, choices: [(&str, T); 2]) -> Vec<T> {
        let neither = !choices.iter().any(|(flag, _)| self.has(flag));
        choices.into_iter().filter(|(flag, _)| neither || self.has(flag)).map(|it| it.1).collect()
    }

    /// `value` in the corners that `-min`, `-max`, `-rise` and `-fall` choose. `-early` and `-late`
    /// are other words for the first two.
    pub fn corners<T: Copy>(&self, value: T) -> Corners<T> {
        let edges = self.chosen([("-rise", Edge::Rise), ("-fall", Edge::Fall)]);
        let [early, late] = [["-min", "-early"], ["-max", "-late"]]
            .map(|flags| flags.iter().any(|it| self.has(it)));
        let fill = |wanted: bool| {
            RiseFall::from_fn(|edge| (wanted && edges.contains(&edge)).then_some(value))
        };
        Corners { early: fill(early || !late), late: fill(late || !early) }
    }
}

fn is_option(word: &Value) -> Result<bool> {
    if word.is_list() || word.tag().is_some() {
        return Ok(false);
    }
    if word.text().starts_with(['\u{2013}', '\u{2014}', '\u{2212}']) {
        let word = excerpt(word.text());
        return Err(Error::new(format!("`{word}` starts with a typeset dash; write `-`")));
    }
    Ok(matches!(word.text().as_bytes(), [b'-', letter, ..] if letter.is_ascii_alphabetic()))
}

fn look_up(word: &str, known: &'static str) -> Result<&'static str> {
    let name = |entry: &'static str| entry.trim_end_matches(['=', '+']);
    let longer: Vec<_> = known.split_whitespace().filter(|it| name(it).starts_with(word)).collect();
    // Vivado takes these after any command.
    if let Some(common) = ["-quiet", "-verbose"].into_iter().find(|&it| it == word) {
        return Ok(common);
    }
    // These are options in their own right, so they never stand for a longer one.
    let is_whole = ["-rise", "-fall", "-clock", "-min", "-max"].contains(&word);
    match (longer.iter().find(|entry| name(entry) == word), &longer[..]) {
        (Some(exact), _) => Ok(exact),
        (None, [only]) if !is_whole => Ok(only),
        _ => {
            let others: Vec<_> = known.split_whitespace().map(name).collect();
            let others = if others.is_empty() { "none".to_owned() } else { others.join(" ") };
            let word = excerpt(word);
            Err(Error::new(format!("the option `{word}` is not supported (supported: {others})")))
        }
    }
}

/// A number, or a fraction such as `50/1`, as Quartus writes a duty cycle or a phase.
pub fn fraction(value: &Value) -> Result<f64> {
    let Some((over, under)) = value.text().split_once('/') else { return number(value) };
    let quotient = number(&over.into())? / number(&under.into())?;
    Some(quotient).filter(|it| it.is_finite()).ok_or_else(|| Error::new("a division by zero"))
}

pub fn number(value: &Value) -> Result<f64> {
    parse_number(&excerpt(value.text().trim()))
}

/// A whole number within `range`. It may be written `2.0`, as `expr` often leaves it.
pub fn whole_number(value: &Value, range: std::ops::RangeInclusive<i32>) -> Result<i32> {
    let number = number(value)?;
    let whole = Some(number as i32).filter(|it| f64::from(*it) == number && range.contains(it));
    whole.ok_or_else(|| {
        let (least, most) = range.into_inner();
        Error::new(format!("expected a whole number from {least} to {most}, found {number}"))
    })
}
