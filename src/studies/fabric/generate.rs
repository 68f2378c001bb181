//! A [`Fabric`] as a VPR architecture file.

use clap::ValueEnum;

use super::model::{Fabric, SwitchStyle};

/// A LUT's fastest delay over its slowest.
const LUT_MIN_RATIO: f64 = 0.74;

impl Fabric {
    pub fn to_xml(&self) -> String {
        let lut_column =
            |ps: f64| format!("\n              {ps:.0}e-12").repeat(self.lut_size as usize);
        let crossbar = |max: f64, min: f64| {
            let slowness = self.crossbar_slowness();
            format!(r#"max="{:.0}e-12" min="{:.0}e-12""#, max * slowness, min * slowness)
        };
        format!(
            include_str!("template.xml"),
            command = self.command(),
            pads = self.pads_per_tile(),
            area = self.clb_area(),
            inputs = self.clb_inputs(),
            cells = self.cells(),
            clocks = self.slices_per_clb.min(2),
            flexibility = self.pin_flexibility(),
            switches = self.switches(),
            segments = self.wire_lengths.iter().map(|&l| self.segment(l)).collect::<String>(),
            slices = self.slices_per_clb,
            slice_cells = self.cells_per_slice,
            slice_inputs = self.cells_per_slice * self.lut_size,
            lut_size = self.lut_size,
            lut_max = lut_column(self.lut_delay()),
            lut_min = lut_column(self.lut_delay() * LUT_MIN_RATIO),
            cell_inputs = (0..self.cells_per_slice).map(|c| self.cell_input(c)).collect::<String>(),
            all_cells = format!("cell[{}:0]", self.cells_per_slice - 1),
            all_slices = format!("slice[{}:0]", self.slices_per_clb - 1),
            from_input = crossbar(95.0, 72.0),
            from_cell = crossbar(75.0, 69.0),
        )
    }

    /// With short flags, since an XML comment may not hold two hyphens in a row.
    fn command(&self) -> String {
        let lengths: Vec<String> = self.wire_lengths.iter().map(u32::to_string).collect();
        let style = self.switch.to_possible_value().expect("no style is hidden");
        format!(
            "fmax arch new -k {} -c {} -s {} -l {} -w {}",
            self.lut_size,
            self.cells_per_slice,
            self.slices_per_clb,
            lengths.join(","),
            style.get_name()
        )
    }

    /// Past the first cell of a slice, the last input can also come straight from the cell before.
    fn cell_input(&self, cell: u32) -> String {
        let (first, last) = (cell * self.lut_size, self.lut_size - 1);
        let top = if cell == 0 { last } else { last - 1 };
        let mut xml = format!(
            r#"          <direct name="in{cell}" input="slice.in[{}:{first}]" output="cell[{cell}].in[{top}:0]"/>
"#,
            first + top
        );
        if let Some(before) = cell.checked_sub(1) {
            let (from, to) = (format!("cell[{before}].out"), format!("cell[{cell}].in[{last}]"));
            xml += &format!(
                r#"          <mux name="cascade{cell}" input="slice.in[{}] {from}" output="{to}">
            <delay_constant max="25e-12" min="24e-12" in_port="{from}" out_port="{to}"/>
          </mux>
"#,
                first + last
            );
        }
        xml
    }

    fn switches(&self) -> String {
        let mut xml = String::new();
        for &length in &self.wire_lengths {
            let driver = self.driver(length);
            let (kind, mux) = match self.switch {
                SwitchStyle::Mux => ("mux", r#" mux_trans_size="2.63""#),
                SwitchStyle::Pass | SwitchStyle::Antifuse => ("tristate", ""),
            };
            xml += &format!(
                r#"    <switch type="{kind}" name="driver{length}" R="{:.0}" Cin="{:.2}e-15" Cout="{:.2}e-15" Tdel="58e-12"{mux} buf_size="{:.1}"/>
"#,
                driver.resistance, driver.input_capacitance, driver.output_capacitance, driver.area
            );
        }
        if let Some((ohms, load)) = self.joint() {
            xml += &format!(
                r#"    <switch type="pass_gate" name="joint" R="{ohms:.0}" Cin="{load:.3}e-15" Cout="{load:.3}e-15" Tdel="0"/>
"#
            );
        }
        xml
    }

    fn segment(&self, length: u32) -> String {
        let (ohms, load) = self.metal();
        let (kind, drivers) = match self.joint() {
            None => ("unidir", format!(r#"<mux name="driver{length}"/>"#)),
            Some(_) => (
                "bidir",
                format!(
                    "<wire_switch name=\"joint\"/>\n      <opin_switch name=\"driver{length}\"/>"
                ),
            ),
        };
        let everywhere = |count: u32| vec!["1"; count as usize].join(" ");
        format!(
            r#"    <segment name="L{length}" freq="1" length="{length}" type="{kind}" Rmetal="{ohms:.1}" Cmetal="{load:.2}e-15">
      {drivers}
      <sb type="pattern">{}</sb>
      <cb type="pattern">{}</cb>
    </segment>
"#,
            everywhere(length + 1),
            everywhere(length)
        )
    }
}
