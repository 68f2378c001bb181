//! What every writer needs so that its output is safe to open.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Writes a file whole or not at all: beside its place first, and then renamed into it.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    try_write_file(path, write).map_err(|error| cannot("write the file", path, &error))
}

pub fn cannot(action: &str, path: &Path, error: &io::Error) -> Error {
    Error::in_file(path, format!("cannot {action}: {error}"))
}

fn try_write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let fill = |file: &std::fs::File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    // A device or a pipe cannot be replaced, and a link is replaced where it leads.
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return fill(&std::fs::File::options().write(true).open(path)?);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |draft: &Path| std::fs::File::create_new(draft);
    let draft = tempfile::Builder::new().prefix(".fmax").make_in(folder, create)?;
    fill(draft.as_file())?;
    draft.persist(path)?;
    Ok(())
}

/// A name as a CSV field. A spreadsheet would run one that starts like a formula, so that gets the
/// apostrophe by which spreadsheets mark text.
pub fn csv_text(name: &str) -> Cow<'_, str> {
    if name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        format!("'{name}").into()
    } else {
        name.into()
    }
}

/// A name for a terminal, which would obey its control characters.
pub fn printable(name: &str) -> Cow<'_, str> {
    if name.contains(char::is_control) {
        name.replace(char::is_control, "\u{fffd}").into()
    } else {
        name.into()
    }
}
