// Two flip-flops on one clock buffer, with two LUTs between them. docs/reading-a-report.md explains its report.
module first (clk, d, q);
  input clk, d;
  output q;
  wire clock, a_q, x_o, y_o;
  BUF  root (.I(clk), .O(clock));
  DFF  a (.CK(clock), .D(d), .Q(a_q));
  LUT1 x (.I0(a_q), .O(x_o));
  LUT1 y (.I0(x_o), .O(y_o));
  DFF  b (.CK(clock), .D(y_o), .Q(q));
endmodule
