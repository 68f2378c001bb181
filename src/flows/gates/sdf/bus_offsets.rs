//! nextpnr's JSON lists a cell's bus from its lowest port in use, whatever that port's index. Its SDF
//! has the true indices, so this moves each such bus up to them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formats::netlist::{Bit, BusRange, MAX_WIDTH, Modules};
use crate::formats::sdf::Sdf;
use crate::formats::sdf::escapes::{split_last, unescape};

/// No cell has a wider bus.
const MOST_SHIFT: usize = MAX_WIDTH >> 12;

pub fn restore(modules: &mut Modules, sdf: &Sdf) {
    let Modules { symbols, list } = modules;
    let [module] = &mut list[..] else { return };
    if module.run.is_none() {
        return;
    }
    let (mut highest, mut buffer) = (FxHashMap::default(), String::new());
    let names =
        sdf.entries.iter().flat_map(|it| [(it.block, &sdf[it.from]), (it.block, &sdf[it.to])]);
    for (block, name) in names.filter(|it| it.1.ends_with(']')) {
        let (cell, pin) = split_last(name, sdf.divider)
            .unwrap_or((&sdf[sdf.blocks[block as usize].instance], name));
        let cell = symbols.find(unescape("", cell, sdf.divider, &mut buffer));
        let bit = BusRange::split(unescape("", pin, b'/', &mut buffer));
        if let Some((cell, (bus, range))) = cell.zip(bit)
            && let Some(bus) = symbols.find(bus)
        {
            let index = highest.entry((cell, bus)).or_insert(0);
            *index = range.left.max(*index);
        }
    }
    if highest.is_empty() {
        return;
    }
    // A gap in a bus has a wire that no net names.
    let named: FxHashSet<u32> = module.joins.iter().map(|join| join.1.0).collect();
    for instance in &module.instances {
        let range = instance.connections.start as usize..instance.connections.end as usize;
        for connection in &mut module.connections[range] {
            let Some(&index) = connection.port.and_then(|bus| highest.get(&(instance.name, bus)))
            else {
                continue;
            };
            let bits = connection.bits.start as usize..connection.bits.end as usize;
            let last = module.bits[bits.clone()].iter().rposition(|bit| named.contains(&bit.0));
            let shift = last.map_or(0, |last| (index as usize).saturating_sub(last));
            if (1..=MOST_SHIFT).contains(&shift) {
                let start = module.bits.len() as u32;
                module.bits.extend(std::iter::repeat_n(Bit::OPEN, shift));
                module.bits.extend_from_within(bits);
                connection.bits = start..module.bits.len() as u32;
            }
        }
    }
}
