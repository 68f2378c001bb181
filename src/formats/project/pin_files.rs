//! Files that are mostly pin assignments, a statement to a line: iCE40's PCF, Gowin's CST and
//! GateMate's CCF. Only a PCF can state a rate.

use super::{ProjectFile, Rate, code_lines, frequency};
use crate::error::{Error, Result};

pub fn pcf(text: &str) -> Result<ProjectFile> {
    let mut file = ProjectFile::default();
    for (line, code) in code_lines(text) {
        let words: Vec<&str> = code.split_whitespace().collect();
        match (words.first().map(|it| it.to_lowercase()).as_deref(), &words[..]) {
            (None | Some("set_io" | "set_location"), _) => {}
            (Some("set_frequency"), [_, net, rate @ ..]) if !rate.is_empty() => {
                let period = frequency(rate).map_err(|error| error.or_line(line))?;
                file.rates.push(Rate { net: Some(net.trim_matches('"').into()), period, line });
            }
            (Some("set_frequency"), _) => {
                return Err(Error::new("expected `set_frequency NET MHZ`").or_line(line));
            }
            _ => file.unused.push((line, words.join(" "))),
        }
    }
    Ok(file)
}

pub fn cst(text: &str) -> ProjectFile {
    others(text, "io_ ins_loc clock_loc use_ group grp_loc rel_group loc_reserve net_loc")
}

pub fn ccf(text: &str) -> ProjectFile {
    others(text, "net pin_ default_gpio start end")
}

/// Lists the statements that start with none of these words. A statement ends at a `;`.
fn others(text: &str, starts: &str) -> ProjectFile {
    let (mut file, mut goes_on) = (ProjectFile::default(), false);
    for (line, code) in code_lines(text).filter(|it| !it.1.trim().is_empty()) {
        let code = code.trim();
        let is_known =
            goes_on || starts.split(' ').any(|start| code.to_lowercase().starts_with(start));
        if !is_known {
            file.unused.push((line, code.to_owned()));
        }
        goes_on = is_known && !code.contains(';');
    }
    file
}
