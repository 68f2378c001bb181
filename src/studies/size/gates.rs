//! A gate netlist: one variable for each gate, with delays by logical effort.
//!
//! A gate of size `x` is its library cell `x` times as wide. Its pins have `x` times the
//! capacitance, and its delay is `parasitic + slope * load / x`, with the slope from its tables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::{Ratio, RcTerm, Sizable, Sizes, VariableId, merge};
use super::nodes::Nodes;
use super::problem::{Element, Heading, Kept, Limits, Problem, Subject, check_any_sized};
use crate::design::{Design, Options};
use crate::error::{Error, Result};
use crate::flows::files::Files;
use crate::flows::gates::liberty::Libraries;
use crate::formats::liberty::{self, Table, TimingKind};
use crate::formats::netlist::PortDirection;
use crate::graph::{ArcKind, CellId, Direction, DrivingCell, NetId, PinId, TimingArc};
use crate::id::{IdVec, Lists};
use crate::report::model::Report;
use crate::time::{Edge, RiseFall};

type LibraryCell = std::sync::Arc<liberty::Cell>;

pub struct Gates {
    /// At size 1.
    areas: IdVec<VariableId, f64>,
    kept_area: f64,
    area_unit: &'static str,
}

impl Gates {
    pub fn load(files: &Files, options: &Options, limits: &Limits) -> Result<(Self, Problem)> {
        if let Some(sdf) = &files.sdf {
            let cause = "an SDF's delays do not follow sizes; gates are sized from a netlist and a Liberty library, with no SDF";
            return Err(Error::in_file(sdf, cause));
        }
        if let Some((_, file)) = options.corners.first() {
            return Err(Error::in_file(
                file,
                "gates are sized in one corner; give its library as an input",
            ));
        }
        let (design, libraries) =
            rayon::join(|| Design::from_files(files.clone(), options), || Libraries::read(files));
        let (design, libraries) = (design?, libraries?);
        let mut efforts = Efforts::new(&design, &libraries)?;
        let netlist = &design.circuit().netlist;
        let names: Vec<_> = netlist
            .cells
            .iter()
            .map(|cell| [cell.name, cell.kind].map(|it| &netlist.names[it]))
            .collect();
        let mut kept = efforts.kept()?;
        for (kept, _) in
            kept.iter_mut().zip(limits.kept(&names, "gate or library cell")?).filter(|it| it.1)
        {
            *kept = Some(Kept::Requested);
        }
        let (areas, area_unit) = areas(&efforts.cells, &kept);
        let (mut elements, mut variables, mut kept_area) = (Vec::new(), IdVec::default(), 0.0);
        for (([name, kind], &kept), area) in names.into_iter().zip(kept.iter()).zip(areas) {
            let kept = kept.or((area <= 0.0).then_some(Kept::NoArea));
            let variable =
                kept.map_or_else(|| Ok(variables.push(limits.variable(area, 1.0, 1.0))), Err);
            kept_area += if kept.is_some() { area } else { 0.0 };
            elements.push(Element { name: name.to_owned(), kind: kind.to_owned(), variable });
        }
        check_any_sized(&elements, "gate")?;
        efforts.variables = elements.iter().map(|element| element.variable.ok()).collect();
        let mut terms = Lists::with_capacity(design.circuit().arcs.len(), 0);
        design.circuit().arcs.iter().for_each(|arc| terms.push(efforts.terms(arc)));
        let sizable = Sizable::new(design, terms);
        let formulation = Box::new(Nodes::of(&sizable)?);
        let gates =
            Self { areas: variables.iter().map(|it| it.area).collect(), kept_area, area_unit };
        Ok((gates, Problem { elements, variables, designs: vec![sizable], formulation }))
    }
}

impl Subject for Gates {
    fn heading(&self) -> Heading {
        Heading {
            is_fabric: false,
            area_unit: self.area_unit,
            kept_area: Some(self.kept_area),
            names: vec![None],
        }
    }

    fn area(&self, _: &[Sizable], sizes: &Sizes) -> f64 {
        self.kept_area + self.areas.iter_ids().map(|(id, area)| area * sizes[id]).sum::<f64>()
    }

    fn analyze(&self, designs: &mut [Sizable], sizes: &Sizes) -> Result<Vec<Report>> {
        self.resize(designs, sizes)?;
        designs.iter().map(|sizable| super::analyze(&sizable.design)).collect()
    }
}

/// With no areas in the library, input capacitance stands for transistor width.
fn areas(
    cells: &IdVec<CellId, Option<LibraryCell>>,
    kept: &IdVec<CellId, Option<Kept>>,
) -> (Vec<f64>, &'static str) {
    let has_areas = cells
        .iter_ids()
        .any(|(id, cell)| kept[id].is_none() && cell.as_ref().is_some_and(|it| it.area > 0.0));
    let area = |cell: &LibraryCell| {
        let inputs = cell.pins.iter().filter(|pin| pin.direction == Some(PortDirection::Input));
        if has_areas {
            cell.area.max(0.0)
        } else {
            1e3 * inputs.map(|pin| pin.capacitance.rise[1]).sum::<f64>()
        }
    };
    let unit = if has_areas { "library units" } else { "fF of input capacitance" };
    (cells.iter().map(|cell| cell.as_ref().map_or(0.0, area)).collect(), unit)
}

/// Reads each arc's logical effort off the library, at the slews and loads that the design has.
struct Efforts<'a> {
    design: &'a Design,
    cells: IdVec<CellId, Option<LibraryCell>>,
    pins_on: Lists<NetId, PinId>,
    driving_cells: FxHashMap<PinId, (&'a DrivingCell, LibraryCell)>,
    variables: IdVec<CellId, Option<VariableId>>,
}

impl<'a> Efforts<'a> {
    fn new(design: &'a Design, libraries: &Libraries) -> Result<Self> {
        let netlist = &design.circuit().netlist;
        let late = |name: &str| Ok(libraries.model(name)?.map(|model| model.late));
        let cells = netlist
            .cells
            .iter()
            .map(|cell| late(&netlist.names[cell.kind]))
            .collect::<Result<_>>()?;
        let mut driving_cells = FxHashMap::default();
        for driver in &design.constraints().boundary.driving_cells {
            driving_cells.extend(late(&driver.cell)?.map(|cell| (driver.port, (driver, cell))));
        }
        let on_nets = netlist.pins.iter_ids().filter_map(|(id, pin)| Some((pin.net?, id)));
        let pins_on = Lists::group(netlist.nets.len(), on_nets);
        Ok(Self { design, cells, pins_on, driving_cells, variables: IdVec::default() })
    }

    /// Why each gate keeps its size, if it must.
    fn kept(&self) -> Result<IdVec<CellId, Option<Kept>>> {
        let (circuit, netlist) = (self.design.circuit(), &self.design.circuit().netlist);
        let inputs = netlist.ports_of(Direction::Input).map(|port| port.pin);
        let ideal: FxHashSet<PinId> =
            inputs.filter(|port| !self.driving_cells.contains_key(port)).collect();
        let mut kept = IdVec::filled(Some(Kept::NoLoad), netlist.cells.len());
        let mut set =
            |pin: PinId, why| netlist.pins[pin].cell.into_iter().for_each(|cell| kept[cell] = why);
        let arcs =
            |wanted: fn(ArcKind) -> bool| circuit.arcs.iter().filter(move |arc| wanted(arc.kind));
        let has_slope = |arc: &&TimingArc| {
            self.slope(arc).is_some_and(|(_, slope)| slope.rise + slope.fall > 0.0)
        };
        // A later reason replaces an earlier one, since it tells the user more.
        arcs(|kind| kind != ArcKind::Wire).filter(has_slope).for_each(|arc| set(arc.to, None));
        arcs(|kind| kind == ArcKind::Wire)
            .filter(|arc| ideal.contains(&netlist.hierarchy.wire_start(arc.from)))
            .for_each(|arc| set(arc.to, Some(Kept::AtInput)));
        let timer = self.design.timed()?;
        let in_clock_network = netlist.pins.ids().filter(|&pin| timer.carries_clock(pin));
        in_clock_network.for_each(|pin| set(pin, Some(Kept::Clock)));
        arcs(|kind| matches!(kind, ArcKind::Launch(_)))
            .for_each(|arc| set(arc.to, Some(Kept::Register)));
        circuit.checks.iter().for_each(|check| set(check.data, Some(Kept::Register)));
        Ok(kept)
    }

    fn terms(&self, arc: &TimingArc) -> Vec<RcTerm> {
        let pins = &self.design.circuit().netlist.pins;
        let Some((source, slope)) = self.slope(arc) else { return Vec::new() };
        let variable = |pin: PinId| self.variables[pins[pin].cell?];
        let (driver, mut terms) = (variable(source), Vec::new());
        let mut add = |load, pf: RiseFall<f64>| {
            let ns = RiseFall::from_fn(|edge| slope[edge] * pf[edge].max(0.0));
            terms.push(RcTerm { ratio: Ratio { load, driver }, ns });
        };
        // What the sized pins leave of the load: wires, ports and other pins.
        let mut rest = self.load(source);
        for &pin in pins[source].net.map_or(&[source][..], |net| &self.pins_on[net]) {
            if let (Some(load), Some((cell, index))) = (variable(pin), self.library_pin(pin)) {
                let own = RiseFall::from_fn(|edge| cell.pins[index].capacitance[edge][1]);
                add(Some(load), own);
                rest = RiseFall::from_fn(|edge| rest[edge] - own[edge]);
            }
        }
        // The total was rounded to single precision.
        let total = self.load(source);
        add(
            None,
            RiseFall::from_fn(
                |edge| if rest[edge] > 1e-6 * total[edge] { rest[edge] } else { 0.0 },
            ),
        );
        merge(&mut terms);
        terms
    }

    /// The driver whose load an arc's delay depends on, and the ns that each pF of it adds.
    fn slope(&self, arc: &TimingArc) -> Option<(PinId, RiseFall<f64>)> {
        if arc.kind == ArcKind::Wire {
            let hierarchy = &self.design.circuit().netlist.hierarchy;
            let port = hierarchy.wire_start(arc.from);
            let (driver, cell) =
                self.driving_cells.get(&port).filter(|_| hierarchy.spliced(arc.to).is_none())?;
            let is = |wanted: &Option<String>, pin: &liberty::Pin| {
                wanted.as_ref().is_none_or(|name| *name == pin.name)
            };
            let output = cell
                .pins
                .iter()
                .find(|pin| is(&driver.to_pin, pin) && pin.timings.iter().any(is_delay))?;
            let timings = output
                .timings
                .iter()
                .filter(|it| is_delay(it) && is(&driver.from_pin, &cell.pins[it.related]));
            let slews = RiseFall::from_fn(|edge| driver.input_slew[edge].ns());
            return Some((port, slope(timings, slews, self.load(port), |_, _| true)));
        }
        let ((cell, to), (_, from)) = self.library_pin(arc.to).zip(self.library_pin(arc.from))?;
        let timings = cell.pins[to].timings.iter().filter(|it| is_delay(it) && it.related == from);
        let signal = |edge| self.design.delay_model.signal(arc.from, edge);
        let slews =
            RiseFall::from_fn(|edge| signal(edge).map_or(0.0, |signal| signal.slew.late.ns()));
        let passes = |input, output| match arc.kind {
            ArcKind::Logic(sense) | ArcKind::Transparent(sense) => sense.passes(input, output),
            kind => kind == ArcKind::Launch(input),
        };
        Some((arc.to, slope(timings, slews, self.load(arc.to), passes)))
    }

    fn load(&self, driver: PinId) -> RiseFall<f64> {
        RiseFall::from_fn(|edge| {
            self.design.delay_model.signal(driver, edge).and_then(|it| it.load).unwrap_or(0.0)
        })
    }

    fn library_pin(&self, pin: PinId) -> Option<(&liberty::Cell, usize)> {
        let netlist = &self.design.circuit().netlist;
        let cell = self.cells[netlist.pins[pin].cell?].as_ref()?;
        let name = &netlist.names[netlist.pins[pin].name];
        Some((cell, cell.pins.iter().position(|it| it.name == name)?))
    }
}

fn is_delay(timing: &liberty::Timing) -> bool {
    matches!(timing.kind, TimingKind::Combinational | TimingKind::Launch(_))
}

/// Of the slowest table, from a quarter of the load up to all of it: a stronger gate sees less.
fn slope<'a>(
    timings: impl Iterator<Item = &'a liberty::Timing> + Clone,
    slews: RiseFall<f64>,
    loads: RiseFall<f64>,
    passes: impl Fn(Edge, Edge) -> bool,
) -> RiseFall<f64> {
    RiseFall::from_fn(|output| {
        let load = loads[output];
        let ways = timings.clone().flat_map(|timing| Edge::BOTH.map(|input| (timing, input)));
        let ways =
            ways.filter(|&(timing, input)| timing.passes[input][output] && passes(input, output));
        let tables = ways
            .filter_map(|(timing, input)| Some((timing.value[output].as_deref()?, slews[input])));
        let delay = |&(table, slew): &(&Table, f64), load| table.at(slew, load);
        let slowest = tables.max_by(|one, other| delay(one, load).total_cmp(&delay(other, load)));
        let slope = |it| (delay(&it, load) - delay(&it, load / 4.0)) / (0.75 * load);
        slowest.filter(|_| load > 0.0).map_or(0.0, slope).max(0.0)
    })
}
