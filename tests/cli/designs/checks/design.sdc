create_clock -name clk -period 10 [get_ports clk]
create_clock -name other -period 10 -waveform {6 9} [get_ports other]
create_generated_clock -name half -source clk -divide_by 2 [get_pins divider/Q]
set_input_delay -clock clk 6 [get_ports {d go}]
