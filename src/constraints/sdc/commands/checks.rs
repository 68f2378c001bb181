//! Clock-gating, pulse-width and data-to-data checks.

use super::lookup::AT_A_PIN;
use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Side};
use crate::constraints::{DataCheck, MinMax, Scope};
use crate::error::{Error, Result};
use crate::formats::tcl::Value;
use crate::graph::{Check, CheckKind, PinId};
use crate::time::{Edge, RiseFall};

const MODE_OPTIONS: [(&str, MinMax); 2] = [("-setup", MinMax::Setup), ("-hold", MinMax::Hold)];
/// The transition that starts each kind of pulse.
const PULSE_OPTIONS: [(&str, Edge); 2] = [("-high", Edge::Rise), ("-low", Edge::Fall)];
const ANY_SCOPE: &[Kind] = &[Kind::Clock, Kind::Cell, Kind::Pin, Kind::Port, Kind::Net];

/// With no objects, or with the design's name, a setting is for the whole design.
fn scopes(sdc: &mut Reader, operands: &[&Value], kinds: &[Kind]) -> Result<Vec<Scope>> {
    if operands.iter().all(|it| sdc.is_design(it)) {
        return Ok(vec![Scope::Design]);
    }
    let mut scopes = Vec::new();
    for operand in operands {
        for object in sdc.resolve_instances(operand, kinds)? {
            match object.kind {
                Kind::Clock => scopes.push(Scope::Clock(object.id())),
                Kind::Cell => scopes.push(Scope::Cell(object.id())),
                _ => scopes.extend(sdc.objects.pins(object, Side::To).into_iter().map(Scope::Pin)),
            }
        }
    }
    Ok(scopes)
}

pub fn clock_gating(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let opening = arguments.one_of(&["-high", "-low"])?.map(|_| arguments.chosen(PULSE_OPTIONS)[0]);
    let mut margins = Vec::new();
    for (option, min_max) in MODE_OPTIONS {
        margins
            .extend(arguments.value(option).map(|it| sdc.time(it)).transpose()?.zip(Some(min_max)));
    }
    if margins.is_empty() && opening.is_none() {
        return Err(Error::new("`-setup`, `-hold`, `-high` or `-low` is missing"));
    }
    let transitions = arguments.chosen([("-rise", Edge::Rise), ("-fall", Edge::Fall)]);
    for scope in scopes(sdc, arguments.all_operands(), ANY_SCOPE)? {
        if opening.is_some() && matches!(scope, Scope::Design | Scope::Clock(_)) {
            return Err(Error::new("`-high` and `-low` are for cells and pins"));
        }
        let gating = sdc.result.clock_gating.entry(scope).or_default();
        gating.opening = opening.or(gating.opening);
        for &(margin, min_max) in &margins {
            transitions.iter().for_each(|&edge| gating.margin[min_max][edge] = Some(margin));
        }
    }
    Ok(())
}

pub fn disable_clock_gating(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    for scope in scopes(sdc, &arguments.operands(["cells or pins"])?, &ANY_SCOPE[1..])? {
        sdc.result.clock_gating.entry(scope).or_default().disabled = true;
    }
    Ok(())
}

pub fn min_pulse_width(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, objects @ ..] = arguments.all_operands() else {
        return Err(Error::new("expected a width"));
    };
    let width = sdc.duration(value)?;
    for scope in scopes(sdc, objects, ANY_SCOPE)? {
        let widths = sdc.result.min_pulse_widths.entry(scope).or_default();
        arguments.chosen(PULSE_OPTIONS).into_iter().for_each(|edge| widths[edge] = Some(width));
    }
    Ok(())
}

pub fn data_check(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let margin = sdc.time(arguments.operands(["a margin"])?[0])?;
    let (related, edges) = check_pins(sdc, arguments, ["-from", "-rise_from", "-fall_from"])?;
    let (constrained, transitions) = check_pins(sdc, arguments, ["-to", "-rise_to", "-fall_to"])?;
    let clocks: Vec<_> = match arguments.value("-clock") {
        Some(named) => sdc.resolve_clocks(named)?.into_iter().map(Some).collect(),
        None => vec![None],
    };
    sdc.spend_on_pairs(related.len() * clocks.len(), constrained.len())?;
    let checks = arguments.chosen(MODE_OPTIONS);
    for (&from, &data) in
        related.iter().flat_map(|from| constrained.iter().map(move |to| (from, to)))
    {
        for (&edge, &clock) in edges.iter().flat_map(|edge| clocks.iter().map(move |it| (edge, it)))
        {
            let (kind, none) = (CheckKind::DataToData, RiseFall::both(None));
            let check = Check { data, clock: from, edge, kind, setup: none, hold: none };
            let entry = sdc.data_checks.entry((data, from, edge, clock));
            let check = &mut entry.or_insert(DataCheck { check, clock }).check;
            for &min_max in &checks {
                let limits =
                    if min_max == MinMax::Setup { &mut check.setup } else { &mut check.hold };
                transitions.iter().for_each(|&transition| limits[transition] = Some(margin));
            }
        }
    }
    Ok(())
}

/// The pins and transitions of whichever option is given: for both, for rising, or for falling.
fn check_pins(
    sdc: &mut Reader,
    arguments: &Arguments,
    options: [&'static str; 3],
) -> Result<(Vec<PinId>, Vec<Edge>)> {
    let value = arguments.required(arguments.one_of(&options)?.unwrap_or(options[0]))?;
    let objects = sdc.resolve(value, AT_A_PIN)?;
    let pins = objects.iter().flat_map(|&object| sdc.objects.pins(object, Side::From)).collect();
    Ok((pins, arguments.chosen([(options[1], Edge::Rise), (options[2], Edge::Fall)])))
}
