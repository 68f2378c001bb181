//! Reads the tags within a `<block>`. For one type of block, the bytes between one port's text and
//! the next are nearly always the same. So they are parsed once, cached, and afterwards only
//! compared.

use crate::formats::bytes::{find, whole_number};
use crate::formats::chunks::{Fault, Parsed};
use crate::formats::input::decode;
use crate::formats::vtr::block_graph::{BlockType, TypeId};
use crate::formats::xml::scan::Scanner;
use crate::id::Id;

const LISTS: [&[u8]; 3] = [b"inputs", b"outputs", b"clocks"];
/// How many different continuations are cached for one step.
const MOST_WAYS: usize = 3;

/// What comes next in a `<block>`.
#[derive(Clone, Copy)]
pub enum Step {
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

impl Step {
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
type Way = (Box<[u8]>, Step);

/// For each block type and each step in it, the continuations seen so far.
#[derive(Default)]
pub struct Steps(Vec<Vec<Vec<Way>>>);

impl Steps {
    /// The step after `last`, whose text or content has been taken.
    #[inline(always)]
    pub fn next(
        &mut self,
        scanner: &mut Scanner,
        id: TypeId,
        kind: &BlockType,
        last: Step,
    ) -> Parsed<Step> {
        if let Some(ways) = self.0.get(id.index()).and_then(|steps| steps.get(last.number()))
            && !scanner.has_no_content()
            && let Some(&(_, step)) = ways.iter().find(|(bytes, _)| scanner.eat(bytes))
        {
            return Ok(step);
        }
        self.learn(scanner, id, kind, last)
    }

    #[cold]
    fn learn(
        &mut self,
        scanner: &mut Scanner,
        id: TypeId,
        kind: &BlockType,
        last: Step,
    ) -> Parsed<Step> {
        let start = scanner.position();
        let step = read_step(scanner, kind, last)?;
        // Cache `<block` only with its space, or it would match a longer name too.
        let is_whole = !matches!(step, Step::Child) || scanner.eat(b" ");
        if is_whole && !scanner.has_no_content() && scanner.position() > start {
            let ways = grown(grown(&mut self.0, id.index()), last.number());
            ways.truncate(MOST_WAYS - 1);
            ways.push((scanner.since(start).into(), step));
        }
        Ok(step)
    }
}

fn grown<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    list.resize_with(list.len().max(index + 1), T::default);
    &mut list[index]
}

fn read_step(scanner: &mut Scanner, kind: &BlockType, last: Step) -> Parsed<Step> {
    let mut list = match last {
        Step::Port(_, list) | Step::Rotation(_, list) => Some(list),
        _ => None,
    };
    loop {
        if let Some(list) = list
            && let Some(tag) = scanner.child(LISTS[usize::from(list)])?
        {
            return match tag {
                b"port" => Ok(Step::Port(port_index(scanner, kind)?, list)),
                b"port_rotation_map" => Ok(Step::Rotation(port_index(scanner, kind)?, list)),
                _ => Err(unexpected(scanner, tag)),
            };
        }
        let Some(tag) = scanner.child(b"block")? else { return Ok(Step::End) };
        list = LISTS.iter().position(|&name| name == tag).map(|index| index as u8);
        match tag {
            b"block" => return Ok(Step::Child),
            b"parameters" if has_metadata(kind) => {
                return scanner.skip_attributes().map(|()| Step::Parameters);
            }
            b"parameters" | b"attributes" => scanner.skip_element()?,
            _ if list.is_some() => scanner.skip_attributes()?,
            _ => return Err(unexpected(scanner, tag)),
        }
    }
}

fn port_index(scanner: &mut Scanner, kind: &BlockType) -> Parsed<u16> {
    let name = name_attribute(scanner)?;
    let name = scanner.unescape(name)?;
    let index = kind.ports.iter().position(|(_, port)| port.name == name);
    let unknown = || misfit(scanner, format_args!("`{}` has no port `{name}`", kind.name));
    index.map(|index| index as u16).ok_or_else(unknown)
}

fn has_metadata(kind: &BlockType) -> bool {
    kind.primitive.as_ref().is_some_and(|primitive| !primitive.metadata.is_empty())
}

/// The `name` of a tag that has no other attribute of interest.
pub fn name_attribute<'a>(scanner: &mut Scanner<'a>) -> Parsed<&'a [u8]> {
    Header::read(scanner, None).map(|header| header.name)
}

/// The attributes of a `<block>`.
pub struct Header<'a> {
    pub name: &'a [u8],
    instance: &'a [u8],
    pub mode: Option<&'a [u8]>,
}

impl<'a> Header<'a> {
    /// `name` is that attribute, if it has been taken already.
    pub fn read(scanner: &mut Scanner<'a>, mut name: Option<&'a [u8]>) -> Parsed<Self> {
        let (mut instance, mut mode) = (&[][..], None);
        while let Some((key, value)) = scanner.attribute()? {
            match key {
                b"name" => name = name.or(Some(value)),
                b"instance" => instance = value,
                b"mode" => mode = Some(value),
                _ => {}
            }
        }
        Ok(Self { name: name.unwrap_or_default(), instance, mode })
    }

    /// The type and copy in `fle[3]`.
    pub fn instance(&self, scanner: &Scanner) -> Parsed<(&'a [u8], u32)> {
        let (name, index) = self.instance.split_at(find(self.instance, 0, b'['));
        match index {
            [b'[', digits @ .., b']'] if !self.name.is_empty() => whole_number(digits),
            _ => None,
        }
        .map(|copy| (name, copy))
        .ok_or_else(|| scanner.fault("a <block> needs a name, and an instance like `clb[0]`"))
    }
}

#[cold]
pub fn unexpected(scanner: &Scanner, tag: &[u8]) -> Fault {
    scanner.fault(format!("<{}> does not belong here", decode(tag)))
}

#[cold]
pub fn misfit(scanner: &Scanner, cause: impl std::fmt::Display) -> Fault {
    scanner.fault(format!("{cause}; was the design packed for another architecture?"))
}
