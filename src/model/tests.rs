//! The language and its derivatives, against closed forms.

use std::f64::consts::{E, PI};

use nalgebra::Complex;

use super::*;

fn assert_close(actual: f64, expected: f64, what: &str) {
    let error = (actual - expected).abs();
    assert!(error <= 2e-12 * expected.abs().max(1.0), "{what}: {actual} is not {expected}");
}

pub(super) fn value(expression: &str, x: f64) -> f64 {
    let model = Model::for_test(&["x"], &[], &["0"]);
    model.expression(expression).unwrap().eval(&[x], &[])
}

/// f and the dense df/dz at one point.
pub(super) fn linearize(field: &Field, x: &[f64], p: &[f64], free: usize) -> (Vec<f64>, Vec<Vec<f64>>) {
    let (mut f, mut entries) = (vec![0.0; x.len()], vec![0.0; field.pattern().len()]);
    field.linearize_batch(1, x, p, &mut f, &mut entries);
    let mut jacobian = vec![vec![0.0; x.len() + free]; x.len()];
    for (&(row, column), entry) in field.pattern().iter().zip(entries) {
        jacobian[row][column] = entry;
    }
    (f, jacobian)
}

/// The Taylor coefficients to order 5 of an expression in x, with the parameter n = 2.
pub(super) fn series(expression: &str, x: f64) -> Vec<f64> {
    let field = Model::for_test(&["x"], &["n"], &[expression]).field(&[2.0], &[], &[]);
    let space = JetSpace::get(1, 5);
    let mut jet = space.constant(x);
    jet[1] = 1.0.into();
    let series = field.taylor(space, &[jet], &[2.0]).remove(0);
    series.iter().map(|c| c.re).collect()
}

/// Numbers in [0, 1) from a linear congruential generator.
fn uniform(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 53) as f64
    }
}

#[test]
fn operators_bind_as_in_mathematics() {
    for (expression, expected) in [
        ("-x^2", -9.0),
        ("-x**2 + 1", -8.0),
        ("2^x^2", 512.0),
        ("2^-x*4", 0.5),
        ("2*-x", -6.0),
        ("12/x/2", 2.0),
        ("1 - x - 2", -4.0),
        ("1.5e1 + .5 + 2.E-1*5", 16.5),
        ("x > 2 && x <= 3", 1.0),
        ("x < 2 || x != 3", 0.0),
        ("1 || 0 && 0", 1.0),
        ("!(x == 3) + 2", 2.0),
        ("x + 1 >= 4", 1.0),
        ("min(x, 5, 2) + max(x, 1)", 5.0),
        ("clamp(x, -1, 1) + heav(x - 3) + sign(-x)", 1.0),
        ("mod(-x, 2) + ceil(x/2) + floor(-x/2)", 1.0),
        ("log10(x*1000/3) + log2(x + 5) + hypot(x, 4)", 11.0),
        ("if(x < 0, sqrt(-x), pi − π)", 0.0),
    ] {
        assert_close(value(expression, 3.0), expected, expression);
    }
}

#[test]
fn min_and_max_do_not_hide_a_value_outside_its_domain() {
    for expression in ["min(1, sqrt(x))", "max(sqrt(x), 1)"] {
        assert!(value(expression, -1.0).is_nan(), "{expression}");
    }
}

fn with_definitions(definitions: &[(&str, &str)], equation: &str) -> Result<Model, ModelError> {
    Model::new(&ModelText {
        variables: vec!["x"],
        parameters: vec!["α", "pi"],
        definitions: definitions.to_vec(),
        equations: vec![("x'", equation)],
        constraints: Vec::new(),
    })
}

#[test]
fn definitions_come_in_any_order_and_shadow_what_is_built_in() {
    let definitions = [("f(α, x)", "exp(α) - k*x"), ("exp(u)", "u^2"), ("k", "α*pi + x")];
    let model = with_definitions(&definitions, "f(x + 1, 10)").unwrap();
    let (p, mut f) = ([2.0, 5.0], [0.0]);
    model.field(&p, &[], &[]).eval(&[3.0], &p, &mut f);
    assert_eq!(f, [16.0 - 13.0 * 10.0]);
}

#[test]
fn mistakes_point_at_their_bytes() {
    for (equation, culprit, message) in [
        ("α*X", "X", "did you mean `x`"),
        ("α + sine(x)", "sine", "did you mean `sin`"),
        ("2 x", "x", "write `*`"),
        ("α(1 - x)", "α", "not a function"),
        ("(x + (1)", "(", "never closed"),
        ("x + 1)", ")", "never opened"),
        ("x *", "", "ends too soon"),
        ("1.2.3", "1.2.3", "not a number"),
        ("x + 1/0", "/", "no finite value"),
        ("atan2(x)", "atan2", "takes 2 arguments, not 1"),
        ("0 < x <= 1", "<=", "chained"),
        ("-x(t - x)", "x(t - x)", "state-dependent"),
        ("-x(t/2)", "x(t/2)", "changes with time"),
        ("-x(t + 1)", "x(t + 1)", "negative"),
    ] {
        let ModelError { part, error } = with_definitions(&[], equation).err().unwrap();
        assert_eq!(part, Part::EquationBody(0));
        assert_eq!(&equation[error.span.clone()], culprit);
        assert!(format!("{error:?}").contains(message), "{error:?}");
    }
}

#[test]
fn circular_definitions_are_refused() {
    let definitions = [("a", "f(1)"), ("f(u)", "u + b"), ("b", "2*a")];
    let ModelError { part, error } = with_definitions(&definitions, "x").err().unwrap();
    assert_eq!((part, error.span), (Part::DefinitionBody(2), 2..3));
    assert!(error.hint.unwrap().contains("a -> f -> b -> a"));
}

#[test]
fn huge_expressions_are_computed_or_refused() {
    assert_eq!(value(&vec!["x"; 20_000].join("+"), 1.0), 20_000.0);
    for nested in ["(", "-", "x^", "sin("] {
        let refusal = with_definitions(&[], &nested.repeat(50_000)).err().unwrap();
        assert!(refusal.error.message.contains("nested"));
    }
    let doubling: Vec<_> = (1..60).map(|k| (format!("f{k}(u)"), format!("f{0}(f{0}(u))", k - 1))).collect();
    let mut definitions = vec![("f0(u)", "sin(u)")];
    definitions.extend(doubling.iter().map(|(h, b)| (h.as_str(), b.as_str())));
    let refusal = with_definitions(&definitions, "f59(x)").err().unwrap();
    assert!(refusal.error.message.contains("operations"));
}

#[test]
fn random_text_is_compiled_or_refused_with_a_valid_span() {
    let pieces: Vec<_> = "x α t 1 0 2e . + - * / ^ ( ( ) ) , < = && ! if( ln( min( é '".split(' ').collect();
    let mut random = uniform(1);
    let mut compiled = 0;
    for _ in 0..20_000 {
        let length = (random() * 8.0) as usize;
        let piece = |_| pieces[(random() * pieces.len() as f64) as usize];
        let text: String = (0..length).map(piece).collect();
        match with_definitions(&[], &text) {
            Ok(_) => compiled += 1,
            Err(refusal) => assert!(text.get(refusal.error.span).is_some(), "{text}"),
        }
    }
    assert!(compiled > 100);
}

#[test]
fn series_match_their_closed_forms() {
    let sixth = 1.0 / 6.0;
    for (expression, x, expected) in [
        ("exp(x)/exp(1)", 1.0, [1., 1., 0.5, sixth, 1. / 24., 1. / 120.]),
        ("ln(x)", 1.0, [0., 1., -0.5, 1. / 3., -0.25, 0.2]),
        ("sin(x)", 0.0, [0., 1., 0., -sixth, 0., 1. / 120.]),
        ("tan(x)", 0.0, [0., 1., 0., 1. / 3., 0., 2. / 15.]),
        ("asin(x)", 0.0, [0., 1., 0., sixth, 0., 3. / 40.]),
        ("1/(1 - x)", 0.0, [1.; 6]),
        ("x^x", 1.0, [1., 1., 1., 0.5, 1. / 3., 1. / 12.]),
        ("x^3", 0.0, [0., 0., 0., 1., 0., 0.]),
        ("x^-2", -1.0, [1., 2., 3., 4., 5., 6.]),
        ("x^n", 0.0, [0., 0., 1., 0., 0., 0.]),
        ("x^n", -3.0, [9., -6., 1., 0., 0., 0.]),
        ("abs(x)^3 + floor(x)", -0.5, [-0.875, -0.75, 1.5, -1., 0., 0.]),
        ("if(x > 0, sqrt(x), x*x)", -1.0, [1., -2., 1., 0., 0., 0.]),
    ] {
        for (actual, expected) in series(expression, x).into_iter().zip(expected) {
            assert_close(actual, expected, expression);
        }
    }
}

#[test]
fn special_functions_obey_their_identities_to_the_fifth_derivative() {
    for (left, right) in [
        ("erf(x) + erfc(x)", "1"),
        ("lgamma(x + 1) - lgamma(x)", "ln(x)"),
        ("lgamma(x) + lgamma(1 - x)", "ln(pi/sin(pi*x))"),
        ("lgamma(x + 30) + lgamma(x + 30.5) - lgamma(2*x + 60)", "(1 - 2*(x + 30))*ln(2) + ln(pi)/2"),
        ("besselj(n + 1, x + 3)*bessely(n, x + 3) - besselj(n, x + 3)*bessely(n + 1, x + 3)", "2/(pi*(x + 3))"),
        ("x*(besseli(n - 1, x) - besseli(n + 1, x))", "2*n*besseli(n, x)"),
        (
            "besseli(0, x) + 2*(besseli(2, x) + besseli(4, x) + besseli(6, x) + besseli(8, x) + besseli(10, x) \
             + besseli(12, x) + besseli(14, x))",
            "cosh(x)",
        ),
        ("rem(-5*x, x^2 + 1)", "-5*x + 2*(x^2 + 1)"),
        ("pick(10*x, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9) + x*pick(99*x, 1, 2, 3, 4, 5, 6, 7, 8)", "floor(10*x) + 8*x"),
        ("pick(5*x, 7, 8, 9, x^2, 6) + pick(-1, x, 2) + pick(9, 1, 2, x)", "x^2 + 2*x"),
    ] {
        series(left, 0.7).into_iter().zip(series(right, 0.7)).for_each(|(a, b)| assert_close(a, b, left));
    }
    let bell = series("2/sqrt(pi)*exp(-x^2)", 0.7);
    (1..=5).for_each(|k| assert_close(series("erf(x)", 0.7)[k] * k as f64, bell[k - 1], "erf"));
}

#[test]
fn every_way_to_differentiate_sees_through_an_identity() {
    for identity in [
        "asin(sin(x))",
        "acos(cos(x))",
        "atan(tan(x))",
        "asinh(sinh(x))",
        "acosh(cosh(x))",
        "atanh(tanh(x))",
        "exp(ln(x))",
        "log1p(expm1(x))",
        "10^log10(x)",
        "sqrt(x)^2",
        "cbrt(x)^3",
        "(x^2.5)^0.4",
        "atan2(exp(x)*sin(x), exp(x)*cos(x))",
        "x*cot(x)*sec(x)*sin(x)",
        "max(min(x, 5), if(x < 0, ln(-x), 0))",
        "x + sqrt(max(-x, 0))",
    ] {
        let x = 0.9;
        for (actual, expected) in series(identity, x).into_iter().zip([x, 1., 0., 0., 0., 0.]) {
            assert_close(actual, expected, identity);
        }
        let model = Model::for_test(&["x"], &[], &[&format!("({identity})^3")]);
        let field = model.field(&[], &[], &[]);
        assert_close(linearize(&field, &[x], &[], 0).1[0][0], 3. * x * x, identity);
        let mut out = [0.0];
        field.curvature(&[x], &[], &[2.0], &[5.0], &mut out);
        assert_close(out[0], 10.0 * 6.0 * x, identity);
        (model.expression(identity).unwrap()).gradient(&[x], &[], &mut out);
        assert_close(out[0], 1.0, identity);
    }
}

#[test]
fn jacobian_and_curvature_cover_the_free_parameters() {
    let model = Model::for_test(&["x", "y"], &["a", "b"], &["b*x^2*y", "a*y + b^3"]);
    let (x, y, a, b) = (2.0, 3.0, 5.0, 7.0);
    let field = model.field(&[a, b], &[1], &[]);
    assert_eq!(field.pattern(), [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2)]);
    let (f, jacobian) = linearize(&field, &[x, y], &[a, b], 1);
    assert_eq!(f, [b * x * x * y, a * y + b * b * b]);
    assert_eq!(jacobian[0], [2.0 * b * x * y, b * x * x, x * x * y]);
    assert_eq!(jacobian[1], [0.0, a, 3.0 * b * b]);

    let (w, v, mut out) = ([11.0, 13.0], [17.0, 19.0, 23.0], [0.0; 3]);
    field.curvature(&[x, y], &[a, b], &w, &v, &mut out);
    let expected = [
        w[0] * 2.0 * (b * y * v[0] + b * x * v[1] + x * y * v[2]),
        w[0] * (2.0 * b * x * v[0] + x * x * v[2]),
        w[0] * (2.0 * x * y * v[0] + x * x * v[1]) + w[1] * 6.0 * b * v[2],
    ];
    assert_eq!(out, expected);
}

#[test]
fn a_condition_is_the_difference_of_its_sides() {
    let model = Model::for_test(&["x"], &["a", "b"], &["a - x"]);
    let mut gradient = [0.0; 3];
    let condition = model.equation("a*x = b^2").unwrap();
    assert_eq!(condition.gradient(&[2.0], &[3.0, 5.0], &mut gradient), -19.0);
    assert_eq!(gradient, [3.0, 2.0, -10.0]);
    assert!(condition.uses_variables());
    let plain = model.equation("a - b").unwrap();
    assert!(!plain.uses_variables());
    assert_eq!(plain.eval(&[], &[3.0, 5.0]), -2.0);
}

#[test]
fn complex_jets_in_several_variables_give_the_exponential_series() {
    let space = JetSpace::get(3, 4);
    assert_eq!(space.monomials().len(), 35);
    assert!(space.monomials().starts_with(JetSpace::get(3, 2).monomials()));
    assert_eq!(space.index([0, 1, 0, 0]), Some(2));
    assert_eq!(space.index([0, 0, 0, 1]), None);

    let slopes = [(1.0, 2.0), (0.5, -1.0), (0.0, 3.0)].map(|(re, im)| Complex::new(re, im));
    let (mut x, mut y) = (space.constant(3.0), space.constant(2.0));
    (x[1], x[2], y[3]) = (slopes[0], slopes[1], -slopes[2]);
    let model = Model::for_test(&["x", "y"], &[], &["exp(x)/exp(y)", "pi"]);
    let f = model.field(&[], &[], &[]).taylor(space, &[x, y], &[]);
    for (exponents, actual) in space.monomials().iter().zip(f[0].iter()) {
        let factorial = |k: u8| (1..=k).map(f64::from).product::<f64>();
        let terms = slopes.iter().zip(exponents);
        let expected: Complex<f64> = terms.map(|(s, &k)| s.powi(k.into()) / factorial(k)).product();
        assert!((actual - E * expected).norm() < 1e-12, "{exponents:?}");
    }
    assert_eq!(f[1], space.constant(PI));
}

#[test]
fn batches_agree_with_single_points_to_the_bit() {
    let equations = [
        "a*x*(1 - x) - y*x^2/(a*b*x^2 + 1) + exp(-b*y)*sqrt(x)",
        "if(x < y, sin(x)^a, abs(y - 0.5)) - min(x, b)",
        "a*b",
    ];
    let p = [1.7, 0.3];
    let field = Model::for_test(&["x", "y", "z"], &["a", "b"], &equations).field(&p, &[0], &[]);
    let size = field.pattern().len();
    let mut random = uniform(2);
    for count in [2, 7, 8, 9, 64, 65, 203] {
        let x: Vec<f64> = (0..3 * count).map(|_| random()).collect();
        let (mut f, mut entries) = (vec![0.0; 3 * count], vec![0.0; size * count]);
        field.linearize_batch(count, &x, &p, &mut f, &mut entries);
        let mut values = vec![0.0; 3 * count];
        field.eval_batch(count, &x, &p, &mut values);
        assert_eq!(values, f);
        for k in 0..count {
            let at = |rows: &[f64]| rows[k..].iter().step_by(count).copied().collect::<Vec<_>>();
            let (mut one_f, mut one_entries) = (vec![0.0; 3], vec![0.0; size]);
            field.linearize_batch(1, &at(&x), &p, &mut one_f, &mut one_entries);
            assert_eq!((one_f, one_entries), (at(&f), at(&entries)));
        }
    }
}

#[test]
fn a_long_chain_has_a_banded_jacobian() {
    const N: usize = 200;
    let names: Vec<String> = (0..N).map(|i| format!("u{i}")).collect();
    let equations: Vec<String> =
        (0..N).map(|i| format!("d*(u{} + u{}) - u{i}^3", (i + 1) % N, (i + N - 1) % N)).collect();
    let [names, equations] = [&names, &equations].map(|s| Vec::from_iter(s.iter().map(|s| &**s)));
    let field = Model::for_test(&names, &["d"], &equations).field(&[5.0], &[], &[]);
    assert_eq!(field.pattern().len(), 3 * N);
    let (_, jacobian) = linearize(&field, &[2.0; N], &[5.0], 0);
    assert_eq!(jacobian[100][98..103], [0.0, 5.0, -12.0, 5.0, 0.0]);
}

#[test]
fn invariant_planes_are_read_from_the_graph() {
    for (equation, expected) in [
        ("x*y/(1 + y) - a*x", true),
        ("a*x*(1 - x) - y*x^2/(1 + x^2)", true),
        ("-x + a*x*sqrt(y)", true),
        ("-(x*y)^3/x", true),
        ("x*y/(x + y)", true),
        ("if(y > 1, x*a, 0)", true),
        ("x*exp(-x) - zero*sqrt(x)", true),
        ("x - a", false),
        ("y*sqrt(x)", false),
        ("x*ln(a/x)", false),
        ("x*y/(a*x + zero)", false),
        ("x/(exp(x) - 1)", false),
        ("min(x, a*x)", false),
    ] {
        let model = Model::for_test(&["x", "y"], &["a", "zero"], &[equation, "1"]);
        let planes = model.invariant_planes(&[2.0, 0.0], &[]);
        assert_eq!(planes, [expected, false], "{equation}");
    }
    let harvested = Model::for_test(&["x"], &["h"], &["x*(1 - x) - h"]);
    assert_eq!(harvested.invariant_planes(&[0.0], &[]), [true]);
    assert_eq!(harvested.invariant_planes(&[0.0], &[0]), [false]);
    assert_eq!(harvested.invariant_planes(&[0.1], &[]), [false]);
}

#[test]
fn logarithmic_variables_survive_underflow() {
    let equations = ["x*(1 - x) - y*x^2/(1 + x^2)", "y*sqrt(x) - d*y"];
    let model = Model::for_test(&["x", "y"], &["d"], &equations);
    let field = model.field(&[0.25], &[0], &[(0, 1.0), (1, -1.0)]);

    let (x, y) = (4.0f64, -3.0f64);
    let (g, jacobian) = linearize(&field, &[x.ln(), (-y).ln()], &[0.25], 1);
    assert_close(g[0], 1.0 - x - y * x / (1.0 + x * x), "g_x");
    assert_close(g[1], x.sqrt() - 0.25, "g_y");
    assert_close(jacobian[0][1], -y * x / (1.0 + x * x), "dg_x/du_y");
    assert_close(jacobian[1][0], x.sqrt() / 2.0, "dg_y/du_x");

    let (g, jacobian) = linearize(&field, &[-5000.0, -5000.0], &[0.25], 1);
    assert_eq!(g, [1.0, -0.25]);
    assert_eq!(jacobian, [[0.0, 0.0, 0.0], [0.0, 0.0, -1.0]]);
}
