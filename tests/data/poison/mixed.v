// One of each kind of arc and check. The latch is open while the clock is low, and borrows.
module top (clk, a, y);
  input clk, a;
  output y;
  wire root, c, q0, q1, n, x, l, m, t, q2;
  BUF b0 (.A(clk), .Z(root));
  BUF b1 (.A(root), .Z(c));
  FF r0 (.C(c), .D(a), .Q(q0));
  FF r1 (.C(c), .D(q2), .Q(q1));
  TRISTATE d (.A(q1), .E(q0), .Z(t));
  INV i (.A(t), .Z(n));
  XOR2 g (.A(n), .B(q0), .Z(x));
  LATCH h (.G(c), .D(x), .Q(l));
  BUF b2 (.A(l), .Z(m));
  FFC r2 (.C(c), .D(m), .CLR(q0), .Q(q2));
  BUF o (.A(q2), .Z(y));
endmodule
