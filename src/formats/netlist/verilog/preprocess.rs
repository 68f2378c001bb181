//! Verilog's compiler directives: applies `ifdef`, `define` and `include`, and expands macros.
//! The limits are in `docs/netlists.md`.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use memchr::{memchr_iter, memmem};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, ErrorKind, Result};
use crate::formats::comments::line_length;
use crate::formats::input::read_text;

/// A netlist cannot make us read, and quote, a file of any other kind.
const INCLUDED_ENDINGS: [&str; 9] = ["v", "vh", "sv", "svh", "vo", "svo", "vg", "h", "inc"];
const MAX_DEPTH: usize = 32;
/// What macros, and files that are included again, may add to one file.
const MAX_ADDED_BYTES: usize = 32 << 20;
/// What a use counts as at least, so that empty macros are bounded too.
const BYTES_PER_USE: usize = 32;

/// A directive that bears on no netlist, and whether it takes the rest of its line.
pub fn ignored_directive(name: &str) -> Option<bool> {
    match name {
        "timescale"
        | "default_nettype"
        | "line"
        | "pragma"
        | "unconnected_drive"
        | "begin_keywords"
        | "default_decay_time"
        | "default_trireg_strength"
        | "uselib" => Some(true),
        "celldefine" | "endcelldefine" | "resetall" | "nounconnected_drive" | "end_keywords" => {
            Some(false)
        }
        _ => name.starts_with("delay_mode_").then_some(false),
    }
}

/// A file's text after preprocessing.
pub struct Source {
    pub text: String,
    /// Where a run of lines starts in the text, and the file and the line that it comes from.
    runs: Vec<(usize, PathBuf, usize)>,
}

impl Source {
    pub fn origin(&self, line: usize) -> (&Path, usize) {
        let run = self.runs.partition_point(|run| run.0 <= line).saturating_sub(1);
        let (start, file, first) = &self.runs[run];
        (file, first + line.saturating_sub(*start))
    }
}

struct Macro {
    /// Each argument's name, with its default.
    arguments: Option<Vec<(String, String)>>,
    body: String,
}

/// As in a simulator, a macro stays defined for the files that follow.
#[derive(Default)]
pub struct Preprocessor {
    macros: FxHashMap<String, Rc<Macro>>,
    included: FxHashSet<PathBuf>,
    ifdefs: Vec<IfdefState>,
    text: String,
    line: usize,
    runs: Vec<(usize, PathBuf, usize)>,
    added_bytes: usize,
}

/// The state of an open `ifdef`: in the taken branch, before it, or after it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum IfdefState {
    Reading,
    Waiting,
    Done,
}

/// The unread part of a file or of a macro's body.
struct Cursor<'a> {
    rest: &'a str,
    file: &'a Path,
    line: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.line += memchr_iter(b'\n', taken.as_bytes()).count();
        taken
    }

    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start_matches([' ', '\t']);
    }

    fn macro_name(&mut self) -> Result<&'a str> {
        self.skip_blanks();
        let name = self.take(word(self.rest).len());
        if name.is_empty() { Err(Error::new("expected a macro's name")) } else { Ok(name) }
    }

    /// The items of `(a, b)`. Comments are left out.
    fn list(&mut self) -> Result<Vec<String>> {
        self.take(self.rest.len() - self.rest.trim_start().len());
        self.rest =
            self.rest.strip_prefix('(').ok_or_else(|| Error::new("the macro needs arguments"))?;
        let (mut items, mut item, mut depth) = (Vec::new(), String::new(), 0usize);
        loop {
            match self.take(piece_length(self.rest)) {
                "" => return Err(Error::new("a macro's arguments are not closed")),
                end @ ("," | ")") if depth == 0 => {
                    items.push(std::mem::take(&mut item).trim_start().replace('\n', " "));
                    if end == ")" {
                        return Ok(items);
                    }
                }
                piece if is_comment(piece) => {}
                piece => {
                    depth += usize::from(matches!(piece, "(" | "[" | "{"));
                    depth = depth.saturating_sub(usize::from(matches!(piece, ")" | "]" | "}")));
                    item.push_str(piece);
                }
            }
        }
    }

    fn definition(&mut self) -> Result<Macro> {
        let with_default = |item: &String| {
            let (name, default) = item.split_once('=').unwrap_or((item, ""));
            (name.trim().to_owned(), default.to_owned())
        };
        let arguments = self.rest.starts_with('(').then(|| self.list()).transpose()?;
        let mut body = String::new();
        self.skip_blanks();
        while !self.rest.is_empty() && !self.rest.starts_with(['\n', '\r']) {
            let continued =
                ["\\\n", "\\\r\n", "\\\r"].into_iter().find(|it| self.rest.starts_with(it));
            let piece = self.take(continued.map_or_else(|| piece_length(self.rest), str::len));
            body.push_str(if continued.is_some() || is_comment(piece) { " " } else { piece });
        }
        // An escaped name needs the space that ends it.
        if !body.contains('\\') {
            body.truncate(body.trim_end().len());
        }
        Ok(Macro { arguments: arguments.map(|it| it.iter().map(with_default).collect()), body })
    }
}

fn word(text: &str) -> &str {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 128..);
    &text[..text.bytes().take_while(in_word).count()]
}

fn is_comment(piece: &str) -> bool {
    piece.starts_with("//") || piece.starts_with("/*")
}

/// The length of the comment, string, name or mark at the start. One that is not closed runs on,
/// and the lexer refuses it.
fn piece_length(text: &str) -> usize {
    match text.as_bytes() {
        [] => 0,
        all @ [b'/', b'/', ..] => line_length(all),
        [b'/', b'*', rest @ ..] => memmem::find(rest, b"*/").map_or(text.len(), |end| end + 4),
        [b'\\', rest @ ..] => 1 + rest.iter().take_while(|&&byte| byte > b' ').count(),
        [b'"', rest @ ..] => {
            let mut is_escaped = false;
            let end = rest.iter().position(|&byte| {
                let ends = byte == b'\n' || (byte == b'"' && !is_escaped);
                is_escaped = byte == b'\\' && !is_escaped;
                ends
            });
            end.map_or(text.len(), |end| end + 1 + usize::from(rest[end] == b'"'))
        }
        _ => word(text).len().max(1),
    }
}

impl Preprocessor {
    pub fn read(&mut self, path: &Path) -> Result<Source> {
        let (text, runs) = (read_text(path)?, vec![(1, path.to_owned(), 1)]);
        let is_ignored = |at: usize| ignored_directive(word(&text[at + 1..])).is_some();
        if memchr_iter(b'`', text.as_bytes()).all(is_ignored) {
            return Ok(Source { text, runs });
        }
        (self.line, self.runs, self.added_bytes) = (1, runs, 0);
        self.scan(Cursor { rest: &text, file: path, line: 1, depth: 0 })?;
        Ok(Source { text: std::mem::take(&mut self.text), runs: std::mem::take(&mut self.runs) })
    }

    fn scan(&mut self, mut cursor: Cursor) -> Result<()> {
        let open = self.ifdefs.len();
        while !cursor.rest.is_empty() {
            let (mut length, rest, first) = (0, cursor.rest, cursor.line);
            while length < rest.len() && rest.as_bytes()[length] != b'`' {
                let is_plain = |byte: &u8| !matches!(byte, b'`' | b'/' | b'"' | b'\\');
                length += match rest[length..].bytes().take_while(is_plain).count() {
                    0 => piece_length(&rest[length..]),
                    plain => plain,
                };
            }
            let text = cursor.take(length);
            self.emit(if self.skipping() { "" } else { text }, cursor.line - first, text.len());
            if !cursor.rest.is_empty() {
                let line = cursor.line;
                let located = self.directive(&mut cursor);
                located.map_err(|error| error.or_file(cursor.file).or_line(line))?;
                self.emit("", cursor.line - line, 1);
            }
        }
        match self.ifdefs.len() > open {
            true => Err(Error::at(cursor.file, cursor.line, "the file ends inside an `ifdef`")),
            false => Ok(()),
        }
    }

    /// Text that is left out keeps its line breaks, so that the lines after it keep their numbers.
    fn emit(&mut self, text: &str, lines: usize, length: usize) {
        self.text.push_str(text);
        self.text.extend(std::iter::repeat_n('\n', if text.len() < length { lines } else { 0 }));
        self.line += lines;
    }

    fn skipping(&self) -> bool {
        self.ifdefs.last().is_some_and(|&last| last != IfdefState::Reading)
    }

    fn directive(&mut self, cursor: &mut Cursor) -> Result<()> {
        let directive = &cursor.take(1 + word(&cursor.rest[1..]).len())[1..];
        match directive {
            "ifdef" | "ifndef" => {
                let holds =
                    self.macros.contains_key(cursor.macro_name()?) == (directive == "ifdef");
                self.ifdefs.push(match (self.skipping(), holds) {
                    (true, _) => IfdefState::Done,
                    (false, true) => IfdefState::Reading,
                    (false, false) => IfdefState::Waiting,
                });
            }
            "else" | "elsif" | "endif" => {
                let holds = directive != "elsif" || self.macros.contains_key(cursor.macro_name()?);
                let stray = || Error::new(format!("`{directive}` has no `ifdef`"));
                let next = match self.ifdefs.pop().ok_or_else(stray)? {
                    IfdefState::Waiting if holds => IfdefState::Reading,
                    IfdefState::Waiting => IfdefState::Waiting,
                    _ => IfdefState::Done,
                };
                self.ifdefs.extend((directive != "endif").then_some(next));
            }
            "define" => {
                let (name, definition) = (cursor.macro_name()?, cursor.definition()?);
                if !self.skipping() {
                    self.macros.insert(name.to_owned(), Rc::new(definition));
                }
            }
            _ if self.skipping() => {}
            "undef" => drop(self.macros.remove(cursor.macro_name()?)),
            "undefineall" => self.macros.clear(),
            "include" => self.include(cursor)?,
            name => match self.macros.get(name).cloned() {
                Some(definition) => self.expand(&definition, cursor)?,
                // This is an error only where the module's body is needed.
                None => self.text.extend(["`", name]),
            },
        }
        Ok(())
    }

    fn charge(&mut self, cursor: &Cursor, bytes: usize) -> Result<()> {
        self.added_bytes += bytes.max(BYTES_PER_USE);
        if cursor.depth >= MAX_DEPTH {
            Err(Error::new(format!("macros and included files are nested over {MAX_DEPTH} deep")))
        } else if self.added_bytes > MAX_ADDED_BYTES {
            let most = MAX_ADDED_BYTES >> 20;
            Err(Error::new(format!("macros and repeated files expand to over {most} MiB")))
        } else {
            Ok(())
        }
    }

    fn expand(&mut self, definition: &Macro, cursor: &mut Cursor) -> Result<()> {
        self.charge(cursor, definition.body.len())?;
        let names = definition.arguments.as_deref().unwrap_or_default();
        let values = if names.is_empty() { Vec::new() } else { cursor.list()? };
        if values.len() > names.len() {
            return Err(Error::new(format!("the macro takes {} arguments", names.len())));
        }
        let (mut body, mut rest) = (String::new(), &*definition.body);
        while !rest.is_empty() {
            let piece;
            (piece, rest) =
                rest.split_at(if rest.starts_with("``") { 2 } else { piece_length(rest) });
            match names.iter().position(|it| it.0 == piece) {
                Some(index) => {
                    let value = values.get(index).filter(|it| !it.is_empty());
                    let value = value.unwrap_or(&names[index].1);
                    self.charge(cursor, value.len())?;
                    body.push_str(value);
                }
                None if piece == "``" => {}
                None => body.push_str(piece),
            }
        }
        self.scan(Cursor { rest: &body, depth: cursor.depth + 1, ..*cursor })
    }

    fn include(&mut self, cursor: &mut Cursor) -> Result<()> {
        /// Opening a file takes about as long as reading this much.
        const BYTES_PER_FILE: usize = 4096;
        cursor.skip_blanks();
        let name = cursor.take(piece_length(cursor.rest));
        let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
        let name = name.ok_or_else(|| Error::new("`include` needs a file's name in quotes"))?;
        let file = find_included(cursor.file, name)?;
        let text = read_text(&file)?;
        let is_new = self.included.insert(file.canonicalize().unwrap_or_else(|_| file.clone()));
        self.charge(cursor, if is_new { 0 } else { text.len().max(BYTES_PER_FILE) })?;
        self.start_run(&file, 1);
        self.scan(Cursor { rest: &text, file: &file, line: 1, depth: cursor.depth + 1 })?;
        self.start_run(cursor.file, cursor.line);
        Ok(())
    }

    fn start_run(&mut self, file: &Path, line: usize) {
        self.emit("\n", 1, 1);
        self.runs.push((self.line, file.to_owned(), line));
    }
}

/// The tool ran in the file's folder or in one above it. In a project that was moved since, the
/// name's first folders no longer exist.
fn find_included(from: &Path, name: &str) -> Result<PathBuf> {
    let wanted = PathBuf::from(name.replace('\\', "/"));
    let is_verilog = |path: &Path| {
        path.extension().is_some_and(|ending| INCLUDED_ENDINGS.iter().any(|it| ending == *it))
    };
    if !is_verilog(&wanted) {
        let endings = INCLUDED_ENDINGS.join(" .");
        return Err(Error::new(format!("`{name}` is not Verilog; `include` reads .{endings}")));
    }
    let parts: Vec<_> = wanted.iter().collect();
    let tails = (0..parts.len()).map(|first| parts[first..].iter().collect::<PathBuf>());
    let roots = ["", "..", "../.."].map(|root| from.with_file_name("").join(root));
    let mut places = tails.flat_map(|tail| roots.each_ref().map(|root| root.join(&tail)));
    let is_it =
        |path: &PathBuf| path.canonicalize().is_ok_and(|it| it.is_file() && is_verilog(&it));
    places.find(is_it).ok_or_else(|| {
        Error::new(format!("the included file `{name}` is not found"))
            .or_kind(ErrorKind::Unreadable)
            .with_help("put it beside this file")
    })
}
