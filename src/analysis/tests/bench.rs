//! Small circuits by pin name, with real SDC. Times are in ns.

use std::collections::HashMap;

use crate::analysis::{PathFilter, Timer};
use crate::constraints::{self, ConstraintOptions, Constraints, MinMax};
use crate::graph::*;
use crate::time::{EarlyLate, Edge, RiseFall, Time};

pub fn ns(time: f64) -> Time {
    Time::from_ns(time)
}

pub fn span(early: f64, late: f64) -> EarlyLate {
    EarlyLate::new(ns(early), ns(late))
}

pub fn rise_fall(rise: f64, fall: f64) -> RiseFall<EarlyLate> {
    RiseFall { rise: span(rise, rise), fall: span(fall, fall) }
}

#[derive(Default)]
pub struct Bench {
    pub circuit: Circuit,
    pub ideal_clocks: bool,
    pins: HashMap<String, PinId>,
    cells: HashMap<String, CellId>,
}

impl Bench {
    /// `cell/PIN` or a port's name. Pins `Q`, `Y` and `OUT*` drive, and `CK` and `G` take a clock.
    pub fn pin(&mut self, name: &str) -> PinId {
        if let Some(&pin) = self.pins.get(name) {
            return pin;
        }
        let netlist = &mut self.circuit.netlist;
        let (cell, own) =
            name.split_once('/').map_or((None, name), |(cell, own)| (Some(cell), own));
        let cell = cell.map(|cell| {
            *self.cells.entry(cell.to_owned()).or_insert_with(|| {
                let name = netlist.names.add(cell);
                netlist.cells.push(Cell { name, kind: name, role: CellRole::Other, place: None })
            })
        });
        let role = match own {
            "Q" | "Y" => PinRole::Driver,
            "CK" | "G" => PinRole::ClockLoad,
            _ if own.starts_with("OUT") => PinRole::ClockDriver,
            _ => PinRole::Load,
        };
        let pin = netlist.pins.push(Pin { cell, name: netlist.names.intern(own), net: None, role });
        self.pins.insert(name.to_owned(), pin);
        pin
    }

    pub fn id(&self, name: &str) -> PinId {
        self.pins[name]
    }

    pub fn ports(&mut self, direction: Direction, names: &str) -> &mut Self {
        for name in names.split_whitespace() {
            let pin = self.pin(name);
            let netlist = &mut self.circuit.netlist;
            if direction == Direction::Input {
                netlist.pins[pin].role = PinRole::Driver;
            }
            netlist.ports.push(Port { name: netlist.pins[pin].name, pin, direction });
        }
        self
    }

    pub fn inputs(&mut self, names: &str) -> &mut Self {
        self.ports(Direction::Input, names)
    }

    pub fn outputs(&mut self, names: &str) -> &mut Self {
        self.ports(Direction::Output, names)
    }

    pub fn arc(
        &mut self,
        from: &str,
        to: &str,
        kind: ArcKind,
        delay: RiseFall<EarlyLate>,
    ) -> &mut Self {
        let (start, end) = (self.pin(from), self.pin(to));
        let arc = self.circuit.add_arc(start, end, kind, delay.rise);
        self.circuit.delays.set(arc, delay);
        if kind == ArcKind::Wire {
            let netlist = &mut self.circuit.netlist;
            let known = netlist.pins[start].net;
            let net = known
                .unwrap_or_else(|| netlist.nets.push(netlist.names.add(&from.replace('/', "_"))));
            (netlist.pins[start].net, netlist.pins[end].net) = (Some(net), Some(net));
        }
        self
    }

    pub fn slow_wire(&mut self, from: &str, to: &str, delay: EarlyLate) -> &mut Self {
        self.arc(from, to, ArcKind::Wire, RiseFall::both(delay))
    }

    pub fn wire(&mut self, from: &str, to: &str) -> &mut Self {
        self.slow_wire(from, to, EarlyLate::ZERO)
    }

    /// A gate with pins `I0`, `I1`, ... on `sources`, and an output `Y`.
    pub fn gate(
        &mut self,
        name: &str,
        sources: &[&str],
        sense: Sense,
        delay: RiseFall<EarlyLate>,
    ) -> &mut Self {
        for (index, source) in sources.iter().enumerate() {
            let input = format!("{name}/I{index}");
            self.wire(source, &input).arc(
                &input,
                &format!("{name}/Y"),
                ArcKind::Logic(sense),
                delay,
            );
        }
        self
    }

    pub fn buffer(&mut self, name: &str, sources: &[&str], delay: EarlyLate) -> &mut Self {
        self.gate(name, sources, Sense::Positive, RiseFall::both(delay))
    }

    pub fn check(
        &mut self,
        data: &str,
        clock: &str,
        edge: Edge,
        setup: f64,
        hold: f64,
    ) -> &mut Self {
        let (data, clock) = (self.pin(data), self.pin(clock));
        let [setup, hold] = [setup, hold].map(|limit| RiseFall::both(Some(ns(limit))));
        self.circuit.checks.push(Check {
            data,
            clock,
            edge,
            kind: CheckKind::SetupHold,
            setup,
            hold,
        });
        self
    }

    pub fn flip_flop(
        &mut self,
        name: &str,
        clock: &str,
        edge: Edge,
        to_q: EarlyLate,
        limits: (f64, f64),
    ) -> &mut Self {
        let [data, pin, output] = ["D", "CK", "Q"].map(|own| format!("{name}/{own}"));
        self.wire(clock, &pin).arc(&pin, &output, ArcKind::Launch(edge), RiseFall::both(to_q));
        self.check(&data, &pin, edge, limits.0, limits.1)
    }

    /// A rising-edge flip-flop that takes no time.
    pub fn register(&mut self, name: &str, clock: &str) -> &mut Self {
        self.flip_flop(name, clock, Edge::Rise, EarlyLate::ZERO, (0.0, 0.0))
    }

    /// Open while its clock is high.
    pub fn latch(
        &mut self,
        name: &str,
        clock: &str,
        to_q: EarlyLate,
        d_to_q: f64,
        limits: (f64, f64),
    ) -> &mut Self {
        let [data, pin, output] = ["D", "G", "Q"].map(|own| format!("{name}/{own}"));
        self.wire(clock, &pin).arc(
            &pin,
            &output,
            ArcKind::Launch(Edge::Rise),
            RiseFall::both(to_q),
        );
        self.arc(&data, &output, ArcKind::Transparent(Sense::Positive), rise_fall(d_to_q, d_to_q));
        self.check(&data, &pin, Edge::Fall, limits.0, limits.1)
    }

    /// An empty `sdc` stands for none.
    pub fn constrain(&self, sdc: &str) -> Constraints {
        let folder = tempfile::tempdir().unwrap();
        let files = [folder.path().join("test.sdc")];
        std::fs::write(&files[0], sdc).unwrap();
        let files = if sdc.is_empty() { &[][..] } else { &files };
        let options =
            ConstraintOptions { pdc: Vec::new(), period: None, ideal_clocks: self.ideal_clocks };
        constraints::build(&mut self.circuit.clone(), files, &options).unwrap()
    }

    pub fn time<T>(&self, sdc: &str, read: impl FnOnce(&Timer) -> T) -> T {
        read(&super::timer(&self.circuit, self.constrain(sdc)))
    }

    pub fn slack(&self, sdc: &str, pin: &str, min_max: MinMax) -> Option<Time> {
        self.time(sdc, |timer| {
            timer.endpoints().iter().find(|end| end.pin == self.id(pin))?.slack[min_max]
        })
    }

    /// The slack of the worst path between two pins.
    pub fn slack_between(&self, sdc: &str, from: &str, to: &str, min_max: MinMax) -> Time {
        self.time(sdc, |timer| {
            let mut paths = timer.paths(PathFilter::timed(min_max));
            paths
                .find(|path| (path.start.pin, path.end.pin) == (self.id(from), self.id(to)))
                .unwrap()
                .slack
        })
    }

    /// Of the first clock.
    pub fn min_period(&self, sdc: &str) -> Option<Time> {
        self.time(sdc, |timer| timer.min_periods().first()?.as_ref().map(|least| least.period))
    }
}
