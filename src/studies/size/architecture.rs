//! Writes new strengths into an architecture's text, and changes nothing else.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::formats::chunks::Parsed;
use crate::formats::vtr::arch::{Switch, SwitchKind};
use crate::formats::xml::scan::Scanner;

/// The attributes that grow with a switch's strength. `R` shrinks.
const GROWING: [&str; 6] =
    ["Cin", "Cout", "Cinternal", "buf_size", "mux_trans_size", "power_buf_size"];

/// `switches` were read from `text`, and each has a strength.
pub fn resized(text: &str, switches: &[Switch], strengths: &[f64]) -> Result<String> {
    let (mut out, mut copied) = (String::with_capacity(text.len()), 0);
    for (switch, &strength) in
        switches.iter().zip(strengths).filter(|(_, strength)| **strength != 1.0)
    {
        let start = switch.span.start;
        let edits = edits(&text[switch.span.clone()], switch.kind, strength).map_err(|_| {
            Error::new(format!("cannot rewrite the attributes of switch `{}`", switch.name))
        })?;
        for (place, value) in edits {
            out.extend([&text[copied..start + place.start], &value]);
            copied = start + place.end;
        }
    }
    Ok(out + &text[copied..])
}

/// Places in a `<switch>` element, in order, with their new text.
fn edits(element: &str, kind: SwitchKind, strength: f64) -> Parsed<Vec<(Range<usize>, String)>> {
    let mut scanner = Scanner::new(element.as_bytes());
    scanner.tag()?;
    let (mut edits, mut end, mut lacks_mux_size) = (Vec::new(), 0, kind == SwitchKind::Mux);
    while let Some((key, value)) = scanner.attribute()? {
        end = scanner.position();
        lacks_mux_size &= key != b"mux_trans_size";
        let grows = GROWING.iter().any(|name| name.as_bytes() == key);
        // `auto` follows R by itself.
        let old = scanner.unescape(value)?.trim().parse::<f64>().ok().filter(|&old| old != 0.0);
        if let Some(old) = old.filter(|_| grows || key == b"R") {
            let new = if grows { old * strength } else { old / strength };
            edits.push((end - 1 - value.len()..end - 1, number(new)));
        }
    }
    if lacks_mux_size {
        edits.push((end..end, format!(" mux_trans_size=\"{}\"", number(strength))));
    }
    Ok(edits)
}

/// To seven digits, which is what VPR's single precision holds.
fn number(value: f64) -> String {
    let rounded = format!("{value:.6e}").parse().unwrap_or(value);
    if (1e-3..1e7).contains(&rounded) { format!("{rounded}") } else { format!("{rounded:e}") }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::vtr::arch::Architecture;

    /// The shipped architecture with another first switch, before and after doubling that.
    fn doubled(switch: &str) -> (String, String) {
        let text = include_str!("../../../arch/lut4_n8.xml");
        let span = Architecture::parse(text).unwrap().switches[0].span.clone();
        let text = [&text[..span.start], switch, &text[span.end..]].concat();
        let switches = Architecture::parse(&text).unwrap().switches;
        (resized(&text, &switches, &[2.0, 1.0]).unwrap(), text)
    }

    #[test]
    fn only_the_values_of_the_resized_switch_change() {
        let old = r#"<switch type="mux" name="driver4" R="738" Cin="0.77e-15" Cout="0" Tdel="58e-12" mux_trans_size="2.63" buf_size="20.6"/>"#;
        let new = r#"<switch type="mux" name="driver4" R="369" Cin="1.54e-15" Cout="0" Tdel="58e-12" mux_trans_size="5.26" buf_size="41.2"/>"#;
        let (after, before) = doubled(old);
        assert_eq!(after, before.replace(old, new));
    }

    #[test]
    fn quotes_spaces_children_and_auto_stay_and_a_default_mux_size_is_spelled_out() {
        let old = "<switch type='mux' name='driver4'\r\n R = ' 3 ' Cinternal='1e-15' buf_size='auto' >\
                   <!-- R=\"3\" --><Tdel num_inputs='2' delay='1e-11'/></switch>";
        let new = old.replace("' 3 '", "'1.5'").replace("1e-15", "2e-15");
        let (after, before) = doubled(old);
        assert_eq!(
            after,
            before.replace(old, &new.replace("'auto'", "'auto' mux_trans_size=\"2\""))
        );
    }
}
