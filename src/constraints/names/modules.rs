//! Module instances, their pins and the segments of nets, as an SDC names them.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Kind, Object, Objects, Side};
use crate::graph::{Junctions, ModuleId, ModulePinId, NetId, PinId, SegmentId, SegmentTree};
use crate::id::Id;

/// The module pins that a script used and the circuit lacks. The net's driver stood in for each,
/// so the script must run again once they are spliced in.
pub type MissingPins = RefCell<BTreeSet<ModulePinId>>;

pub struct Modules<'a> {
    missing: &'a MissingPins,
    /// By module pin and driver.
    spliced: FxHashMap<(ModulePinId, PinId), PinId>,
    junctions: OnceCell<Junctions>,
    /// The first name of each segment.
    nets: OnceCell<FxHashMap<SegmentId, Object>>,
    fanouts: RefCell<FxHashMap<NetId, FanoutsByDriver>>,
}

type FanoutsByDriver = Rc<[(PinId, Fanout)]>;

/// A net as it is seen from one segment.
struct Fanout {
    tree: SegmentTree,
    /// With their places in the tree, and in that order.
    loads: Vec<(usize, PinId)>,
}

impl Fanout {
    fn loads_behind(&self, place: usize) -> impl ExactSizeIterator<Item = PinId> {
        let [start, end] = [place, self.tree.branches[place].end]
            .map(|bound| self.loads.partition_point(|load| load.0 < bound));
        self.loads[start..end].iter().map(|load| load.1)
    }

    fn entry(&self, segment: SegmentId) -> Option<ModulePinId> {
        Some(self.tree.branches[*self.tree.places.get(&segment)?].entry?.0)
    }
}

impl<'a> Objects<'a> {
    /// Modules become objects, and wildcards keep to one level.
    pub fn with_modules(self, missing: &'a MissingPins) -> Self {
        let hierarchy = &self.netlist.hierarchy;
        let modules = (!hierarchy.is_flat()).then(|| Modules {
            missing,
            spliced: hierarchy
                .spliced
                .iter()
                .map(|it| ((it.module_pin, it.driver), it.pin))
                .collect(),
            junctions: OnceCell::new(),
            nets: OnceCell::new(),
            fanouts: RefCell::default(),
        });
        Self { modules, ..self }
    }

    pub fn module(&self, object: Object) -> Option<ModuleId> {
        let index = object.index.checked_sub(self.netlist.cells.len());
        index.filter(|_| object.kind == Kind::Cell).map(ModuleId::new)
    }

    pub fn module_pin(&self, object: Object) -> Option<ModulePinId> {
        let index = object.index.checked_sub(self.netlist.pins.len());
        index.filter(|_| object.kind == Kind::Pin).map(ModulePinId::new)
    }

    fn module_pin_object(&self, index: usize) -> Object {
        Object { kind: Kind::Pin, index: self.netlist.pins.len() + index }
    }

    /// The segment that a net's name stands for, unless the design is taken as flat.
    pub(super) fn segment(&self, object: Object) -> Option<SegmentId> {
        self.modules.as_ref().filter(|_| object.kind == Kind::Net)?;
        let hierarchy = &self.netlist.hierarchy;
        match object.index.checked_sub(self.netlist.nets.len()) {
            Some(alias) => hierarchy.alias_segments.get(alias).copied(),
            None => hierarchy.net_segments.get(object.index).copied(),
        }
    }

    fn net_on(&self, segment: SegmentId) -> Option<Object> {
        let nets = self.modules.as_ref()?.nets.get_or_init(|| {
            let all = (0..self.len(Kind::Net)).rev().map(|index| Object { kind: Kind::Net, index });
            all.filter_map(|net| Some((self.segment(net)?, net))).collect()
        });
        nets.get(&segment).copied()
    }

    /// Where the object's name passes from one level of the hierarchy to the next.
    pub(super) fn dividers(&self, object: Object, before_pin: bool) -> Vec<usize> {
        let (netlist, hierarchy) = (self.netlist, &self.netlist.hierarchy);
        let cell = match object.kind {
            Kind::Pin => self.cell_of(object),
            _ => Some(object).filter(|it| it.kind == Kind::Cell),
        };
        let around = match cell {
            Some(cell) => match self.module(cell) {
                Some(module) => hierarchy.modules[module].parent,
                None => hierarchy.module_of_cell(cell.id()),
            },
            None => self.segment(object).and_then(|it| hierarchy.module_of_segment(it)),
        };
        let modules = std::iter::successors(around, |&it| hierarchy.modules[it].parent);
        let own = cell.filter(|_| before_pin && object.kind == Kind::Pin);
        let levels = modules.map(|it| netlist.names[hierarchy.modules[it].name].len());
        levels.chain(own.map(|cell| self.name(cell).len())).collect()
    }

    /// The pins that `-of_objects` finds on an object, those of ports and modules among them.
    pub fn pins_on(&self, object: Object) -> Vec<Object> {
        let hierarchy = &self.netlist.hierarchy;
        if let Some(module) = self.module(object) {
            let pins = hierarchy.modules[module].pins.clone();
            return pins.map(|index| self.module_pin_object(index)).collect();
        }
        if object.kind == Kind::Pin {
            return vec![object];
        }
        let segment = self.segment(object);
        let is_here = |&pin: &PinId| segment.is_none() || hierarchy.segment_of(pin) == segment;
        let own = self.all_pins(object).into_iter().filter(is_here);
        let ends = segment.zip(self.junctions()).map_or(&[][..], |(it, all)| all.at(it));
        let below = ends.iter().filter(|(pin, _)| hierarchy.pins[*pin].outside == segment);
        let below = below.map(|(pin, _)| self.module_pin_object(pin.index()));
        own.map(|pin| Object::new(Kind::Pin, pin)).chain(below).collect()
    }

    /// The cell or module that has this pin.
    pub fn cell_of(&self, pin: Object) -> Option<Object> {
        let netlist = self.netlist;
        let index = match self.module_pin(pin) {
            Some(pin) => netlist.cells.len() + netlist.hierarchy.pins[pin].module.index(),
            None => netlist.pins[pin.id::<PinId>()].cell?.index(),
        };
        Some(Object { kind: Kind::Cell, index })
    }

    /// The net at this pin; for a module's pin, the one outside.
    pub fn net_of(&self, pin: Object) -> Option<Object> {
        let hierarchy = &self.netlist.hierarchy;
        if let Some(pin) = self.module_pin(pin) {
            return self.net_on(hierarchy.pins[pin].outside?);
        }
        let whole = self.netlist.pins[pin.id::<PinId>()].net.map(|it| Object::new(Kind::Net, it));
        hierarchy.segment_of(pin.id()).and_then(|it| self.net_on(it)).or(whole)
    }

    fn junctions(&self) -> Option<&Junctions> {
        let build = || Junctions::new(&self.netlist.hierarchy);
        Some(self.modules.as_ref()?.junctions.get_or_init(build))
    }

    fn fanout(&self, net: NetId, root: SegmentId) -> Option<Fanout> {
        let (netlist, tree) = (self.netlist, self.junctions()?.tree(root));
        let place = |pin| Some((*tree.places.get(&netlist.hierarchy.segment_of(pin)?)?, pin));
        let pins = self.pins_of_net(net).iter().copied();
        let mut loads: Vec<_> =
            pins.filter(|&pin| !netlist.pins[pin].role.drives()).filter_map(place).collect();
        loads.sort_unstable();
        self.spend((tree.branches.len() + loads.len()) / 8);
        Some(Fanout { tree, loads })
    }

    /// The net's loads as each of its drivers reaches them.
    fn fanouts(&self, modules: &Modules, net: NetId) -> Rc<[(PinId, Fanout)]> {
        let build = || {
            let pins = self.pins_of_net(net).iter().copied();
            let drivers = pins.filter(|&pin| self.netlist.pins[pin].role.drives());
            let root = |driver| self.netlist.hierarchy.segment_of(driver);
            drivers.filter_map(|it| Some((it, self.fanout(net, root(it)?)?))).collect()
        };
        modules.fanouts.borrow_mut().entry(net).or_insert_with(build).clone()
    }

    /// The circuit's pins for a module pin, one a driver. With no driver, the loads behind it.
    pub(super) fn points_at(&self, id: ModulePinId) -> Vec<PinId> {
        let pin = self.netlist.hierarchy.pins[id];
        let (Some(modules), Some(net)) = (&self.modules, self.net_on(pin.inside)) else {
            return Vec::new();
        };
        let fanouts = self.fanouts(modules, self.net(net));
        let sides = || [Some(pin.inside), pin.outside].into_iter().flatten();
        let passing = fanouts.iter().filter(|(_, it)| sides().any(|at| it.entry(at) == Some(id)));
        let points: Vec<_> = passing.map(|&(driver, _)| modules.point(id, driver)).collect();
        if !points.is_empty() {
            return points;
        }
        let (near, far) = match pin.is_output {
            true => (pin.inside, pin.outside),
            false => (pin.outside.unwrap_or(pin.inside), Some(pin.inside)),
        };
        let behind = || {
            let fanout = self.fanout(self.net(net), near)?;
            Some(fanout.loads_behind(*fanout.tree.places.get(&far?)?).collect())
        };
        behind().unwrap_or_default()
    }

    /// Where signals enter a net's segment, or the loads that they reach through it. A driver
    /// stands for the segment if it has no loads but those.
    pub(super) fn ends_of_segment(&self, net: Object, side: Side) -> Option<Vec<PinId>> {
        let (modules, segment) = (self.modules.as_ref()?, self.segment(net)?);
        let (fanouts, mut pins) = (self.fanouts(modules, self.net(net)), Vec::new());
        for (driver, fanout) in fanouts.iter() {
            let loads = fanout.loads_behind(*fanout.tree.places.get(&segment)?);
            match fanout.entry(segment) {
                _ if side == Side::To => pins.extend(loads),
                Some(pin) if loads.len() < fanout.loads.len() => {
                    pins.push(modules.point(pin, *driver))
                }
                _ => pins.push(*driver),
            }
        }
        self.spend(pins.len() / 8);
        (!fanouts.is_empty()).then_some(pins)
    }
}

impl Modules<'_> {
    fn point(&self, pin: ModulePinId, driver: PinId) -> PinId {
        self.spliced.get(&(pin, driver)).copied().unwrap_or_else(|| {
            self.missing.borrow_mut().insert(pin);
            driver
        })
    }
}
