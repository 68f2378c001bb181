use super::ProjectKind::{self, *};

/// Each rate as `line net ns`, and then each unused line.
fn read(kind: ProjectKind, text: &str) -> Vec<String> {
    let file = kind.parse(text).unwrap();
    let rates = file
        .rates
        .iter()
        .map(|it| format!("{} {} {}", it.line, it.net.as_deref().unwrap_or("*"), it.period.ns()));
    rates.chain(file.unused.iter().map(|(line, _)| format!("{line} unused"))).collect()
}

#[test]
fn a_pcf_gives_its_frequencies() {
    let text = "set_io clk 35 # set_frequency no 1\r\nSET_FREQUENCY clk 25\rset_frequency b 500 kHz\ncreate_clock x";
    assert_eq!(read(Pcf, text), ["2 clk 40", "3 b 2000", "4 unused"]);
}

#[test]
fn an_lpf_gives_its_rates_in_any_unit_and_lists_what_sdc_cannot_state() {
    let text = "BLOCK RESETPATHS; LOCATE COMP \"clk\" SITE \"G2\";\nfrequency port \"Clk\"\n 25 MHz; // FREQUENCY 1 MHZ;\n\
        FREQUENCY NET \"n\" 50000KHZ PAR_ADJ 5;\nPERIOD PORT p 8 NS HIGH 2 NS;\nFREQUENCY 10 MHZ;\n\
        MAXSKEW NET \"a\" 2 NS;\nMAXDELAY NET \"b\" 1 NS;\nBLOCK NET \"b\";";
    let expected = ["2 Clk 40", "4 n 20", "5 p 8", "6 * 100", "5 unused", "7 unused", "8 unused"];
    assert_eq!(read(Lpf, text), expected);
}

#[test]
fn a_script_gives_only_its_literal_calls() {
    let text = "ctx.addClock('a', 25) # ctx.addClock('no', 1)\n'''\nctx.addClock('no', 1)'''\nctx.addClock(\n \"b\", 1e2,\n)\n\
        ctx.addClock('c', 2 * rate)\nif fast:\n    ctx.addClock('d', 5)\nif slow: ctx.addClock('e', 5)\n";
    assert_eq!(read(Script, text), ["1 a 40", "4 b 10", "7 unused", "9 unused", "10 unused"]);
}

#[test]
fn pin_files_list_what_is_no_placement() {
    assert_eq!(
        read(Cst, "// x\nIO_LOC \"a\" 5;\nIO_PORT \"a\"\n DRIVE=8;\ncreate_clock a"),
        ["5 unused"]
    );
    assert!(read(Ccf, "# x\nPin_in \"a\" Loc = \"IO_SB_A8\";\nNet \"b\" Loc = \"x\";").is_empty());
}

#[test]
fn a_rate_that_cannot_be_read_is_an_error_with_its_line() {
    for (kind, text, cause) in [
        (Pcf, "\nset_frequency clk 12,5", "decimal comma"),
        (Pcf, "\nset_frequency clk", "expected"),
        (Pcf, "\nset_frequency clk 0", "1 Hz"),
        (Lpf, "\nFREQUENCY PORT \"clk\" 25 MHZ", "cut short"),
        (Lpf, "\nLOCATE COMP \"a\" SITE \"b\"\nFREQUENCY PORT \"clk\" 25 MHZ;", "lacks its `;`"),
        (Script, "\nctx.addClock('a', -1)", "1 Hz"),
        (Report, "{\n\"fmax\": {", "not a report"),
    ] {
        let error = kind.parse(text).unwrap_err();
        assert!(error.cause().contains(cause) && error.line() == Some(2), "{text}: {error}");
    }
}

#[test]
fn no_mutation_panics() {
    let text = "set_frequency é 1\nFREQUENCY NET \"a\" 1 MHZ; PERIOD 2 NS; DEFINE PORT GROUP \"g\" \"é\"; \
        INPUT_SETUP GROUP \"g\" 1 NS HOLD 2 NS CLKPORT \"c\"; MULTICYCLE FROM ASIC \"a\" PIN \"b\" 2 X;\nctx.addClock('é\\'', 1) \"\"\"\\é\"\"\"";
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let mutated: String = text.chars().filter(|_| random.u8(..12) > 0).collect();
        for file in [Pcf, Lpf, Cst, Ccf, Script].iter().filter_map(|kind| kind.parse(&mutated).ok())
        {
            assert!(file.rates.iter().all(|rate| rate.period.0 > 0 && rate.line <= 3));
        }
    }
}
