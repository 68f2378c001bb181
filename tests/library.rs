//! The incremental timer and the builder, as a program uses them.

use fmax::results::Check::{Hold, Setup};
use fmax::{Design, DesignBuilder, ErrorKind, IncrementalTimer, Options, Site, Unateness};

fn first() -> IncrementalTimer {
    Design::load(&["examples/first"], &Options::default()).unwrap().timer().unwrap()
}

const CPU: [&str; 2] = ["arch/lut4_n8.xml", "benchmarks/exact/lut4_n8/cpu/seed1"];

fn cpu() -> IncrementalTimer {
    Design::load(&CPU, &Options::default()).unwrap().timer().unwrap()
}

fn figures(timer: &mut IncrementalTimer) -> (Option<f64>, Option<f64>, Vec<f64>) {
    (
        timer.critical_path_ns().unwrap(),
        timer.worst_slack_ns(Hold).unwrap(),
        timer.connection_delays_ns(),
    )
}

#[track_caller]
fn refused<T: std::fmt::Debug>(outcome: fmax::Result<T>, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == ErrorKind::Usage && error.cause().contains(words), "{error}");
}

#[test]
fn every_question_follows_an_edit() {
    let mut timer = first();
    timer.set_delay("x/O", "y/I0", 1.0).unwrap();
    assert_eq!(timer.worst_slack_ns(Setup), Ok(Some(-0.5)));
    assert_eq!(timer.total_negative_slack_ns(Setup), Ok(-0.5));
    assert_eq!(
        (timer.critical_path_ns(), timer.fmax_mhz("clk")),
        (Ok(Some(3.0)), Ok(Some(333.333333)))
    );
    let at_y = timer.pin_times("y/O", Setup).unwrap();
    assert_eq!([at_y.arrival_ns, at_y.required_ns, at_y.slack_ns], [3.85, 3.35, -0.5].map(Some));
    let path = timer.worst_paths(Setup, 5).unwrap().remove(0);
    let names: Vec<_> = path.pins.iter().map(|&pin| &*timer.pin_names()[pin]).collect();
    assert_eq!(names, ["a/Q", "x/I0", "x/O", "y/I0", "y/O", "b/D"]);
    assert_eq!(path.arrivals_ns, [1.45, 2.05, 2.45, 3.45, 3.85, 3.95]);
    assert_eq!(timer.pairs().unwrap()[0].worst_ns, 2.75);
    assert_eq!(timer.report().unwrap().paths[0].global_routing_ns, 1.7);
    let to_b = timer.connections().iter().position(|it| timer.pin_names()[it.to] == "b/D").unwrap();
    assert_eq!(
        (timer.connection_slacks_ns().unwrap()[to_b], timer.criticalities().unwrap()[to_b]),
        (-0.5, 1.0)
    );
    assert_eq!(timer.criticalities().unwrap().iter().sum::<f64>(), 3.0);
}

#[test]
fn a_clock_s_wire_and_its_period_can_be_edited() {
    let mut timer = first();
    let start = timer.checkpoint();
    timer.set_delay("root/O", "b/CK", 0.5).unwrap();
    assert_eq!(timer.worst_slack_ns(Setup), Ok(Some(0.1)));
    timer.set_period("clk", 2.0).unwrap();
    assert_eq!(timer.worst_slack_ns(Setup), Ok(Some(-0.4)));
    timer.undo(start).unwrap();
    assert_eq!(timer.worst_slack_ns(Setup), Ok(Some(-0.2)));
}

#[test]
fn a_period_can_be_given_to_a_clock_that_had_none() {
    let (mut timer, mut options) = (cpu(), Options::default());
    assert_eq!(timer.worst_slack_ns(Setup), Ok(None));
    timer.set_period("clk", 4.0).unwrap();
    options.period_ns = Some(4.0);
    let fresh = Design::load(&CPU, &options).unwrap().analyze().unwrap();
    assert_eq!(timer.report().unwrap().endpoints, fresh.endpoints);
}

#[test]
fn a_refused_edit_changes_nothing() {
    let mut timer = first();
    let (before, count) = (figures(&mut timer), timer.connections().len());
    refused(timer.set_delay("x/O", "nowhere", 1.0), "no pin `nowhere`");
    refused(timer.set_delay("x/O", "b/D", 1.0), "no arc");
    refused(timer.set_connection_delay(count, 1.0), "no connection");
    refused(timer.set_connection_delays(&[1.0]), "1 delays were given");
    refused(timer.set_period("other", 1.0), "no clock");
    refused(timer.swap_blocks(0, 1), "only a VPR design");
    for bad in [f64::NAN, f64::INFINITY, -1e9] {
        refused(timer.set_delay("x/O", "y/I0", bad), "not a number");
        refused(
            timer.set_connection_delays(&[vec![1.0; count - 1], vec![bad]].concat()),
            "not a number",
        );
        refused(timer.set_period("clk", bad), "not between");
    }
    assert_eq!(figures(&mut timer), before);
}

#[test]
fn checkpoints_nest_and_end_with_a_commit() {
    let mut timer = first();
    let outer = timer.checkpoint();
    timer.set_delay("x/O", "y/I0", 1.0).unwrap();
    let inner = timer.checkpoint();
    timer.set_delay("x/I0", "x/O", 2.0).unwrap();
    timer.undo(inner).unwrap();
    assert_eq!([timer.delay_ns("x/O", "y/I0"), timer.delay_ns("x/I0", "x/O")], [Ok(1.0), Ok(0.4)]);
    timer.undo(outer).unwrap();
    assert_eq!(figures(&mut timer), figures(&mut first()));
    refused(timer.undo(inner), "undone");
    refused(first().undo(outer), "another timer's");
    timer.commit();
    refused(timer.undo(outer), "committed");
}

#[test]
fn moves_give_the_timing_of_their_last_placement() {
    let (mut timer, mut random) = (cpu(), fastrand::Rng::with_seed(1));
    let (routed, start) = (figures(&mut timer), timer.checkpoint());
    let blocks = timer.blocks().unwrap().to_vec();
    for _ in 0..200 {
        let block = random.usize(..blocks.len());
        let site = *random.choice(timer.sites(&blocks[block].block_type).unwrap()).unwrap();
        match timer.block_at(site).unwrap() {
            Some(other) => timer.swap_blocks(block, other).unwrap(),
            None => timer.move_block(block, site).unwrap(),
        }
        timer.critical_path_ns().unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cpu.place");
    timer.write_placement(&file).unwrap();
    let inputs = [CPU[0].into(), format!("{}/cpu.net.gz", CPU[1]).into(), file];
    let placed = Design::load(&inputs, &Options::default()).unwrap();
    let (shuffled, predicted) =
        (figures(&mut timer), placed.analyze().unwrap().critical_path_ns.unwrap());
    assert!(
        shuffled.0 > routed.0 && (shuffled.0.unwrap() / predicted - 1.0).abs() < 0.15,
        "{shuffled:?} {predicted}"
    );

    let mut at_once = cpu();
    let moves: Vec<_> = timer.blocks().unwrap().iter().map(|it| it.site).enumerate().collect();
    at_once.move_blocks(&moves).unwrap();
    assert_eq!(figures(&mut at_once), shuffled);
    timer.undo(start).unwrap();
    assert_eq!((figures(&mut timer), timer.blocks().unwrap()), (routed, &blocks[..]));
    assert!(
        blocks.iter().enumerate().all(|(index, it)| timer.block_at(it.site) == Ok(Some(index)))
    );
}

#[test]
fn an_illegal_move_is_refused() {
    let mut timer = cpu();
    let (before, blocks) = (figures(&mut timer), timer.blocks().unwrap().to_vec());
    let of_type =
        |name| (0..blocks.len()).filter(|&it| blocks[it].block_type == name).collect::<Vec<_>>();
    let (clbs, pads) = (of_type("clb"), of_type("io"));
    refused(timer.swap_blocks(clbs[0], pads[0]), "takes no `clb`");
    refused(timer.move_block(clbs[0], blocks[clbs[1]].site), "stands there");
    refused(timer.move_block(clbs[0], Site::new(999, 1, 0, 0)), "takes no `clb`");
    refused(timer.move_block(blocks.len(), blocks[0].site), "no block");
    let site = blocks[clbs[0]].site;
    refused(timer.move_blocks(&[(clbs[0], site), (clbs[1], site)]), "stands there");
    refused(timer.move_blocks(&[(clbs[0], site), (usize::MAX, site)]), "no block");
    assert_eq!(figures(&mut timer), before);
}

/// Register `a`, 6 ns of logic, a latch that is open in the second half of the period, and register `b`.
fn borrowing() -> fmax::Result<DesignBuilder> {
    let mut it = DesignBuilder::new("borrowing");
    it.input("clk")?.wire("clk", "a/CK", 0.0)?.wire("clk", "l/G", 0.0)?.wire("clk", "b/CK", 0.0)?;
    it.launch("a/CK", "a/Q", 1.0, false)?.wire("a/Q", "g/A", 0.0)?.logic(
        "g/A",
        "g/Y",
        5.0,
        Unateness::Both,
    )?;
    it.wire("g/Y", "l/D", 0.0)?.launch("l/G", "l/Q", 1.0, true)?.transparent("l/D", "l/Q", 1.0)?;
    it.check("l/D", "l/G", 0.0, 0.0, false)?
        .wire("l/Q", "b/D", 2.0)?
        .check("b/D", "b/CK", 0.5, 0.0, false)?;
    it.sdc("create_clock -period 10 clk");
    Ok(it)
}

#[test]
fn a_built_design_is_timed_and_edited() {
    let mut timer = borrowing().unwrap().build(&Options::default()).unwrap().timer().unwrap();
    assert_eq!(timer.pin_times("b/D", Setup).unwrap().slack_ns, Some(0.5));
    timer.set_delay("g/A", "g/Y", 6.0).unwrap();
    assert_eq!(
        (timer.worst_slack_ns(Setup), timer.report().unwrap().complete),
        (Ok(Some(-0.5)), true)
    );
}

#[test]
fn a_builder_refuses_or_reports_what_is_wrong() {
    let mut builder = borrowing().unwrap();
    refused(builder.wire("a/Q", "b/D", 1.0), "already on a net");
    refused(builder.wire("b/D", "c/D", 1.0), "is a load");
    refused(builder.wire("a/Q", "out", 1.0), "is no port");
    refused(builder.logic("a/X", "b/Y", 1.0, Unateness::Both), "not pins of one cell");
    refused(builder.wire("a/Q", "c/D", f64::NAN), "not a number");
    refused(builder.input("clk"), "a name of its own");
    let report = builder
        .wire("a/Q", "c/D", 1.0)
        .unwrap()
        .build(&Options::default())
        .unwrap()
        .analyze()
        .unwrap();
    assert_eq!((report.complete, &report.not_timed[0].items[..]), (false, &["c/D".to_owned()][..]));
    let error = builder.sdc("no_such_command").build(&Options::default()).err().unwrap();
    assert_eq!((error.line(), error.kind()), (Some(2), ErrorKind::Syntax));
}

#[test]
fn a_timer_needs_one_corner() {
    let mut options = Options::default();
    options.triples = Some(fmax::Triples::Corners);
    let design = Design::load(&["examples/first"], &options).unwrap();
    refused(design.timer().map(drop), "max, typ, min");
    assert_eq!(
        design.in_corner("min").unwrap().timer().unwrap().worst_slack_ns(Setup),
        Ok(Some(0.0))
    );
}
