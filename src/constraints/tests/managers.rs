//! Clocks that clock managers make.

use super::*;
use crate::graph::ManagedClock;

/// `p` doubles the clock, and `second` divides that by four, a quarter period late.
fn chain() -> Circuit {
    let mut design = circuit(
        "input clk d; PLL second slow fast; PLL p fast clk
        BUF b global slow; DFF r q d global; DFF s t d fast",
    );
    for (cell, multiply, divide, phase) in [("second", 1, 4, 90.0), ("p", 2, 1, 0.0)] {
        let [input, output] = ["CK", "O"].map(|name| pin(&design, &format!("{cell}/{name}")));
        let (jitter, insertion_delay) = (ns(0.1), ns(0.5));
        let manager = ManagedClock {
            input,
            output,
            multiply,
            divide,
            phase,
            jitter,
            insertion_delay,
            duty: 0.5,
            has_known_delay: true,
        };
        design.managed_clocks.push(manager);
    }
    design
}

#[test]
fn outputs_become_clocks_as_soon_as_their_master_exists() {
    let design = chain();
    let constraints = read(&design, "create_clock -period 20 clk; set_clock_uncertainty 0.2 slow");
    let expected = ["clk@clk 20 0 10", "fast@p/O 10 0 5", "slow@second/O 40 10 30"];
    assert_eq!(clock_list(&design, &constraints), expected);
    let slow = constraints.clocks.last().unwrap();
    assert_eq!(slow.uncertainty.setup, ns(0.3));
    assert_eq!(slow.generated.unwrap().manager, Some((pin(&design, "second/CK"), ns(0.5))));
    assert!(constraints.unmatched.is_empty() && constraints.untimed_crossings.is_empty());
}

#[test]
fn an_inferred_master_gives_related_clocks_without_a_period() {
    let constraints = read(&chain(), "");
    assert_eq!(
        constraints.clocks.iter().map(|it| it.waveform.period.ns()).collect::<Vec<_>>(),
        [10.0, 5.0, 20.0]
    );
    assert!(constraints.clocks.iter().all(|clock| !clock.has_period));
    assert!(constraints.untimed_crossings.is_empty());
}

#[test]
fn a_stated_clock_wins_on_the_output_or_behind_it() {
    let design = chain();
    let clocks = |more| {
        let script =
            format!("create_clock -period 20 clk; set_propagated_clock [all_clocks]; {more}");
        clock_list(&design, &read(&design, &script))[1..].join(", ")
    };
    assert_eq!(clocks("create_clock -name x -period 8 p/O"), "x@p/O 8 0 4, slow@second/O 32 8 24");
    assert_eq!(clocks("create_clock -name slow -period 8 b/O"), "fast@p/O 10 0 5, slow@b/O 8 0 4");
    assert_eq!(clocks("create_clock -name x -period 8 b/O"), "fast@p/O 10 0 5, x@b/O 8 0 4");
    // The output still clocks something else, or is a master.
    assert!(clocks("create_clock -name x -period 8 s/CK").starts_with("fast@p/O"));
    let behind = "create_generated_clock -name x -source second/O -divide_by 1 b/O";
    assert!(clocks(behind).ends_with("slow@second/O 40 10 30, x@b/O 40 10 30"));
}

#[test]
fn generated_clocks_can_join_their_masters_group() {
    let script = "create_clock -period 20 clk; create_clock -period 1 -name v
        set_clock_groups -asynchronous -group [get_clocks -include_generated_clocks clk]";
    assert_eq!(
        crossings(&read(&chain(), script), UntimedCrossing::Cut(0)),
        "clk>v fast>v slow>v v>clk v>fast v>slow"
    );
}
