//! Streams a large file through a parser in chunks, on all threads.
//!
//! The format guesses cheaply where a chunk may end, and a parse that reaches that end confirms the
//! guess. After a wrong guess, as inside a comment, the file is read again on one thread, and each
//! chunk ends after its last complete item.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::input::{Input, cut_short, locate_in_file};
use crate::error::{Error, Result};

/// Small enough to stay in a core's cache between the read and the parse.
pub const CHUNK_BYTES: usize = 256 << 10;
/// How far a chunk grows in search of a boundary, before the parser is left to find one.
const MOST_SEARCHED_BYTES: usize = 32 << 20;
/// The most that one block or net may take.
const MOST_BYTES: usize = 1 << 30;

pub struct Chunk<'a> {
    pub text: &'a [u8],
    /// Where `text` starts in the unpacked file.
    pub offset: u64,
    /// Whether it ends where the guess said, or at the end of the file.
    pub ends_at_boundary: bool,
}

pub type Parsed<T> = std::result::Result<T, ChunkError>;

/// Why a parser stopped, and where in its chunk.
#[derive(Debug)]
pub struct ChunkError(Box<(usize, Option<Error>)>);

impl ChunkError {
    #[cold]
    pub fn at(offset: usize, error: Error) -> Self {
        Self(Box::new((offset, Some(error))))
    }

    /// The chunk ended in the middle of an item.
    #[cold]
    pub fn truncated() -> Self {
        Self(Box::new((0, None)))
    }

    /// If the chunk ended in the middle of an item, records that the item starts at `offset`.
    pub fn item_starts_at(mut self, offset: usize) -> Self {
        if self.0.1.is_none() {
            self.0.0 = offset;
        }
        self
    }
}

/// A format that can be read in pieces.
pub trait ChunkedFormat: Sync {
    type Output: Default + Send;
    /// A thread's working memory.
    type Scratch: Default;

    /// The last offset in `text`, other than 0, where an item probably starts.
    fn last_boundary(&self, text: &[u8]) -> Option<usize>;
    fn parse(&self, scratch: &mut Self::Scratch, chunk: &Chunk) -> Parsed<Self::Output>;
    /// Adds the piece that follows `whole` in the file.
    fn append(whole: &mut Self::Output, piece: Self::Output);
}

/// Parses each chunk of a file, and joins the results in order.
pub fn read<F: ChunkedFormat>(path: &Path, format: &F) -> Result<F::Output> {
    let reader = Mutex::new(ChunkReader::new(path, Input::open(path)?));
    let whole = Ok(Some(F::Output::default()));
    let joiner = Mutex::new(Joiner::<F> { whole, next: 0, early: BTreeMap::new() });
    let workers = (0..rayon::current_num_threads()).into_par_iter().with_max_len(1);
    workers.for_each(|_| work(&reader, &joiner, format));
    let whole = joiner.into_inner().unwrap_or_else(PoisonError::into_inner).whole?;
    whole.map_or_else(|| read_sequentially(path, format), Ok)
}

/// The result of a chunk; `None` if its boundary was guessed wrongly.
type ChunkOutcome<F> = Result<Option<<F as ChunkedFormat>::Output>>;

/// Joins results in file order as soon as it can, while they are still in the cache.
struct Joiner<F: ChunkedFormat> {
    whole: ChunkOutcome<F>,
    next: usize,
    early: BTreeMap<usize, ChunkOutcome<F>>,
}

impl<F: ChunkedFormat> Joiner<F> {
    fn take(&mut self, number: usize, outcome: ChunkOutcome<F>) {
        self.early.insert(number, outcome);
        while let (Some(outcome), Ok(Some(whole))) =
            (self.early.remove(&self.next), &mut self.whole)
        {
            match outcome {
                Ok(Some(piece)) => F::append(whole, piece),
                failure => self.whole = failure,
            }
            self.next += 1;
        }
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn work<F: ChunkedFormat>(reader: &Mutex<ChunkReader>, joiner: &Mutex<Joiner<F>>, format: &F) {
    let (mut buffer, mut scratch) = (Vec::new(), F::Scratch::default());
    loop {
        let mut shared = lock(reader);
        if shared.is_done {
            return;
        }
        let number = shared.handed_out;
        let next = shared.next(&mut buffer, format);
        drop(shared);
        let outcome = next.and_then(|chunk| match format.parse(&mut scratch, &chunk) {
            Ok(piece) => Ok(Some(piece)),
            Err(ChunkError(error)) => match *error {
                (at, Some(cause)) => Err(lock(reader).error(chunk.offset + at as u64, cause)),
                (_, None) => Ok(None),
            },
        });
        if !matches!(outcome, Ok(Some(_))) {
            lock(reader).is_done = true;
        }
        lock(joiner).take(number, outcome);
    }
}

fn read_sequentially<F: ChunkedFormat>(path: &Path, format: &F) -> Result<F::Output> {
    let mut reader = ChunkReader::new(path, Input::reopen(path)?);
    let (mut buffer, mut scratch, mut all) =
        (Vec::new(), F::Scratch::default(), F::Output::default());
    while !reader.is_done {
        let mut chunk = reader.next(&mut buffer, format)?;
        while let Err(ChunkError(error)) =
            format.parse(&mut scratch, &chunk).map(|it| F::append(&mut all, it))
        {
            match *error {
                (at, Some(cause)) => return Err(reader.error(chunk.offset + at as u64, cause)),
                (_, None) if reader.is_done => return Err(reader.error(reader.offset, cut_short())),
                (whole, None) => {
                    reader.put_back(&chunk.text[whole..]);
                    if whole == 0 {
                        break;
                    }
                    chunk = Chunk { text: &chunk.text[..whole], ends_at_boundary: true, ..chunk };
                }
            }
        }
    }
    Ok(all)
}

struct ChunkReader<'a> {
    path: &'a Path,
    input: Input,
    /// Read from the file but not yet handed out.
    held: Vec<u8>,
    offset: u64,
    handed_out: usize,
    /// How many bytes at the start of `held` are known to hold no true boundary.
    refused: usize,
    is_done: bool,
}

impl<'a> ChunkReader<'a> {
    fn new(path: &'a Path, input: Input) -> Self {
        Self { path, input, held: Vec::new(), offset: 0, handed_out: 0, refused: 0, is_done: false }
    }

    fn next<'b>(
        &mut self,
        buffer: &'b mut Vec<u8>,
        format: &impl ChunkedFormat,
    ) -> Result<Chunk<'b>> {
        self.handed_out += 1;
        let mut filled = self.held.len();
        if filled > MOST_BYTES {
            return Err(self.error(self.offset, Error::new("one item takes more than 1 GiB")));
        }
        buffer.resize(buffer.len().max(filled), 0);
        buffer[..filled].copy_from_slice(&self.held);
        let boundary = loop {
            // Doubling keeps the work linear when one item spans many chunks.
            let room = filled + filled.max(CHUNK_BYTES);
            buffer.resize(buffer.len().max(room), 0);
            filled += self.input.fill(&mut buffer[filled..room])?;
            self.is_done = filled < room;
            let boundary = match self.is_done {
                true => Some(filled),
                false => format.last_boundary(&buffer[..filled]).filter(|&at| at > self.refused),
            };
            if boundary.is_some() || filled >= MOST_SEARCHED_BYTES {
                break boundary;
            }
        };
        if self.offset == 0 && filled == 0 {
            return Err(self.error(0, Error::new("the file is empty")));
        }
        let end = boundary.unwrap_or(filled);
        self.held.clear();
        self.held.extend_from_slice(&buffer[end..filled]);
        self.refused = 0;
        self.offset += end as u64;
        let offset = self.offset - end as u64;
        Ok(Chunk { text: &buffer[..end], offset, ends_at_boundary: boundary.is_some() })
    }

    fn put_back(&mut self, text: &[u8]) {
        self.held.splice(..0, text.iter().copied());
        self.offset -= text.len() as u64;
        self.refused = text.len();
    }

    fn error(&self, offset: u64, error: Error) -> Error {
        locate_in_file(error, self.path, offset)
    }
}
