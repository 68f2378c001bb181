//! Translates an LPF's preferences on paths and ports to SDC.

use std::collections::BTreeMap;

/// A statement, and the SDC that says the same.
#[derive(Clone, Debug)]
pub struct Preference {
    pub line: usize,
    pub text: String,
    pub sdc: String,
}

/// The query for the members of each `DEFINE ... GROUP`.
pub type Groups = BTreeMap<String, String>;

/// Reads the words of one statement. Each method gives `None` for a form that SDC cannot state.
pub struct Translator<'a> {
    pub words: &'a [&'a str],
    pub groups: &'a Groups,
}

impl<'a> Translator<'a> {
    /// The name and the query of a `DEFINE PORT GROUP` or a `DEFINE CELL GROUP`.
    pub fn group(mut self) -> Option<(String, String)> {
        self.eat("DEFINE").then_some(())?;
        let query = match () {
            () if self.eat("PORT GROUP") => "get_ports",
            () if self.eat("CELL GROUP") => "get_registers",
            () => return None,
        };
        let name = self.name()?;
        let members = (0..self.words.len()).map(|_| self.name()).collect::<Option<Vec<_>>>()?;
        (!members.is_empty())
            .then(|| (name.to_owned(), format!("[{query} {{{}}}]", members.join(" "))))
    }

    pub fn statement(mut self) -> Option<String> {
        let sdc = match () {
            () if self.eat("BLOCK INTERCLOCKDOMAIN PATHS") => {
                "foreach clock [all_clocks] {set_clock_groups -asynchronous -group $clock}".into()
            }
            () if self.eat("BLOCK PATH") => format!("set_false_path{}", self.paths()?),
            () if self.eat("BLOCK NET") => {
                format!("set_false_path -through {}", self.query("get_nets")?)
            }
            () if self.eat("BLOCK PORT") => {
                format!("set_false_path -through {}", self.query("get_ports")?)
            }
            () if self.eat("MULTICYCLE") => self.multicycle()?,
            () if self.eat("MAXDELAY") => self.max_delay()?,
            () if self.eat("INPUT_SETUP") => self.input_setup()?,
            () if self.eat("CLOCK_TO_OUT") => self.clock_to_out()?,
            () => return None,
        };
        self.words.is_empty().then_some(sdc)
    }

    fn eat(&mut self, keywords: &str) -> bool {
        let count = keywords.split(' ').count();
        let Some((first, rest)) = self.words.split_at_checked(count) else { return false };
        let found = first.iter().zip(keywords.split(' ')).all(|(a, b)| a.eq_ignore_ascii_case(b));
        if found {
            self.words = rest;
        }
        found
    }

    /// A name that is safe between braces.
    fn name(&mut self) -> Option<&'a str> {
        let name = self.words.split_off_first()?.trim_matches('"');
        let is_safe = !name.contains(['{', '}', '"']) && !name.ends_with('\\');
        (is_safe && !name.is_empty() && !name.starts_with('-')).then_some(name)
    }

    fn query(&mut self, command: &str) -> Option<String> {
        Some(format!("[{command} {{{}}}]", self.name()?))
    }

    fn number(&mut self) -> Option<f64> {
        self.words.split_off_first()?.parse().ok().filter(|it: &f64| it.is_finite())
    }

    /// In ns.
    fn time(&mut self) -> Option<f64> {
        let number = self.number()?;
        self.eat("NS");
        Some(number)
    }

    fn time_after(&mut self, keyword: &str) -> Option<Option<f64>> {
        if self.eat(keyword) { self.time().map(Some) } else { Some(None) }
    }

    fn clock(&mut self) -> Option<String> {
        let at = match () {
            () if self.eat("CLKNET") => self.query("get_nets")?,
            () if self.eat("CLKPORT") => self.query("get_ports")?,
            () => return None,
        };
        Some(format!("[get_clocks -of_objects {at}]"))
    }

    fn objects(&mut self) -> Option<String> {
        match () {
            () if self.eat("PORT") => self.query("get_ports"),
            () if self.eat("CELL") => self.query("get_registers"),
            () if self.eat("GROUP") => self.groups.get(self.name()?).cloned(),
            () if self.eat("ASIC") => {
                let cell = self.name()?;
                self.eat("PIN").then_some(())?;
                Some(format!("[get_pins {{{cell}/{}}}]", self.name()?))
            }
            () => self.clock(),
        }
    }

    /// The `-from` and `-to` options.
    fn paths(&mut self) -> Option<String> {
        // A preference may have a name of its own.
        if self.words.first()?.starts_with('"') {
            self.name()?;
        }
        let mut options = String::new();
        for (keywords, option) in [(["FROM", "START"], "-from"), (["TO", "END"], "-to")] {
            if keywords.iter().any(|it| self.eat(it)) {
                options += &format!(" {option} {}", self.objects()?);
            }
        }
        Some(options).filter(|it| !it.is_empty())
    }

    fn multicycle(&mut self) -> Option<String> {
        let (paths, count) = (self.paths()?, self.number()?);
        let side = match () {
            () if self.eat("NS") => return Some(format!("set_max_delay {count}ns{paths}")),
            () if self.eat("X") || self.eat("X_DEST") => "-end",
            () if self.eat("X_SOURCE") => "-start",
            () => return None,
        };
        // Diamond leaves the hold check where it was.
        let set = |check, count| format!("set_multicycle_path {check} {side} {count}{paths}\n");
        Some(set("-setup", count) + &set("-hold", count - 1.0))
    }

    fn max_delay(&mut self) -> Option<String> {
        let (paths, most) = (self.paths()?, self.time()?);
        let flag = if self.eat("DATAPATH_ONLY") { " -ignore_clock_latency" } else { "" };
        let least = self.time_after("MIN")?.map(|it| format!("set_min_delay {it}ns{flag}{paths}"));
        Some(format!("set_max_delay {most}ns{flag}{paths}\n{}", least.unwrap_or_default()))
    }

    fn ports(&mut self, all: &str) -> Option<String> {
        match self.words.first()?.starts_with('"') {
            true => self.query("get_ports"),
            false if self.eat("ALLPORTS") => Some(all.to_owned()),
            false => self.objects(),
        }
    }

    fn input_setup(&mut self) -> Option<String> {
        let ports = self.ports("[all_inputs -no_clocks]")?;
        let is_outside = self.eat("INPUT_DELAY");
        self.eat("SETUP");
        let (time, hold) = (self.time()?, self.time_after("HOLD")?);
        let clock = self.clock()?;
        let options = format!("-source_latency_included {ports}");
        Some(port_delays("set_input_delay", &clock, (time, is_outside), hold, &options))
    }

    fn clock_to_out(&mut self) -> Option<String> {
        let ports = self.ports("[all_outputs]")?;
        let is_outside = self.eat("OUTPUT_DELAY");
        self.eat("MAX");
        let (time, least) = (self.time()?, self.time_after("MIN")?);
        let clock = self.clock()?;
        let options = match self.eat("CLKOUT PORT") {
            true => format!("-reference_pin {} {ports}", self.query("get_ports")?),
            false => format!("-source_latency_included {ports}"),
        };
        let least = least.map(|it| -it);
        Some(port_delays("set_output_delay", &clock, (time, is_outside), least, &options))
    }
}

/// SDC states the time spent outside the design. An LPF may state the rest of the period instead.
fn port_delays(
    command: &str,
    clock: &str,
    (time, is_outside): (f64, bool),
    least: Option<f64>,
    options: &str,
) -> String {
    let rest = format!("[expr {{[get_property PERIOD $clock] - ({time:?})}}]");
    let most = if is_outside { time.to_string() } else { rest };
    let least = least.map(|it| format!("{command} -clock $clock -min {it} {options}"));
    let least = least.unwrap_or_default();
    format!("set clock {clock}\n{command} -clock $clock -max {most} {options}\n{least}")
}
