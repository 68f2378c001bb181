//! The conditions that a design works in: units, derating, loads and drivers.

use rustc_hash::FxHashMap;

use super::arguments::number;
use super::{Arguments, Reader, overlay};
use crate::constraints::names::{Kind, Side};
use crate::error::{Error, Result};
use crate::formats::tcl::{Value, excerpt};
use crate::graph::{Corners, Direction, DrivingCell, PinId};
use crate::time::{RiseFall, Time};

const MOST_DERATE: f64 = 100.0;
/// A microfarad, in pF.
const MOST_LOAD: f64 = 1e6;

/// What `set_load` has given so far.
#[derive(Default)]
pub struct Loads {
    /// Pin load and wire load, which add up.
    ports: FxHashMap<PinId, [Corners<f64>; 2]>,
    /// By a pin of the net.
    nets: Vec<(PinId, Corners<f64>)>,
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

pub fn set_units(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let [] = arguments.operands([])?;
    if let Some(time) = arguments.value("-time") {
        sdc.conventions.sdc_time_unit = unit(time.text(), 's', -9)?;
    }
    if let Some(capacitance) = arguments.value("-capacitance") {
        sdc.conventions.sdc_capacitance_unit = unit(capacitance.text(), 'f', -12)?;
    }
    Ok(Value::default())
}

/// A unit such as `ps` or `10 ns`, in units of ten to the `exponent`.
fn unit(text: &str, symbol: char, exponent: i32) -> Result<f64> {
    const PREFIXES: [&str; 6] = ["", "m", "u", "n", "p", "f"];
    let parse = || {
        let lower = text.trim().to_lowercase();
        let scaled = lower.strip_suffix(symbol)?;
        let count = scaled.trim_end_matches(char::is_alphabetic);
        let place = PREFIXES.iter().position(|&prefix| prefix == &scaled[count.len()..])? as i32;
        let count: f64 = if count.is_empty() { 1.0 } else { count.trim().parse().ok()? };
        Some(count * 10f64.powi(-3 * place - exponent)).filter(|it| it.is_finite() && *it > 0.0)
    };
    parse().ok_or_else(|| Error::new(format!("`{}` is not such a unit", excerpt(text))))
}

pub fn derate(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    if arguments.all_operands().len() > 1 {
        return Err(Error::new("derating single cells or nets is not supported"));
    }
    let factor = number(arguments.operands(["a factor"])?[0])?;
    if factor <= 0.0 || factor > MOST_DERATE {
        return Err(Error::new(format!("the factor must be above 0 and at most {MOST_DERATE}")));
    }
    let all = &mut sdc.result.derates;
    let clock = ("-clock", (&mut all.clock_cell, &mut all.clock_wire));
    let data = ("-data", (&mut all.data_cell, &mut all.data_wire));
    for (cell, wire) in arguments.chosen([clock, data]) {
        for derate in arguments.chosen([("-cell_delay", cell), ("-net_delay", wire)]) {
            let corners =
                arguments.chosen([("-early", &mut derate.early), ("-late", &mut derate.late)]);
            corners.into_iter().for_each(|corner| *corner = factor);
        }
    }
    Ok(())
}

pub fn load(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, objects] = arguments.operands(["a capacitance", "ports or nets"])?;
    let load = number(value)? * sdc.conventions.sdc_capacitance_unit;
    if !(0.0..=MOST_LOAD).contains(&load) {
        return Err(Error::new("the capacitance must be from 0 to 1 uF"));
    }
    let on_wire = arguments.one_of(&["-pin_load", "-wire_load"])? == Some("-wire_load");
    let objects = sdc.resolve(objects, &[Kind::Port, Kind::Net])?;
    let netlist = &sdc.circuit.netlist;
    // The two halves of an inout are one port, with one load.
    let mut seen = rustc_hash::FxHashSet::default();
    for object in objects.into_iter().rev() {
        let Some(&pin) = sdc.objects.pins(object, Side::From).first() else { continue };
        if object.kind == Kind::Net {
            sdc.objects.spend(4);
            sdc.loads.nets.push((pin, arguments.corners(load)));
        } else if seen.insert((sdc.objects.name(object), netlist.pins[pin].net)) {
            let slot = &mut sdc.loads.ports.entry(pin).or_default()[usize::from(on_wire)];
            overlay(slot, &arguments.corners(load), |_, new, _| Some(new));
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
    let cell = excerpt(arguments.required("-lib_cell")?.text());
    let name = |option| arguments.value(option).map(|value| excerpt(value.text()));
    let slew = |option| arguments.value(option).map_or(Ok(Time::ZERO), |it| sdc.duration(it));
    let input_slew =
        RiseFall { rise: slew("-input_transition_rise")?, fall: slew("-input_transition_fall")? };
    for port in sdc.resolve_ports(ports, Direction::Input)? {
        sdc.objects.spend(16);
        sdc.result.boundary.driving_cells.push(DrivingCell {
            port,
            cell: cell.clone(),
            from_pin: name("-from_pin"),
            to_pin: name("-pin"),
            input_slew,
            file: sdc.position.file.to_path_buf(),
            line: sdc.position.line,
        });
    }
    Ok(())
}
