//! Folders of results: failures, resuming, and names that must stay text.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::{command, copy_run, number, sweep};

/// Three seeds, at `lut4_n8/uart/seedN`.
fn three_seeds() -> TempDir {
    let root = tempfile::tempdir().unwrap();
    fs::copy("arch/lut4_n8.xml", root.path().join("lut4_n8.xml")).unwrap();
    (1..=3).for_each(|seed| copy_run(seed, &root.path().join(format!("lut4_n8/uart/seed{seed}"))));
    root
}

#[test]
fn a_failed_run_is_a_row_with_its_cause_and_the_rest_go_on() {
    let root = three_seeds();
    let run = |seed: u32| root.path().join(format!("lut4_n8/uart/seed{seed}"));
    fs::remove_file(run(1).join("uart.route.gz")).unwrap();
    let net = fs::read(run(2).join("uart.net.gz")).unwrap();
    fs::write(run(2).join("uart.net.gz"), &net[..net.len() / 2]).unwrap();
    copy_run(1, &run(4));
    let log = "Circuit is unroutable with a width of 12.\nVPR failed to implement circuit\n";
    fs::write(run(4).join("vpr.out"), log).unwrap();
    fs::create_dir(run(5)).unwrap();

    let swept = sweep(root.path(), &[]);
    assert_eq!(swept.status, 1);
    assert_eq!(swept.column("status"), ["failed", "failed", "ok", "failed", "failed"]);
    let expected = ["no .route", "cut short", "", "unroutable", "no .net"];
    for (cause, expected) in swept.column("cause").into_iter().zip(expected) {
        assert!(cause.contains(expected), "{cause}");
    }
}

#[test]
fn only_runs_whose_inputs_changed_are_timed_again() {
    let (root, store) = (three_seeds(), tempfile::tempdir().unwrap());
    let again = |reused: u32| {
        let swept = sweep(root.path(), &["--store", store.path().to_str().unwrap()]);
        assert!(swept.notes.contains(&format!("reused {reused} of 3")), "{}", swept.notes);
        assert_eq!(swept.report, sweep(root.path(), &[]).report);
        swept
    };
    again(0);
    // The same bytes with a new date, and then other bytes.
    copy_run(1, &root.path().join("lut4_n8/uart/seed1"));
    again(3);
    copy_run(3, &root.path().join("lut4_n8/uart/seed1"));
    again(2);
    // A file that an SDC reads is an input too.
    let period = root.path().join("period.tcl");
    fs::write(root.path().join("lut4_n8/uart/seed2/a.sdc"), format!("source {period:?}")).unwrap();
    let slacks = [10, 11].map(|ns| {
        fs::write(&period, format!("create_clock -period {ns} clk")).unwrap();
        number(&again(2).runs()[1], "setup_slack_ns")
    });
    assert!((slacks[1] - slacks[0] - 1.0).abs() < 1e-9);
    // So is a variable of the environment.
    let sdc = "create_clock -period $::env(PERIOD) clk";
    fs::write(root.path().join("lut4_n8/uart/seed2/a.sdc"), sdc).unwrap();
    let slacks = ["10", "12"].map(|ns| {
        let mut command = command(root.path(), &["--store", store.path().to_str().unwrap()]);
        number(&crate::Swept::by(command.env("PERIOD", ns)).runs()[1], "setup_slack_ns")
    });
    assert!((slacks[1] - slacks[0] - 2.0).abs() < 1e-9);
    fs::remove_file(root.path().join("lut4_n8/uart/seed2/a.sdc")).unwrap();
    for record in fs::read_dir(store.path()).unwrap() {
        fs::write(record.unwrap().path(), r#"{"version":1,"cont"#).unwrap();
    }
    again(0);
}

#[test]
fn results_are_never_written_to_and_a_sweep_needs_no_cache() {
    let root = three_seeds();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_fmax"));
    let not_a_folder = root.path().join("lut4_n8.xml");
    let swept =
        crate::Swept::by(command.arg("sweep").arg(root.path()).env("XDG_CACHE_HOME", not_a_folder));
    assert_eq!(swept.column("status"), ["ok"; 3]);
    assert!(swept.notes.contains("to resume, give --store"));
    assert_eq!(fs::read_dir(root.path()).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_csv_and_html() {
    let root = three_seeds();
    fs::rename(root.path().join("lut4_n8/uart"), root.path().join("lut4_n8/=1,<img>")).unwrap();
    let page = root.path().join("page.html");
    let args = ["--format=csv", "--html", page.to_str().unwrap()];
    let csv = String::from_utf8(command(root.path(), &args).output().unwrap().stdout).unwrap();
    assert!(csv.starts_with("architecture,circuit,variant,status,critical_path_ns,"));
    assert!(csv.contains("\nlut4_n8,\"'=1,<img>\",seed1,ok,"), "{csv}");
    let page = fs::read_to_string(page).unwrap();
    assert!(page.contains("&lt;img&gt;") && !page.contains("<img"));
}

#[test]
fn bad_usage_ends_before_any_work() {
    let empty = tempfile::tempdir().unwrap();
    for (input, args, cause) in [
        (empty.path(), &[][..], "there is no run in this folder"),
        (Path::new("arch/full.xml"), &[], "a folder or a .toml file"),
        (Path::new("benchmarks"), &["--baseline=lut9"], "`lut9` is none of lut3_n8, "),
        (Path::new("benchmarks"), &["--scale=lut=-1"], "the factor -1"),
        (Path::new("benchmarks"), &["--vpr=./none"], "no such program"),
    ] {
        let swept = sweep(input, args);
        assert!(swept.status == 2 && swept.notes.contains(cause), "{}", swept.notes);
    }
}

#[test]
fn a_store_of_a_later_version_is_refused_and_left_alone() {
    let store = tempfile::tempdir().unwrap();
    fs::write(store.path().join("fmax.store"), r#"{"version":2}"#).unwrap();
    let swept = sweep("benchmarks/full.toml", &["--store", store.path().to_str().unwrap()]);
    assert_eq!(swept.status, 2);
    assert!(swept.notes.contains("fmax.store: this is version 2 of saved results"));
    assert_eq!(fs::read_dir(store.path()).unwrap().count(), 1);
}

#[test]
fn seeds_of_an_sdf_flow_are_ranked() {
    let root = tempfile::tempdir().unwrap();
    let netlist = "module top(clk); input clk; wire q; DFF r(.C(clk), .D(q), .Q(q)); endmodule";
    for (seed, ns) in [(1, 4), (2, 1), (10, 3)] {
        let sdf = format!(
            r#"(DELAYFILE (DIVIDER /) (TIMESCALE 1ns) (CELL (CELLTYPE "top") (INSTANCE)
            (DELAY (ABSOLUTE (INTERCONNECT clk r/C (0)) (INTERCONNECT r/Q r/D ({ns})))))
            (CELL (CELLTYPE "DFF") (INSTANCE r) (DELAY (ABSOLUTE (IOPATH (posedge C) Q (0.75))))
            (TIMINGCHECK (SETUPHOLD D (posedge C) (0.25) (0)))))"#
        );
        let folder = root.path().join(format!("seed{seed}"));
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join("top.v"), netlist).unwrap();
        fs::write(folder.join("top.sdf"), sdf).unwrap();
    }
    let swept = sweep(root.path(), &[]);
    assert_eq!(swept.column("cause"), [""; 3]);
    assert!(swept.runs().iter().map(|run| number(run, "fmax_mhz")).eq([200.0, 500.0, 250.0]));
    let text = String::from_utf8(command(root.path(), &[]).output().unwrap().stdout).unwrap();
    assert!(text.contains("Best seed: seed2, with an Fmax of 500.0 MHz"), "{text}");
}
