//! The commands that are known by name alone. A `*` at either end stands for any text.

/// They limit or steer something else than a slack, and get a warning.
pub const UNCHECKED: &str = "set_max_fanout set_max_transition set_max_capacitance \
    set_min_capacitance set_fanout_load set_max_area set_max_dynamic_power set_max_leakage_power \
    set_dont_touch group_path";

/// They place, configure, steer synthesis or print. The routed design already shows their effect.
pub const HARMLESS: &str = "ldc_* report_* write_* check_timing update_timing* \
    set_wire_load_mode set_wire_load_min_block_size set_logic_dc set_logic_unconnected \
    create_voltage_area set_level_shifter_strategy set_level_shifter_threshold set_min_porosity \
    set_dont_touch_network set_dont_use set_size_only set_fix_hold set_fix_multiple_port_nets \
    set_critical_range set_cost_priority set_clock_gating_style set_switching_activity \
    set_power_opt set_power_activity set_max_total_power define_property define_attribute \
    set_user_attribute suppress_message unsuppress_message suppress_msg unsuppress_msg set_msg_config \
    *_pblock *_pblocks *_debug_core *_debug_cores *_debug_port *_debug_ports *_macro \
    create_property reset_property create_waiver create_interface make_diff_pair_ports \
    set_package_pin_val set_param startgroup endgroup current_project current_fileset current_run \
    get_iobanks get_package_pins get_sites get_bels get_tiles get_slrs get_clock_regions \
    get_drc_checks get_methodology_checks get_files get_filesets get_runs get_ips get_parts \
    set_location_assignment set_instance_assignment set_global_assignment set_io package";

/// They bear on timing, and are not carried out.
pub const UNAPPLIED: &str = "set_bus_skew set_max_skew set_net_delay set_data_delay \
    get_timing_arcs get_timing_edges get_timing_paths derive_clock_uncertainty set_clock_jitter set_external_delay set_path_margin set_mode \
    set_annotated_delay set_annotated_check set_annotated_transition set_assigned_delay \
    set_assigned_check set_assigned_transition set_clock_exclusivity set_active_clocks \
    define_clock define_input_delay define_output_delay define_false_path define_multicycle_path \
    define_path_delay define_clock_delay define_reg_input_delay define_reg_output_delay \
    unset_* remove_* reset_timing* delete_clock delete_generated_clock disable_min_pulse_width";

/// The entry of `list` that stands for this name.
pub fn find(list: &'static str, name: &str) -> Option<&'static str> {
    list.split_whitespace().find(|entry| match (entry.strip_prefix('*'), entry.strip_suffix('*')) {
        (Some(end), _) => name.ends_with(end),
        (_, Some(start)) => name.starts_with(start),
        _ => *entry == name,
    })
}
