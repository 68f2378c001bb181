//! The `fmax.*` keys in a primitive's `<metadata>`: clock managers and kinds of storage.

use std::ops::RangeInclusive;

use super::Packed;
use super::primitives::Primitives;
use crate::error::{Error, Result};
use crate::formats::blif::Trigger;
use crate::formats::input::parse_number;
use crate::formats::vtr::arch::{Architecture, Meta, PbType, PortKind};
use crate::formats::vtr::pin_list::Ports;
use crate::graph::{Circuit, Gap, GapKind, ManagedClock, PinId, PinRole};
use crate::id::Id;
use crate::time::Time;

const VERSION: &str = "1";
const MOST_RATIO: f64 = 65_535.0;

#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub storage: Option<Trigger>,
    pub d_to_q: Option<Time>,
    manager: Option<Manager>,
}

#[derive(Clone, Debug)]
struct Manager {
    input: String,
    jitter: Time,
    insertion_delay: Time,
    multiply: RangeInclusive<f64>,
    divide: RangeInclusive<f64>,
    phase: RangeInclusive<f64>,
}

impl Default for Manager {
    fn default() -> Self {
        Self {
            input: String::new(),
            jitter: Time::ZERO,
            insertion_delay: Time::ZERO,
            multiply: 1.0..=MOST_RATIO,
            divide: 1.0..=MOST_RATIO,
            phase: -360.0..=360.0,
        }
    }
}

impl Metadata {
    pub fn read(entries: &[Meta]) -> Result<Self> {
        let mut metadata = Self::default();
        let ours = || entries.iter().filter(|meta| meta.name.starts_with("fmax."));
        let Some(first) = ours().next() else { return Ok(metadata) };
        let error = |line, cause: String| Error::new(cause).or_line(line);
        match ours().find(|meta| meta.name == "fmax.version") {
            Some(version) if version.value == VERSION => {}
            Some(Meta { value, line, .. }) => {
                return Err(error(
                    *line,
                    format!("`fmax.version` is `{value}`; this fmax reads {VERSION}"),
                ));
            }
            None => {
                return Err(error(
                    first.line,
                    format!("`fmax.*` keys need `fmax.version` {VERSION}"),
                ));
            }
        }
        for meta in ours() {
            metadata.take(meta).map_err(|it| error(meta.line, format!("`{}`: {it}", meta.name)))?;
        }
        let is_latch = matches!(metadata.storage, Some(Trigger::ActiveHigh | Trigger::ActiveLow));
        if metadata.manager.as_ref().is_some_and(|manager| manager.input.is_empty()) {
            return Err(error(
                first.line,
                "a clock manager needs `fmax.clock_manager.input`".into(),
            ));
        }
        if metadata.d_to_q.is_some() && metadata.storage.is_some() && !is_latch {
            return Err(error(first.line, "`fmax.d_to_q` is for latches".into()));
        }
        Ok(metadata)
    }

    fn take(&mut self, meta: &Meta) -> Result<()> {
        let value = meta.value.as_str();
        if let Some(key) = meta.name.strip_prefix("fmax.clock_manager.") {
            return self.manager.get_or_insert_default().take(key, value);
        }
        match (meta.name.as_str(), value) {
            ("fmax.version", _) => {}
            ("fmax.d_to_q", _) => self.d_to_q = Some(seconds(value)?),
            ("fmax.storage", "latch_high") => self.storage = Some(Trigger::ActiveHigh),
            ("fmax.storage", "latch_low") => self.storage = Some(Trigger::ActiveLow),
            ("fmax.storage", "falling_edge") => self.storage = Some(Trigger::FallingEdge),
            ("fmax.storage", _) => {
                return Err(Error::new("expected latch_high, latch_low or falling_edge"));
            }
            _ => return Err(Error::new("there is no such key")),
        }
        Ok(())
    }
}

impl Manager {
    fn take(&mut self, key: &str, value: &str) -> Result<()> {
        match key {
            "input" => value.clone_into(&mut self.input),
            "jitter" => self.jitter = seconds(value)?,
            "insertion_delay" => self.insertion_delay = signed_seconds(value)?,
            "multiply_range" => self.multiply = range(value, 1.0..=MOST_RATIO)?,
            "divide_range" => self.divide = range(value, 1.0..=MOST_RATIO)?,
            "phase_range" => self.phase = range(value, -360.0..=360.0)?,
            _ => return Err(Error::new("there is no such key")),
        }
        Ok(())
    }
}

fn signed_seconds(value: &str) -> Result<Time> {
    let time =
        Some(Time::from_seconds(parse_number(value)?)).filter(|it| it.abs() <= Time::ARC_LIMIT);
    time.ok_or_else(|| Error::new("the time is in seconds; write 1 ns as 1e-9"))
}

fn seconds(value: &str) -> Result<Time> {
    let time = Some(signed_seconds(value)?).filter(|&time| time >= Time::ZERO);
    time.ok_or_else(|| Error::new("the time is negative"))
}

fn range(value: &str, widest: RangeInclusive<f64>) -> Result<RangeInclusive<f64>> {
    match value.split_whitespace().map(parse_number).collect::<Result<Vec<_>>>()?[..] {
        [low, high] if low <= high && widest.contains(&low) && widest.contains(&high) => {
            Ok(low..=high)
        }
        _ => Err(Error::new(format!(
            "expected `low high`, from {} to {}",
            widest.start(),
            widest.end()
        ))),
    }
}

/// Checks the keys of every block, used or not, so that a misplaced key is always reported.
pub fn check_placement(arch: &Architecture) -> Result<()> {
    let mut blocks: Vec<&PbType> = arch.blocks.iter().rev().collect();
    while let Some(block) = blocks.pop() {
        blocks.extend(block.modes.iter().flat_map(|mode| &mode.children));
        let metadata = Metadata::read(&block.metadata)?;
        check_block(arch, block, &metadata)
            .map_err(|cause| Error::new(cause).or_line(block.line))?;
    }
    Ok(())
}

fn check_block(
    arch: &Architecture,
    block: &PbType,
    metadata: &Metadata,
) -> std::result::Result<(), String> {
    let name = &block.name;
    let model = block.model.as_deref().and_then(|model| arch.model(model));
    let is_register = block.model.as_deref() == Some(".latch")
        || model.is_some_and(|model| model.outputs.iter().any(|port| port.clock.is_some()));
    if (metadata.storage.is_some() || metadata.d_to_q.is_some()) && !is_register {
        return Err(format!("`{name}` has storage metadata, but is no primitive with a register"));
    }
    let Some(Manager { input, .. }) = &metadata.manager else { return Ok(()) };
    if !model.is_some_and(|model| model.outputs.iter().any(|port| port.is_clock)) {
        return Err(format!(
            "clock manager `{name}` must be a primitive with an `is_clock` output"
        ));
    }
    match block.ports.iter().any(|port| port.name == *input && port.kind != PortKind::Output) {
        true => Ok(()),
        false => Err(format!("clock manager `{name}` has no input port `{input}`")),
    }
}

/// Adds a generated clock for each output of each clock manager. Returns warnings.
pub fn add_managed_clocks(
    circuit: &mut Circuit,
    packed: &Packed,
    primitives: &Primitives,
) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for (index, atom) in packed.packing.atoms.iter().enumerate() {
        let primitive = primitives.of(atom);
        let Some(manager) = &primitive.metadata.manager else { continue };
        let ports: &Ports = &packed.graph.types[atom.kind].ports;
        let pins = atom.pins.clone().map(|pin| {
            let physical = packed.packing.pins[pin as usize].physical;
            let role = primitive.pins[usize::from(physical)].role;
            (PinId::new(pin as usize), ports.of_pin(physical.into()).1.name.as_str(), role)
        });
        let input = pins.clone().find(|&(_, port, _)| port == manager.input);
        for (output, port, _) in pins.filter(|&(.., role)| role == PinRole::ClockDriver) {
            let what = circuit.netlist.pin_name(output);
            let Some((input, ..)) = input else {
                circuit.gaps.push(Gap { kind: GapKind::PinWithoutTiming, what });
                continue;
            };
            let settings = Settings { packed, atom: index, prefix: port.to_uppercase() };
            let multiply = settings.ratio("MULTIPLY", &manager.multiply)?;
            let divide = settings.ratio("DIVIDE", &manager.divide)?;
            if multiply.or(divide).is_none() {
                warnings.push(format!(
                    "`{what}` has no MULTIPLY or DIVIDE parameter; it is taken as 1:1"
                ));
            }
            circuit.managed_clocks.push(ManagedClock {
                input,
                output,
                multiply: multiply.unwrap_or(1),
                divide: divide.unwrap_or(1),
                phase: settings.number("PHASE", &manager.phase)?.unwrap_or(0.0),
                jitter: manager.jitter,
                insertion_delay: manager.insertion_delay,
            });
        }
    }
    Ok(warnings)
}

/// The EBLIF parameters of one output of one clock manager.
struct Settings<'a> {
    packed: &'a Packed<'a>,
    atom: usize,
    prefix: String,
}

impl Settings<'_> {
    fn number(&self, key: &str, allowed: &RangeInclusive<f64>) -> Result<Option<f64>> {
        let all = &self.packed.packing.parameters;
        let own = all[all.partition_point(|it| (it.0 as usize) < self.atom)..].iter();
        let own = own.take_while(|it| it.0 as usize == self.atom);
        let named = |name: &str| own.clone().find(|it| it.1.eq_ignore_ascii_case(name));
        let Some((_, name, value)) =
            named(&format!("{}_{key}", self.prefix)).or_else(|| named(key))
        else {
            return Ok(None);
        };
        let (low, high) = (allowed.start(), allowed.end());
        let cause = match parameter_value(value) {
            Ok(number) if allowed.contains(&number) => return Ok(Some(number)),
            Ok(number) => {
                format!("sets {name} to {number}; the architecture allows {low} to {high}")
            }
            Err(error) => format!("has a bad {name}: {error}"),
        };
        Err(self.packed.error_at_atom(self.atom, cause))
    }

    fn ratio(&self, key: &str, allowed: &RangeInclusive<f64>) -> Result<Option<u32>> {
        match self.number(key, allowed)? {
            Some(number) if number.fract() != 0.0 => {
                let cause = format!("sets {key} to {number}, which is not a whole number");
                Err(self.packed.error_at_atom(self.atom, cause))
            }
            number => Ok(number.map(|number| number as u32)),
        }
    }
}

/// A parameter in any of EBLIF's three forms: bits, a real with a point, or a quoted string.
fn parameter_value(text: &str) -> Result<f64> {
    if let Some(quoted) = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        return parse_number(quoted.trim());
    }
    match u64::from_str_radix(text, 2) {
        // Yosys writes an integer as 32 bits of two's complement.
        Ok(bits) if text.len() == 32 => Ok(f64::from(bits as u32 as i32)),
        Ok(bits) => Ok(bits as f64),
        Err(_) => parse_number(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_form_of_parameter() {
        let forms = ["101", "10.0", "\"10\"", "12", "11111111111111111111111110100110"];
        assert_eq!(
            forms.map(|text| parameter_value(text).unwrap()),
            [5.0, 10.0, 10.0, 12.0, -90.0]
        );
        assert!(parameter_value("\"fast\"").is_err());
    }
}
