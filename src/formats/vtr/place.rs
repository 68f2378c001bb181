//! A `.place` file: the location of each cluster.

use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::input::{cut_short, read_content, with_hidden_cause};
use crate::formats::name_list::NameList;

#[derive(Debug, Default)]
pub struct Placement {
    /// The width and height of the grid.
    pub size: (u16, u16),
    pub names: NameList,
    pub blocks: Vec<PlacedBlock>,
    pub last_line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlacedBlock {
    pub x: u16,
    pub y: u16,
    pub sub_tile: u16,
    pub layer: u16,
    pub line: usize,
}

impl Placement {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_content(path)?).map_err(|error| with_hidden_cause(error.or_file(path)))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut placement = Self { last_line: 1, ..Self::default() };
        let mut columns = None;
        for (index, line) in text.split_inclusive('\n').enumerate() {
            placement.last_line = index + 1;
            placement.take(line, &mut columns).map_err(|error| error.or_line(index + 1))?;
        }
        if placement.size == (0, 0) {
            return Err(
                Error::new("the file has no `Array size` line").or_line(placement.last_line)
            );
        }
        Ok(placement)
    }

    /// Reads one line. `columns` is the previous block's word count, which reveals a truncated last
    /// line.
    fn take(&mut self, line: &str, columns: &mut Option<usize>) -> Result<()> {
        let words: Vec<&str> = line.split_ascii_whitespace().collect();
        let uncommented = words.iter().take_while(|word| !word.starts_with('#')).count();
        match words[..uncommented] {
            [] | ["Netlist_File:", ..] | ["Netlist", "file:", ..] => {}
            ["Array", "size:", ..] => self.size = array_size(line)?,
            [name, x, y, sub_tile, ref layer @ ..] if layer.len() <= 1 => {
                if columns.replace(words.len()) > Some(words.len()) && !line.ends_with('\n') {
                    return Err(cut_short());
                }
                self.names.push(name);
                self.blocks.push(PlacedBlock {
                    x: coordinate(x)?,
                    y: coordinate(y)?,
                    sub_tile: coordinate(sub_tile)?,
                    layer: layer.first().map_or(Ok(0), |layer| coordinate(layer))?,
                    line: self.last_line,
                });
            }
            _ if !line.ends_with('\n') => return Err(cut_short()),
            _ => return Err(Error::new("expected a block's name, x, y, sub-tile and layer")),
        }
        Ok(())
    }
}

/// From `Array size: 12 x 10 logic blocks`, which a `.route` file has too.
pub fn array_size(line: &str) -> Result<(u16, u16)> {
    match line.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        [_, _, width, "x", height, "logic", ..] => Ok((coordinate(width)?, coordinate(height)?)),
        _ => Err(Error::new("expected `Array size: W x H logic blocks`")),
    }
}

fn coordinate(word: &str) -> Result<u16> {
    word.parse().map_err(|_| Error::new(format!("`{word}` is not a whole number up to 65535")))
}
