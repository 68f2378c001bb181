//! The nets between clusters. A `.net` file connects clusters by net name alone.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::formats::vtr::net::{NetLink, Packing};

pub struct ClusterNets<'a> {
    pub by_name: FxHashMap<&'a str, u32>,
    /// The net on each IPIN.
    pub of_ipin: Vec<u32>,
    /// For each net, its first OPIN.
    pub first_opins: Vec<Option<u32>>,
    /// For each IPIN, the first OPIN of its net.
    pub opin_of_ipin: Vec<u32>,
}

impl<'a> ClusterNets<'a> {
    /// `path` is the file that `packing` was read from.
    pub fn resolve(packing: &'a Packing, path: &Path) -> Result<Self> {
        let mut first_opins = vec![None; packing.drivers.len()];
        for (index, opin) in packing.opins.iter().enumerate().rev() {
            first_opins[opin.net as usize] = Some(index as u32);
        }
        let mut by_name = FxHashMap::default();
        by_name.reserve(packing.net_names.len());
        for (net, name) in packing.net_names.iter().enumerate() {
            if by_name.insert(name, net as u32).is_some() {
                let atom =
                    packing.atoms.partition_point(|atom| atom.pins.end <= packing.drivers[net]);
                let cause = format!("is a second driver of net `{name}`");
                return Err(packing.atom_error(path, atom, cause));
            }
        }
        let count = packing.ipins.len();
        let (mut of_ipin, mut opin_of_ipin) =
            (Vec::with_capacity(count), Vec::with_capacity(count));
        for (name, ipin) in packing.ipin_names.iter().zip(&packing.ipins) {
            let found = by_name.get(name).and_then(|&net| Some((net, first_opins[net as usize]?)));
            let undriven =
                || packing.error(path, ipin.cluster, format!("no block puts out net `{name}`"));
            let (net, opin) = found.ok_or_else(undriven)?;
            of_ipin.push(net);
            opin_of_ipin.push(opin);
        }
        Ok(Self { by_name, of_ipin, first_opins, opin_of_ipin })
    }

    #[inline]
    pub fn of_link(&self, link: NetLink) -> u32 {
        match link {
            NetLink::Drives(net) | NetLink::Local(net) => net,
            NetLink::Ipin(ipin) => self.of_ipin[ipin as usize],
        }
    }
}
