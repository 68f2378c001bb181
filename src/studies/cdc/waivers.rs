//! A file of crossings that the user has reviewed and accepts.

use std::path::Path;

use serde::Deserialize;
use toml::Spanned;

use super::model::Crossing;
use crate::constraints::Pattern;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::input::{line_at, locate, read_content};

const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    version: u32,
    #[serde(default)]
    waiver: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    from: String,
    to: String,
    reason: String,
}

pub struct Waiver {
    entry: Entry,
    position: String,
}

pub fn read(path: &Path) -> Result<Vec<Waiver>> {
    let text = read_content(path)?;
    let file: File = toml::from_str(&text).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        locate(Error::in_file(path, error.message()), &text, at).or_kind(ErrorKind::Syntax)
    })?;
    if file.version != VERSION {
        let cause = format!("a file of waivers needs `version = {VERSION}`");
        return Err(Error::at(path, 1, cause).or_kind(ErrorKind::Syntax));
    }
    let waivers = file.waiver.into_iter().map(|entry| Waiver {
        position: format!("{}:{}", path.display(), line_at(text.as_bytes(), entry.span().start)),
        entry: entry.into_inner(),
    });
    Ok(waivers.collect())
}

/// Returns a warning for each waiver that covers no unsafe crossing.
pub fn apply(waivers: &[Waiver], crossings: &mut [Crossing]) -> Vec<String> {
    let mut warnings = Vec::new();
    for Waiver { entry, position } in waivers {
        let (from, to) = (matcher(&entry.from), matcher(&entry.to));
        let mut is_used = false;
        for it in crossings.iter_mut().filter(|it| !it.safe) {
            if from(&it.from, &it.from_name, &it.from_clock)
                && to(&it.to, &it.to_name, &it.to_clock)
            {
                it.waiver.get_or_insert_with(|| entry.reason.clone());
                is_used = true;
            }
        }
        warnings.extend(
            (!is_used).then(|| format!("{position}: the waiver covers no unsafe crossing")),
        );
    }
    warnings
}

/// A pattern names an end by its pin, its name in the RTL, its bus or its clock.
fn matcher(text: &str) -> impl Fn(&String, &Option<String>, &String) -> bool {
    let whole = Pattern::new(text);
    let patterns: Vec<_> = whole.of_bits().into_iter().chain([whole]).collect();
    move |pin, name, clock| {
        [pin, clock]
            .into_iter()
            .chain(name)
            .any(|it| patterns.iter().any(|pattern| pattern.matches(it)))
    }
}
