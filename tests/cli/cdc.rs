//! `fmax cdc`

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::support::{FAMILIES, FORK, Scratch, assert_ns, on, shipped_text};

const ICE40: [&str; 1] = ["tests/data/crossings/ice40"];
const FIFO: [&str; 2] = ["arch/lut4_n8.xml", "benchmarks/exact/lut4_n8/async_fifo/seed1"];

fn crossings(design: &[&str], flags: &str) -> Vec<Value> {
    on("cdc", design, &format!("--format json {flags}")).json()["crossings"]
        .as_array()
        .unwrap()
        .clone()
}

/// The structures of each instance of `crossings.v`, the safe ones and the unsafe ones.
fn by_instance(design: &[&str]) -> BTreeMap<String, [BTreeSet<String>; 2]> {
    let mut found: BTreeMap<_, [BTreeSet<_>; 2]> = BTreeMap::new();
    for it in crossings(design, "") {
        let names =
            ["to_name", "from_name", "to", "from"].map(|key| it[key].as_str().unwrap_or(""));
        let name = names.iter().find(|name| name.starts_with("good_") || name.starts_with("bad_"));
        let instance = name.unwrap_or_else(|| panic!("{it}")).split('.').next().unwrap();
        let kinds =
            &mut found.entry(instance.to_owned()).or_default()[usize::from(it["safe"] == false)];
        kinds.insert(it["structure"].as_str().unwrap().to_owned());
    }
    found
}

#[test]
fn each_fault_is_caught_and_each_good_crossing_is_clean_on_every_family() {
    for family in FAMILIES {
        let found = by_instance(&[&format!("tests/data/crossings/{family}")]);
        for (instance, structure) in [
            ("good_fifo", "gray_bus"),
            ("good_single", "synchronizer"),
            ("good_with_reset", "synchronizer"),
            ("good_handshake", "held_data"),
            ("good_reset", "reset_synchronizer"),
            ("good_ram", "dual_clock_ram"),
            ("bad_binary", "bus"),
            ("bad_one_stage", "no_synchronizer"),
            ("bad_unregistered", "logic_before_synchronizer"),
            ("bad_tapped", "first_stage_fans_out"),
            ("bad_bypassed", "logic_before_synchronizer"),
            ("bad_gated", "logic_before_synchronizer"),
            ("bad_enable", "no_synchronizer"),
            ("bad_bus", "bus"),
            ("bad_reset", "unsynchronized_reset"),
        ] {
            let ([safe, unsafe_], is_good) = (&found[instance], instance.starts_with("good"));
            let kinds = if is_good { safe } else { unsafe_ };
            assert!(
                kinds.contains(structure) && unsafe_.is_empty() == is_good,
                "{family} {instance}: {found:?}"
            );
        }
    }
}

#[test]
fn the_text_has_a_row_for_each_bus() {
    let run = on("cdc", &ICE40, "");
    assert_eq!(run.status, 1);
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn the_fifo_that_vpr_routed_is_clean() {
    let run = on("cdc", &FIFO, "--period 5");
    assert_eq!(run.status, 0);
    insta::assert_snapshot!(run.stdout);
}

#[test]
fn one_clock_has_no_crossing() {
    let run = on("cdc", &FORK, "");
    assert_eq!((run.status, run.stdout.contains("No path joins")), (0, true));
}

#[test]
fn clocks_from_two_ports_are_unrelated_even_if_an_sdc_has_them_timed() {
    let scratch = Scratch::new();
    let sdc =
        scratch.write("both.sdc", "create_clock -period 8 a_clk\ncreate_clock -period 8 b_clk\n");
    assert_eq!(by_instance(&[ICE40[0], &sdc]), by_instance(&ICE40));
}

#[test]
fn settling_time_is_the_slack_between_the_stages() {
    let all = crossings(&ICE40, "--period 10");
    let single = all.iter().find(|it| it["to_name"] == "good_single.stage[0]").unwrap();
    let slack = |stage: usize| {
        let flags = format!("--period 10 --format json --from good_single.stage[{stage}]");
        on("pairs", &ICE40, &flags).json()["pairs"][0]["setup_slack_ns"].as_f64().unwrap()
    };
    assert_eq!(single["stages"], 3);
    assert_ns(&single["settling_ns"], slack(0) + slack(1));
}

#[test]
fn a_gray_counter_is_unsafe_if_its_skew_reaches_a_period() {
    let skew =
        crossings(&FIFO, "").iter().filter_map(|it| it["bus_skew_ns"].as_f64()).fold(0.0, f64::max);
    assert_eq!(on("cdc", &FIFO, &format!("--period {}", skew + 0.01)).status, 0);
    assert_eq!(
        crossings(&FIFO, &format!("--period {}", skew - 0.01))[0]["structure"],
        "skewed_bus"
    );
}

#[test]
fn waivers_accept_only_what_they_name() {
    let scratch = Scratch::new();
    let with = |from: &str, to: &str| {
        let text = format!(
            "version = 1\n\n[[waiver]]\nfrom = '{from}'\nto = '{to}'\nreason = 'reviewed'\n"
        );
        format!("--waivers {}", scratch.write("waivers.toml", text))
    };
    assert_eq!(on("cdc", &ICE40, &with("a_clk", "b_clk")).status, 0);
    let one_bus = with("*", "bad_bus.taken");
    assert_eq!(on("cdc", &ICE40, &one_bus).status, 1);
    let waived: Vec<_> =
        crossings(&ICE40, &one_bus).into_iter().filter(|it| it["waiver"] == "reviewed").collect();
    assert!(waived.len() == 4 && waived.iter().all(|it| it["safe"] == false));
    assert!(
        on("cdc", &ICE40, &with("*", "gone"))
            .stderr
            .contains("waivers.toml:3: the waiver covers no")
    );

    let bad =
        |text: &str| on("cdc", &ICE40, &format!("--waivers {}", scratch.write("bad.toml", text)));
    bad("version = 1\n[[waiver]]\nfrom = 'a'\nto = 'b'\n").refused(&["bad.toml:2", "reason"]);
    bad("version = 2\n").refused(&["bad.toml:1", "version = 1"]);
}

#[test]
fn waivers_of_version_1_still_open() {
    assert!(shipped_text("tests/data/crossings/waivers_v1.toml").contains("version = 1"));
    assert_eq!(on("cdc", &ICE40, "--waivers tests/data/crossings/waivers_v1.toml").status, 0);
}

#[test]
fn the_written_constraints_time_the_safe_crossings() {
    let scratch = Scratch::new();
    let clocks = scratch.write(
        "clocks.sdc",
        "create_clock -period 7 write_clk\ncreate_clock -period 5.01 read_clk\n",
    );
    let (design, written) = ([FIFO[0], FIFO[1], &clocks], scratch.path("crossings.sdc"));
    assert_eq!(on("analyze", &design, "").status, 1);
    assert_eq!(on("cdc", &design, &format!("--write-sdc {written}")).status, 0);
    let run = on("analyze", &design, &format!("{written} --format json"));
    assert_eq!((run.status, &*run.stderr), (0, ""));
    assert_eq!(run.json()["check_groups"][0]["setup"]["checked"], 16);
    on("cdc", &design, &format!("--write-sdc {clocks}")).refused(&["is an input"]);
}
