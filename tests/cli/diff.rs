//! `fmax diff`, against reports that earlier releases saved. Those files are never rewritten.

use std::mem::discriminant;

use serde_json::{Value, json};

use crate::support::{Run, Scratch, fmax, shipped_text};

const SAVED: &str = "tests/data/report_v1.json";

/// Compares the saved report with a copy in which the fields at these pointers differ.
fn diff(changes: &[(&str, Value)], threshold: &str) -> Run {
    let mut report: Value = serde_json::from_str(&shipped_text(SAVED)).unwrap();
    for (pointer, value) in changes {
        *report.pointer_mut(pointer).unwrap() = value.clone();
    }
    let scratch = Scratch::new();
    fmax(&["diff", SAVED, &scratch.write("new.json", report.to_string()), "--threshold", threshold])
}

#[test]
fn a_version_1_report_equals_todays_of_the_same_design() {
    let flags = ["--period", "2.5", "--endpoints", "--format", "json"];
    let today = fmax(&[&["analyze", "tests/data/odd_names"], &flags[..]].concat());
    let scratch = Scratch::new();
    let run = fmax(&["diff", SAVED, &scratch.write("new.json", today.stdout), "--format", "json"]);
    let found = run.json();
    assert_eq!((run.status, &found["endpoints"]["compared"]), (0, &json!(2)));
    assert_eq!(found["figures"][0]["old"], 2.4);
    assert!(found["figures"].as_array().unwrap().iter().all(|figure| figure["verdict"] == "same"));
}

#[test]
fn a_slower_clock_fails_only_past_the_threshold() {
    let slower = [("/clocks/0/min_period_ns", json!(2.448))];
    let limits = [("0", 1), ("1.9%", 1), ("2%", 0), ("47ps", 1), ("48ps", 0), ("0.05ns", 0)];
    for (threshold, status) in limits {
        assert_eq!(diff(&slower, threshold).status, status, "{threshold}");
    }
    assert!(diff(&slower, "0").stdout.contains("REGRESSION  Fmax 416.67 -> 408.50 MHz"));
    let faster = diff(&[("/clocks/0/min_period_ns", json!(2.0))], "0");
    assert!(faster.status == 0 && faster.stdout.contains("better"));
}

#[test]
fn no_threshold_excuses_a_new_violation_or_timing_less() {
    let untimed_loop = json!([{ "kind": "loops", "count": 1, "items": ["a -> a"] }]);
    for (change, words) in [
        (("/setup/worst_slack_ns", json!(-0.001)), "Setup slack"),
        (("/complete", json!(false)), "the new one is not"),
        (("/clocks", json!([])), "gone from the new report"),
        (("/clocks/0/min_period_ns", Value::Null), "gone from the new report"),
        (("/hold/worst_slack_ns", Value::Null), "gone from the new report"),
        (("/crossings/0/status", json!("cut")), "clk -> clk"),
        (("/endpoints/0/setup_slack_ns", Value::Null), "gone from the new report"),
        (("/not_timed", untimed_loop), "combinational loop"),
    ] {
        let run = diff(&[change], "1000%");
        let says_why = |line: &str| line.contains("REGRESSION") && line.contains(words);
        assert!(run.status == 1 && run.stdout.lines().any(says_why), "{}", run.stdout);
    }
}

#[test]
fn a_later_version_and_other_files_are_refused() {
    let later = [("/schema_version", json!(2)), ("/clocks", json!("another shape"))];
    diff(&later, "0").refused(&["new.json", "schema_version 2"]);
    diff(&[("/setup", json!({}))], "0").refused(&["new.json", "setup.worst_slack_ns"]);
    diff(&[], "-1").refused(&["negative"]);
    diff(&[], "NaN").refused(&["NaN"]);
    let scratch = Scratch::new();
    let cut = scratch.write("cut.json", &shipped_text(SAVED)[..200]);
    fmax(&["diff", SAVED, &cut]).refused(&["cut.json:", "cut short"]);
    let pairs = fmax(&["pairs", "tests/data/odd_names", "--format", "json"]).stdout;
    fmax(&["diff", &scratch.write("pairs.json", pairs), SAVED]).refused(&["not a report"]);
}

/// Release 0541cc3 wrote this of the design `checks`, whose period limit and clock gate it ignored.
const RELEASED: &str = "tests/data/report_0541cc3.json";

fn todays_checks() -> Run {
    fmax(&["analyze", "tests/cli/designs/checks", "--endpoints", "--format", "json"])
}

#[test]
fn the_first_releases_report_is_compared_with_the_checks_that_it_lacks() {
    let scratch = Scratch::new();
    let today = scratch.write("new.json", todays_checks().stdout);
    let run = fmax(&["diff", RELEASED, &today]);
    let words = run.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    for row in [
        "Min period, clk 6.600 8.000 +1.400 REGRESSION",
        "Pulse slack - 2.000 new",
        "Setup slack, clock_gating - 3.900 new",
        "Fmax of clk was a path and is the minimum period of 8.000 ns at ram/C",
        "the old report is from an fmax that made no clock-gating, pulse or data checks",
    ] {
        assert!(run.status == 1 && words.contains(row), "{row}: {}", run.stdout);
    }
    assert_eq!(fmax(&["diff", RELEASED, RELEASED]).status, 0);
}

#[test]
fn every_field_of_the_first_releases_report_is_still_written() {
    fn assert_kept(old: &Value, new: &Value, at: &str) {
        match (old, new) {
            (Value::Object(old), Value::Object(new)) => old.iter().for_each(|(key, value)| {
                let at = format!("{at}/{key}");
                assert_kept(value, new.get(key).unwrap_or_else(|| panic!("{at} is gone")), &at);
            }),
            (Value::Array(old), Value::Array(new)) => {
                old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new, at));
            }
            (Value::Null, _) | (_, Value::Null) => {}
            _ => assert_eq!(discriminant(old), discriminant(new), "{at}"),
        }
    }
    let old = serde_json::from_str(&shipped_text(RELEASED)).unwrap();
    assert_kept(&old, &todays_checks().json(), "");
}
