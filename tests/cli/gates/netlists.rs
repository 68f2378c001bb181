//! Verilog and JSON as tools write them. Each form must give the slacks of the plain chain.

use super::*;

const GATE: &str = "INV g (.A(q), .Z(n));";
const SLACKS: [i64; 2] = [6500, 2750];

#[test]
fn every_form_of_structural_verilog() {
    for form in [
        "wire [3:0] b; assign b[2] = q; INV g (.A(b[2]), .Z(n));",
        "wire [0:3] b; wire [7:4] c = b; assign b = {1'b0, q, 2'bx1}; INV g (.A(c[6]), .Z(n));",
        "wire [7:0] b; assign b[2 +: 2] = {2{q}}, {n, b[7]} = {b[0], a}; INV g (.A(b[3:3]), .Z(b[0]));",
        "wire \\q[0].x ; assign \\q[0].x  = q; \\INV \\g (.\\A (\\q[0].x ), .Z(n));",
        "(* keep, src = \"a*)b\" *) INV #(.INIT(2'h1), .NAME(\"x\"), .R(-1.5e-3)) g (.A(q), .Z(n));",
        "INV g (.A(q), .Z(implicit), .VDD(vdd)); assign n = implicit; defparam g.INIT = 1; supply1 vdd;",
        "`define FAST\n`ifdef SLOW\n always @* x = 1;\n`elsif FAST\n INV g (.A(q), .Z(n));\n`endif\n",
        "parameter P = 3; /* endmodule */ INV g (.Z(n), .A(q)), h (); // INV k (.A(q));",
    ] {
        let report = Case::chain(&["v", "sdf"]).change("v", GATE, form).report(&[]);
        assert_eq!(slacks_at(&report, "r2/D"), SLACKS, "{form}");
        assert_eq!(report["complete"], true, "{form}");
    }
}

#[test]
fn simulation_models_give_the_order_of_ports() {
    let models = "`timescale 1ns/1ps\nmodule INV (output Z, input A); assign Z = ~A; endmodule
        module UNUSED (input A); initial $display(\"endmodule\"); endmodule";
    let case = Case::chain(&["v", "sdf"]).change("v", GATE, "INV g (n, q);");
    case.refused(&["x.v:7", "connects by position"]);
    assert_eq!(case.with("models.v", models).slacks(), SLACKS);
}

#[test]
fn the_top_is_chosen_where_it_is_not_clear() {
    let case = Case::chain(&["v", "sdf"])
        .with("other.v", "module other (input i); INV g (.A(i)); endmodule");
    assert_eq!(case.slacks(), SLACKS);
    let case = case.change("sdf", "(DESIGN \"top\")", "");
    case.refused(&["--top", "top, other"]);
    assert_eq!(slacks_at(&case.report(&["--top", "top"]), "r2/D"), SLACKS);
}

#[test]
fn json_gives_what_verilog_does() {
    assert_eq!(Case::chain(&["json", "sdf"]).slacks(), SLACKS);
}

#[test]
fn any_name_of_a_net_works_in_constraints_and_queries() {
    let verilog = Case::chain(&["v", "sdf"]).change(
        "v",
        "wire q, n;",
        "wire q, n; wire [1:0] alias = {n, q};",
    );
    let json = Case::chain(&["json", "sdf"]);
    for (case, name) in
        [(&verilog, "n"), (&verilog, "alias[1]"), (&json, "inner[5]"), (&json, "$abc$1")]
    {
        let sdc = format!(
            "create_clock -period 10 clk\nset_multicycle_path 2 -through [get_nets {{{name}}}]"
        );
        assert_eq!(case.clone().with("sdc", &sdc).slacks()[0], 16_500, "{name}");
        assert_eq!(case.report(&["--through", name])["paths"][0]["to"], "r2/D", "{name}");
    }
}

#[test]
fn what_is_not_structure_is_refused_by_name() {
    for (form, cause) in [
        ("assign n = q & a;", "the operator `&`"),
        ("always @(q) n = q;", "`always` is not structural"),
        ("initial n = 0;", "`initial` is not structural"),
        ("not g (n);", "`not` takes its output and then its inputs"),
        ("INV g (.A(`Q), .Z(n));", "the macro `Q` is not defined"),
        ("`include \"g.v\"", "`g.v` is not found"),
        ("`include \"x.sdf\"", "is not Verilog"),
        ("`include \"x.v\"", "nested over 32 deep"),
        ("wire [W-1:0] b;", "a parameter cannot set a range"),
        ("wire [1:0] b; INV g (.A(b[2]), .Z(n));", "not a part of `b[1:0]`"),
        ("INV g (.A(q), .A(a), .Z(n));", "port `A` is connected twice"),
        ("INV r1 (.A(q), .Z(n));", "two instances named `r1`"),
    ] {
        Case::chain(&["v", "sdf"]).change("v", GATE, form).refused(&["x.v:7", cause]);
    }
}

#[test]
fn vpr_s_net_for_unused_outputs_has_many_drivers_and_no_paths() {
    let unused = "INV g (.A(q), .Z(n)); INV h (.A(q), .Z(DummyOut)); INV k (.A(q), .Z(DummyOut));";
    let cell = |name| {
        format!("(CELL (CELLTYPE \"INV\") (INSTANCE {name}) (DELAY (ABSOLUTE (IOPATH A Z (1)))))")
    };
    let case = Case::chain(&["v", "sdf"]).change("v", GATE, unused);
    let report = case.and_cells(&(cell("h") + &cell("k"))).report(&[]);
    assert_eq!((slacks_at(&report, "r2/D"), &report["complete"]), (SLACKS, &true.into()));
}
