//! What an architect wants to know of an architecture file. Times are in ns.

use serde::{Deserialize, Serialize};

use crate::formats::vtr::arch::{Architecture, PbType, PortKind, TimingKind};

#[derive(Debug, Serialize)]
pub struct Summary {
    pub schema_version: u32,
    /// `None` for an architecture without LUTs.
    pub logic: Option<Granularity>,
    pub tiles: Vec<TileSummary>,
    pub primitives: Vec<PrimitiveSummary>,
    pub switch_block: String,
    pub switches: Vec<SwitchSummary>,
    pub wires: Vec<WireSummary>,
    pub direct_links: Vec<String>,
    pub clock_networks: Vec<String>,
}

/// The largest LUT, and the most of them that one block holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Granularity {
    pub lut_size: u32,
    pub luts_per_clb: u64,
}

#[derive(Debug, Serialize)]
pub struct TileSummary {
    pub name: String,
    pub width: u32,
    pub height: u32,
    /// How many blocks it holds.
    pub capacity: u64,
    pub inputs: u64,
    pub outputs: u64,
    /// In minimum-width transistors.
    pub area: f64,
}

#[derive(Debug, Serialize)]
pub struct PrimitiveSummary {
    /// From the top-level block down, with the mode where there is a choice.
    pub path: String,
    pub model: String,
    pub per_block: u64,
    pub inputs: u64,
    pub delay_ns: Option<f64>,
    pub setup_ns: Option<f64>,
    pub clock_to_q_ns: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct SwitchSummary {
    pub name: String,
    pub kind: &'static str,
    /// At its largest fan-in.
    pub delay_ns: f64,
    pub resistance_ohm: f64,
    pub input_capacitance_ff: f64,
    pub output_capacitance_ff: f64,
}

#[derive(Debug, Serialize)]
pub struct WireSummary {
    pub name: String,
    /// `None` for a line that spans the die.
    pub length: Option<u32>,
    pub share: f64,
    pub bidirectional: bool,
    pub switch: String,
    pub resistance_ohm_per_tile: f64,
    pub capacitance_ff_per_tile: f64,
}

impl Summary {
    pub fn of(arch: &Architecture) -> Self {
        let mut primitives = Vec::new();
        for block in &arch.blocks {
            list_primitives(block, block.name.clone(), 1, &mut primitives);
        }
        Self {
            schema_version: 1,
            logic: Granularity::of(arch),
            tiles: tiles(arch),
            primitives,
            switch_block: arch.device.switch_block.name().to_owned(),
            switches: switches(arch),
            wires: wires(arch),
            direct_links: arch.directs.iter().map(|link| link.name.clone()).collect(),
            clock_networks: arch.clocks.networks.iter().map(|it| it.name.clone()).collect(),
        }
    }
}

impl Granularity {
    pub fn of(arch: &Architecture) -> Option<Self> {
        arch.blocks.iter().filter_map(Self::within).max()
    }

    /// The depth is bounded by the XML reader's limit on nesting.
    fn within(block: &PbType) -> Option<Self> {
        if block.model.as_deref() == Some(".names") {
            return Some(Self { lut_size: u32::try_from(inputs(block)).ok()?, luts_per_clb: 1 });
        }
        let copies = |child: &PbType| {
            let one = Self::within(child)?;
            Some(Self { luts_per_clb: one.luts_per_clb.saturating_mul(child.count.into()), ..one })
        };
        let together = |a: Self, b: Self| match a.lut_size == b.lut_size {
            true => Self { luts_per_clb: a.luts_per_clb.saturating_add(b.luts_per_clb), ..a },
            false => a.max(b),
        };
        let modes = block.modes.iter();
        modes.filter_map(|mode| mode.children.iter().filter_map(copies).reduce(together)).max()
    }
}

fn inputs(block: &PbType) -> u64 {
    let ports = block.ports.iter().filter(|port| port.kind == PortKind::Input);
    ports.map(|port| u64::from(port.pins)).sum()
}

fn list_primitives(block: &PbType, path: String, copies: u64, list: &mut Vec<PrimitiveSummary>) {
    for mode in &block.modes {
        let choice = if block.modes.len() > 1 { format!("[{}]", mode.name) } else { String::new() };
        for child in &mode.children {
            let path = format!("{path}{choice}/{}", child.name);
            list_primitives(child, path, copies.saturating_mul(child.count.into()), list);
        }
    }
    let Some(model) = &block.model else { return };
    let slowest = |pick: fn(&TimingKind) -> Option<f64>| {
        let times = block.timing.iter().filter_map(|timing| pick(&timing.kind));
        times.reduce(f64::max).map(|seconds| rounded(seconds * 1e9))
    };
    list.push(PrimitiveSummary {
        path,
        model: model.clone(),
        per_block: copies,
        inputs: inputs(block),
        delay_ns: slowest(|kind| match kind {
            TimingKind::Delay { max, .. } => max.iter().copied().reduce(f64::max),
            _ => None,
        }),
        setup_ns: slowest(|kind| match kind {
            TimingKind::Setup { value, .. } => Some(*value),
            _ => None,
        }),
        clock_to_q_ns: slowest(|kind| match kind {
            TimingKind::ClockToQ { max, .. } => *max,
            _ => None,
        }),
    });
}

fn tiles(arch: &Architecture) -> Vec<TileSummary> {
    let summaries = arch.tiles.iter().map(|tile| {
        let pins = |kind: PortKind| {
            let each = tile.sub_tiles.iter().flat_map(|sub| {
                let ports = sub.ports.iter().filter(move |port| port.kind == kind);
                ports.map(|port| u64::from(port.pins) * u64::from(sub.capacity))
            });
            each.sum()
        };
        let squares = f64::from(tile.width * tile.height);
        TileSummary {
            name: tile.name.clone(),
            width: tile.width,
            height: tile.height,
            capacity: tile.sub_tiles.iter().map(|sub| u64::from(sub.capacity)).sum(),
            inputs: pins(PortKind::Input),
            outputs: pins(PortKind::Output),
            area: tile.area.unwrap_or(arch.device.logic_tile_area * squares),
        }
    });
    summaries.collect()
}

fn switches(arch: &Architecture) -> Vec<SwitchSummary> {
    let summaries = arch.switches.iter().map(|switch| SwitchSummary {
        name: switch.name.clone(),
        kind: switch.kind.name(),
        delay_ns: rounded(switch.delays.last().map_or(0.0, |&(_, seconds)| seconds * 1e9)),
        resistance_ohm: switch.r,
        input_capacitance_ff: rounded(switch.c_in * 1e15),
        output_capacitance_ff: rounded(switch.c_out * 1e15),
    });
    summaries.collect()
}

fn wires(arch: &Architecture) -> Vec<WireSummary> {
    let total: f64 = arch.segments.iter().map(|segment| segment.frequency).sum();
    let summaries = arch.segments.iter().map(|segment| WireSummary {
        name: segment.name.clone(),
        length: segment.length,
        share: if total > 0.0 { rounded(segment.frequency / total) } else { 0.0 },
        bidirectional: segment.bidirectional,
        switch: arch.switches[segment.wire_switch].name.clone(),
        resistance_ohm_per_tile: segment.r_metal,
        capacitance_ff_per_tile: rounded(segment.c_metal * 1e15),
    });
    summaries.collect()
}

/// Drops the noise that a change of units leaves.
fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::studies::fabric::{Fabric, SwitchStyle};

    #[test]
    fn a_generated_fabric_reads_back_with_its_parameters() {
        for switch in [SwitchStyle::Mux, SwitchStyle::Pass, SwitchStyle::Antifuse] {
            for (lut_size, cells_per_slice, slices_per_clb) in [(3, 1, 1), (5, 3, 2), (7, 8, 4)] {
                let wire_lengths = vec![1, 6];
                let fabric =
                    Fabric { lut_size, cells_per_slice, slices_per_clb, wire_lengths, switch };
                let summary = Summary::of(&Architecture::parse(&fabric.to_xml()).unwrap());
                let luts_per_clb = u64::from(cells_per_slice * slices_per_clb);
                assert_eq!(summary.logic, Some(Granularity { lut_size, luts_per_clb }));
                let wires = summary.wires.iter().map(|w| (w.length, w.share, w.bidirectional));
                let two_way = switch != SwitchStyle::Mux;
                assert!(wires.eq([(Some(1), 0.5, two_way), (Some(6), 0.5, two_way)]));
            }
        }
    }
}
