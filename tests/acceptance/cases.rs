//! Models whose solutions are hard to find or to compute, each with the right values beside it in `tests/data`.

use std::fs;

use serde_json::Value;

use crate::common::{Row, Run, Table, list, number, project_file, reference};

fn is_wanted_point(row: &Row, wanted: &Value) -> bool {
    let (kind, tolerance) = (wanted["type"].as_str().unwrap(), wanted["rel_tol"].as_f64().unwrap_or(1e-6));
    let is_near = |(column, value): (&String, &Value)| {
        let (value, own) = (number(value), row.text(column).parse().unwrap_or(f64::NAN));
        (own - value).abs() <= tolerance * if value == 0.0 { 1.0 } else { value.abs() }
    };
    (row.text("type") == kind || (row.text("type") == "end" && row.text("curve_type") == kind))
        && wanted["curve_type"].as_str().is_none_or(|kind| row.text("curve_type") == kind)
        && wanted["stable"].as_bool().is_none_or(|stable| row.text("stable") == stable.to_string())
        && wanted["at"].as_object().unwrap().iter().all(is_near)
}

fn check(folder: &str, name: &str) {
    let name = name.replace('_', "-");
    let wanted = reference(&format!("{folder}/{name}.json"));
    let (study, diagram) =
        (project_file(&format!("tests/data/{folder}/{name}.ron")), wanted["diagram"].as_str().unwrap());
    let run = Run::text(&fs::read_to_string(study).unwrap(), &["--only", diagram, "--no-pictures", "--jobs", "1"]);
    let (status, messages) = run.outcome();
    let allowed = wanted["status"].as_array().cloned().unwrap_or_else(|| vec![wanted["status"].clone()]);
    assert!(allowed.contains(&status.into()), "status {status}: {messages}");
    let points = Table::parse(&run.file(&format!("{diagram}/points.csv")));
    for point in wanted.get("points").map_or(&[][..], list) {
        assert!(points.iter().any(|row| is_wanted_point(row, point)), "no {point} in {points:#?}");
    }
    for (kind, count) in wanted["counts"].as_object().into_iter().flatten() {
        assert_eq!(points.of_type(kind).len() as f64, number(count), "{kind}");
    }
    if let Some(words) = wanted["says"].as_str() {
        assert!(messages.to_lowercase().contains(words), "{messages}");
    }
}

macro_rules! cases {
    ($folder:ident: $($name:ident)*) => {
        $(#[test]
        fn $name() {
            check(stringify!($folder), stringify!($name));
        })*
    };
}

cases! {
    search:
    beyond_the_poles burster_work_wasted connection_start_leads_nowhere cycle_between_attractors duffing_upper_branch
    endless_spike_adding five_bistable_cells forced_subharmonic_3 genes_saddle_missed hindmarsh_rose late_first_fold
    lienard_outer_cycle locking_among_tori narrow_basin nothing_stable phage_small_inoculum pyloric_neuron_time
    seasonal_sir_subharmonics sheet_of_saddles sine_mirror_folds slow_adaptation stiff_van_der_pol too_few_intervals
    torus_between_resonances weak_van_der_pol window_beside_chaos
}

cases! {
    numerics:
    brusselator_ring_waves catalytic_false_cycle_cusp clock_with_a_jump coarse_small_cycles figure_eight_stall
    forcing_switched_off hopf_and_pitchfork loop_in_a_face parametric_false_branch_point phage_deep_troughs
    pulse_switched_off rate_zero_over_zero relaxation_at_its_stiffest ring_double_multiplier seirs_deep_troughs
    sir_treatment_branch_jump sirs_canard_stability squid_axon_plane steep_sigmoid_plain steep_sigmoid_power
    stiff_network_hopf stiff_network_totals three_rivals_continuum threshold_linear_cycle_fold threshold_linear_plane
    two_hopf_at_once weak_allee_origin
}

cases! {
    biomodels:
    biomd_0005 biomd_0060 biomd_0228 biomd_0252
}

/// Three units have three each of two kinds of standing wave. The two rotating waves have the same extremes, and are one curve.
#[test]
fn the_waves_of_a_ring_are_named() {
    let study = fs::read_to_string(project_file("tests/data/numerics/brusselator-ring-waves.ron")).unwrap();
    let evidence = Run::text(&study, &["--no-pictures"]).file("d/evidence.csv");
    let count = |words: &str| evidence.matches(words).count();
    assert_eq!([count("is synchronous"), count("is a rotating wave"), count("is a standing wave")], [1, 1, 6]);
}
