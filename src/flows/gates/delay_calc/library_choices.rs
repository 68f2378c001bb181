//! Looks up the wire loads and operating conditions that the SDC names.

use super::corners::{EARLY, LATE};
use super::inputs::CalcInputs;
use super::wire_models::WireSource;
use crate::formats::liberty::{Library, WireLoad};
use crate::graph::{ChoiceKind, Circuit, LibraryChoice, MissingTiming, MissingTimingKind};

/// The wire load of each corner, where the SDC picks one. A choice that would change delays and
/// cannot be applied is listed in the circuit.
pub fn apply<'a>(
    inputs: &'a CalcInputs,
    choices: &[LibraryChoice],
    circuit: &mut Circuit,
) -> [Option<&'a WireLoad>; 2] {
    let estimates = matches!(inputs.wire_source, WireSource::Unstated | WireSource::Fanout(_));
    // A wire load that is named outranks one that is selected by area.
    let (mut named, mut selected) = ([None; 2], [None; 2]);
    for choice in choices {
        let keep = |kept: &mut [Option<&'a WireLoad>; 2], table| {
            let corners = [EARLY, LATE].into_iter().filter(|&it| choice.corners[it]);
            corners.for_each(|corner| kept[corner] = Some(table));
        };
        let outcome = match choice.kind {
            ChoiceKind::OperatingConditions => {
                match find(inputs, &choice.name, |it| &it.operating_conditions) {
                    Ok(true) => Err("the library's `k_` factors would scale its tables"),
                    found => found.map(drop),
                }
            }
            ChoiceKind::Voltage => Err("tables are not scaled to a voltage"),
            _ if !estimates => Ok(()),
            _ if choice.is_local => Err("one wire load serves the whole design"),
            ChoiceKind::WireLoad => {
                find(inputs, &choice.name, |it| &it.wire_loads).map(|it| keep(&mut named, it))
            }
            ChoiceKind::WireLoadSelection => {
                by_area(inputs, &choice.name).map(|it| keep(&mut selected, it))
            }
        };
        circuit.missing_timing.extend(outcome.err().map(|why| MissingTiming {
            kind: MissingTimingKind::UnusedStatement,
            what: format!("{}: `{}` is not applied: {why}", choice.position, choice.name),
        }));
    }
    [EARLY, LATE].map(|corner| named[corner].or(selected[corner]))
}

fn find<'a, T: 'a>(
    inputs: &'a CalcInputs,
    name: &str,
    list: impl Fn(&'a Library) -> &'a Vec<(String, T)>,
) -> Result<&'a T, &'static str> {
    let mut all = inputs.libraries.all().flat_map(|library| list(library));
    all.find(|it| it.0 == name).map(|it| &it.1).ok_or("no library has it")
}

fn by_area<'a>(inputs: &'a CalcInputs, name: &str) -> Result<&'a WireLoad, &'static str> {
    let (ranges, area) = (find(inputs, name, |it| &it.wire_load_selections)?, inputs.pins.area());
    let range = ranges.iter().find(|range| area < range.0).or(ranges.last());
    find(inputs, range.map_or("", |range| &range.1), |it| &it.wire_loads)
}
