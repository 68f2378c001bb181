//! Recovers names of the RTL that nextpnr drops. It keeps one name for each net, often one that
//! Yosys made up or that of a port.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::elaborate::all_net_names;
use crate::formats::netlist::rtl_source::RtlSources;
use crate::formats::netlist::{Bit, Module, Modules, yosys_json};
use crate::graph::rtl::{net_name_in_rtl, user_spans};
use crate::graph::{Naming, NetId, Netlist};

/// `synthesized` is the netlist that nextpnr was given. No result depends on it, so one that cannot
/// be read is passed over.
pub fn recover(netlist: &mut Netlist, routed: &Path, synthesized: Option<&Path>) {
    let (mut modules, mut files) = (Modules::default(), RtlSources::beside(routed));
    if synthesized.is_some_and(|path| yosys_json::read(path, &mut modules).is_ok())
        && let Some(top) = modules.list.iter().find(|module| module.marked_top)
    {
        add_earlier_names(netlist, &modules, top, &mut files);
    } else {
        add_declared_names(netlist, &mut files);
    }
}

fn add_earlier_names(
    netlist: &mut Netlist,
    modules: &Modules,
    top: &Module,
    files: &mut RtlSources,
) {
    let wires: FxHashMap<u32, Bit> = top.joins.iter().map(|&(own, wire)| (own.0, wire)).collect();
    let mut bits = Vec::new();
    for signal in &top.signals {
        let (name, mut indices) =
            (&modules.symbols[signal.name], signal.bounds.map(|it| it.indices()));
        for wire in signal.bits().filter_map(|bit| wires.get(&bit.0)) {
            let index = indices.as_mut().and_then(Iterator::next);
            let name = index.map_or(name.to_owned(), |index| format!("{name}[{index}]"));
            bits.extend(wire.is_wire().then_some((name, wire.0, signal.name)));
        }
    }
    let wire_named: FxHashMap<&str, u32> =
        bits.iter().map(|(name, wire, _)| (&**name, *wire)).collect();
    let mut nets: FxHashMap<u32, Vec<NetId>> = FxHashMap::default();
    for (name, net) in all_net_names(netlist) {
        let unbuffered = || wire_named.get(&*net_name_in_rtl(name, Naming::Slash)?);
        if let Some(&wire) = wire_named.get(name).or_else(unbuffered) {
            nets.entry(wire).or_default().push(net);
        }
    }
    for (name, wire, signal) in
        bits.iter().filter(|it| net_name_in_rtl(&it.0, Naming::Slash).is_some())
    {
        let name = netlist.names.add(name);
        netlist
            .origins
            .earlier_names
            .extend(nets.get(wire).into_iter().flatten().map(|&net| (name, net)));
        if let Some(source) = top.sources.get(signal).map(|&source| &modules.symbols[source]) {
            netlist.origins.sources.insert(name, netlist.names.intern(source));
            let is_register = declaration(source, files).is_some_and(|it| it.is_register);
            netlist.origins.declared_registers.extend(is_register.then_some(name));
        }
    }
}

/// A net's `src` may be the declaration of the signal that it was.
fn add_declared_names(netlist: &mut Netlist, files: &mut RtlSources) {
    for net in netlist.nets.ids() {
        let (name, origins) = (netlist.nets[net], &mut netlist.origins);
        let own = &netlist.names[name];
        let is_kept = net_name_in_rtl(own, Naming::Slash).is_some_and(|it| it == own);
        let Some(&source) = origins.sources.get(&name).filter(|_| !is_kept) else { continue };
        let Some(Declaration { signal, is_bus, .. }) = declaration(&netlist.names[source], files)
        else {
            continue;
        };
        let signal =
            origins.signals.get(&net).copied().unwrap_or_else(|| netlist.names.add(&signal));
        origins.signals.insert(net, signal);
        if !is_bus {
            origins.earlier_names.push((signal, net));
        }
    }
}

struct Declaration {
    signal: String,
    is_bus: bool,
    is_register: bool,
}

/// What a `src` attribute points to, if that is the name in a Verilog declaration.
fn declaration(source: &str, files: &mut RtlSources) -> Option<Declaration> {
    let span = user_spans(source).next_back()?;
    let (line, columns) = (files.line(span.file, span.line)?, span.columns()?);
    let is_in_name = |it: char| it.is_ascii_alphanumeric() || it == '_';
    let (before, name, after) =
        (line.get(..columns.start)?, line.get(columns.clone())?, &line[columns.end..]);
    let is_word = |at: usize, word: &str| {
        !before[..at].ends_with(is_in_name) && !before[at + word.len()..].starts_with(is_in_name)
    };
    let keywords = ["reg", "wire", "logic", "input", "output"]
        .into_iter()
        .flat_map(|word| before.match_indices(word));
    let (at, keyword) = keywords.filter(|&(at, word)| is_word(at, word)).max()?;
    let is_name = name.starts_with(|it: char| it.is_ascii_alphabetic())
        && name.chars().all(is_in_name)
        && !before.ends_with(is_in_name)
        && !after.starts_with(is_in_name);
    is_name.then(|| Declaration {
        signal: name.to_owned(),
        is_bus: before[at..].contains('['),
        is_register: keyword == "reg",
    })
}
