//! Prey that falls to e^-800, under growth laws and responses that do not show the factor x.

use crate::common::Run;

/// The period of the stable cycle at the capacity `k`. The expected ones are from DOP853 in the logarithms, at a tolerance of 1e-12.
#[track_caller]
fn assert_period(growth: &str, response: &str, k: f64, period: f64) {
    let equations = format!("'x`': '{growth} - y*({response})', 'y`': '0.5*y*({response} - 0.4)'");
    let run = Run::model("'x': 0.5, 'y': 0.3", "'k': 2, 'q': 1.1", &equations, &format!("'k': (0.1, {k})"), "'k'");
    let cycles = run.diagram("d").curves.of_type("cycle");
    cycles.at("k", k).with("stable", "true").only().assert_close("period", period, 1e-7);
}

const LOGISTIC: &str = "x*(1 - x/k)";

#[test]
fn ivlevs_response() {
    assert_period(LOGISTIC, "1 - exp(-2*x)", 30.0, 346.35408019);
}

#[test]
fn a_response_that_cancels_at_low_density() {
    assert_period(LOGISTIC, "1 - (1 + x)^(-2)", 30.0, 345.52616268);
}

#[test]
fn a_response_with_a_real_exponent() {
    assert_period(LOGISTIC, "x^q/(0.5 + x^q)", 30.0, 61.6542209);
}

#[test]
fn a_response_with_a_ceiling() {
    assert_period(LOGISTIC, "min(x, 0.6)", 30.0, 334.450052);
}

#[test]
fn theta_logistic_growth() {
    assert_period("x*(1 - (x/k)^1.5)", "x/(0.5 + x)", 30.0, 405.80380861);
}

#[test]
fn gompertz_growth() {
    assert_period("x*ln(k/x)", "5*x/(1 + 5*x)", 300.0, 43.51918331);
}

#[test]
fn a_trickle_of_immigrants() {
    assert_period("x*(1 - x/k) + 1e-14", "x/(0.5 + x)", 30.0, 90.213580891);
}
