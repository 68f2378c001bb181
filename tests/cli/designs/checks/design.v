// One of each thing that has a special check. The tests' constraints decide which of them fails.
module checks (clk, other, d, go, q, zero);
  input clk, other, d, go;
  output q, zero;
  wire a_q, slow_o, b_q, gated, half, x_q, open_q, tail_o;
  DFF a (.C(clk), .D(d), .Q(a_q));
  LUT1 #(.INIT(2'h2)) slow (.I0(a_q), .O(slow_o));
  DFF b (.C(clk), .D(slow_o), .Q(b_q));
  RAM ram (.C(clk), .D(b_q), .Q(q));
  LUT2 #(.INIT(4'h8)) gate (.I0(clk), .I1(go), .O(gated));
  DFF g (.C(gated), .D(b_q), .Q());
  DFF divider (.C(clk), .D(b_q), .Q(half));
  DFF h (.C(half), .D(slow_o), .Q());
  DFF x (.C(other), .D(1'b0), .Q(x_q));
  LATCH l (.G(clk), .D(x_q), .Q(open_q));
  LUT1 #(.INIT(2'h2)) tail (.I0(open_q), .O(tail_o));
  DFF t (.C(clk), .D(tail_o), .Q());
  assign zero = 1'b0;
endmodule
