//! Every pin-to-pin connection that the interconnect of a mode offers, with its delay.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{BlockType, PbGraph, PbGraphMode};
use crate::error::{Error, Result};
use crate::formats::vtr::arch::{self, Interconnect, InterconnectKind, TimingKind};
use crate::formats::vtr::pin_list;
use crate::id::{Id, define_id};
use crate::time::{EarlyLate, Time};

/// The limit on terminals, and on edges, in one architecture. Stratix 10 has under 2% of it.
const MOST_EDGES: usize = 1 << 24;

define_id!(EdgeId);

#[derive(Clone, Copy, Debug)]
struct PbEdge {
    from: u32,
    to: u32,
    kind: u32,
}

#[derive(Debug, Default)]
pub struct Edges {
    /// Sorted by `to`, then `from`.
    edges: Vec<PbEdge>,
    /// The range of `edges` that ends at each terminal.
    into: Vec<(u32, u32)>,
    /// What edges share: an element's name, such as `interconnect:clb.crossbar`, and a delay.
    kinds: Vec<(String, EarlyLate)>,
}

impl Edges {
    pub fn terminal_count(&self) -> u32 {
        self.into.len() as u32
    }

    pub(super) fn add_terminals(&mut self, count: u32) -> Option<()> {
        let total = self.into.len() + count as usize;
        (total <= MOST_EDGES).then(|| self.into.resize(total, (0, 0)))
    }

    #[inline]
    pub fn between(&self, from: u32, to: u32) -> Option<EdgeId> {
        let (start, end) = *self.into.get(to as usize)?;
        let edges = &self.edges[start as usize..end as usize];
        // A crossbar's inputs are mostly consecutive terminals, so try that before searching.
        let guess = from.checked_sub(edges.first()?.from)? as usize;
        let found = match edges.get(guess) {
            Some(edge) if edge.from == from => guess,
            _ => edges.binary_search_by_key(&from, |edge| edge.from).ok()?,
        };
        Some(EdgeId::new(start as usize + found))
    }

    /// The edge with the same end whose start is `by` terminals further on.
    #[inline]
    pub fn with_start_moved(&self, edge: EdgeId, by: i64) -> Option<EdgeId> {
        let PbEdge { from, to, .. } = self.edges[edge.index()];
        self.between(u32::try_from(i64::from(from) + by).ok()?, to)
    }

    #[inline]
    pub fn delay(&self, edge: EdgeId) -> EarlyLate {
        self.kinds[self.edges[edge.index()].kind as usize].1
    }

    pub fn element(&self, edge: EdgeId) -> &str {
        &self.kinds[self.edges[edge.index()].kind as usize].0
    }
}

/// An edge while its mode is being built.
struct PendingEdge {
    from: u32,
    to: u32,
    link: usize,
    delay: [Option<f64>; 2],
}

impl PbGraph {
    /// `is_primitive` marks the modes that stand for a primitive, such as a LUT used as a wire.
    pub(super) fn connect(
        &mut self,
        owner: &BlockType,
        mode: &PbGraphMode,
        source: &arch::PbMode,
        is_primitive: bool,
    ) -> Result<()> {
        let mut pending = Vec::new();
        for (index, link) in source.interconnect.iter().enumerate() {
            self.expand(owner, mode, link, index, &mut pending)
                .map_err(|it| it.or_line(link.line))?;
        }
        pending.sort_by_key(|edge| edge.from);
        for timing in source.interconnect.iter().flat_map(|link| &link.timing) {
            let annotated = self.annotate(owner, mode, &timing.kind, &mut pending);
            annotated.map_err(|error| error.or_line(timing.line))?;
        }
        self.edges.store(pending, |link| match is_primitive {
            true => format!("primitive:{}", owner.name),
            false => format!("interconnect:{}.{}", owner.name, source.interconnect[link].name),
        });
        Ok(())
    }

    fn terminals(&self, owner: &BlockType, mode: &PbGraphMode, list: &str) -> Result<Vec<u32>> {
        let mut terminals = Vec::new();
        for range in pin_list::parse(list)? {
            terminals.extend(
                self.mode_pins(owner, mode, &range)?.iter().map(|mode_pin| mode_pin.terminal),
            );
            if terminals.len() > MOST_EDGES {
                return Err(Error::new("a list names too many pins"));
            }
        }
        Ok(terminals)
    }

    fn expand(
        &self,
        owner: &BlockType,
        mode: &PbGraphMode,
        link: &Interconnect,
        index: usize,
        pending: &mut Vec<PendingEdge>,
    ) -> Result<()> {
        let inputs = self.terminals(owner, mode, &link.input)?;
        let outputs = self.terminals(owner, mode, &link.output)?;
        let (ins, outs, name) = (inputs.len(), outputs.len(), &link.name);
        let count = match link.kind {
            InterconnectKind::Complete => ins.saturating_mul(outs),
            InterconnectKind::Direct if ins > 0 && outs % ins == 0 => outs,
            InterconnectKind::Mux if outs > 0 && ins % outs == 0 => ins,
            _ => return Err(Error::new(format!("`{name}` joins {ins} pins to {outs}"))),
        };
        if count.saturating_add(pending.len() + self.edges.edges.len()) > MOST_EDGES {
            return Err(Error::new(format!("the blocks have over {MOST_EDGES} connections")));
        }
        pending.extend((0..count).map(|edge| {
            let input =
                if link.kind == InterconnectKind::Complete { edge / outs } else { edge % ins };
            PendingEdge {
                from: inputs[input],
                to: outputs[edge % outs],
                link: index,
                delay: [None; 2],
            }
        }));
        Ok(())
    }

    /// Sets the delays of edges. As in VPR, a matrix row's values go in order to the edges that its
    /// pin really has.
    fn annotate(
        &self,
        owner: &BlockType,
        mode: &PbGraphMode,
        timing: &TimingKind,
        pending: &mut [PendingEdge],
    ) -> Result<()> {
        let TimingKind::Delay { from, to, min, max } = timing else { return Ok(()) };
        let (from, to) = (self.terminals(owner, mode, from)?, self.terminals(owner, mode, to)?);
        let table = delay_table([min, max], from.len(), to.len())?;
        let targets: FxHashSet<u32> = to.iter().copied().collect();
        for (row, &pin) in from.iter().enumerate() {
            let first = pending.partition_point(|edge| edge.from < pin);
            let leaving = pending[first..].iter_mut().take_while(|edge| edge.from == pin);
            for (column, edge) in leaving.filter(|it| targets.contains(&it.to)).enumerate() {
                table(row, column.min(to.len() - 1), &mut edge.delay);
            }
        }
        Ok(())
    }
}

/// Checks the size of a delay constant or matrix. Returns a function that copies the minimum and
/// maximum at a row and column, where they are given.
pub fn delay_table(
    corners: [&Vec<f64>; 2],
    rows: usize,
    columns: usize,
) -> Result<impl Fn(usize, usize, &mut [Option<f64>; 2])> {
    if let Some(wrong) = corners.iter().find(|it| it.len() > 1 && it.len() != rows * columns) {
        let count = wrong.len();
        return Err(Error::new(format!("the matrix has {count} delays, not {rows} by {columns}")));
    }
    Ok(move |row: usize, column: usize, delay: &mut [Option<f64>; 2]| {
        for (corner, values) in delay.iter_mut().zip(corners) {
            let index = if values.len() == 1 { 0 } else { row * columns + column };
            *corner = values.get(index).copied().or(*corner);
        }
    })
}

impl EarlyLate {
    /// From a minimum and a maximum in seconds. One that is omitted equals the other.
    pub fn from_corners([min, max]: [Option<f64>; 2]) -> Option<Self> {
        Some(Self::new(Time::from_seconds(min.or(max)?), Time::from_seconds(max.or(min)?)))
    }
}

impl Edges {
    fn store(&mut self, mut pending: Vec<PendingEdge>, element: impl Fn(usize) -> String) {
        // Of two edges between the same pins, VPR times the later.
        pending.sort_unstable_by_key(|edge| (edge.to, edge.from, std::cmp::Reverse(edge.link)));
        pending.dedup_by_key(|edge| (edge.to, edge.from));
        let mut kinds = FxHashMap::default();
        for PendingEdge { from, to, link, delay } in pending {
            let delay = EarlyLate::from_corners(delay).unwrap_or_default();
            let kind = *kinds.entry((link, delay)).or_insert_with(|| {
                self.kinds.push((element(link), delay));
                self.kinds.len() as u32 - 1
            });
            let (range, index) = (&mut self.into[to as usize], self.edges.len() as u32);
            *range = (if range.1 == 0 { index } else { range.0 }, index + 1);
            self.edges.push(PbEdge { from, to, kind });
        }
    }
}
