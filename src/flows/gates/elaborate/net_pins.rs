//! The drivers and the loads of each net.

use super::flat::FlatNetlist;
use crate::error::{Error, Result};
use crate::graph::{NetId, PinId};
use crate::id::Lists;

/// Nets with several drivers may add this many arcs to one for each load.
const MAX_EXTRA_WIRES: usize = 1 << 24;

pub struct NetPins {
    pub drivers: Lists<NetId, PinId>,
    pub loads: Lists<NetId, PinId>,
}

impl NetPins {
    pub fn new(flat: &FlatNetlist) -> Result<Self> {
        let netlist = &flat.netlist;
        let group = |drivers: bool| {
            let pins = netlist.pins.iter_ids().filter(move |it| it.1.role.drives() == drivers);
            Lists::group(netlist.nets.len(), pins.filter_map(|(id, pin)| Some((pin.net?, id))))
        };
        let (drivers, loads) = rayon::join(|| group(true), || group(false));
        let mut extra = 0;
        for net in netlist.nets.ids() {
            extra += drivers[net].len().saturating_sub(1) * loads[net].len();
            if extra > MAX_EXTRA_WIRES {
                let name = netlist.net_name(net);
                let cause = format!(
                    "nets with several drivers, such as `{name}`, need over {MAX_EXTRA_WIRES} arcs"
                );
                return Err(Error::in_file(&flat.file, cause));
            }
        }
        Ok(Self { drivers, loads })
    }

    /// The constant at a load: that of its only driver, or the one that it is tied to.
    pub fn constant_at(&self, flat: &FlatNetlist, pin: PinId) -> Option<bool> {
        match flat.netlist.pins[pin].net.map(|net| &self.drivers[net]) {
            None | Some([]) => flat.pins[pin].constant,
            Some(&[driver]) => flat.pins[driver].constant,
            Some(_) => None,
        }
    }
}
