//! A VPR design as structural Verilog: an instance an atom, of modules that have only ports.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::forks;
use super::names::{PinHalf, SdfNames, identifier};
use crate::graph::{CellId, Circuit, Direction, NetId, Netlist, PinId};
use crate::id::{IdVec, Lists};

/// The ports of each kind of cell, and whether each is an output.
type Modules<'a> = BTreeMap<&'a str, BTreeSet<(bool, String)>>;

pub fn write(out: &mut dyn Write, circuit: &Circuit) -> io::Result<()> {
    let circuit = &*forks::as_buffers(circuit);
    let (netlist, mut names) = (&circuit.netlist, SdfNames::new(circuit));
    writeln!(
        out,
        "// Written by fmax, to go with its SDF. The cells have ports but no behaviour."
    )?;
    let ports = netlist
        .ports
        .iter()
        .map(|port| (port.direction == Direction::Output, names.ports[&port.pin].clone()));
    write_header(out, &netlist.name, ports)?;
    let nets = write_nets(out, netlist, &mut names)?;
    write_ties(out, circuit, &names, &nets)?;
    let modules = write_instances(out, netlist, &mut names, &nets)?;
    writeln!(out, "endmodule")?;
    for (kind, ports) in modules {
        writeln!(out, "\n(* blackbox *)")?;
        write_header(out, kind, ports.into_iter())?;
        writeln!(out, "endmodule")?;
    }
    Ok(())
}

fn write_header(
    out: &mut dyn Write,
    module: &str,
    ports: impl Iterator<Item = (bool, String)>,
) -> io::Result<()> {
    let ports: Vec<_> = ports.map(|(is_output, name)| (is_output, escaped(&name))).collect();
    let list: Vec<_> = ports.iter().map(|(_, name)| format!("\n  {name}")).collect();
    writeln!(out, "module {}({});", escaped(module), list.join(","))?;
    ports.iter().try_for_each(|(is_output, name)| {
        writeln!(out, "  {} {name};", if *is_output { "output" } else { "input" })
    })
}

/// A net takes the name of a port on it. Any further port is assigned from that.
fn write_nets(
    out: &mut dyn Write,
    netlist: &Netlist,
    names: &mut SdfNames<'_>,
) -> io::Result<IdVec<NetId, String>> {
    let mut nets = IdVec::filled(String::new(), netlist.nets.len());
    for port in netlist.ports_of(Direction::Input).chain(netlist.ports_of(Direction::Output)) {
        let Some(net) = netlist.pins[port.pin].net else { continue };
        let name = escaped(&names.ports[&port.pin]);
        match nets[net].is_empty() {
            true => nets[net] = name,
            false => writeln!(out, "  assign {name} = {};", nets[net])?,
        }
    }
    for net in netlist.nets.ids() {
        if nets[net].is_empty() {
            nets[net] = escaped(&names.unique(&format!("{}$net", netlist.net_name(net))));
            writeln!(out, "  wire {};", nets[net])?;
        }
    }
    Ok(nets)
}

fn write_ties(
    out: &mut dyn Write,
    circuit: &Circuit,
    names: &SdfNames<'_>,
    nets: &IdVec<NetId, String>,
) -> io::Result<()> {
    let constant = circuit.functions.iter().filter(|function| function.inputs.is_empty());
    let levels: FxHashMap<PinId, bool> = constant.map(|f| (f.output, f.value(0))).collect();
    for &pin in circuit.constants.iter().filter(|&&pin| names.is_tie(pin)) {
        let Some(net) = circuit.netlist.pins[pin].net else { continue };
        let level = levels.get(&pin).map_or('x', |&high| if high { '1' } else { '0' });
        writeln!(out, "  assign {} = 1'b{level};", nets[net])?;
    }
    Ok(())
}

fn write_instances<'a>(
    out: &mut dyn Write,
    netlist: &'a Netlist,
    names: &mut SdfNames<'_>,
    nets: &IdVec<NetId, String>,
) -> io::Result<Modules<'a>> {
    let own = netlist
        .pins
        .iter_ids()
        .filter(|(id, _)| !names.ports.contains_key(id) && !names.is_tie(*id));
    let pins: Lists<CellId, PinId> =
        Lists::group(netlist.cells.len(), own.filter_map(|(id, pin)| Some((pin.cell?, id))));
    let mut modules = Modules::new();
    for (id, cell) in netlist.cells.iter_ids().filter(|&(id, _)| !pins[id].is_empty()) {
        let (kind, mut connections) = (&netlist.names[cell.kind], Vec::new());
        let mut connect = |port: &str, is_output: bool, net: &str| {
            connections.push(format!(".{}({net})", escaped(port)));
            modules.entry(kind).or_default().insert((is_output, port.to_owned()));
        };
        for &pin in &pins[id] {
            let found = &netlist.pins[pin];
            if let Some(net) = found.net {
                connect(&names.port(pin, PinHalf::Input), found.role.drives(), &nets[net]);
            } else {
                let wire = escaped(&names.unique(&format!("{}$net", netlist.pin_name(pin))));
                writeln!(out, "  wire {wire};")?;
                connect(&names.port(pin, PinHalf::Output), true, &wire);
                connect(&names.port(pin, PinHalf::Input), false, &wire);
            }
        }
        let instance = escaped(&names.instances[id]);
        writeln!(out, "  {} {instance} ({});", escaped(kind), connections.join(", "))?;
    }
    Ok(modules)
}

/// Every name is escaped, so that none is taken for a keyword.
fn escaped(name: &str) -> String {
    format!("\\{} ", identifier(name))
}
