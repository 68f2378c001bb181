//! `<layout>`: which tile goes where. Every kind of rule is reduced to regions.

use super::{MOST_COPIES, optional_text, text};
use crate::error::Result;
use crate::formats::xml::tree::Element;

#[derive(Clone, Debug)]
pub struct Layout {
    /// The width and height of a `<fixed_layout>`.
    pub size: Option<(u32, u32)>,
    pub regions: Vec<Region>,
    /// Formulas for the columns, and for the rows, after which an interposer parts the die.
    pub cuts: [Vec<String>; 2],
}

/// The options of VPR's tileable generator.
#[derive(Clone, Copy, Debug)]
pub struct Tileable {
    /// Whether a wire that ends at a switch block, and one that passes, can drive one in line with it.
    pub goes_straight: [bool; 2],
    /// Whether an output pin drives wires on every side of its switch block.
    pub outputs_on_all_sides: bool,
}

#[derive(Clone, Debug)]
pub struct Region {
    /// A tile's name, or `EMPTY`.
    pub tile: String,
    pub line: usize,
    pub priority: i32,
    /// The die, in a stack of them.
    pub layer: u32,
    pub x: Stride,
    pub y: Stride,
}

/// Formulas in the grid's size, `W` and `H`, and the tile's, `w` and `h`.
#[derive(Clone, Debug)]
pub struct Stride {
    pub start: String,
    /// Inclusive.
    pub end: String,
    pub step: String,
    /// The distance between copies of the whole region.
    pub repeat: String,
}

impl Tileable {
    pub(super) fn read(layout: &Element) -> Option<Self> {
        layout.flag("tileable").then(|| Self {
            goes_straight: [layout.flag("concat_wire"), layout.flag("concat_pass_wire")],
            outputs_on_all_sides: layout.flag("opin2all_sides"),
        })
    }
}

impl Layout {
    pub(super) fn read(layout: &Element) -> Result<Self> {
        let side = |key| layout.count(key, MOST_COPIES)?.ok_or_else(|| layout.missing(key));
        let size = match layout.name.as_str() {
            "auto_layout" => None,
            "fixed_layout" => Some((side("width")?, side("height")?)),
            _ => return Err(layout.error("is not <auto_layout> or <fixed_layout>")),
        };
        let mut regions = Vec::new();
        read_rules(layout, 0, &mut regions)?;
        for layer in layout.all("layer") {
            read_rules(layer, layer.integer("die")?.unwrap_or(0), &mut regions)?;
        }
        let cuts = || layout.all("interposer_cut").chain(layout.list("layer", "interposer_cut"));
        let cuts = ["x", "y"].map(|axis| cuts().filter_map(|it| optional_text(it, axis)).collect());
        Ok(Self { size, regions, cuts })
    }
}

fn read_rules(parent: &Element, layer: u32, regions: &mut Vec<Region>) -> Result<()> {
    for rule in &parent.children {
        for (x, y) in strides(rule)? {
            let priority = rule.integer("priority")?.ok_or_else(|| rule.missing("priority"))?;
            let tile = text(rule, "type")?;
            regions.push(Region { tile, line: rule.line, priority, layer, x, y });
        }
    }
    Ok(())
}

fn strides(rule: &Element) -> Result<Vec<(Stride, Stride)>> {
    let (x, y) = (Stride::read(rule, 'x', "W", "w"), Stride::read(rule, 'y', "H", "h"));
    let (left, right) = (x.between("0", "0"), x.between("W-1", "W-1"));
    let (bottom, top) = (y.between("0", "0"), y.between("H-1", "H-1"));
    Ok(match rule.name.as_str() {
        "fill" | "region" => vec![(x, y)],
        "perimeter" => {
            let inner = x.between("1", "W-2");
            vec![(left, y.clone()), (right, y), (inner.clone(), top), (inner, bottom)]
        }
        "corners" => [&left, &right]
            .into_iter()
            .flat_map(|x| [(x.clone(), bottom.clone()), (x.clone(), top.clone())])
            .collect(),
        "single" => vec![(x.one_tile(rule.required("x")?), y.one_tile(rule.required("y")?))],
        "col" => vec![(x.one_tile(rule.required("startx")?), y)],
        "row" => vec![(x, y.one_tile(rule.required("starty")?))],
        "layer" | "interposer_cut" => Vec::new(),
        _ => return Err(rule.error("is not a layout rule")),
    })
}

impl Stride {
    pub(super) fn read(rule: &Element, axis: char, grid: &str, tile: &str) -> Self {
        let get = |key: &str, or: &str| rule.get(&format!("{key}{axis}")).unwrap_or(or).to_owned();
        Self {
            start: get("start", "0"),
            end: get("end", &format!("{grid}-1")),
            step: get("incr", tile),
            repeat: get("repeat", grid),
        }
    }

    fn between(&self, start: &str, end: &str) -> Self {
        Self { start: start.to_owned(), end: end.to_owned(), ..self.clone() }
    }

    /// One tile from `start`. `<single>`, `<col>` and `<row>` have no step, so `step` is the tile's
    /// size.
    fn one_tile(&self, start: &str) -> Self {
        self.between(start, &format!("({start})+({})-1", self.step))
    }
}
