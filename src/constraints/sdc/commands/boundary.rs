//! The conditions that a design works in: loads, drivers, wire loads and operating conditions.

use rustc_hash::FxHashMap;

use super::arguments::{number, whole_number};
use super::lookup::{Item, flatten};
use super::{Arguments, Reader, overlay};
use crate::constraints::names::{Kind, Side};
use crate::error::{Error, Result};
use crate::formats::tcl::{Value, excerpt};
use crate::graph::{ChoiceKind, Corners, Direction, DrivingCell, LibraryChoice, NetLoad, PinId};
use crate::time::{RiseFall, Time};

const MOST_DRIVE_FACTOR: f64 = 1000.0;
const MOST_FANOUT: i32 = 1_000_000;

/// What `set_load` has given so far.
#[derive(Default)]
pub struct Loads {
    /// Pin load and wire load, which add up.
    ports: FxHashMap<PinId, [Corners<f64>; 2]>,
    nets: Vec<NetLoad>,
}

/// Hands the loads and the constants to delay calculation.
pub fn finish(sdc: &mut Reader) {
    let (Loads { ports, nets }, boundary) =
        (std::mem::take(&mut sdc.loads), &mut sdc.result.boundary);
    for (pin, [mut total, wire]) in ports {
        overlay(&mut total, &wire, |own, wire, _| Some(own.unwrap_or(0.0) + wire));
        boundary.loads.push((pin, total));
    }
    boundary.loads.sort_unstable_by_key(|&(pin, _)| pin);
    boundary.net_loads = nets;
    boundary.constants.clone_from(&sdc.result.constants);
}

pub fn load(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, objects] = arguments.operands(["a capacitance", "ports or nets"])?;
    let load = sdc.capacitance(value)?;
    let on_wire = arguments.one_of(&["-pin_load", "-wire_load"])? == Some("-wire_load");
    let objects = sdc.resolve(objects, &[Kind::Port, Kind::Net])?;
    let netlist = &sdc.circuit.netlist;
    // The two halves of an inout are one port, with one load.
    let mut seen = rustc_hash::FxHashSet::default();
    for object in objects.into_iter().rev() {
        let Some(&pin) = sdc.objects.pins(object, Side::From).first() else { continue };
        if object.kind == Kind::Net {
            sdc.objects.spend(4);
            let includes_pins = arguments.has("-subtract_pin_load");
            sdc.loads.nets.push(NetLoad { pin, load: arguments.corners(load), includes_pins });
        } else if seen.insert((sdc.objects.name(object), netlist.pins[pin].net)) {
            let slot = &mut sdc.loads.ports.entry(pin).or_default()[usize::from(on_wire)];
            slot.update(&arguments.corners(load));
        }
    }
    Ok(())
}

pub fn input_transition(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, ports] = arguments.operands(["a transition time", "ports"])?;
    let slew = arguments.corners(sdc.duration(value)?);
    let pins = sdc.resolve_ports(ports, Direction::Input)?;
    sdc.objects.spend(4 * pins.len());
    sdc.result.boundary.input_slews.extend(pins.into_iter().map(|pin| (pin, slew)));
    Ok(())
}

pub fn driving_cell(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [ports] = arguments.operands(["ports"])?;
    let own_name = |value| {
        Ok::<_, Error>(match flatten(value)?.first() {
            Some(&Item::Object(object, _))
                if !object.kind.is_in_netlist() && object.kind != Kind::Clock =>
            {
                sdc.library().own_name(object).to_owned()
            }
            _ => excerpt(value.text()),
        })
    };
    let cell =
        own_name(arguments.value("-cell").map_or_else(|| arguments.required("-lib_cell"), Ok)?)?;
    let name = |option| arguments.value(option).map(own_name).transpose();
    let (from_pin, to_pin) = (name("-from_pin")?, name("-pin")?);
    let factor = arguments.value("-multiply_by").map_or(Ok(1.0), number)?;
    if !(0.0..=MOST_DRIVE_FACTOR).contains(&factor) {
        return Err(Error::new(format!("the factor must be from 0 to {MOST_DRIVE_FACTOR}")));
    }
    let slew = |option| arguments.value(option).map_or(Ok(Time::ZERO), |it| sdc.duration(it));
    let input_slew =
        RiseFall { rise: slew("-input_transition_rise")?, fall: slew("-input_transition_fall")? };
    for port in sdc.resolve_ports(ports, Direction::Input)? {
        sdc.objects.spend(16);
        sdc.result.boundary.driving_cells.push(DrivingCell {
            port,
            cell: cell.clone(),
            from_pin: from_pin.clone(),
            to_pin: to_pin.clone(),
            factor: arguments.corners(factor),
            input_slew,
            file: sdc.position.file.to_path_buf(),
            line: sdc.position.line,
        });
    }
    Ok(())
}

pub fn drive(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, ports] = arguments.operands(["a resistance", "ports"])?;
    let resistance = arguments.corners(sdc.resistance(value)?);
    let pins = sdc.resolve_ports(ports, Direction::Input)?;
    sdc.result.boundary.drive_resistances.extend(pins.into_iter().map(|pin| (pin, resistance)));
    Ok(())
}

pub fn resistance(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, nets] = arguments.operands(["a resistance", "nets"])?;
    let resistance = arguments.corners(sdc.resistance(value)?);
    let nets = sdc.resolve(nets, &[Kind::Net])?.into_iter();
    let drivers = nets.flat_map(|net| sdc.objects.flat_pins(net, Side::From));
    sdc.result.boundary.wire_resistances.extend(drivers.map(|pin| (pin, resistance)));
    Ok(())
}

pub fn port_fanout(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, ports] = arguments.operands(["a number of loads", "ports"])?;
    let count = whole_number(value, 0..=MOST_FANOUT)? as usize;
    let pins = sdc.resolve_ports(ports, Direction::Output)?;
    sdc.result.boundary.port_fanouts.extend(pins.into_iter().map(|pin| (pin, count)));
    Ok(())
}

fn choose(sdc: &mut Reader, kind: ChoiceKind, name: &Value, corners: [bool; 2], is_local: bool) {
    sdc.objects.spend(16);
    let (name, position) = (excerpt(name.text()), sdc.position.to_string());
    sdc.result.boundary.library_choices.push(LibraryChoice {
        kind,
        name,
        corners,
        is_local,
        position,
    });
}

pub fn wire_load(sdc: &mut Reader, arguments: &Arguments, kind: ChoiceKind) -> Result<()> {
    let (name, objects) = match (arguments.value("-name"), arguments.all_operands()) {
        (Some(name), objects) => (name, objects),
        (None, [name, objects @ ..]) => (*name, objects),
        (None, []) => return Err(Error::new("`-name` is missing")),
    };
    let Corners { early, late } = arguments.corners(());
    let is_local = !objects.iter().all(|it| sdc.is_design(it));
    choose(sdc, kind, name, [early.rise.is_some(), late.rise.is_some()], is_local);
    Ok(())
}

/// Vivado and Quartus have many options of their own here. All of them choose the delays that were
/// exported, so only the names of a library's conditions are looked for.
pub fn operating_conditions(sdc: &mut Reader, words: &[Value]) -> Result<()> {
    let is_option = |word: &Value| word.text().starts_with('-');
    let before = std::iter::once(None).chain(words.iter().map(Some));
    for (word, before) in words.iter().zip(before).filter(|(word, _)| !is_option(word)) {
        if before.is_none_or(|it| !is_option(it) || matches!(it.text(), "-min" | "-max")) {
            choose(sdc, ChoiceKind::OperatingConditions, word, [true; 2], false);
        }
    }
    Ok(())
}

pub fn voltage(sdc: &mut Reader, _: &[Value]) -> Result<()> {
    choose(sdc, ChoiceKind::Voltage, &"set_voltage".into(), [true; 2], false);
    Ok(())
}
