//! Reads the tags within a `<block>`. For one type of block, the bytes between one port's text and
//! the next are nearly always the same. So they are parsed once, cached, and afterwards only
//! compared.

use std::borrow::Cow;

use crate::error::{Error, ErrorKind};
use crate::formats::bytes::whole_number;
use crate::formats::chunks::{ChunkError, Parsed};
use crate::formats::input::decode;
use crate::formats::vtr::pb_graph::{BlockType, TypeId};
use crate::formats::xml::scan::Scanner;
use crate::id::Id;

const LISTS: [&[u8]; 3] = [b"inputs", b"outputs", b"clocks"];
/// How many different continuations are cached for one step.
const MOST_CONTINUATIONS: usize = 3;

/// What comes next in a `<block>`.
#[derive(Clone, Copy)]
pub enum BlockStep {
    /// The block's content.
    Start,
    /// The text of the port with this index, in this one of [`LISTS`].
    Port(u16, u8),
    /// The text of that port's rotation map.
    Rotation(u16, u8),
    /// The content of `<parameters>`, in a primitive that has metadata.
    Parameters,
    /// The attributes of an inner block.
    Child,
    /// What follows the block.
    End,
}

impl BlockStep {
    /// The cache key. Steps with the same number leave the parser in the same state.
    #[inline(always)]
    fn number(self) -> usize {
        match self {
            Self::Start | Self::End => 0,
            Self::Parameters | Self::Child => 1,
            Self::Port(port, list) => 2 + 6 * usize::from(port) + usize::from(list),
            Self::Rotation(port, list) => 5 + 6 * usize::from(port) + usize::from(list),
        }
    }
}

/// The bytes that follow one step, and the step that they lead to.
type Continuation = (Box<[u8]>, BlockStep);

/// For each block type and each step in it, the continuations seen so far.
#[derive(Default)]
pub struct TagCache(Vec<Vec<Vec<Continuation>>>);

impl TagCache {
    /// The step after `last`, whose text or content has been taken.
    #[inline(always)]
    pub fn next(
        &mut self,
        scanner: &mut Scanner,
        id: TypeId,
        kind: &BlockType,
        last: BlockStep,
    ) -> Parsed<BlockStep> {
        if let Some(known) = self.0.get(id.index()).and_then(|steps| steps.get(last.number()))
            && !scanner.has_no_content()
            && let Some(&(_, step)) = known.iter().find(|(bytes, _)| scanner.eat(bytes))
        {
            return Ok(step);
        }
        self.parse_and_cache(scanner, id, kind, last)
    }

    #[cold]
    fn parse_and_cache(
        &mut self,
        scanner: &mut Scanner,
        id: TypeId,
        kind: &BlockType,
        last: BlockStep,
    ) -> Parsed<BlockStep> {
        let start = scanner.position();
        let step = read_step(scanner, kind, last)?;
        // Cache `<block` only with its space, or it would match a longer name too.
        let is_whole = !matches!(step, BlockStep::Child) || scanner.eat(b" ");
        if is_whole && !scanner.has_no_content() && scanner.position() > start {
            let known = grown(grown(&mut self.0, id.index()), last.number());
            known.truncate(MOST_CONTINUATIONS - 1);
            known.push((scanner.since(start).into(), step));
        }
        Ok(step)
    }
}

fn grown<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    list.resize_with(list.len().max(index + 1), T::default);
    &mut list[index]
}

fn read_step(scanner: &mut Scanner, kind: &BlockType, last: BlockStep) -> Parsed<BlockStep> {
    let mut list = match last {
        BlockStep::Port(_, list) | BlockStep::Rotation(_, list) => Some(list),
        _ => None,
    };
    loop {
        if let Some(list) = list
            && let Some(tag) = scanner.child(LISTS[usize::from(list)])?
        {
            return match tag {
                b"port" => Ok(BlockStep::Port(port_index(scanner, kind)?, list)),
                b"port_rotation_map" => Ok(BlockStep::Rotation(port_index(scanner, kind)?, list)),
                _ => Err(unexpected(scanner, tag)),
            };
        }
        let Some(tag) = scanner.child(b"block")? else { return Ok(BlockStep::End) };
        list = LISTS.iter().position(|&name| name == tag).map(|index| index as u8);
        match tag {
            b"block" => return Ok(BlockStep::Child),
            b"parameters" if has_metadata(kind) => {
                return scanner.skip_attributes().map(|()| BlockStep::Parameters);
            }
            b"parameters" | b"attributes" => scanner.skip_element(tag)?,
            _ if list.is_some() => scanner.skip_attributes()?,
            _ => return Err(unexpected(scanner, tag)),
        }
    }
}

fn port_index(scanner: &mut Scanner, kind: &BlockType) -> Parsed<u16> {
    let name = name_attribute(scanner)?;
    let index = kind.ports.iter().position(|(_, port)| port.name == name);
    let unknown = || mismatch(scanner, format_args!("`{}` has no port `{name}`", kind.name));
    index.map(|index| index as u16).ok_or_else(unknown)
}

fn has_metadata(kind: &BlockType) -> bool {
    kind.primitive.as_ref().is_some_and(|primitive| !primitive.metadata.is_empty())
}

/// The `name` of a tag that has no other attribute of interest.
pub fn name_attribute<'a>(scanner: &mut Scanner<'a>) -> Parsed<Cow<'a, str>> {
    let [name] = scanner.attributes([b"name"])?;
    scanner.unescape(name.unwrap_or_default())
}

/// The attributes of a `<block>` below the root.
pub struct BlockHeader<'a> {
    /// Still escaped.
    pub name: &'a [u8],
    /// The type and copy in `instance="fle[3]"`.
    pub kind: String,
    pub copy: u32,
    pub mode: Option<Cow<'a, str>>,
}

impl<'a> BlockHeader<'a> {
    /// `name` is that attribute, if it has been taken already.
    pub fn read(scanner: &mut Scanner<'a>, name: Option<&'a [u8]>) -> Parsed<Self> {
        let [later_name, instance, mode] = scanner.attributes([b"name", b"instance", b"mode"])?;
        let instance = scanner.unescape(instance.unwrap_or_default())?;
        let mode = mode.map(|mode| scanner.unescape(mode)).transpose()?;
        let header = instance.split_once('[').and_then(|(kind, index)| {
            let name = name.or(later_name).filter(|name| !name.is_empty())?;
            let copy = whole_number(index.strip_suffix(']')?.as_bytes())?;
            Some(Self { name, kind: kind.to_owned(), copy, mode })
        });
        header.ok_or_else(|| scanner.error("a <block> needs a name, and an instance like `clb[0]`"))
    }
}

#[cold]
pub fn unexpected(scanner: &Scanner, tag: &[u8]) -> ChunkError {
    scanner.error(format!("<{}> does not belong here", decode(tag)))
}

#[cold]
pub fn mismatch(scanner: &Scanner, cause: impl std::fmt::Display) -> ChunkError {
    let cause = format!("{cause}; was the design packed for another architecture?");
    ChunkError::at(scanner.position(), Error::new(cause).or_kind(ErrorKind::Mismatch))
}
