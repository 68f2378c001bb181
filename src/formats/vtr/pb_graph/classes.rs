//! The level that VPR adds inside a primitive of class `lut` or `memory`, and that `.net` files name.

use crate::error::{Error, Result};
use crate::formats::vtr::arch::{
    Annotation, ArchPort, Interconnect, InterconnectKind, PbMode, PbType, PortKind, TimingKind,
};

pub fn implied_modes(block: &PbType) -> Result<Option<Vec<PbMode>>> {
    match block.class.as_deref().filter(|_| block.model.is_some()) {
        Some("lut") => lut_modes(block).map(Some),
        Some("memory") => Ok(Some(vec![memory_mode(block)])),
        _ => Ok(None),
    }
}

/// A LUT gets two modes: a route-through wire with the LUT's delays, and the LUT proper.
fn lut_modes(block: &PbType) -> Result<Vec<PbMode>> {
    let pins = |kind| {
        let port = block.ports.iter().find(|port| port.kind == kind);
        let port = port.ok_or_else(|| Error::new("a LUT needs an input and an output port"))?;
        Ok(format!("{}.{}", block.name, port.name))
    };
    let wire = Interconnect {
        name: block.name.clone(),
        line: block.line,
        kind: InterconnectKind::Complete,
        input: pins(PortKind::Input)?,
        output: pins(PortKind::Output)?,
        timing: block.timing.iter().map(|it| as_wire(it, block)).collect(),
    };
    let lut = child(block, if block.name == "lut" { "lut_child" } else { "lut" });
    let wire = PbMode { name: "wire".into(), children: Vec::new(), interconnect: vec![wire] };
    Ok(vec![wire, wrap(block, &block.name, lut)])
}

/// VPR gives a route-through LUT a minimum delay of 0 unless a matrix states one. That is
/// pessimistic for hold, so it is safe to copy, and the hold slacks then agree.
fn as_wire(timing: &Annotation, lut: &PbType) -> Annotation {
    let has_min =
        |it: &Annotation| matches!(&it.kind, TimingKind::Delay { min, .. } if !min.is_empty());
    let mut timing = timing.clone();
    if let TimingKind::Delay { min, max, .. } = &mut timing.kind
        && max.len() > 1
        && !lut.timing.iter().any(has_min)
    {
        min.push(0.0);
    }
    timing
}

/// A memory is one slice for each data bit. The slices share the other ports.
fn memory_mode(block: &PbType) -> PbMode {
    let name = if block.name == "memory_slice" { "memory_slice_1bit" } else { "memory_slice" };
    let is_data = |port: &ArchPort| port.class.as_deref().is_some_and(|it| it.starts_with("data"));
    let mut slice = child(block, name);
    for port in slice.ports.iter_mut().filter(|port| is_data(port)) {
        slice.count = std::mem::replace(&mut port.pins, 1);
    }
    wrap(block, name, slice)
}

fn child(block: &PbType, name: &str) -> PbType {
    PbType { name: name.to_owned(), count: 1, class: None, ..block.clone() }
}

/// A mode that joins each port of `block` to the same port of `child`.
fn wrap(block: &PbType, name: &str, child: PbType) -> PbMode {
    let link = |port: &ArchPort| {
        let [outer, inner] = [block, &child].map(|side| format!("{}.{}", side.name, port.name));
        // A shared input fans out to the copies, and a shared output comes from any one of them.
        let (input, output, kind) = match port.kind {
            PortKind::Output => (inner, outer, InterconnectKind::Mux),
            _ => (outer, inner, InterconnectKind::Direct),
        };
        let name = port.name.clone();
        Interconnect { name, line: block.line, kind, input, output, timing: Vec::new() }
    };
    let interconnect = block.ports.iter().map(link).collect();
    PbMode { name: name.to_owned(), children: vec![child], interconnect }
}
