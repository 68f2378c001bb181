//! Opens every input file. Gzip, byte-order marks and encodings are handled here, so every reader
//! sees UTF-8. Readers treat a carriage return as white space.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::error::{Error, ErrorKind, Result};

/// A gzipped file may unpack to this many times its size. Real netlists reach about 50.
const MOST_EXPANSION: u64 = 500;
/// Any gzipped file may unpack to this much, whatever its ratio.
const ALWAYS_ALLOWED_BYTES: u64 = 64 << 20;

/// The limit for a file that is read whole rather than streamed.
const MOST_HELD_BYTES: u64 = 4 << 30;

static BYTES_READ: AtomicU64 = AtomicU64::new(0);

/// Bytes taken from disk so far by all readers, for a progress bar.
pub fn bytes_read() -> u64 {
    BYTES_READ.load(Ordering::Relaxed)
}

type Stream = Box<dyn Read + Send>;

/// An open file as a stream of unpacked text with no byte-order mark.
pub struct Input {
    path: PathBuf,
    stream: Stream,
    size_on_disk: u64,
    bytes_left: u64,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        Self::try_open(path).map_err(|error| unreadable(path, &error))
    }

    /// Opens a file that is read more than once. A pipe is refused, since opening it again blocks.
    pub fn reopen(path: &Path) -> Result<Self> {
        if path.metadata().is_ok_and(|file| !file.is_file()) {
            let cause = "it must be read twice, and is no regular file; save it to one";
            return Err(unreadable(path, &io::Error::other(cause)));
        }
        Self::open(path)
    }

    fn try_open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let size_on_disk = file.metadata()?.len();
        let (head, mut stream) = peek(Box::new(Counted(file)))?;
        let mut bytes_left = u64::MAX;
        if head.starts_with(&[0x1f, 0x8b]) {
            stream = Box::new(MultiGzDecoder::new(stream));
            bytes_left = size_on_disk.saturating_mul(MOST_EXPANSION).max(ALWAYS_ALLOWED_BYTES);
        }
        Ok(Self { path: path.to_owned(), stream: transcode(stream)?, size_on_disk, bytes_left })
    }

    /// Appends up to `most` bytes to `buffer`; fewer only at the end of the file.
    pub fn read_some(&mut self, buffer: &mut Vec<u8>, most: u64) -> Result<usize> {
        let read = self.by_ref().take(most).read_to_end(buffer);
        read.map_err(|error| unreadable(&self.path, &error))
    }

    /// Fills `buffer`, or its start at the end of the file. Returns how many bytes.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&self.path, &error)),
            }
        }
        Ok(filled)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.bytes_left = self.bytes_left.checked_sub(count as u64).ok_or_else(|| {
            io::Error::other(format!(
                "it unpacks to over {MOST_EXPANSION} times its size; unpack it first if that is right"
            ))
        })?;
        Ok(count)
    }
}

/// The whole file as text.
pub fn read_text(path: &Path) -> Result<String> {
    let mut input = Input::open(path)?;
    let mut bytes =
        Vec::with_capacity(usize::try_from(input.size_on_disk.min(MOST_HELD_BYTES)).unwrap_or(0));
    input.read_some(&mut bytes, 1 << 12)?;
    if let Some(at) = memchr::memchr(0, &bytes) {
        return Err(Error::at(path, line_at(&bytes, at), "this is not text: it has a zero byte")
            .with_help("of packed files, only gzip is read"));
    }
    if input.read_some(&mut bytes, MOST_HELD_BYTES)? as u64 == MOST_HELD_BYTES {
        return Err(Error::in_file(path, "the file has over 4 GiB of text"));
    }
    Ok(String::from_utf8(bytes).unwrap_or_else(|other| decode(other.as_bytes()).into_owned()))
}

/// Like [`read_text`], but an empty file is an error.
pub fn read_content(path: &Path) -> Result<String> {
    let text = Some(read_text(path)?).filter(|text| !text.trim_start().is_empty());
    text.ok_or_else(|| Error::at(path, 1, "the file is empty"))
}

/// Bytes as text: UTF-8 where they are valid, and Latin-1 for each byte that is not.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for run in bytes.utf8_chunks() {
        text.push_str(run.valid());
        text.extend(run.invalid().iter().map(|&byte| char::from(byte)));
    }
    Cow::Owned(text)
}

/// The line, counted from 1, that holds byte `offset` of `text`.
pub fn line_at(text: &[u8], offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text[..offset.min(text.len())]).count()
}

/// Gives `error` the line and column of byte `offset` of `text`, unless it has a line.
pub fn locate(error: Error, text: &str, offset: usize) -> Error {
    error.or_place(line_at(text.as_bytes(), offset), column_at(text.as_bytes(), offset))
}

/// How many bytes stand before byte `offset` in its line.
pub fn column_at(text: &[u8], offset: usize) -> usize {
    let before = &text[..offset.min(text.len())];
    before.len() - memchr::memrchr(b'\n', before).map_or(0, |at| at + 1)
}

/// Gives `error` the place of byte `offset` of an unpacked file. It reads the file again, so that
/// fast readers need count no lines.
pub fn locate_in_file(error: Error, path: &Path, offset: u64) -> Error {
    let Ok(input) = Input::reopen(path) else { return error.or_file(path) };
    let (mut before, mut buffer, mut line, mut column) =
        (input.take(offset), vec![0; 1 << 16], 1, 0);
    while let Ok(count @ 1..) = before.read(&mut buffer) {
        let ends = line_at(&buffer, count) - 1;
        column = column_at(&buffer, count) + if ends == 0 { column } else { 0 };
        line += ends;
    }
    error.or_file(path).or_place(line, column)
}

/// Up to 64 KiB of a line, after its first `skipped` bytes. `None` if that is blank or unreadable.
pub fn read_line(path: &Path, number: usize, skipped: usize) -> Option<Vec<u8>> {
    let (mut lines, mut line) = (BufReader::new(Input::reopen(path).ok()?), Vec::new());
    (1..number).try_for_each(|_| lines.skip_until(b'\n').map(drop)).ok()?;
    lines.by_ref().take(skipped as u64).skip_until(b'\n').ok()?;
    lines.take(1 << 16).read_until(b'\n', &mut line).ok()?;
    Some(line.trim_ascii_end().to_vec()).filter(|line| !line.is_empty())
}

/// Extends an error if its line holds a character that an editor does not show.
pub fn with_hidden_cause(error: Error) -> Error {
    let place = error.file().zip(error.line());
    let line = place.and_then(|(path, number)| read_line(path, number, 0)).unwrap_or_default();
    let hidden = decode(&line).chars().find_map(|letter| match letter {
        '\r' => Some("ends in a carriage return alone; save the file with LF or CRLF"),
        '\u{a0}' => Some("holds a no-break space"),
        _ => (letter.is_control() && letter != '\t').then_some("holds a control character"),
    });
    match hidden {
        Some(hidden) => error.reworded(|cause| format!("{cause}: the line {hidden}")),
        None => error,
    }
}

/// Such as `top.pcf:3`, with no folder, so that a report is the same wherever its files lie.
pub fn short_position(path: &Path, line: usize) -> String {
    format!("{}:{line}", path.file_name().unwrap_or_default().display())
}

/// The error for a file that ends in the middle of an item.
pub fn cut_short() -> Error {
    Error::new("the file is cut short")
        .with_help("check that the tool that wrote it ran to its end, and that the disk had room")
}

/// The error for a token that does not belong. `found` is `None` at the end of the file.
pub fn expected(wanted: &str, found: Option<String>) -> Error {
    match found {
        Some(found) => Error::new(format!("expected {wanted}, found {found}")),
        None => cut_short().reworded(|cause| format!("{cause}: expected {wanted}")),
    }
}

/// A finite number. The error points out a decimal comma.
pub fn parse_number(word: &str) -> Result<f64> {
    match word.parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        Ok(_) => Err(Error::new(format!("`{word}` is not a finite number"))),
        Err(_) if word.replacen(',', ".", 1).parse::<f64>().is_ok() => {
            Err(Error::new(format!("`{word}` has a decimal comma; write a decimal point")))
        }
        Err(_) => Err(Error::new(format!("expected a number, found `{word}`"))),
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::UnexpectedEof => "the gzipped file is cut short".to_owned(),
        _ => format!("cannot read the file: {error}"),
    };
    Error::in_file(path, cause).or_kind(ErrorKind::Unreadable)
}

/// The first four bytes, and a stream that still starts with them.
fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(4).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

fn transcode(stream: Stream) -> io::Result<Stream> {
    let (head, mut stream) = peek(stream)?;
    let encoding = match head[..] {
        [0xef, 0xbb, 0xbf, ..] => {
            stream.read_exact(&mut [0; 3])?;
            return Ok(stream);
        }
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
            return Err(io::Error::other("it is UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127] => UTF_16BE,
        _ => return Ok(stream),
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    Ok(Box::new(decoder.encoding(Some(encoding)).strip_bom(true).build(stream)))
}

struct Counted(File);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        BYTES_READ.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
