<!--
  Written by: {command}
  A 40 nm model, not a measured chip: docs/fabrics.md of fmax gives its formulas and sources.
  Areas are in minimum-width transistors.
-->
<architecture>
  <models/>
  <tiles>
    <tile name="io" area="0">
      <sub_tile name="io" capacity="{pads}">
        <equivalent_sites>
          <site pb_type="io" pin_mapping="direct"/>
        </equivalent_sites>
        <input name="outpad" num_pins="1"/>
        <output name="inpad" num_pins="1"/>
        <fc in_type="frac" in_val="0.5" out_type="frac" out_val="0.25"/>
        <pinlocations pattern="custom">
          <loc side="left">io.outpad io.inpad</loc>
          <loc side="right">io.outpad io.inpad</loc>
          <loc side="top">io.outpad io.inpad</loc>
          <loc side="bottom">io.outpad io.inpad</loc>
        </pinlocations>
      </sub_tile>
    </tile>
    <tile name="clb" area="{area:.0}">
      <sub_tile name="clb">
        <equivalent_sites>
          <site pb_type="clb" pin_mapping="direct"/>
        </equivalent_sites>
        <input name="I" num_pins="{inputs}" equivalent="full"/>
        <output name="O" num_pins="{cells}" equivalent="none"/>
        <clock name="clk" num_pins="{clocks}"/>
        <fc in_type="frac" in_val="{flexibility:.3}" out_type="frac" out_val="{flexibility:.3}"/>
        <pinlocations pattern="spread"/>
      </sub_tile>
    </tile>
  </tiles>
  <layout>
    <auto_layout aspect_ratio="1.0">
      <fill type="clb" priority="1"/>
      <perimeter type="io" priority="2"/>
      <corners type="EMPTY" priority="3"/>
    </auto_layout>
  </layout>
  <device>
    <sizing R_minW_nmos="8926" R_minW_pmos="16067"/>
    <area grid_logic_tile_area="0"/>
    <chan_width_distr>
      <x distr="uniform" peak="1"/>
      <y distr="uniform" peak="1"/>
    </chan_width_distr>
    <switch_block type="wilton" fs="3"/>
    <connection_block input_switch_name="input"/>
  </device>
  <switchlist>
{switches}    <switch type="mux" name="input" R="2231.5" Cin="1.47e-15" Cout="0" Tdel="72e-12" mux_trans_size="1.22" buf_size="auto"/>
  </switchlist>
  <segmentlist>
{segments}  </segmentlist>
  <complexblocklist>
    <pb_type name="io">
      <input name="outpad" num_pins="1"/>
      <output name="inpad" num_pins="1"/>
      <mode name="inpad">
        <pb_type name="inpad" blif_model=".input" num_pb="1">
          <output name="inpad" num_pins="1"/>
        </pb_type>
        <interconnect>
          <direct name="inpad" input="inpad.inpad" output="io.inpad">
            <delay_constant max="42e-12" min="42e-12" in_port="inpad.inpad" out_port="io.inpad"/>
          </direct>
        </interconnect>
      </mode>
      <mode name="outpad">
        <pb_type name="outpad" blif_model=".output" num_pb="1">
          <input name="outpad" num_pins="1"/>
        </pb_type>
        <interconnect>
          <direct name="outpad" input="io.outpad" output="outpad.outpad">
            <delay_constant max="14e-12" min="14e-12" in_port="io.outpad" out_port="outpad.outpad"/>
          </direct>
        </interconnect>
      </mode>
    </pb_type>
    <pb_type name="clb">
      <input name="I" num_pins="{inputs}" equivalent="full"/>
      <output name="O" num_pins="{cells}" equivalent="none"/>
      <clock name="clk" num_pins="{clocks}"/>
      <pb_type name="slice" num_pb="{slices}">
        <input name="in" num_pins="{slice_inputs}"/>
        <output name="out" num_pins="{slice_cells}"/>
        <clock name="clk" num_pins="1"/>
        <pb_type name="cell" num_pb="{slice_cells}">
          <input name="in" num_pins="{lut_size}"/>
          <output name="out" num_pins="1"/>
          <clock name="clk" num_pins="1"/>
          <pb_type name="lut" blif_model=".names" num_pb="1" class="lut">
            <input name="in" num_pins="{lut_size}" port_class="lut_in"/>
            <output name="out" num_pins="1" port_class="lut_out"/>
            <delay_matrix type="max" in_port="lut.in" out_port="lut.out">{lut_max}
            </delay_matrix>
            <delay_matrix type="min" in_port="lut.in" out_port="lut.out">{lut_min}
            </delay_matrix>
          </pb_type>
          <pb_type name="ff" blif_model=".latch" num_pb="1" class="flipflop">
            <input name="D" num_pins="1" port_class="D"/>
            <output name="Q" num_pins="1" port_class="Q"/>
            <clock name="clk" num_pins="1" port_class="clock"/>
            <T_setup value="66e-12" port="ff.D" clock="clk"/>
            <T_hold value="37e-12" port="ff.D" clock="clk"/>
            <T_clock_to_Q max="124e-12" min="60e-12" port="ff.Q" clock="clk"/>
          </pb_type>
          <interconnect>
            <direct name="in" input="cell.in" output="lut.in"/>
            <direct name="d" input="lut.out" output="ff.D">
              <pack_pattern name="lut_ff" in_port="lut.out" out_port="ff.D"/>
            </direct>
            <direct name="clock" input="cell.clk" output="ff.clk"/>
            <mux name="select" input="ff.Q lut.out" output="cell.out">
              <delay_constant max="45e-12" min="27e-12" in_port="ff.Q" out_port="cell.out"/>
              <delay_constant max="25e-12" min="24e-12" in_port="lut.out" out_port="cell.out"/>
            </mux>
          </interconnect>
        </pb_type>
        <interconnect>
{cell_inputs}          <direct name="out" input="{all_cells}.out" output="slice.out"/>
          <complete name="clock" input="slice.clk" output="{all_cells}.clk"/>
        </interconnect>
      </pb_type>
      <interconnect>
        <complete name="crossbar" input="clb.I {all_slices}.out" output="{all_slices}.in">
          <delay_constant {from_input} in_port="clb.I" out_port="{all_slices}.in"/>
          <delay_constant {from_cell} in_port="{all_slices}.out" out_port="{all_slices}.in"/>
        </complete>
        <direct name="out" input="{all_slices}.out" output="clb.O"/>
        <complete name="clock" input="clb.clk" output="{all_slices}.clk"/>
      </interconnect>
    </pb_type>
  </complexblocklist>
</architecture>
