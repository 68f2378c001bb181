//! The shipped runs against VPR's own figures.

use std::fs;
use std::io::Read;

use flate2::read::GzDecoder;

use crate::{Swept, number, sweep};

/// Each run's critical path, and the one that VPR printed.
fn beside_vpr(swept: &Swept, set: &str) -> Vec<(f64, f64)> {
    let table = fs::read_to_string("benchmarks/vpr.csv").unwrap();
    let pairs = swept.runs().iter().map(|run| {
        let names = ["architecture", "circuit", "variant"].map(|key| run[key].as_str().unwrap());
        let start = format!("{set},{},", names.join(","));
        let printed = table.lines().find_map(|line| line.strip_prefix(&start)).unwrap();
        (number(run, "critical_path_ns"), printed.parse().unwrap())
    });
    pairs.collect()
}

#[test]
fn with_routing_graphs_every_switch_style_agrees_to_the_picosecond() {
    let pairs = beside_vpr(&sweep("benchmarks/exact.toml", &[]), "exact");
    assert_eq!(pairs.len(), 8);
    assert!(pairs.iter().all(|(ours, vpr)| (ours - vpr).abs() <= 0.001), "{pairs:?}");
}

#[test]
fn the_whole_study_agrees_within_one_percent_and_is_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("sweep.html");
    let swept = sweep("benchmarks", &["--html", page.to_str().unwrap()]);
    let pairs = beside_vpr(&swept, "runs");
    assert_eq!((swept.status, pairs.len()), (0, 216));
    assert!(pairs.iter().all(|(ours, vpr)| (ours / vpr - 1.0).abs() <= 0.01), "{pairs:?}");

    let fabrics = swept.report["fabrics"].as_array().unwrap();
    for (fabric, runs) in fabrics.iter().zip(pairs.chunks(24)) {
        let mean = runs.iter().map(|(ours, _)| ours).product::<f64>().powf(1.0 / 24.0);
        let parts =
            ["logic_ns", "local_routing_ns", "global_routing_ns"].map(|k| number(fabric, k));
        assert!((number(fabric, "critical_path_ns") - mean).abs() < 1e-5);
        assert!((parts.iter().sum::<f64>() - mean).abs() < 1e-5);
    }
    let page = fs::read_to_string(page).unwrap();
    assert_eq!(page.matches("<svg").count(), 6);
    assert!(!page.contains("http") && !page.contains("NaN"));
}

#[test]
fn a_sweep_of_placements_gives_ranges_that_hold_the_routed_figures() {
    let swept = sweep("benchmarks/exact.toml", &["--placement-only"]);
    assert_eq!(swept.column("wire_delay"), ["placement"; 8]);
    for (run, (_, routed)) in swept.runs().iter().zip(beside_vpr(&swept, "exact")) {
        let range = number(run, "critical_path_low_ns")..number(run, "critical_path_high_ns");
        assert!(range.contains(&routed), "{routed} {run}");
    }
}

#[test]
fn the_full_fabric_meets_its_constraints_with_nothing_missing() {
    let swept = sweep("benchmarks/full.toml", &[]);
    assert_eq!((swept.status, &swept.runs()[0]["complete"]), (0, &true.into()), "{}", swept.notes);
    assert!(number(&swept.runs()[0], "setup_slack_ns") > 0.0);
}

#[test]
fn scale_is_an_axis_and_threads_change_nothing() {
    let scaled = |threads| sweep("benchmarks/exact.toml", &["--scale=lut=1,0.5", threads]);
    let swept = scaled("--threads=1");
    assert_eq!(swept.report, scaled("--threads=4").report);
    assert_eq!(swept.column("variant")[..3], ["seed1", "seed1 lut=1", "seed1 lut=0.5"]);
    for runs in swept.runs().chunks(3) {
        let [plain, same, faster] = [0, 1, 2].map(|at| number(&runs[at], "critical_path_ns"));
        assert!(plain == same && faster < plain);
        assert_eq!(runs[2]["not_reoptimized"], true);
    }
    // The first path has three LUTs of 197 ps, and a fourth that serves as a wire.
    let [plain, faster] = [0, 2].map(|at| number(&swept.runs()[at], "critical_path_ns"));
    assert!((plain - faster - 4.0 * 0.197 / 2.0).abs() < 1e-6);
}

#[test]
fn an_element_that_some_runs_lack_leaves_those_as_they_are_and_one_that_all_lack_fails() {
    let swept =
        sweep("benchmarks/exact.toml", &["--scale=L=0.5", "--scale=L1=0.5", "--scale=lutt=2"]);
    assert_eq!(swept.column("status"), ["ok", "ok", "ok", "failed"].repeat(8));
    assert!(swept.column("cause")[3].contains("no element `lutt`"));
    let [plain, any_wire, short_wire] =
        [0, 1, 2].map(|at| number(&swept.runs()[at], "critical_path_ns"));
    assert!(any_wire < plain && short_wire == plain);
}

#[test]
fn an_elements_gain_is_what_scaling_it_gives() {
    let swept = sweep("benchmarks/exact.toml", &["--elements", "--scale=lut=0.9"]);
    let delays: Vec<f64> = swept.runs().iter().map(|run| number(run, "critical_path_ns")).collect();
    let gain = (2.0 - delays[1] / delays[0] - delays[3] / delays[2]) / 2.0;
    let rows = swept.report["elements"].as_array().unwrap();
    let own: Vec<_> = rows.iter().filter(|row| row["fabric"] == "lut4_n8").collect();
    assert_eq!(own[0]["element"], "primitive:lut");
    assert!((number(own[0], "gain") - gain).abs() < 1e-5);
    assert!(gain < number(own[0], "share") / 10.0, "another path takes over");
    assert!((own.iter().map(|row| number(row, "share")).sum::<f64>() - 1.0).abs() < 1e-4);
}

#[test]
fn the_routed_correlator_uses_every_model_of_the_full_fabric() {
    let mut packed = String::new();
    let file = fs::File::open("benchmarks/exact/full/correlator/seed1/correlator.net.gz").unwrap();
    GzDecoder::new(file).read_to_string(&mut packed).unwrap();
    let used = |model: &str| {
        let blocks = packed.lines().filter(|line| line.contains(&format!("instance=\"{model}[")));
        blocks.filter(|line| !line.contains("name=\"open\"")).count()
    };
    let arch = fs::read_to_string("arch/full.xml").unwrap();
    let models = arch.split("<model name=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert_eq!(models.filter(|model| used(model) == 0).collect::<Vec<_>>(), [""; 0]);
    // The chain is longer than a CLB, so it also takes the links between CLBs.
    assert_eq!(used("adder"), 17);
}
