//! The comments of C, which Verilog, SDF, Liberty and SPEF all have.

use memchr::{memchr2, memmem};

/// The length of the comment that `text` starts with. One that is not closed takes the rest.
#[inline]
pub fn comment_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'/', b'/', ..] => Some(line_length(text)),
        [b'/', b'*', rest @ ..] => {
            Some(memmem::find(rest, b"*/").map_or(text.len(), |end| end + 4))
        }
        _ => None,
    }
}

/// The length of the first line, which ends at a line feed or at a lone carriage return.
pub fn line_length(text: &[u8]) -> usize {
    match memchr2(b'\n', b'\r', text) {
        Some(end) if text[end..].starts_with(b"\r\n") => end + 1,
        end => end.unwrap_or(text.len()),
    }
}
