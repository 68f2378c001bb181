// A counter that dims one LED and blinks another.
module blink (input clk, input reset, output [1:0] led);
  reg [23:0] count = 0;
  reg pwm = 0;

  always @(posedge clk) begin
    count <= reset ? 0 : count + 1;
    pwm <= count[7:0] < count[23:16];
  end
  assign led = {count[23], pwm};
endmodule
