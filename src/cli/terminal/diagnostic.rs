//! Shows an error as rustc does: the fault, the line with the place marked, and any hints.

use std::io::Write;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::error::Error;
use crate::formats::input::{decode, read_line};
use crate::report::output::printable;

/// Of a long line, this many characters are shown before the mark, in it and after it.
const SHOWN: [usize; 3] = [60, 60, 30];
/// How far before the reader's column a long line is read from.
const BYTES_BEFORE: usize = 1 << 10;

/// Writes to standard error, in colour if that is a terminal and `NO_COLOR` is not set.
pub fn show(error: &Error) {
    let (fault, hints) = error.fault_and_hints();
    let title = error.clone().reworded(|_| fault.to_owned()).to_string();
    let title = title.lines().map(printable).collect::<Vec<_>>().join("\n");
    let snippet = marked_line(error, fault).map(|(number, text, mark)| {
        Snippet::source(text).line_start(number).annotation(AnnotationKind::Primary.span(mark))
    });
    let group = Group::with_title(Level::ERROR.primary_title(title))
        .elements(snippet)
        .elements(hints.map(|hint| Level::HELP.message(printable(hint))));
    let text = Renderer::styled().term_width(usize::from(u16::MAX)).render(&[group]);
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{text}");
}

/// The number of the line at fault, the part of it that is shown, and the bytes to mark there.
fn marked_line(error: &Error, fault: &str) -> Option<(usize, String, Range<usize>)> {
    let skipped = error.column().map_or(0, |column| column.saturating_sub(BYTES_BEFORE));
    let bytes = read_line(error.file()?, error.line()?, skipped)?;
    let line = decode(&bytes);
    let whole = line.len() - line.trim_ascii_start().len()..line.len();
    // Decoding Latin-1 moves the columns.
    let column = error.column().filter(|_| line.len() == bytes.len()).map(|it| it - skipped);
    let at_column = || word_at(&line, column.filter(|&it| it > whole.start)?);
    let mark = quoted_word(fault, &line, column).or_else(at_column).unwrap_or(whole);
    let [before, marked, after] = [&line[..mark.start], &line[mark.clone()], &line[mark.end..]];
    let start = before.char_indices().nth_back(SHOWN[0]).map_or(0, |it| it.0);
    let before = [if start + skipped > 0 { "..." } else { "" }, &before[start..]].concat();
    let [before, marked, after] = [before, clipped(marked, SHOWN[1]), clipped(after, SHOWN[2])]
        .map(|part| printable(&part.replace('\t', "    ")).into_owned());
    let mark = before.len()..before.len() + marked.len();
    Some((error.line()?, before + &marked + &after, mark))
}

fn clipped(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.to_owned(), |(at, _)| format!("{}...", &text[..at]))
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Where the line has the last of the words that the fault quotes in backticks. Of several such
/// places, only the reader's column can pick one.
fn quoted_word(fault: &str, line: &str, column: Option<usize>) -> Option<Range<usize>> {
    // What was expected is not what stands at the fault.
    let fault = match fault.split_once("expected ") {
        Some((_, rest)) => rest.split_once("found ")?.1,
        None => fault,
    };
    let splits_word =
        |at: usize| line[..at].ends_with(is_in_word) && line[at..].starts_with(is_in_word);
    let words: Vec<_> = fault.split('`').skip(1).step_by(2).take(16).collect();
    words.into_iter().rev().filter(|word| !word.is_empty()).find_map(|word| {
        let places = line.match_indices(word).map(|(at, _)| at..at + word.len());
        let mut places = places.filter(|it| !splits_word(it.start) && !splits_word(it.end));
        match column {
            Some(at) => places.min_by_key(|it| at.abs_diff(at.clamp(it.start, it.end - 1))),
            None => places.next().filter(|_| places.next().is_none()),
        }
    })
}

/// The word that touches a column, or else the one character there.
fn word_at(line: &str, column: usize) -> Option<Range<usize>> {
    let (before, after) = line.split_at_checked(column.min(line.len()))?;
    let start = before.trim_end_matches(is_in_word).len();
    let end = line.len() - after.trim_start_matches(is_in_word).len();
    let letter = after.chars().next().filter(|it| !is_in_word(*it) && !it.is_whitespace());
    Some(letter.map_or(start..end, |letter| before.len()..before.len() + letter.len_utf8()))
}
