//! Verilog and JSON netlists, timed by SDF, Liberty and SPEF.

mod bad_input;
mod conditions;
mod constraints;
mod corners;
mod devices;
mod hierarchy;
mod liberty;
mod netlists;
mod projects;
mod routed;
mod sdf;
mod statements;
mod vendors;

use serde_json::Value;

use crate::support::{Run, Scratch, fmax, shipped_text};

/// A design's files by their ending, to be changed and then timed.
#[derive(Clone, Default)]
pub struct Case(Vec<(String, String)>);

impl Case {
    /// These files of `tests/data/gates/chain`: register `r1`, gate `g`, register `r2`.
    fn chain(endings: &[&str]) -> Self {
        let text = |ending| shipped_text(&format!("tests/data/gates/chain.{ending}"));
        endings.iter().fold(Self::default(), |case, ending| case.with(ending, &text(ending)))
    }

    fn with(mut self, ending: &str, text: &str) -> Self {
        self.0.retain(|file| file.0 != ending);
        self.0.push((ending.into(), text.into()));
        self
    }

    fn text(&self, ending: &str) -> &str {
        &self.0.iter().find(|file| file.0 == ending).unwrap().1
    }

    #[track_caller]
    fn change(self, ending: &str, old: &str, new: &str) -> Self {
        assert!(self.text(ending).contains(old), "no `{old}` to change");
        let text = self.text(ending).replace(old, new);
        self.with(ending, &text)
    }

    /// Adds `CELL`s at the end of the SDF.
    fn and_cells(self, cells: &str) -> Self {
        let text = format!("{}{cells})", self.text("sdf").trim_end().strip_suffix(')').unwrap());
        self.with("sdf", &text)
    }

    fn write(&self, scratch: &Scratch) -> Vec<String> {
        self.0.iter().map(|(ending, text)| scratch.write(&format!("x.{ending}"), text)).collect()
    }

    fn run(&self, flags: &[&str]) -> Run {
        let scratch = Scratch::new();
        let files = self.write(&scratch);
        let files: Vec<_> = files.iter().map(String::as_str).collect();
        fmax(&[&["analyze", "--format", "json", "--endpoints"], &files[..], flags].concat())
    }

    /// At a period of 10 ns, unless there is an SDC.
    #[track_caller]
    fn report(&self, flags: &[&str]) -> Value {
        let has_sdc = self.0.iter().any(|file| file.0 == "sdc");
        self.run(&[flags, if has_sdc { &[] } else { &["--period", "10"] }].concat()).json()
    }

    /// The setup and the hold slack of `r2/D`, in ps.
    #[track_caller]
    fn slacks(&self) -> [i64; 2] {
        slacks_at(&self.report(&[]), "r2/D")
    }

    /// What `--write-sdf` gives.
    #[track_caller]
    fn written_sdf(&self) -> String {
        let scratch = Scratch::new();
        let file = scratch.write("written.sdf", "");
        self.report(&["--write-sdf", &file]);
        std::fs::read_to_string(file).unwrap()
    }

    #[track_caller]
    fn refused(&self, words: &[&str]) {
        self.run(&[]).refused(words);
    }
}

/// Liberty tables of one value each.
fn scalars(tables: &[(&str, u32)]) -> String {
    tables
        .iter()
        .map(|(name, value)| format!("{name} (scalar) {{ values (\"{value}\"); }} "))
        .collect()
}

#[track_caller]
fn ps(ns: &Value) -> i64 {
    (ns.as_f64().expect("a time") * 1e3).round() as i64
}

#[track_caller]
fn slacks_at(report: &Value, pin: &str) -> [i64; 2] {
    let end = report["endpoints"].as_array().unwrap().iter().find(|end| end["pin"] == pin);
    let end = end.unwrap_or_else(|| panic!("no {pin} in {}", report["endpoints"]));
    [ps(&end["setup_slack_ns"]), ps(&end["hold_slack_ns"])]
}

fn not_timed(report: &Value, kind: &str) -> Vec<String> {
    let lists = report["not_timed"].as_array().unwrap().iter().filter(|it| it["kind"] == kind);
    let items = lists.flat_map(|list| list["items"].as_array().unwrap());
    items.map(|item| item.as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn assert_warns(report: &Value, words: &str) {
    assert!(report["warnings"].to_string().contains(words), "{}", report["warnings"]);
}
