// What a board design has, on any family of nextpnr: a PLL, an oscillator, block RAM, LUT RAM, a
// multiplier, a falling-edge register, an asynchronous reset and a bidirectional pad.
// Define one of ICE40, ECP5, MACHXO2, NEXUS, GOWIN and GATEMATE, or none to run all from `clk`.
module board (
    input clk,
    input reset_n,
    input serial,
    inout shared,
    output blink,
    output check
);
  wire core_clk, idle_clk, locked;
  clocks u_clocks (.clk(clk), .core_clk(core_clk), .idle_clk(idle_clk), .locked(locked));

  reg [11:0] idle = 0;
  always @(posedge idle_clk) idle <= idle + 1'b1;
  assign blink = idle[11];

  filter u_filter (.clk(core_clk), .reset_n(reset_n & locked), .serial(serial), .shared(shared), .check(check));
endmodule

module filter (
    input clk,
    input reset_n,
    input serial,
    inout shared,
    output reg check
);
  reg [1:0] awake;
  always @(posedge clk or negedge reset_n)
    if (!reset_n) awake <= 0;
    else awake <= {awake[0], 1'b1};

  reg [8:0] address;
  always @(posedge clk or negedge awake[1])
    if (!awake[1]) address <= 0;
    else address <= address + 1'b1;

  reg [7:0] sample, old, weight;
  reg [15:0] product, total;
  (* no_rw_check *) reg [7:0] history[0:511];
  reg [3:0] weights[0:15];
  always @(posedge clk) begin
    sample <= {sample[6:0], serial ^ shared};
    if (address[0]) history[address] <= sample;
    old <= history[~address];
    if (address[8]) weights[address[3:0]] <= sample[3:0];
    weight <= {weight[3:0], weights[sample[7:4]]};
    product <= old * weight;
    total <= total + product;
  end

  always @(negedge clk) check <= total[15];
  assign shared = total[14] ? total[13] : 1'bz;
endmodule

// `core_clk` runs at twice the rate of `clk`, which is 25 MHz.
module clocks (
    input  clk,
    output core_clk,
    output idle_clk,
    output locked
);
`ifdef ICE40
  SB_PLL40_CORE #(.FEEDBACK_PATH("SIMPLE"), .DIVR(0), .DIVF(31), .DIVQ(4), .FILTER_RANGE(2)) pll (
      .REFERENCECLK(clk), .PLLOUTGLOBAL(core_clk), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0));
  SB_HFOSC #(.CLKHF_DIV("0b01")) oscillator (.CLKHFEN(1'b1), .CLKHFPU(1'b1), .CLKHF(idle_clk));
`elsif ECP5
  EHXPLLL #(.CLKI_DIV(1), .CLKFB_DIV(2), .CLKOP_DIV(12), .CLKOP_CPHASE(11), .FEEDBK_PATH("CLKOP")) pll (
      .CLKI(clk), .CLKFB(core_clk), .CLKOP(core_clk), .LOCK(locked), .RST(1'b0), .STDBY(1'b0));
  OSCG #(.DIV(8)) oscillator (.OSC(idle_clk));
`elsif MACHXO2
  EHXPLLJ #(.CLKI_DIV(1), .CLKFB_DIV(2), .CLKOP_DIV(10), .CLKOP_CPHASE(9), .FEEDBK_PATH("CLKOP")) pll (
      .CLKI(clk), .CLKFB(core_clk), .CLKOP(core_clk), .LOCK(locked), .RST(1'b0), .STDBY(1'b0));
  OSCH #(.NOM_FREQ("38.00")) oscillator (.STDBY(1'b0), .OSC(idle_clk));
`elsif NEXUS
  wire feedback;
  PLL #(.REF_MMD_DIG("1"), .FBK_MMD_DIG("1"), .SEL_FBK("FBKCLK5"), .CLKMUX_FB("CMUX_CLKOS5"),
        .ENCLK_CLKOP("ENABLED"), .ENCLK_CLKOS5("ENABLED"), .DIVA("15"), .DELA("15"), .DIVF("31"), .DELF("31")) pll (
      .REFCK(clk), .FBKCK(feedback), .CLKOS5(feedback), .CLKOP(core_clk), .LOCK(locked), .PLLRESET(1'b0));
  OSCA #(.HF_CLK_DIV("9"), .HF_OSC_EN("ENABLED")) oscillator (.HFOUTEN(1'b1), .HFCLKOUT(idle_clk));
`elsif GOWIN
  rPLL #(.FCLKIN("25"), .IDIV_SEL(0), .FBDIV_SEL(1), .ODIV_SEL(16), .DEVICE("GW1NR-9C")) pll (
      .CLKIN(clk), .CLKOUT(core_clk), .LOCK(locked), .RESET(1'b0), .RESET_P(1'b0), .CLKFB(1'b0));
  OSC #(.FREQ_DIV(10), .DEVICE("GW1NR-9C")) oscillator (.OSCOUT(idle_clk));
`elsif GATEMATE
  CC_PLL #(.REF_CLK("25.0"), .OUT_CLK("50.0"), .PERF_MD("SPEED")) pll (
      .CLK_REF(clk), .CLK_FEEDBACK(1'b0), .USR_CLK_REF(1'b0), .USR_LOCKED_STDY_RST(1'b0),
      .USR_PLL_LOCKED(locked), .CLK0(core_clk), .CLK90(idle_clk));
`else
  assign {core_clk, idle_clk, locked} = {clk, clk, 1'b1};
`endif
endmodule
