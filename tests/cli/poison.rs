//! Makes each delay of an input huge in turn. A figure must move, or the report must name the
//! delay's line as not timed. The delays are found in the files, so a new one is covered by itself.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;
use serde_json::{Value, json};

use crate::support::{Scratch, on, shipped_text};

/// Names and contents.
type Files = Vec<(&'static str, String)>;

/// Some text of one file, and what makes it huge.
struct Poison {
    file: &'static str,
    at: Range<usize>,
    huge: String,
    kind: String,
}

fn text<'a>(files: &'a Files, name: &str) -> &'a str {
    &files.iter().find(|file| file.0 == name).unwrap().1
}

fn analyze(files: &Files) -> Value {
    let scratch = Scratch::new();
    let paths: Vec<_> = files.iter().map(|(name, text)| scratch.write(name, text)).collect();
    let paths: Vec<_> = paths.iter().map(String::as_str).collect();
    on("analyze", &paths, "--format json --endpoints --paths 1 --threads 1").json()
}

fn figures(report: &Value) -> Value {
    let latency = &report["paths"][0]["launch_latency_ns"];
    json!([report["endpoints"], report["clocks"], report["setup"], report["hold"], latency])
}

/// The kinds of the delays that change nothing and are not reported.
fn unnoticed(files: &Files, poisons: &[Poison], at_least: usize) -> Vec<String> {
    assert!(poisons.len() >= at_least, "only {} delays were found", poisons.len());
    let healthy = analyze(files);
    assert_eq!(healthy["complete"], true, "{}", healthy["not_timed"]);
    let is_unnoticed = |poison: &&Poison| {
        let mut files = files.clone();
        let text = &mut files.iter_mut().find(|file| file.0 == poison.file).unwrap().1;
        let line = format!("{}:{}:", poison.file, text[..=poison.at.start].lines().count());
        text.replace_range(poison.at.clone(), &poison.huge);
        let report = analyze(&files);
        figures(&report) == figures(&healthy) && !report["not_timed"].to_string().contains(&line)
    };
    poisons.par_iter().filter(is_unnoticed).map(|poison| poison.kind.clone()).collect()
}

fn first_of_each_kind(mut poisons: Vec<Poison>) -> Vec<Poison> {
    let mut seen = BTreeSet::new();
    poisons.retain(|poison| seen.insert(poison.kind.clone()));
    poisons
}

/// The text between the last `open` before `at` and the next `close`.
fn last_between<'a>(text: &'a str, at: usize, open: &str, close: char) -> &'a str {
    let start = text[..at].rfind(open).map(|start| start + open.len());
    start.map_or("", |start| text[start..].split(close).next().unwrap())
}

/// What lies between each `open` and the next `close`.
fn spans<'a>(text: &'a str, open: &'a str, close: char) -> impl Iterator<Item = Range<usize>> + 'a {
    let starts = text.match_indices(open).map(move |(at, _)| at + open.len());
    starts.map(move |start| start..start + text[start..].find(close).unwrap())
}

fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}

/// Every value of an SDF with one entry to a line. Its kind is the entry without its instances.
fn sdf_delays(files: &Files, file: &'static str, huge: &str) -> Vec<Poison> {
    let sdf = text(files, file);
    let values = spans(sdf, "(", ')').filter(|at| sdf[at.clone()].split(':').all(is_number));
    let poison = |at: Range<usize>| {
        let entry = last_between(sdf, at.start, "\n", '\n');
        let before = &sdf[sdf[..at.start].rfind('\n').unwrap()..at.start];
        let words = before.split(['(', ')', ' ', '\n']).filter(|word| !word.is_empty());
        let words = words.map(|word| match word.split(':').all(is_number) {
            true => "second",
            false => word.rsplit('/').next().unwrap(),
        });
        let cell = last_between(sdf, at.start, "(CELLTYPE \"", '"');
        let kind = format!("{cell} {}", words.collect::<Vec<_>>().join(" "));
        // nextpnr's constant drivers never switch.
        (!entry.contains("PACKER_")).then(|| Poison { file, at, huge: huge.into(), kind })
    };
    values.filter_map(poison).collect()
}

/// Every time, resistance and capacitance of an architecture or a routing graph that is not zero.
fn xml_delays(files: &Files, file: &'static str) -> Vec<Poison> {
    let (xml, mut poisons) = (text(files, file), Vec::new());
    let mut add = |at: Range<usize>, what: &str, huge: &str| {
        let owner = last_between(xml, at.start, " name=\"", '"');
        let kind = format!("{owner} {} {what}", last_between(xml, at.start, "<", ' '));
        poisons.push(Poison { file, at, huge: huge.into(), kind });
    };
    let attributes = [
        ("max value Tdel", "90e-9"),
        ("R Rmetal", "90e3"),
        ("C Cmetal Cin Cout Cinternal", "90e-12"),
    ];
    for (names, huge) in attributes {
        for name in names.split(' ') {
            let open = format!(" {name}=\"");
            let values = spans(xml, &open, '"');
            values
                .filter(|at| xml[at.clone()].parse().is_ok_and(|value: f64| value != 0.0))
                .for_each(|at| add(at, name, huge));
        }
    }
    // The content of a matrix or of metadata.
    for at in spans(xml, "\">", '<') {
        let words: Vec<_> = xml[at.clone()].split_whitespace().collect();
        let is_late = !last_between(xml, at.start, "<", '>').contains("\"min\"");
        if is_late && !words.is_empty() && words.iter().all(|it| is_number(it) && it.contains("e-"))
        {
            add(at.clone(), "content", &xml[at].replace("e-12", "e-10").replace("e-9", "e-8"));
        }
    }
    poisons
}

fn two_rates(names: &[&'static str]) -> Files {
    let common = ["arch.xml", "design.net", "design.place", "design.eblif", "design.sdc"];
    let read = |name| (name, shipped_text(&format!("tests/cli/designs/two_rates/{name}")));
    common.iter().chain(names).copied().map(read).collect()
}

#[test]
fn vpr_with_a_routing_graph() {
    let files = two_rates(&["design.route", "rr_graph.xml"]);
    let mut poisons = xml_delays(&files, "arch.xml");
    // The graph's own values stand for the architecture's switches and wires.
    poisons.retain(|it| !it.kind.contains(" switch ") && !it.kind.contains(" segment "));
    poisons.extend(xml_delays(&files, "rr_graph.xml"));
    // A switch that differs in strength alone is taken to be resized, with a warning.
    assert_eq!(unnoticed(&files, &poisons, 12), ["driver timing R"]);
}

#[test]
fn vpr_without_a_routing_graph() {
    let files = two_rates(&["design.route"]);
    assert_eq!(unnoticed(&files, &xml_delays(&files, "arch.xml"), 12), [""; 0]);
}

#[test]
fn vpr_with_a_placement_alone() {
    let files = two_rates(&[]);
    // Only the router takes the CLB's second input.
    let unused = ["crossbar delay_constant max"];
    assert_eq!(unnoticed(&files, &xml_delays(&files, "arch.xml"), 12), unused);
}

#[test]
fn vpr_with_every_kind_of_block() {
    let run = |ending| {
        shipped_text(&format!("benchmarks/exact/full/correlator/seed1/correlator.{ending}.gz"))
    };
    let files = vec![
        ("arch.xml", shipped_text("arch/full.xml")),
        ("x.net", run("net")),
        ("x.place", run("place")),
        ("x.route", run("route")),
        ("x.eblif", run("eblif")),
        ("x.sdc", ports_sdc("reference", 10)),
    ];
    let mut poisons = first_of_each_kind(xml_delays(&files, "arch.xml"));
    poisons.retain(|it| !it.kind.contains(" switch "));
    // No latch borrows at this period, so no path runs through one.
    assert_eq!(unnoticed(&files, &poisons, 20), ["fmax.d_to_q meta content"]);
}

fn ports_sdc(clock: &str, period: u32) -> String {
    format!(
        "create_clock -period {period} {clock}
         set_input_delay -clock {clock} 1 [all_inputs]
         set_output_delay -clock {clock} 1 [all_outputs]"
    )
}

#[test]
fn nextpnr() {
    let shipped = |ending| shipped_text(&format!("benchmarks/ice40/uart.{ending}.gz"));
    let files = vec![
        ("x.json", shipped("json")),
        ("x.sdf", shipped("sdf")),
        ("x.sdc", ports_sdc("clk", 10)),
    ];
    let mut poisons = sdf_delays(&files, "x.sdf", "90000");
    // Wires differ by their load, and logic cells treat their four inputs and both edges alike.
    for poison in &mut poisons {
        let mut words: Vec<_> = poison.kind.split(' ').filter(|it| !it.ends_with("edge")).collect();
        if words[1] == "INTERCONNECT" {
            words.remove(2);
        }
        poison.kind = words.join(" ").replace(['0', '1', '2', '3'], "");
    }
    // Nothing takes the falling edge of this clock.
    let unused = ["top INTERCONNECT CLK second"];
    assert_eq!(unnoticed(&files, &first_of_each_kind(poisons), 25), unused);
}

fn gates(names: &[&'static str]) -> Files {
    let read = |name| (name, shipped_text(&format!("tests/data/poison/{name}")));
    let files = ["mixed.v"].iter().chain(names).copied().map(read);
    files.chain([("x.sdc", ports_sdc("clk", 2))]).collect()
}

#[test]
fn verilog_with_sdf() {
    let files = gates(&["mixed.sdf"]);
    // A clear is checked for recovery and removal, in place of its path to the output.
    let cut = ["FFC IOPATH posedge CLR Q"];
    assert_eq!(unnoticed(&files, &sdf_delays(&files, "mixed.sdf", "90"), 40), cut);
}

/// Every table and every pin's capacitance.
fn liberty_delays(files: &Files) -> Vec<Poison> {
    let (file, library) = ("mixed.lib", text(files, "mixed.lib"));
    let tables = spans(library, "values (", ')').map(|at| {
        let table = last_between(library, at.start, "\n", '(').trim();
        let is_plane = library[at.clone()].contains(',');
        (at, table, if is_plane { "\"90, 91\", \"92, 93\"" } else { "\"90\"" })
    });
    let loads = spans(library, " capacitance :", ';').map(|at| (at, "capacitance", "90"));
    let poison = |(at, what, huge): (Range<usize>, &str, &str)| {
        let [cell, pin] = ["cell (", "pin ("].map(|it| last_between(library, at.start, it, ')'));
        let related = last_between(library, at.start, "related_pin : \"", '"');
        let related = if what == "capacitance" { "" } else { related };
        Poison { file, at, huge: huge.into(), kind: format!("{cell} {related}>{pin} {what}") }
    };
    tables.chain(loads).map(poison).collect()
}

const CLEAR_TO_OUTPUT: [&str; 1] = ["FFC CLR>Q cell_fall"];

#[test]
fn liberty() {
    let files = gates(&["mixed.lib"]);
    assert_eq!(unnoticed(&files, &liberty_delays(&files), 45), CLEAR_TO_OUTPUT);
}

#[test]
fn liberty_with_spef() {
    let chain = |ending| shipped_text(&format!("tests/data/gates/chain.{ending}"));
    let files = vec![
        ("x.v", chain("v")),
        ("x.lib", chain("lib")),
        ("x.spef", chain("spef")),
        ("x.sdc", ports_sdc("clk", 2000)),
    ];
    let (spef, mut poisons) = (text(&files, "x.spef"), Vec::new());
    // The lines of `*CAP` and `*RES` start with a number and end with their value.
    for line in spans(spef.trim_end_matches("*END\n").trim_end(), "\n", ' ') {
        let whole = spef[line.start..].lines().next().unwrap();
        if is_number(&spef[line.clone()]) {
            let at = line.start + whole.rfind(' ').unwrap() + 1..line.start + whole.len();
            let huge = (spef[at.clone()].parse::<f64>().unwrap() * 100.0).to_string();
            poisons.push(Poison { file: "x.spef", at, huge, kind: whole.into() });
        }
    }
    let library = text(&files, "x.lib");
    let loads = spans(library, " capacitance :", ';');
    poisons.extend(loads.map(|at| {
        let kind = last_between(library, at.start, "pin (", ')').into();
        Poison { file: "x.lib", at, huge: "900".into(), kind }
    }));
    // An ideal port drives the clock pins, through a wire with no resistance.
    assert_eq!(unnoticed(&files, &poisons, 7), ["C"]);
}
