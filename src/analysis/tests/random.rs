//! Seeded random designs: clock trees with inverters and a mux, registers, logic and constraints.
//! Times are multiples of a quarter of a nanosecond, so that ties are common.

use fastrand::Rng;

use super::bench::{Bench, ns, span};
use crate::constraints::{Constraints, Exception, Mode, PathSet, Points, Rule};
use crate::graph::{ArcKind, PinId, Sense};
use crate::time::{Edge, RiseFall, Span};

struct Maker {
    rng: Rng,
    bench: Bench,
    /// Whether rise and fall may differ; the engine takes a short cut where they do not.
    uneven: bool,
}

pub fn design(seed: u64) -> (Bench, Constraints) {
    let mut maker =
        Maker { rng: Rng::with_seed(seed), bench: Bench::default(), uneven: seed % 2 == 1 };
    let clocks = maker.rng.usize(1..=3);
    let taps = maker.clock_trees(clocks);
    let (starts, inner, ends) = maker.logic(&taps);
    let sdc = maker.sdc(clocks);
    let mut constraints = maker.bench.constrain(&sdc);
    for line in 0..maker.rng.usize(0..6) {
        let exception = maker.exception(&constraints, [&starts, &inner, &ends], line);
        // Stated twice, an exception replaces the first, which the enumerator need not know.
        let paths = |exception: &Exception| format!("{:?}", exception.paths);
        if constraints.exceptions.iter().all(|other| paths(other) != paths(&exception)) {
            constraints.exceptions.push(exception);
        }
    }
    (maker.bench, constraints)
}

impl Maker {
    fn quarters(&mut self, most: u32) -> f64 {
        f64::from(self.rng.u32(0..=most)) / 4.0
    }

    fn span(&mut self) -> Span {
        let early = self.quarters(6);
        span(early, early + self.quarters(3))
    }

    fn delay(&mut self) -> RiseFall<Span> {
        let rise = self.span();
        RiseFall { rise, fall: if self.uneven { self.span() } else { rise } }
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn gate(&mut self, name: &str, sources: &[String], senses: &[Sense]) -> String {
        let output = format!("{name}/Y");
        for (index, source) in sources.iter().enumerate() {
            let (input, sense) = (format!("{name}/I{index}"), self.pick(senses));
            let (wire, cell) = (self.delay(), self.delay());
            self.bench.arc(source, &input, ArcKind::Wire, wire).arc(
                &input,
                &output,
                ArcKind::Logic(sense),
                cell,
            );
        }
        output
    }

    /// Returns the pins that registers can hang on.
    fn clock_trees(&mut self, clocks: usize) -> Vec<String> {
        let mut taps: Vec<String> = (0..clocks).map(|clock| format!("clk{clock}")).collect();
        self.bench.inputs(&taps.join(" "));
        if clocks > 1 && self.rng.bool() {
            taps.push(self.gate("mux", &taps[..2], &[Sense::Positive]));
        }
        for index in 0..self.rng.usize(0..5) {
            let source = self.pick(&taps);
            let senses = [Sense::Positive, Sense::Positive, Sense::Negative];
            taps.push(self.gate(&format!("buffer{index}"), &[source], &senses));
        }
        taps
    }

    /// Returns the pins where paths start, those they pass and those where they end.
    fn logic(&mut self, taps: &[String]) -> (Vec<PinId>, Vec<PinId>, Vec<PinId>) {
        self.bench.inputs("in0 in1").outputs("out0 out1");
        let (mut sources, mut sinks) =
            (vec!["in0".to_owned(), "in1".to_owned()], vec!["out0".to_owned(), "out1".to_owned()]);
        let mut starts = vec![self.bench.id("in0"), self.bench.id("in1")];
        for index in 0..self.rng.usize(2..6) {
            let [data, clock, output] = ["D", "CK", "Q"].map(|pin| format!("r{index}/{pin}"));
            let (tap, edge) = (self.pick(taps), self.pick(&[Edge::Rise, Edge::Rise, Edge::Fall]));
            let (wire, to_q, setup, hold) =
                (self.delay(), self.delay(), self.quarters(2), self.quarters(8));
            self.bench.arc(&tap, &clock, ArcKind::Wire, wire).arc(
                &clock,
                &output,
                ArcKind::Launch(edge),
                to_q,
            );
            self.bench.check(&data, &clock, edge, setup, hold);
            starts.push(self.bench.id(&clock));
            sources.push(output);
            sinks.push(data);
        }
        for index in 0..self.rng.usize(2..10) {
            let inputs: Vec<String> =
                (0..self.rng.usize(1..=3)).map(|_| self.pick(&sources)).collect();
            sources.push(self.gate(
                &format!("g{index}"),
                &inputs,
                &[Sense::Positive, Sense::Negative, Sense::Both],
            ));
        }
        for sink in &sinks {
            let (source, wire) = (self.pick(&sources[sources.len() / 2..]), self.delay());
            self.bench.arc(&source, sink, ArcKind::Wire, wire);
        }
        let ids = |names: &[String]| names.iter().map(|name| self.bench.id(name)).collect();
        (starts, ids(&sources), ids(&sinks))
    }

    fn sdc(&mut self, clocks: usize) -> String {
        let mut lines = Vec::new();
        for clock in 0..clocks {
            let (period, rise) = (self.pick(&[4.0, 6.0, 8.0, 10.0]), self.quarters(4));
            let (fall, early, margin) =
                (rise + 1.0 + self.quarters(6), self.quarters(2), self.quarters(1));
            let late = early + self.quarters(2);
            lines.push(format!(
                "create_clock -name clk{clock} -period {period} -waveform {{{rise} {fall}}} [get_ports clk{clock}]
                 set_clock_latency -source -early {early} [get_clocks clk{clock}]
                 set_clock_latency -source -late {late} [get_clocks clk{clock}]
                 set_clock_uncertainty {margin} [get_clocks clk{clock}]"
            ));
        }
        for (direction, port) in
            [("input", "in0"), ("input", "in1"), ("output", "out0"), ("output", "out1")]
        {
            let (clock, delay) = (self.rng.usize(..clocks), self.quarters(8));
            let options = self.pick(&["", "-max", "-min", "-clock_fall"]);
            if self.rng.u8(..4) > 0 {
                lines.push(format!(
                    "set_{direction}_delay -clock clk{clock} {options} {delay} [get_ports {port}]"
                ));
            }
        }
        if clocks > 1 && self.rng.u8(..4) == 0 {
            lines.push("set_clock_groups -asynchronous -group clk0 -group clk1".to_owned());
        }
        lines.join("\n")
    }

    fn points(&mut self, pins: &[PinId], constraints: Option<&Constraints>) -> Points {
        let mut points = Points::default();
        let clocks: Vec<_> = constraints.into_iter().flat_map(|known| known.clocks.ids()).collect();
        for _ in 0..self.rng.usize(1..=2) {
            if !clocks.is_empty() && self.rng.u8(..3) == 0 {
                points.clocks.push(self.pick(&clocks));
            } else {
                points.pins.push(self.pick(pins));
            }
        }
        points.edge = (self.uneven && self.rng.u8(..5) == 0).then(|| self.pick(&Edge::BOTH));
        points
    }

    fn exception(
        &mut self,
        constraints: &Constraints,
        [starts, inner, ends]: [&[PinId]; 3],
        line: usize,
    ) -> Exception {
        let mode = self.pick(&[Mode::Setup, Mode::Hold]);
        let rule = match self.rng.u8(..6) {
            0 => Rule::FalsePath(self.pick(&[None, Some(mode)])),
            1 | 2 => Rule::Delay { mode, limit: ns(self.quarters(20)), with_latency: true },
            // Each count is given once, since which of two equal ones wins is a matter of order.
            _ => Rule::Multicycle { mode, cycles: line as i64 + 1, at_launch: self.rng.bool() },
        };
        let paths = PathSet {
            from: self.rng.bool().then(|| self.points(starts, Some(constraints))),
            through: (0..self.pick(&[0, 0, 1, 1, 2])).map(|_| self.points(inner, None)).collect(),
            to: self.rng.bool().then(|| self.points(ends, Some(constraints))),
        };
        Exception { rule, paths, command: line, file: "random".into(), line }
    }
}
