//! The modules that a netlist was flattened from, for constraints that name them.
//!
//! A segment is the part of a net that lies in one module instance. Module pins join a net's
//! segments into a tree.

use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{CellId, NameId, PinId};
use crate::id::{Id, IdVec, define_id};

define_id!(ModuleId);
define_id!(ModulePinId);
define_id!(SegmentId);

/// Empty for a flat design.
#[derive(Clone, Debug, Default)]
pub struct Hierarchy {
    /// The instances below the top, in the order of their cells and of their segments.
    pub modules: IdVec<ModuleId, ModuleInstance>,
    pub pins: IdVec<ModulePinId, ModulePin>,
    /// The segments of the netlist's pins, nets and aliases. Each list may end early.
    pub pin_segments: Vec<Option<SegmentId>>,
    pub net_segments: Vec<SegmentId>,
    pub alias_segments: Vec<SegmentId>,
    /// The module pins that were spliced into the circuit as pins, in the order of their ids there.
    pub spliced: Vec<SplicedPin>,
}

#[derive(Clone, Debug)]
pub struct ModuleInstance {
    /// The whole path, such as `core/alu`.
    pub name: NameId,
    /// The module that it is an instance of.
    pub kind: NameId,
    pub parent: Option<ModuleId>,
    pub pins: Range<usize>,
    pub first_cell: usize,
    pub first_segment: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct ModulePin {
    pub module: ModuleId,
    pub name: NameId,
    pub is_output: bool,
    pub inside: SegmentId,
    /// `None` if the pin is open or tied.
    pub outside: Option<SegmentId>,
}

/// A module pin as the signal of one driver passes it.
#[derive(Clone, Copy, Debug)]
pub struct SplicedPin {
    pub pin: PinId,
    pub module_pin: ModulePinId,
    pub driver: PinId,
    /// The driver, or the spliced pin before this one.
    pub previous: PinId,
}

impl Hierarchy {
    pub fn is_flat(&self) -> bool {
        self.modules.is_empty()
    }

    pub fn module_of_cell(&self, cell: CellId) -> Option<ModuleId> {
        let after = self.modules.partition_point(|it| it.first_cell <= cell.index());
        after.checked_sub(1).map(ModuleId::new)
    }

    pub fn module_of_segment(&self, segment: SegmentId) -> Option<ModuleId> {
        let after = self.modules.partition_point(|it| it.first_segment <= segment.index());
        after.checked_sub(1).map(ModuleId::new)
    }

    pub fn segment_of(&self, pin: PinId) -> Option<SegmentId> {
        *self.pin_segments.get(pin.index())?
    }

    pub fn spliced(&self, pin: PinId) -> Option<&SplicedPin> {
        self.spliced.get(pin.index().checked_sub(self.spliced.first()?.pin.index())?)
    }

    /// The driver behind a spliced pin, or any other pin itself.
    pub fn wire_start(&self, pin: PinId) -> PinId {
        self.spliced(pin).map_or(pin, |it| it.driver)
    }
}

/// For each segment, the module pins at its ends and the segments beyond them.
pub struct Junctions(FxHashMap<SegmentId, Vec<(ModulePinId, SegmentId)>>);

impl Junctions {
    pub fn new(hierarchy: &Hierarchy) -> Self {
        let mut ends: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (id, pin) in hierarchy.pins.iter_ids() {
            if let Some(outside) = pin.outside {
                ends.entry(outside).or_default().push((id, pin.inside));
                ends.entry(pin.inside).or_default().push((id, outside));
            }
        }
        Self(ends)
    }

    pub fn at(&self, segment: SegmentId) -> &[(ModulePinId, SegmentId)] {
        self.0.get(&segment).map_or(&[], Vec::as_slice)
    }

    /// The segments of a net as a signal from `root` reaches them.
    pub fn tree(&self, root: SegmentId) -> SegmentTree {
        let mut tree = SegmentTree { branches: Vec::new(), places: FxHashMap::default() };
        let mut pending = vec![(root, None)];
        while let Some((segment, entry)) = pending.pop() {
            let place = tree.branches.len();
            let Entry::Vacant(unseen) = tree.places.entry(segment) else { continue };
            unseen.insert(place);
            tree.branches.push(Branch { entry, end: place + 1 });
            pending.extend(self.at(segment).iter().map(|&(pin, next)| (next, Some((pin, place)))));
        }
        for place in (0..tree.branches.len()).rev() {
            if let Branch { entry: Some((_, parent)), end } = tree.branches[place] {
                tree.branches[parent].end = tree.branches[parent].end.max(end);
            }
        }
        tree
    }
}

pub struct SegmentTree {
    /// Each is followed by those that lie behind it.
    pub branches: Vec<Branch>,
    pub places: FxHashMap<SegmentId, usize>,
}

#[derive(Clone, Copy)]
pub struct Branch {
    /// The module pin that leads here, and the place of the branch before it.
    pub entry: Option<(ModulePinId, usize)>,
    /// The place after the last branch behind this one.
    pub end: usize,
}
