//! Random false paths, multicycle paths, and max and min delays.

use super::{Command, List, Maker, Meaning, Object, get};
use crate::analysis::tests::bench::ns;
use crate::constraints::{ClockId, MinMax, Rule};
use crate::id::Id;
use crate::time::Edge;

impl Maker {
    pub(super) fn exceptions(&mut self) {
        // Each number is given once, since which of two equally tight ones wins is not defined.
        let mut numbers: Vec<u8> = (1..=8).collect();
        self.rng.shuffle(&mut numbers);
        for _ in 0..self.rng.usize(0..5) {
            let (kind, min_max) =
                (self.rng.u8(..5), self.pick(&[MinMax::Setup, MinMax::Setup, MinMax::Hold]));
            let mut lists = self.lists();
            self.exception(kind, min_max, numbers.pop().unwrap(), &lists);
            if self.one_in(3) {
                // The same again, on some of its paths.
                lists.iter_mut().for_each(|(_, list)| list.objects.truncate(self.rng.usize(1..=2)));
                self.exception(kind, min_max, numbers.pop().unwrap(), &lists);
            }
        }
    }

    /// At least one, each with its option. No pin is in two of them.
    fn lists(&mut self) -> Vec<(&'static str, List)> {
        let shapes = [
            "from",
            "to",
            "through",
            "from to",
            "from through",
            "through to",
            "through through",
            "from through to",
        ];
        let mut lists: Vec<(_, List)> = Vec::new();
        for option in self.pick(&shapes).split(' ') {
            let mut objects = Vec::new();
            for _ in 0..self.rng.usize(1..=3) {
                let pins = match option {
                    "from" if !self.one_in(3) => self.starts.clone(),
                    "to" if !self.one_in(4) => self.ends.clone(),
                    _ => self.drivers.clone(),
                };
                let pin = self.pick(&pins);
                let object = match option != "through" && self.one_in(3) {
                    true => Object::Clock(ClockId::new(self.rng.usize(..self.design.clocks))),
                    false => Object::Pin(self.design.bench.id(&pin)),
                };
                let is_taken = lists.iter().any(|(_, list)| list.objects.contains(&object));
                objects
                    .extend(Some(object).filter(|it| !is_taken || matches!(it, Object::Clock(_))));
            }
            let edge = (self.uneven && self.one_in(5)).then(|| self.pick(&Edge::BOTH));
            lists.extend((!objects.is_empty()).then_some((option, List { objects, edge })));
        }
        lists
    }

    fn exception(&mut self, kind: u8, min_max: MinMax, number: u8, lists: &[(&str, List)]) {
        let (flag, bound) =
            if min_max == MinMax::Setup { ("-setup", "max") } else { ("-hold", "min") };
        let (mut text, rule) = match kind {
            0 if self.rng.bool() => ("set_false_path".into(), Rule::FalsePath(None)),
            0 => (format!("set_false_path {flag}"), Rule::FalsePath(Some(min_max))),
            1 | 2 => {
                let options = ["", "", "-ignore_clock_latency", "-datapath_only"];
                let option = self.pick(&options[..if min_max == MinMax::Setup { 4 } else { 3 }]);
                let rule = Rule::Delay {
                    min_max,
                    limit: ns(number.into()),
                    with_latency: option.is_empty(),
                };
                (format!("set_{bound}_delay {number} {option}"), rule)
            }
            _ => {
                let side = self.pick(&["", "-start", "-end"]);
                let at_launch = side == "-start" || side.is_empty() && min_max == MinMax::Hold;
                let rule = Rule::Multicycle { min_max, cycles: number.into(), at_launch };
                (format!("set_multicycle_path {number} {flag} {side}"), rule)
            }
        };
        for (option, list) in lists {
            let prefix =
                list.edge.map_or("", |edge| if edge == Edge::Rise { "rise_" } else { "fall_" });
            let objects = list.objects.iter().map(|object| match *object {
                Object::Pin(pin) => {
                    get(&self.design.bench.circuit.netlist.pin_name(pin).to_string())
                }
                Object::Clock(clock) => format!("[get_clocks c{}]", clock.index()),
            });
            text +=
                &format!(" -{prefix}{option} [concat {}]", objects.collect::<Vec<_>>().join(" "));
        }
        let named = |option| lists.iter().filter(move |it| it.0 == option).map(|it| it.1.clone());
        let (from, through, to) =
            (named("from").next(), named("through").collect(), named("to").next());
        let datapath_only = text.contains("-datapath_only");
        let meaning = Some(Meaning::Exception { rule, datapath_only, from, through, to });
        self.design.commands.push(Command { text, meaning });
    }
}
