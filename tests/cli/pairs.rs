//! `fmax pairs`

use crate::support::{CPU, FORK, assert_ns, on};

#[test]
fn a_slack_is_empty_where_the_pair_is_not_checked() {
    let header = "from,to,worst_ns,best_ns,setup_slack_ns,hold_slack_ns,from_name,to_name,from_source,to_source";
    let rows = |flags| on("pairs", &FORK, flags).stdout;
    assert_eq!(
        rows("--format csv"),
        format!("{header}\na/Q,b/D,2.100000,0.900000,,0.750000,a,b,,\n")
    );
    assert!(rows("--format csv --period 2").ends_with(",-0.100000,0.750000,a,b,,\n"));
}

#[test]
fn naming_both_ends_shows_both_paths() {
    let text = on("pairs", &FORK, "--from a --to b").stdout;
    let (worst, best) = text.rsplit_once("Best").unwrap();
    assert!(worst.contains("slow/O") && worst.contains("2.100"), "{text}");
    assert!(!best.contains("slow/O") && best.contains("0.900"), "{text}");
}

#[test]
fn a_pairs_slack_is_that_of_a_query_of_it() {
    let report = on("pairs", &CPU, "--period 4 --format json").json();
    let pairs = report["pairs"].as_array().unwrap();
    assert!(pairs.len() > 500);
    for pair in pairs.iter().step_by(pairs.len() / 5) {
        let [from, to] = ["from", "to"].map(|end| pair[end].as_str().unwrap());
        let flags = format!("--period 4 --format json --from {from} --to {to}");
        let paths = &on("analyze", &CPU, &flags).json()["paths"];
        assert_ns(&pair["setup_slack_ns"], paths[0]["slack_ns"].as_f64().unwrap());
        assert_ns(&pair["hold_slack_ns"], paths[1]["slack_ns"].as_f64().unwrap());
    }
}
