//! Lattice's preference file, for Diamond and nextpnr. A statement ends at a `;`.

use super::preferences::{Groups, Translator};
use super::{Preference, ProjectFile, Rate, code_lines, frequency};
use crate::error::{Error, Result};
use crate::formats::input::{cut_short, parse_number};
use crate::time::Time;

/// These steer the tools, or set conditions that the SDF's delays already hold.
const HARMLESS: &str = "LOCATE IOBUF SYSCONFIG USE PROHIBIT BANK COMMERCIAL INDUSTRIAL AUTOMOTIVE \
    VOLTAGE TEMPERATURE VCC_DERATE VCC_NOMINAL VCCIO_DERATE UGROUP HGROUP PGROUP REGION DEFINE \
    PRIORITIZE SSO USERCODE TRACEID RVL_ALIAS SCHEMATIC GSR_NET OUTPUT CONFIG";
/// Paths that are not timed in any case: from inputs with no delay, through an asynchronous reset,
/// and of the JTAG port.
const NEVER_TIMED: [&str; 3] = ["ASYNCPATHS", "RESETPATHS", "JTAGPATHS"];

pub fn parse(text: &str) -> Result<ProjectFile> {
    let (mut file, mut words, mut first_line) = (ProjectFile::default(), Vec::new(), 1);
    let mut groups = Groups::new();
    for (line, code) in code_lines(text) {
        for piece in code.split_inclusive(';') {
            if words.is_empty() {
                first_line = line;
            }
            words.extend(piece.trim_end_matches(';').split_whitespace());
            if piece.ends_with(';') && !words.is_empty() {
                let defined = Translator { words: &words, groups: &groups }.group();
                groups.extend(defined);
                statement(&words, first_line, &groups, &mut file)
                    .map_err(|it| it.or_line(first_line))?;
                words.clear();
            }
        }
    }
    if words.is_empty() {
        return Ok(file);
    }
    Err(cut_short().reworded(|cause| format!("{cause}, or a `;` is missing")).or_line(first_line))
}

fn statement(words: &[&str], line: usize, groups: &Groups, file: &mut ProjectFile) -> Result<()> {
    let upper: Vec<String> = words.iter().map(|word| word.to_uppercase()).collect();
    let upper: Vec<&str> = upper.iter().map(String::as_str).collect();
    // Else a rate would be lost in the statement before it.
    if upper[1..].iter().any(|word| ["FREQUENCY", "PERIOD"].contains(word)) {
        return Err(Error::new("this statement lacks its `;`"));
    }
    let (net, value) = match upper[..] {
        ["FREQUENCY" | "PERIOD", "PORT" | "NET", _, ref value @ ..] => {
            (Some(words[2].trim_matches('"').to_owned()), value)
        }
        ["FREQUENCY" | "PERIOD", ref value @ ..] => (None, value),
        ["BLOCK", paths] if NEVER_TIMED.contains(&paths) => return Ok(()),
        _ if HARMLESS.split_whitespace().any(|it| it == upper[0]) => return Ok(()),
        _ => {
            let text = words.join(" ");
            match (Translator { words, groups }).statement() {
                Some(sdc) => file.preferences.push(Preference { line, text, sdc }),
                None => file.unused.push((line, text)),
            }
            return Ok(());
        }
    };
    let has_unit = value.get(1).is_some_and(|it| it.ends_with("HZ") || matches!(*it, "NS" | "PS"));
    let (value, options) = value.split_at(value.len().min(1 + usize::from(has_unit)));
    let period = if upper[0] == "PERIOD" { period(value)? } else { frequency(value)? };
    file.rates.push(Rate { net, period, line });
    // `PAR_ADJ` only makes the placer try harder.
    if !matches!(options, [] | ["PAR_ADJ", _]) {
        file.unused.push((line, options.join(" ")));
    }
    Ok(())
}

fn period(words: &[&str]) -> Result<Time> {
    let text = words.concat();
    let (number, ns) =
        text.strip_suffix("PS").map_or((text.trim_end_matches("NS"), 1.0), |it| (it, 1e-3));
    Time::of_mhz(1e3 / (parse_number(number)? * ns))
}
