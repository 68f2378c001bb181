//! `set_timing_derate`, on the design or on modules, library cells, cells and nets.

use super::arguments::number;
use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Object, Side};
use crate::constraints::{ArcDerates, Derate, Derates};
use crate::error::{Error, Result};
use crate::graph::{ArcId, ArcKind, CellId, Corners};
use crate::time::{Edge, RiseFall};

const MOST_DERATE: f64 = 100.0;

/// A later one outranks an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Design,
    Module,
    LibraryCell,
    Object,
}

pub struct Setting {
    rank: Rank,
    /// Whether the factor adds to that of the other settings.
    is_increment: bool,
    factor: Corners<f64>,
    /// Whether it is for clock paths, and whether for data paths.
    paths: [bool; 2],
    /// Whether it is for cell delays, for net delays and for checks.
    parts: [bool; 3],
    /// What it names, unless that is the design.
    arcs: Vec<ArcId>,
    cells: Vec<CellId>,
}

pub fn set(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let (value, objects) = match arguments.all_operands() {
        [value] => (*value, None),
        _ => arguments.operands(["a factor", "cells or nets"]).map(|[a, b]| (a, Some(b)))?,
    };
    let (factor, is_increment) = (number(value)?, arguments.has("-increment"));
    if factor.abs() > MOST_DERATE || factor <= 0.0 && !is_increment {
        return Err(Error::new(format!("the factor must be above 0 and at most {MOST_DERATE}")));
    }
    // That is the share of a net's delay that crosstalk adds, and none is calculated.
    if arguments.has("-dynamic") && !arguments.has("-static") {
        return Ok(());
    }
    let [clock, data] = ["-clock", "-data"].map(|it| arguments.has(it));
    let parts = ["-cell_delay", "-net_delay", "-cell_check"].map(|it| arguments.has(it));
    let setting = |rank, parts_by_default| Setting {
        rank,
        is_increment,
        factor: arguments.corners(factor),
        paths: [clock || !data, data || !clock],
        parts: if parts.contains(&true) { parts } else { parts_by_default },
        arcs: Vec::new(),
        cells: Vec::new(),
    };
    let Some(objects) = objects.filter(|it| !sdc.is_design(it)) else {
        sdc.derates.push(setting(Rank::Design, [true, true, false]));
        return Ok(());
    };
    for object in sdc.resolve(objects, &[Kind::Cell, Kind::Net, Kind::LibraryCell])? {
        let (rank, members) = match (object.kind, sdc.objects.module(object)) {
            (Kind::LibraryCell, _) => (Rank::LibraryCell, sdc.instances_of(object)),
            (_, Some(_)) => (Rank::Module, cells_in(sdc, object)),
            _ => (Rank::Object, vec![object]),
        };
        let is_net = object.kind == Kind::Net;
        let mut setting = setting(rank, [!is_net, is_net, false]);
        let pins = members.iter().flat_map(|&it| sdc.objects.pins(it, Side::To));
        setting.arcs.extend(pins.flat_map(|pin| sdc.clocks.tracer.arcs_into(pin)));
        setting.cells.extend(members.iter().filter(|_| !is_net).map(|it| it.id::<CellId>()));
        sdc.objects.spend(8 + setting.arcs.len() / 4);
        sdc.derates.push(setting);
    }
    Ok(())
}

/// At any depth.
fn cells_in(sdc: &Reader, module: Object) -> Vec<Object> {
    let (netlist, module) = (&sdc.circuit.netlist, sdc.objects.module(module));
    sdc.objects.spend(netlist.cells.len() / 16);
    let is_inside = |&cell: &CellId| {
        let parent = |&it: &_| netlist.hierarchy.modules[it].parent;
        std::iter::successors(netlist.hierarchy.module_of_cell(cell), parent)
            .any(|it| Some(it) == module)
    };
    netlist.cells.ids().filter(is_inside).map(|cell| Object::new(Kind::Cell, cell)).collect()
}

impl Setting {
    fn apply(&self, derates: &mut RiseFall<Derate>) {
        for edge in Edge::BOTH {
            let Derate { early, late } = &mut derates[edge];
            for (old, new) in [(early, self.factor.early[edge]), (late, self.factor.late[edge])] {
                let base = if self.is_increment { *old } else { 0.0 };
                *old = new.map_or(*old, |new| (base + new).clamp(0.0, MOST_DERATE));
            }
        }
    }

    fn apply_to_arc(&self, derates: &mut ArcDerates, is_wire: bool) {
        for (is_named, factors) in
            self.paths.into_iter().zip([&mut derates.clock, &mut derates.data])
        {
            if is_named && self.parts[usize::from(is_wire)] {
                self.apply(factors);
            }
        }
    }
}

/// Works out each arc's factors. Only the arcs that differ from the design's get an entry.
pub fn finish(sdc: &mut Reader) {
    let (mut settings, arcs) = (std::mem::take(&mut sdc.derates), &sdc.circuit.arcs);
    settings.sort_by_key(|it| (it.is_increment, it.rank));
    let (mut derates, mut common) = (Derates::default(), [ArcDerates::default(); 2]);
    let is_wire = |arc: ArcId| arcs[arc].kind == ArcKind::Wire;
    for setting in &settings {
        let has_checks = setting.parts[2];
        if setting.rank == Rank::Design {
            common
                .iter_mut()
                .zip([false, true])
                .for_each(|(it, wire)| setting.apply_to_arc(it, wire));
            derates.arcs.iter_mut().for_each(|(&arc, it)| setting.apply_to_arc(it, is_wire(arc)));
            let checks = derates.cell_checks.values_mut().chain([&mut derates.check]);
            checks.filter(|_| has_checks).for_each(|it| setting.apply(it));
        }
        for &arc in &setting.arcs {
            let own = derates.arcs.entry(arc).or_insert(common[usize::from(is_wire(arc))]);
            setting.apply_to_arc(own, is_wire(arc));
        }
        for &cell in setting.cells.iter().filter(|_| has_checks) {
            setting.apply(derates.cell_checks.entry(cell).or_insert(derates.check));
        }
    }
    if common.iter().any(|it| it.clock.rise != it.clock.fall || it.data.rise != it.data.fall) {
        for arc in arcs.ids() {
            derates.arcs.entry(arc).or_insert(common[usize::from(is_wire(arc))]);
        }
    }
    let [cell, wire] = common;
    (derates.clock_cell, derates.data_cell) = (cell.clock.rise, cell.data.rise);
    (derates.clock_wire, derates.data_wire) = (wire.clock.rise, wire.data.rise);
    sdc.result.derates = derates;
}
