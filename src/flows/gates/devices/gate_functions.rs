//! The functions of simple gates that no library describes.

use serde::Deserialize;

use crate::graph::{Function, PinId};

const MAX_INPUTS: usize = 8;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum GateFunction {
    Buffer,
    Inverter,
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    /// A function whose inputs cannot be swapped.
    Table {
        /// Each known set of pin names: the inputs from the least significant, then the output.
        pins: Vec<Vec<String>>,
        rows: u64,
    },
}

impl GateFunction {
    /// The function of one instance, or `None` if its pins do not fit the gate. `pins` has each
    /// connected pin, its name, and whether it is an output.
    pub fn function<'a>(
        &self,
        pins: impl Iterator<Item = (PinId, &'a str, bool)>,
    ) -> Option<Function> {
        let (outputs, inputs): (Vec<_>, Vec<_>) = pins.partition(|pin| pin.2);
        let [(output, output_name, _)] = outputs[..] else { return None };
        let (ordered, counts): (Vec<PinId>, _) = match self {
            Self::Table { pins, .. } => {
                let named = |name: &String| Some(inputs.iter().find(|pin| pin.1 == name)?.0);
                let ordered = pins.iter().find_map(|names| {
                    let (_, names) = names.split_last().filter(|it| it.0 == output_name)?;
                    names.iter().map(named).collect()
                });
                (ordered?, inputs.len()..=inputs.len())
            }
            Self::Buffer | Self::Inverter => (inputs.iter().map(|pin| pin.0).collect(), 1..=1),
            _ => (inputs.iter().map(|pin| pin.0).collect(), 2..=MAX_INPUTS),
        };
        counts.contains(&ordered.len()).then_some(())?;
        let all_high = (1 << ordered.len()) - 1;
        Some(Function::from_rows(output, &ordered, |row| match self {
            Self::Buffer | Self::And => row == all_high,
            Self::Inverter | Self::Nand => row != all_high,
            Self::Or => row != 0,
            Self::Nor => row == 0,
            Self::Xor => row.count_ones() % 2 == 1,
            Self::Xnor => row.count_ones() % 2 == 0,
            Self::Table { rows, .. } => rows >> row & 1 == 1,
        }))
    }
}
