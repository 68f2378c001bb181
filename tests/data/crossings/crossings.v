// Clock crossings of every kind. An instance's name says whether it is good or bad.
module top (input a_clk, input b_clk, input a_in, input b_in, output reg a_out, output reg b_out);
  reg [15:0] a, b;
  always @(posedge a_clk) a <= {a[14:0], a_in};
  always @(posedge b_clk) b <= {b[14:0], b_in};

  wire [5:0] full, empty;
  wire [8:0] seen;
  fifo #(0) good_fifo (a_clk, b_clk, a[0], a[2:1], b[0], full[0], empty[0]);
  fifo #(1) bad_binary (a_clk, b_clk, a[3], a[5:4], b[1], full[1], empty[1]);
  fifo #(2) bad_one_stage (a_clk, b_clk, a[6], a[8:7], b[2], full[2], empty[2]);
  fifo #(3) bad_unregistered (a_clk, b_clk, a[9], a[11:10], b[3], full[3], empty[3]);
  fifo #(4) bad_tapped (a_clk, b_clk, a[12], a[14:13], b[4], full[4], empty[4]);
  fifo #(5) bad_bypassed (a_clk, b_clk, a[15], a[3:2], b[5], full[5], empty[5]);
  single #(0) good_single (a_clk, b_clk, a[0] ^ a[4], b[6], seen[0]);
  single #(1) good_with_reset (a_clk, b_clk, a[1] ^ a[5], b[7], seen[1]);
  single #(2) bad_gated (a_clk, b_clk, a[2] ^ a[6], b[8], seen[2]);
  word #(0) good_handshake (a_clk, b_clk, a[3], a[7:4], b[9], seen[3]);
  word #(1) bad_enable (a_clk, b_clk, a[8], a[12:9], b[10], seen[4]);
  word #(2) bad_bus (a_clk, b_clk, a[13], a[3:0], b[11], seen[5]);
  reset #(0) good_reset (a_clk, b_clk, a[3] ^ a[7], b[12], seen[6]);
  reset #(1) bad_reset (a_clk, b_clk, a[4] ^ a[8], b[13], seen[7]);
  ram good_ram (a_clk, b_clk, a, b, seen[8]);
  always @(posedge a_clk) a_out <= ^full;
  always @(posedge b_clk) b_out <= ^{empty, seen};
endmodule

// benchmarks/rtl/async_fifo.v, with one fault on the way of the write pointer.
module fifo #(parameter FAULT = 0) (
    input write_clk, read_clk, push, input [1:0] data_in, input pop, output reg full, output parity
);
  function [3:0] gray(input [3:0] count);
    gray = count ^ count >> 1;
  endfunction
  reg [1:0] slots[0:7];
  reg [1:0] data_out;
  reg empty;
  reg [3:0] written, written_gray, written_crossing, written_seen;
  reg [3:0] read, read_gray, read_crossing, read_seen;
  wire [3:0] next_written = written + (push && !full);
  wire [3:0] next_read = read + (pop && !empty);
  wire [3:0] sent = FAULT == 1 ? written : FAULT == 3 ? gray(written) : written_gray;
  wire [3:0] used = FAULT == 2 ? written_crossing : FAULT == 5 ? {written_seen[3:1], sent[0]} : written_seen;
  assign parity = ^{data_out, empty, FAULT == 4 && written_crossing[1]};

  always @(posedge write_clk) begin
    if (push && !full) slots[written[2:0]] <= data_in;
    {written, written_gray} <= {next_written, gray(next_written)};
    {read_seen, read_crossing} <= {read_crossing, read_gray};
    full <= gray(next_written) == (read_seen ^ 4'b1100);
  end
  always @(posedge read_clk) begin
    if (pop) data_out <= slots[read[2:0]];
    {read, read_gray} <= {next_read, gray(next_read)};
    {written_seen, written_crossing} <= {written_crossing, sent};
    empty <= gray(next_read) == used;
  end
endmodule

module single #(parameter KIND = 0) (input a_clk, b_clk, in, other, output out);
  reg level;
  reg [2:0] stage;
  always @(posedge a_clk) level <= in;
  always @(posedge b_clk)
    if (KIND == 1 && other) stage <= 0;
    else stage <= {stage[1:0], KIND == 2 ? level ^ other : level};
  assign out = stage[2];
endmodule

module word #(parameter FAULT = 0) (input a_clk, b_clk, start, input [3:0] in, input other, output out);
  reg request;
  reg [3:0] held, taken, again;
  reg [2:0] stage;
  always @(posedge a_clk) if (start) {request, held} <= {!request, in};
  always @(posedge b_clk) begin
    stage <= {stage[1:0], request};
    if (FAULT == 0 ? stage[2] ^ stage[1] : FAULT == 1 ? other : 1) taken <= held;
    again <= taken;
  end
  assign out = ^(FAULT == 1 ? taken : again);
endmodule

module reset #(parameter FAULT = 0) (input a_clk, b_clk, in, other, output reg state);
  reg request;
  reg [1:0] asleep;
  always @(posedge a_clk) request <= in;
  always @(posedge b_clk or posedge request)
    if (request) asleep <= 3;
    else asleep <= asleep << 1;
  wire clear = FAULT ? request : asleep[1];
  always @(posedge b_clk or posedge clear)
    if (clear) state <= 0;
    else state <= state ^ other;
endmodule

module ram (input a_clk, b_clk, input [15:0] a, b, output out);
  reg [7:0] words[0:511];
  reg [7:0] word;
  always @(posedge a_clk) if (a[15]) words[a[8:0]] <= a[14:7];
  always @(posedge b_clk) word <= words[b[8:0]];
  assign out = ^word;
endmodule
