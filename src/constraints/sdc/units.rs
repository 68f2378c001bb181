//! The units of an SDC's numbers, and the commands that set them.

use super::Reader;
use super::arguments::{Arguments, number};
use crate::error::{Error, Result};
use crate::formats::input::parse_number;
use crate::formats::tcl::{Value, excerpt};
use crate::graph::Circuit;
use crate::time::Time;

/// A microfarad in pF, and a gigaohm in kΩ.
const MOST_QUANTITY: f64 = 1e6;

/// What a 1 means, in ns, pF and kΩ.
pub struct Units {
    pub time: f64,
    pub capacitance: f64,
    resistance: f64,
}

impl Units {
    pub fn of(circuit: &Circuit) -> Self {
        Self {
            time: circuit.conventions.sdc_time_unit,
            capacitance: circuit.conventions.sdc_capacitance_unit,
            resistance: circuit.libraries.first().map_or(1.0, |library| library.resistance_unit),
        }
    }
}

pub fn set(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let ([], Units { time, capacitance, resistance }) = (arguments.operands([])?, &mut sdc.units);
    if let Some(text) = arguments.value("-time").or(arguments.value("-unit")).map(Value::text) {
        *time = unit(text, "s", -9)?;
    }
    if let Some(text) = arguments.value("-capacitance").map(Value::text) {
        *capacitance = unit(text, "f", -12)?;
    }
    if let Some(text) = arguments.value("-resistance").map(Value::text) {
        *resistance = unit(text, "ohm", 3)?;
    }
    Ok(Value::default())
}

/// A quantity such as `ps` or `10 ns`, in units of ten to the `exponent`.
fn quantity(text: &str, symbol: &str, exponent: i32) -> Option<f64> {
    let text = text.trim();
    let (scaled, ending) = text.split_at_checked(text.len().checked_sub(symbol.len())?)?;
    let count = scaled.trim_end_matches(char::is_alphabetic);
    // No clock runs at millihertz, and no time or capacitance is in the millions.
    let is_large = matches!(symbol, "hz" | "ohm");
    let power = match scaled[count.len()..].to_lowercase().as_str() {
        _ if !ending.eq_ignore_ascii_case(symbol) => return None,
        "g" if is_large => 9,
        "m" if is_large => 6,
        "k" if is_large => 3,
        prefix => -3 * ["", "m", "u", "n", "p", "f"].iter().position(|&it| it == prefix)? as i32,
    };
    let count = if count.is_empty() { 1.0 } else { parse_number(count.trim()).ok()? };
    Some(count * 10f64.powi(power - exponent))
}

fn unit(text: &str, symbol: &str, exponent: i32) -> Result<f64> {
    let size = quantity(text, symbol, exponent).filter(|it| it.is_finite() && *it > 0.0);
    size.ok_or_else(|| Error::new(format!("`{}` is not such a unit", excerpt(text))))
}

/// A number that has a unit of its own, as Quartus takes it.
fn with_unit(value: &Value, symbol: &str, exponent: i32) -> Option<f64> {
    let has_digits = value.text().contains(|it: char| it.is_ascii_digit());
    quantity(value.text(), symbol, exponent).filter(|_| has_digits)
}

fn bounded(value: &Value, unit: f64, range: &str) -> Result<f64> {
    let quantity = Some(number(value)? * unit).filter(|it| (0.0..=MOST_QUANTITY).contains(it));
    quantity.ok_or_else(|| Error::new(range))
}

impl Reader<'_> {
    pub fn time(&self, value: &Value) -> Result<Time> {
        let ns = match with_unit(value, "s", -9) {
            Some(ns) => ns,
            None => number(value)? * self.units.time,
        };
        if ns.abs() > Time::LIMIT.ns() {
            return Err(Error::new(format!("the time {} is over one second", value.text().trim())));
        }
        Ok(Time::from_ns(ns))
    }

    pub fn duration(&self, value: &Value) -> Result<Time> {
        let time = Some(self.time(value)?).filter(|&time| time >= Time::ZERO);
        time.ok_or_else(|| Error::new(format!("the time {} is negative", value.text().trim())))
    }

    /// A time, or a frequency such as `50MHz`.
    pub fn period(&self, value: &Value) -> Result<Time> {
        with_unit(value, "hz", 6).map_or_else(|| self.duration(value), Time::of_mhz)
    }

    pub fn capacitance(&self, value: &Value) -> Result<f64> {
        bounded(value, self.units.capacitance, "the capacitance must be from 0 to 1 uF")
    }

    pub fn resistance(&self, value: &Value) -> Result<f64> {
        bounded(value, self.units.resistance, "the resistance must be from 0 to 1 GOhm")
    }
}
