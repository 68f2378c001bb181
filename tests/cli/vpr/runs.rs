//! The shipped runs against the critical paths that VPR printed for them.

use super::Files;
use crate::support::{assert_ns, shipped_text};

/// The share by which each run with the first seed differs from VPR, without some of its files.
fn errors(set: &str, fabric: &str, left_out: &[&str]) -> Vec<f64> {
    let table = shipped_text("benchmarks/vpr.csv");
    let rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let error = |row: Vec<&str>| {
        let files = Files::of(&format!("benchmarks/{}", row[..4].join("/")), Some(fabric));
        let report = left_out.iter().fold(files, |files, it| files.without(it)).analyze("").json();
        report["critical_path_ns"].as_f64().unwrap() / row[4].parse::<f64>().unwrap() - 1.0
    };
    let errors: Vec<f64> =
        rows.filter(|row| [row[0], row[1], row[3]] == [set, fabric, "seed1"]).map(error).collect();
    assert!(!errors.is_empty());
    errors
}

#[track_caller]
fn assert_within(errors: Vec<f64>, most: f64) {
    assert!(errors.iter().all(|error| error.abs() <= most), "{errors:?}");
}

#[test]
fn with_the_routing_graph_every_switch_style_agrees_with_vpr() {
    for fabric in ["lut4_n8", "lut6_n8", "lut4_n8_pass", "lut4_n8_antifuse"] {
        assert_within(errors("exact", fabric, &[]), 1e-5);
    }
}

#[test]
fn without_its_metadata_the_full_fabric_agrees_with_vpr() {
    let files = Files::routed("full", "correlator").edited("arch.xml", "\"fmax.", "\"other.");
    assert_ns(&files.analyze("").json()["critical_path_ns"], 2.013);
}

#[test]
fn without_the_routing_graph_every_switch_style_is_within_a_tenth_of_a_percent() {
    assert_within(errors("runs", "lut4_n8", &[]), 0.001);
    for fabric in ["lut6_n8", "lut4_n8_pass", "lut4_n8_antifuse"] {
        assert_within(errors("exact", fabric, &["rr_graph.xml"]), 0.001);
    }
}

#[test]
fn a_placement_alone_is_within_12_percent() {
    assert_within(errors("runs", "lut6_n8", &[".route"]), 0.12);
}

#[test]
fn the_range_of_a_placement_holds_the_routed_figure() {
    let routed = Files::routed("lut4_n8", "cpu");
    let report = routed.analyze("").json();
    assert!(report["critical_path_range_ns"].is_null());
    let placed = routed.without("rr_graph.xml").without(".route");
    let range = |flags| {
        let range = placed.analyze(flags).json()["critical_path_range_ns"].clone();
        range[0].as_f64().unwrap()..range[1].as_f64().unwrap()
    };
    let (given, guessed) = (range("--channel-width 48"), range(""));
    assert!(given.contains(&report["critical_path_ns"].as_f64().unwrap()), "{given:?}");
    assert!(guessed.start < given.start && given.end < guessed.end, "{guessed:?} {given:?}");
}

#[test]
fn a_log_that_disagrees_gives_a_warning_with_both_figures() {
    let warnings = |circuit: &str, ns: &str| {
        let mut files = Files::routed("lut4_n8", "cpu").without("rr_graph.xml");
        let log = format!("VPR\nCircuit name: {circuit}\nFinal critical path: {ns} ns\n");
        files.0.push(("vpr_stdout.log".into(), log.into()));
        files.analyze("").json()["warnings"].to_string()
    };
    assert!(warnings("cpu", "4.9").contains("VPR gives a critical path of 4.9 ns, and fmax 4.44"));
    assert_eq!([warnings("cpu", "4.45"), warnings("other", "4.9")], ["[]", "[]"]);
}

#[test]
fn on_pass_gates_moment_matching_lies_between_no_load_and_elmore() {
    let files = Files::routed("lut4_n8_pass", "async_fifo");
    let delay = |model| {
        files.analyze(&format!("--wire-model {model}")).json()["critical_path_ns"].as_f64().unwrap()
    };
    let delays = ["none", "awe", "elmore"].map(delay);
    assert!(delays[0] < delays[1] && delays[1] < delays[2], "{delays:?}");
}
