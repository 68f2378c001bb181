//! A [`Summary`] for people.

use std::io::{self, Write};

use super::summary::{Granularity, Summary};
use crate::report::output::printable;
use crate::report::table::{Table, optional_ns};

impl Summary {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.logic {
            Some(Granularity { lut_size, luts_per_clb }) => {
                writeln!(out, "Logic: LUTs of {lut_size} inputs, {luts_per_clb} to a CLB")?;
            }
            None => writeln!(out, "Logic: no LUTs")?,
        }
        let lists = [
            ("Switch blocks", std::slice::from_ref(&self.switch_block)),
            ("Direct links", &self.direct_links),
            ("Clock networks", &self.clock_networks),
        ];
        for (what, names) in lists.into_iter().filter(|(_, names)| !names.is_empty()) {
            writeln!(out, "{what}: {}", printable(&names.join(", ")))?;
        }
        let tables =
            [self.tile_table(), self.primitive_table(), self.switch_table(), self.wire_table()];
        tables.iter().try_for_each(|table| writeln!(out).and_then(|()| table.write(out, 0)))
    }

    fn tile_table(&self) -> Table {
        let mut table =
            Table::new("lrrrrr", &["tile", "size", "blocks", "inputs", "outputs", "area"]);
        for tile in &self.tiles {
            let names = [tile.name.clone(), format!("{}x{}", tile.width, tile.height)];
            let counts = [tile.capacity, tile.inputs, tile.outputs].map(|count| count.to_string());
            table.row(names.into_iter().chain(counts).chain([format!("{:.0}", tile.area)]));
        }
        table
    }

    /// The path comes last, since it can be very long.
    fn primitive_table(&self) -> Table {
        let header = ["primitive", "a block", "inputs", "delay ns", "setup ns", "to Q ns", "where"];
        let mut table = Table::new("lrrrrrl", &header);
        for it in &self.primitives {
            let start = [it.model.clone(), it.per_block.to_string(), it.inputs.to_string()];
            let times = [it.delay_ns, it.setup_ns, it.clock_to_q_ns].map(optional_ns);
            table.row(start.into_iter().chain(times).chain([it.path.clone()]));
        }
        table
    }

    fn switch_table(&self) -> Table {
        let mut table =
            Table::new("llrrrr", &["switch", "kind", "delay ns", "ohm", "in fF", "out fF"]);
        for it in &self.switches {
            table.row([
                it.name.clone(),
                it.kind.to_owned(),
                format!("{:.3}", it.delay_ns),
                format!("{:.0}", it.resistance_ohm),
                format!("{:.2}", it.input_capacitance_ff),
                format!("{:.2}", it.output_capacitance_ff),
            ]);
        }
        table
    }

    fn wire_table(&self) -> Table {
        let header = ["wire", "length", "tracks", "ways", "switch", "ohm a tile", "fF a tile"];
        let mut table = Table::new("lrrrlrr", &header);
        for it in &self.wires {
            table.row([
                it.name.clone(),
                it.length.map_or_else(|| "die".to_owned(), |tiles| tiles.to_string()),
                format!("{:.0}%", it.share * 100.0),
                if it.bidirectional { "2" } else { "1" }.to_owned(),
                it.switch.clone(),
                format!("{:.1}", it.resistance_ohm_per_tile),
                format!("{:.2}", it.capacitance_ff_per_tile),
            ]);
        }
        table
    }
}
