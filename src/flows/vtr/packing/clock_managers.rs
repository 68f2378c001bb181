//! The generated clocks of PLLs and other clock managers, from metadata and EBLIF parameters.

use std::ops::RangeInclusive;

use super::primitives::Primitives;
use crate::error::Result;
use crate::flows::vtr::PackedNetlist;
use crate::formats::input::parse_number;
use crate::graph::{Circuit, ManagedClock, MissingTiming, MissingTimingKind, PinId, PinRole};
use crate::id::Id;

/// Adds a generated clock for each output of each clock manager. Returns warnings.
pub fn add_managed_clocks(
    circuit: &mut Circuit,
    packed: &PackedNetlist,
    primitives: &Primitives,
) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for (index, atom) in packed.packing.atoms.iter().enumerate() {
        let primitive = primitives.of(atom);
        let Some(manager) = &primitive.metadata.manager else { continue };
        let ports = &packed.pb_graph.types[atom.kind].ports;
        let pins = atom.pins.clone().map(|pin| {
            let physical = packed.packing.pins[pin as usize].physical;
            let role = primitive.pins[usize::from(physical)].role;
            (PinId::new(pin as usize), ports.of_pin(physical.into()).1.name.as_str(), role)
        });
        let input = pins.clone().find(|&(_, port, _)| port == manager.input);
        for (output, port, _) in pins.filter(|&(.., role)| role == PinRole::ClockDriver) {
            let what = circuit.netlist.pin_name(output);
            let Some((input, ..)) = input else {
                circuit
                    .missing_timing
                    .push(MissingTiming { kind: MissingTimingKind::PinWithoutTiming, what });
                continue;
            };
            let parameters = OutputParameters { packed, atom: index, prefix: port.to_uppercase() };
            let multiply = parameters.ratio("MULTIPLY", &manager.multiply)?;
            let divide = parameters.ratio("DIVIDE", &manager.divide)?;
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
                phase: parameters.number("PHASE", &manager.phase)?.unwrap_or(0.0),
                jitter: manager.jitter,
                insertion_delay: manager.insertion_delay,
                duty: 0.5,
                has_known_delay: true,
            });
        }
    }
    Ok(warnings)
}

/// The EBLIF parameters of one output of one clock manager.
struct OutputParameters<'a> {
    packed: &'a PackedNetlist<'a>,
    atom: usize,
    prefix: String,
}

impl OutputParameters<'_> {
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
