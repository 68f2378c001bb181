//! A `.net` file: which primitives (atoms) are in which top-level block (cluster), and the
//! interconnect edges that join them there. The levels in between are traced through and not kept.
//!
//! As in VPR's routing graph, an IPIN is an input or clock pin of a cluster, and an OPIN an output.

mod cache;
mod drivers;
mod parse;
mod tags;

use std::ops::Range;
use std::path::Path;

use super::pb_graph::{EdgeId, PbGraph, TypeId};
use crate::error::{Error, Result};
use crate::formats::chunks;
use crate::formats::input::{cut_short, locate_in_file};
use crate::formats::name_list::NameList;

/// Flat lists in file order. Items refer to each other by index.
#[derive(Debug, Default)]
pub struct Packing {
    pub name: String,
    pub clusters: Vec<Cluster>,
    pub cluster_names: NameList,
    pub atoms: Vec<Atom>,
    pub atom_names: NameList,
    pub pins: Vec<AtomPin>,
    /// The output pin that drives each net.
    pub drivers: Vec<u32>,
    pub net_names: NameList,
    pub ipins: Vec<Ipin>,
    /// The name of the net on each IPIN.
    pub ipin_names: NameList,
    pub opins: Vec<Opin>,
    /// The edges of each connection within a cluster, from load to driver. Only those with a delay
    /// or at a pin of the cluster itself are kept.
    pub edges: Vec<EdgeId>,
    /// Atom, name and value, for the primitives that have metadata.
    pub parameters: Vec<(u32, String, String)>,
    pub used_logic_cells: usize,
    /// Where the root block ends in the file.
    end: Option<u64>,
}

#[derive(Clone, Debug)]
pub struct Cluster {
    pub kind: TypeId,
    /// Its byte offset in the file.
    pub offset: u64,
    pub ipins: Range<u32>,
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub kind: TypeId,
    pub cluster: u32,
    pub pins: Range<u32>,
}

/// A connected pin of an atom.
#[derive(Clone, Copy, Debug)]
pub struct AtomPin {
    /// The primitive's pin that carries the signal.
    pub physical: u16,
    /// The primitive's pin that the netlist means, which differs where LUT inputs were rotated.
    pub logical: u16,
    pub link: NetLink,
    pub edges: EdgeRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NetLink {
    /// An output that drives this net.
    Drives(u32),
    /// An input on this net, driven from within the cluster.
    Local(u32),
    /// An input that is fed through this IPIN.
    Ipin(u32),
}

/// A range of [`Packing::edges`].
#[derive(Clone, Copy, Debug, Default)]
pub struct EdgeRange {
    start: u32,
    end: u32,
}

/// A used input or clock pin of a cluster.
#[derive(Clone, Copy, Debug)]
pub struct Ipin {
    pub cluster: u32,
    pub pin: u32,
}

/// A used output pin of a cluster.
#[derive(Clone, Copy, Debug)]
pub struct Opin {
    pub cluster: u32,
    pub pin: u32,
    pub net: u32,
    pub edges: EdgeRange,
}

impl EdgeRange {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    fn shifted(self, by: u32) -> Self {
        Self { start: self.start + by, end: self.end + by }
    }
}

impl Packing {
    pub fn read(path: &Path, pb_graph: &PbGraph) -> Result<Self> {
        let all = chunks::read(path, &parse::NetFormat::new(pb_graph))?;
        let end = all.end.ok_or_else(|| locate_in_file(cut_short(), path, u64::MAX))?;
        match all.clusters.iter().position(|cluster| cluster.offset > end) {
            Some(late) => {
                Err(all.error(path, late as u32, "a block stands after the end of the netlist"))
            }
            None => Ok(all),
        }
    }

    #[inline]
    pub fn pins_of(&self, atom: &Atom) -> &[AtomPin] {
        &self.pins[atom.pins.start as usize..atom.pins.end as usize]
    }

    /// An error at a cluster of the file that this was read from.
    pub fn error(&self, path: &Path, cluster: u32, cause: impl Into<String>) -> Error {
        locate_in_file(Error::new(cause), path, self.clusters[cluster as usize].offset)
    }

    /// `cause` continues a sentence that starts with the atom's name.
    pub fn atom_error(&self, path: &Path, atom: usize, cause: impl std::fmt::Display) -> Error {
        self.error(path, self.atoms[atom].cluster, format!("`{}` {cause}", &self.atom_names[atom]))
    }

    fn append(&mut self, piece: Self) {
        let [clusters, atoms, pins] =
            [self.clusters.len(), self.atoms.len(), self.pins.len()].map(|it| it as u32);
        let [nets, ipins, edges] =
            [self.drivers.len(), self.ipins.len(), self.edges.len()].map(|it| it as u32);
        let shift = |range: Range<u32>, by| range.start + by..range.end + by;
        self.name.push_str(&piece.name);
        self.cluster_names.append(&piece.cluster_names);
        self.atom_names.append(&piece.atom_names);
        self.net_names.append(&piece.net_names);
        self.ipin_names.append(&piece.ipin_names);
        let cluster = |it: Cluster| Cluster { ipins: shift(it.ipins, ipins), ..it };
        self.clusters.extend(piece.clusters.into_iter().map(cluster));
        self.atoms.extend(piece.atoms.into_iter().map(|atom| Atom {
            cluster: atom.cluster + clusters,
            pins: shift(atom.pins, pins),
            kind: atom.kind,
        }));
        self.pins.extend(piece.pins.iter().map(|&pin| {
            let link = match pin.link {
                NetLink::Drives(net) => NetLink::Drives(net + nets),
                NetLink::Local(net) => NetLink::Local(net + nets),
                NetLink::Ipin(ipin) => NetLink::Ipin(ipin + ipins),
            };
            AtomPin { link, edges: pin.edges.shifted(edges), ..pin }
        }));
        self.drivers.extend(piece.drivers.iter().map(|pin| pin + pins));
        self.ipins
            .extend(piece.ipins.iter().map(|&it| Ipin { cluster: it.cluster + clusters, ..it }));
        self.opins.extend(piece.opins.iter().map(|opin| Opin {
            cluster: opin.cluster + clusters,
            pin: opin.pin,
            net: opin.net + nets,
            edges: opin.edges.shifted(edges),
        }));
        self.edges.extend(piece.edges);
        let parameters = piece.parameters.into_iter();
        self.parameters.extend(parameters.map(|(atom, name, value)| (atom + atoms, name, value)));
        self.used_logic_cells += piece.used_logic_cells;
        self.end = self.end.or(piece.end);
    }
}
