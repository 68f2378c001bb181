//! Files as people have them give the same result. Broken ones are refused, and never crash.

use std::path::Path;

use fmax::{Design, Options};

use super::*;

/// For each format, a design in which its file comes first.
const DESIGNS: [&[&str]; 6] = [
    &["v", "sdf"],
    &["json", "sdf"],
    &["sdf", "v"],
    &["lib", "v"],
    &["spef", "v", "lib"],
    &["vo", "sdf"],
];

/// Times a design in this process, with other bytes in its first file.
struct Bench {
    text: String,
    files: Vec<String>,
    _scratch: Scratch,
}

impl Bench {
    fn new(endings: &[&str]) -> Self {
        let (case, scratch) = (Case::chain(endings), Scratch::new());
        Self { text: case.text(endings[0]).into(), files: case.write(&scratch), _scratch: scratch }
    }

    fn critical_path(&self, bytes: &[u8]) -> fmax::Result<Option<f64>> {
        std::fs::write(&self.files[0], bytes).unwrap();
        Ok(Design::load(&self.files, &Options::default())?.analyze()?.critical_path_ns)
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for bench in DESIGNS.map(Bench::new) {
        let text = &bench.text;
        let expected = bench.critical_path(text.as_bytes()).unwrap();
        assert!(expected.is_some());
        let utf16 = |order: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}").encode_utf16().flat_map(order).collect()
        };
        // JSON has no comments, but it has `"src": "chain.v:7"`.
        let commented =
            text.replace("// ", "// é").replace("/* ", "/* é").replace("chain.v", "é.v");
        let variants: [Vec<u8>; 8] = [
            text.replace('\n', "\r").into(),
            text.replace('\n', "\r\n").into(),
            format!("\u{feff}\n\n{}", text.trim_end()).into(),
            text.replace("  ", "\t").into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            commented.chars().map(|letter| letter as u8).collect(),
            commented.into(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(bench.critical_path(variant), Ok(expected), "{} {index}", bench.files[0]);
        }
    }
}

#[test]
fn names_need_not_be_ascii() {
    let case = Case::chain(&["v", "sdf"]).change("v", " g (", " \\größe (").change(
        "sdf",
        "INSTANCE g",
        "INSTANCE größe",
    );
    assert_eq!(case.slacks(), [6500, 2750]);
}

#[test]
fn a_file_cut_at_any_byte_is_refused_by_name() {
    for bench in DESIGNS.map(Bench::new) {
        for length in 0..bench.text.trim_end().len() {
            let cut = &bench.text[..length];
            let error = bench.critical_path(cut.as_bytes()).expect_err(cut);
            assert_eq!(error.file(), Some(Path::new(&bench.files[0])), "{error} for {cut}");
        }
    }
}

#[test]
fn a_netlist_cut_after_a_module_is_refused() {
    let case = Case::chain(&["v", "sdf"]).change("v", "INV g", "sub u").change(
        "sdf",
        "INSTANCE g",
        "INSTANCE u/g",
    );
    case.refused(&["x.v", "module `sub` is not defined"]);
}

#[test]
fn a_file_of_another_format_or_design_is_refused() {
    for endings in DESIGNS {
        let other = if endings[0].starts_with('v') { "sdf" } else { "v" };
        let case = Case::chain(endings).with(endings[0], Case::chain(&[other]).text(other));
        case.refused(&[&format!("x.{}:", endings[0])]);
    }
    let other = Case::chain(&["v"]).with("sdf", &shipped_text("benchmarks/ice40/uart.sdf.gz"));
    other.refused(&["x.sdf:", "another design"]);
    let other =
        Case::chain(&["v", "lib", "spef"]).change("v", " r", " s").change("v", " g ", " h ");
    other.refused(&["x.spef", "another design"]);
}

#[test]
fn a_bad_number_is_named_with_its_line() {
    let [sdf, lib, spef] = [2, 3, 4].map(|design| DESIGNS[design]);
    for (endings, old, new, words) in [
        (sdf, "(2)", "(2,5)", ["x.sdf:6", "decimal comma"]),
        (sdf, "(2)", "(NaN)", ["x.sdf:6", "not a finite number"]),
        (sdf, "(2)", "(1e30)", ["x.sdf:6", "over a millisecond"]),
        (sdf, "1ns", "1 min", ["x.sdf:1", "not a time scale"]),
        (lib, "capacitance : 2", "capacitance : 2,5", ["x.lib:54", "decimal comma"]),
        (lib, "capacitance : 2", "capacitance : -2", ["x.lib:54", "negative"]),
        (lib, "(\"25\")", "(\"25,5\")", ["x.lib:37", "decimal comma"]),
        (lib, "(\"25\")", "(\"nan\")", ["x.lib:37", "not a finite number"]),
        (spef, "0.003", "0,003", ["x.spef:50", "decimal comma"]),
        (spef, " 2000", " -2000", ["x.spef:54", "negative"]),
    ] {
        Case::chain(endings).change(endings[0], old, new).refused(&words);
    }
}

#[test]
fn oversized_input_is_refused() {
    let verilog = |body: &str| {
        Case::chain(&["v", "sdf"]).change("v", "endmodule", &format!("{body} endmodule"))
    };
    verilog("wire [2000000:0] b;").refused(&["wider than 1048576 bits"]);
    verilog("assign n = {1000000{{1000000{q}}}};").refused(&["wider than 1048576 bits"]);
    verilog(&format!("wire [999999:0] b; {}", "assign b = b;".repeat(9)))
        .refused(&["the buses expand"]);
    verilog(&format!("assign n = {};", "{".repeat(100_000))).refused(&["nested over 100 deep"]);
    let doubled = (1..30).map(|it| format!("`define M{it} `M{0} `M{0}\n", it - 1));
    verilog(&format!("`define M0\n{} `M29", doubled.collect::<String>()))
        .refused(&["expand to over 32 MiB"]);
    verilog("`define M `M\n`M").refused(&["nested over 32 deep"]);
    verilog("INV h [999999:0] (.A(q), .Z());").refused(&["the buses expand"]);
    verilog("again u (); endmodule module again; again u ();").refused(&["contains itself"]);
    let doubling = (0..60).map(|it| format!("m{it} a (), b (); endmodule module m{it};"));
    verilog(&format!("{} INV g ();", doubling.collect::<String>())).refused(&["when flattened"]);
    Case::chain(&["v"])
        .with("lib", &"library (a) {".repeat(100_000))
        .refused(&["nested over 50 deep"]);
    let wide = verilog("wire [9999:0] i, o; RAM m (.I(i), .O(o));");
    let ram = "(CELL (CELLTYPE \"RAM\") (INSTANCE m) (DELAY (ABSOLUTE (IOPATH I O (1)))))";
    wide.and_cells(ram).refused(&["x.sdf", "stand for over"]);
    let deep = format!("(SKEW {}", "(".repeat(100_000));
    Case::chain(&["v", "sdf"]).change("sdf", "(SETUPHOLD", &deep).refused(&["cut short"]);
}

#[test]
fn a_mutated_file_is_timed_or_refused_with_a_file() {
    const ODD: [&str; 19] = [
        "`",
        "`CELL",
        "~",
        "",
        "",
        "0",
        "-1",
        "1e308",
        "99999999999",
        "(",
        ")",
        "\\",
        "\"",
        "é",
        "*",
        "[",
        ":",
        "{",
        "\0",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for bench in DESIGNS.map(Bench::new) {
        let words = bench.text.split_inclusive(|letter: char| !letter.is_alphanumeric());
        let words: Vec<_> = words
            .flat_map(|word| <[_; 2]>::from(word.split_at(word.len() - 1)))
            .filter(|it| !it.is_empty())
            .collect();
        let mut refused = 0;
        for _ in 0..1000 {
            let mut mutant = words.clone();
            for _ in 0..random.usize(1..4) {
                let pool = if random.bool() { &words[..] } else { &ODD };
                mutant[random.usize(..words.len())] = pool[random.usize(..pool.len())];
            }
            match bench.critical_path(mutant.concat().as_bytes()) {
                Ok(path) => assert!(path.is_none_or(f64::is_finite)),
                Err(error) => {
                    assert!(error.file().is_some(), "{error} for {}", mutant.concat());
                    refused += 1;
                }
            }
        }
        assert!((100..1000).contains(&refused), "{refused} of {}", bench.files[0]);
    }
}
