//! The `ctx.addClock(NET, MHZ)` calls of a `--pre-pack` script. The script is never run, so a call
//! counts only if its arguments are literals and it is in no block.

use super::{ProjectFile, Rate};
use crate::error::Result;
use crate::time::Time;

const CALL: &str = "addClock";
const LONGEST_CALL: usize = 4096;

pub fn parse(text: &str) -> Result<ProjectFile> {
    let (mut file, mut rest, mut line, mut is_in_block) = (ProjectFile::default(), text, 1, false);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest),
            _ if rest.starts_with(CALL) => {
                let call = &rest[..rest.floor_char_boundary(LONGEST_CALL)];
                match literal_arguments(&call[CALL.len()..]).filter(|_| !is_in_block) {
                    Some((net, mhz)) => {
                        let period = Time::of_mhz(mhz).map_err(|error| error.or_line(line))?;
                        file.rates.push(Rate { net: Some(net.to_owned()), period, line });
                    }
                    None => file.unused.push((line, call.lines().next().unwrap_or(CALL).into())),
                }
                CALL.len()
            }
            _ => first.len_utf8(),
        };
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
        is_in_block = match first {
            '\n' => rest.starts_with([' ', '\t']),
            _ => is_in_block || first == ':',
        };
    }
    Ok(file)
}

/// The length of the string at the start of `text`, with its quotes.
fn string_length(text: &str) -> usize {
    let quote = ["\"\"\"", "'''"].into_iter().find(|it| text.starts_with(it)).unwrap_or(&text[..1]);
    let mut at = quote.len();
    while at < text.len() && !text.as_bytes()[at..].starts_with(quote.as_bytes()) {
        at += if text.as_bytes()[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + quote.len())
}

/// Of `("clk", 25.0)`.
fn literal_arguments(text: &str) -> Option<(&str, f64)> {
    let text = text.trim_start().strip_prefix('(')?.trim_start();
    let quote = text.chars().next().filter(|it| matches!(it, '"' | '\''))?;
    let (net, rest) = text[1..].split_once(quote).filter(|it| !it.0.contains('\\'))?;
    let (number, _) = rest.trim_start().strip_prefix(',')?.split_once(')')?;
    Some((net, number.trim().trim_end_matches(',').replace('_', "").parse().ok()?))
}
