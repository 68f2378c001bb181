//! Names given on the command line. A pattern stands for objects of every kind that it matches.

use rustc_hash::FxHashSet;

use super::names::{Kind, Object, Objects, Pattern, Side, nearest};
use super::{Constraints, PathSet, Points};
use crate::error::{Error, Result};
use crate::graph::{ArcKind, Circuit, PinId};

const IN_NETLIST: &[Kind] = &[Kind::Port, Kind::Pin, Kind::Cell, Kind::Net];

/// The paths that `--from`, `--through` and `--to` name. Each of `through` is one stage.
pub fn query(
    circuit: &Circuit,
    constraints: &Constraints,
    from: &[String],
    through: &[String],
    to: &[String],
) -> Result<PathSet> {
    let search = NameSearch { circuit, constraints, objects: Objects::new(circuit) };
    let end = |texts: &[String], side| (!texts.is_empty()).then(|| search.points(texts, side));
    let stages = through.chunks(1).map(|stage| search.points(stage, Side::Through));
    Ok(PathSet {
        from: end(from, Side::From).transpose()?,
        through: stages.collect::<Result<_>>()?,
        to: end(to, Side::To).transpose()?,
    })
}

/// The pins of the ports, pins and cells that match, and the drivers of the nets.
pub fn find_pins(circuit: &Circuit, pattern: &str) -> Result<Vec<PinId>> {
    let constraints = &Constraints::default();
    let search = NameSearch { circuit, constraints, objects: Objects::new(circuit) };
    let found = search.find(pattern, IN_NETLIST)?;
    let mut points = Points::default();
    points.pins.extend(found.into_iter().flat_map(|it| search.objects.pins(it, Side::From)));
    Ok(points.tidied().pins)
}

struct NameSearch<'a> {
    circuit: &'a Circuit,
    constraints: &'a Constraints,
    objects: Objects<'a>,
}

impl NameSearch<'_> {
    fn find(&self, text: &str, kinds: &[Kind]) -> Result<Vec<Object>> {
        let pattern = Pattern::new(text);
        let clocks = || self.constraints.clocks.iter_ids().filter(|_| kinds.contains(&Kind::Clock));
        let mut found: Vec<_> =
            kinds.iter().flat_map(|&kind| self.objects.find(kind, &pattern)).collect();
        // A net stands for its register, without the other outputs of that register's cell.
        found.extend(self.objects.find_in_rtl(&pattern, |_, is_net_name| !is_net_name));
        let named = clocks().filter(|(_, clock)| pattern.matches(&clock.name));
        found.extend(named.map(|(id, _)| Object::new(Kind::Clock, id)));
        if found.is_empty() {
            let names = kinds.iter().flat_map(|&kind| self.objects.names(kind));
            let names = names.chain(self.objects.rtl().names());
            let hint = nearest(text, names.chain(clocks().map(|(_, clock)| clock.name.as_str())));
            return Err(Error::new(format!("no {} matches `{text}`{hint}", Kind::list(kinds))));
        }
        Ok(found)
    }

    fn points(&self, texts: &[String], side: Side) -> Result<Points> {
        let kinds = if side == Side::Through { IN_NETLIST } else { &Kind::ALL };
        let (mut points, mut nets) = (Points::default(), Vec::new());
        for text in texts {
            for object in self.find(text, kinds)? {
                match object.kind {
                    Kind::Clock => points.clocks.push(object.id()),
                    Kind::Net if side == Side::To => nets.push(object),
                    _ => points.pins.extend(self.objects.pins(object, side)),
                }
            }
        }
        points.pins.extend(self.ends_named_by(&nets));
        Ok(points.tidied())
    }

    /// The inputs of the register that drives each net, or else the net's loads.
    fn ends_named_by(&self, nets: &[Object]) -> Vec<PinId> {
        if nets.is_empty() {
            return Vec::new();
        }
        let launches =
            self.circuit.arcs.iter().filter(|arc| matches!(arc.kind, ArcKind::Launch(_)));
        let launched: FxHashSet<PinId> = launches.map(|arc| arc.to).collect();
        let ends = |&net: &Object| {
            let driver =
                self.objects.pins(net, Side::From).into_iter().find(|it| launched.contains(it));
            match driver.and_then(|pin| self.circuit.netlist.pins[pin].cell) {
                Some(register) => self.objects.pins_of_cell(register).to_vec(),
                None => self.objects.pins(net, Side::To),
            }
        };
        nets.iter().flat_map(ends).collect()
    }
}

impl Points {
    /// In order, and with no repeats.
    pub(super) fn tidied(mut self) -> Self {
        self.pins.sort_unstable();
        self.pins.dedup();
        self.clocks.sort_unstable();
        self.clocks.dedup();
        self
    }
}
