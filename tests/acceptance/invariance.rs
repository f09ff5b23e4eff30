//! The special points depend neither on the units nor on the order of the equations.

use crate::auto::{bifurcations, is_at};
use crate::common::{Row, Run, Table, list, number, reference};

/// Knuth's linear congruential generator, so that a seed names the same study everywhere.
struct Random(u64);

impl Random {
    fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// From 1e-9 to 1e9.
    fn unit(&mut self) -> f64 {
        10_f64.powf(18.0 * self.fraction() - 9.0)
    }
}

/// A variable's name, its rough value, the top of its range, which begins at 0, and its rate.
type Variable = (String, f64, f64, String);

/// A model with one free parameter.
struct Line {
    variables: Vec<Variable>,
    parameters: Vec<(String, f64)>,
    free: String,
    window: [f64; 2],
}

impl Line {
    /// The bifurcations of the same model in other units and another order, and the unit of its free parameter.
    fn in_random_units(&mut self, random: &mut Random) -> (Table, f64) {
        self.variables.reverse();
        // The model's own names become definitions, in terms of quantities in the new units.
        let [mut rough, mut parameters, mut define, mut equations, mut ranges] = [const { String::new() }; 5];
        let (speed, free_unit, free) = (random.unit(), random.unit(), &self.free);
        for (name, value, top, rate) in &self.variables {
            let unit = random.unit();
            rough += &format!(r#""new_{name}": {:e},"#, value * unit);
            define += &format!(r#""{name}": "new_{name} / {unit:e}","#);
            equations += &format!(r#""new_{name}'": "{:e}*({rate})","#, speed * unit);
            ranges += &format!(r#""new_{name}": (0, {:e}),"#, top * unit);
        }
        for (name, value) in &self.parameters {
            let unit = if name == free { free_unit } else { random.unit() };
            parameters += &format!(r#""new_{name}": {:e},"#, value * unit);
            define += &format!(r#""{name}": "new_{name} / {unit:e}","#);
        }
        let [low, high] = self.window.map(|end| end * free_unit);
        let study = format!(
            r#"Study(
                model: (variables: {{{rough}}}, parameters: {{{parameters}}}, define: {{{define}}}, equations: {{{equations}}}),
                ranges: {{{ranges} "new_{free}": ({low:e}, {high:e})}},
                diagrams: [(name: "d", free: ["new_{free}"])],
            )"#
        );
        println!("{study}");
        (bifurcations(&Run::text(&study, &["--no-pictures"]).diagram("d")), free_unit)
    }

    /// Its equilibria must have these points of each type, and no others.
    fn assert_has(mut self, expected: &[(&str, &[f64])]) {
        let mut random = Random(self.variables.len() as u64);
        for _ in 0..4 {
            let (found, unit) = self.in_random_units(&mut random);
            let of_equilibria = found.with("curve_type", "equilibrium");
            assert_eq!(
                of_equilibria.len(),
                expected.iter().map(|(_, values)| values.len()).sum::<usize>(),
                "{found:#?}"
            );
            for (kind, values) in expected {
                let values: Vec<f64> = values.iter().map(|value| value * unit).collect();
                of_equilibria.of_type(kind).assert_values(&format!("new_{}", self.free), &values, 1e-8);
            }
        }
    }
}

/// Reference `runs` that share the window of the first must give their points, `count` in all.
fn assert_invariant(model: &str, runs: &[usize], variables: &[(&str, f64, f64)], count: usize) {
    let reference = reference(&format!("auto/{model}.json"));
    let run = &reference["runs"][runs[0]];
    let expected: Vec<_> = runs.iter().flat_map(|&run| list(&reference["runs"][run]["points"])).collect();
    let (free, window) = run["free"].as_object().unwrap().iter().next().unwrap();
    let rate = |name: &str| reference["equations"][name].as_str().unwrap().to_owned();
    let parameters = reference["parameters"].as_object().unwrap().iter();
    let mut line = Line {
        variables: variables.iter().map(|&(name, value, top)| (name.to_owned(), value, top, rate(name))).collect(),
        parameters: parameters
            .map(|(name, value)| (name.clone(), number(run["fixed"].get(name).unwrap_or(value))))
            .collect(),
        free: free.clone(),
        window: [0, 1].map(|end| number(&window[end])),
    };
    let mut random = Random(model.bytes().map(u64::from).sum());
    for _ in 0..4 {
        let (found, unit) = line.in_random_units(&mut random);
        let is = |point, row: &Row| is_at(point, row.text("type"), |name| row.number(&format!("new_{name}")) / unit);
        assert_eq!(found.len(), count, "{found:#?}");
        for point in &expected {
            assert!(found.iter().any(|row| is(point, row)), "{point} is not in {found:#?}");
        }
        for row in found.iter() {
            assert!(expected.iter().any(|point| is(point, row)), "{row:?} is false");
        }
    }
}

#[test]
fn hopf_points_and_a_fold_of_cycles() {
    assert_invariant("ab", &[5, 6], &[("conv", 0.5, 1.0), ("temp", 2.0, 20.0)], 3);
}

#[test]
fn invariant_planes_and_a_loop() {
    assert_invariant("pp2", &[0, 1, 2, 3], &[("prey", 0.3, 1.5), ("pred", 1.0, 5.0)], 5);
}

#[test]
fn pitchforks_whose_symmetry_the_units_hide() {
    assert_invariant("enz", &[0, 1], &[("s1", 1.0, 60.0), ("s2", 1.0, 60.0)], 8);
}

#[test]
fn a_reactor_of_three_variables() {
    assert_invariant("abc", &[0, 1, 2], &[("convA", 0.5, 1.0), ("concB", 0.5, 1.0), ("temp", 2.0, 20.0)], 7);
}

#[test]
fn an_epidemic_of_four_variables_with_a_conserved_total() {
    let rates = [("s", 0.9, "w*r - b*s*i"), ("e", 0.04, "b*s*i - e"), ("i", 0.04, "e - g*i"), ("r", 0.02, "g*i - w*r")];
    let variables = rates.map(|(name, value, rate)| (name.to_owned(), value, 2.0, rate.to_owned())).to_vec();
    let parameters = [("b", 1.0), ("g", 0.5), ("w", 0.1)].map(|(name, value)| (name.to_owned(), value)).to_vec();
    Line { variables, parameters, free: "b".to_owned(), window: [0.1, 2.0] }.assert_has(&[("branch_point", &[0.5])]);
}

#[test]
fn a_ring_of_five_repressors() {
    // The slope 2 x^2 / (1 + x^2) of each repressor is 1 / cos(pi / 5) where x^2 is the golden ratio.
    let square = (1.0 + 5_f64.sqrt()) / 2.0;
    let gene = |k: usize| (format!("x{k}"), 1.0 + k as f64, 20.0, format!("a/(1 + x{}^2) - x{k}", (k + 4) % 5));
    let (variables, parameters) = ((0..5).map(gene).collect(), vec![("a".to_owned(), 2.0)]);
    Line { variables, parameters, free: "a".to_owned(), window: [1.0, 6.0] }
        .assert_has(&[("hopf", &[square.sqrt() * (1.0 + square)])]);
}

#[test]
fn three_brusselators_whose_symmetry_the_units_hide() {
    let coupling = |name: &str, k: usize| format!("{name}{} + {name}{} - 2*{name}{k}", (k + 1) % 3, (k + 2) % 3);
    let cell = |k: usize| {
        let x = format!("2 - (b + 1)*x{k} + x{k}^2*y{k} + 0.1*({})", coupling("x", k));
        let y = format!("b*x{k} - x{k}^2*y{k} + 0.02*({})", coupling("y", k));
        [(format!("x{k}"), 2.0, 30.0, x), (format!("y{k}"), 2.0, 30.0, y)]
    };
    let (variables, parameters) = ((0..3).flat_map(cell).collect(), vec![("b".to_owned(), 5.2)]);
    Line { variables, parameters, free: "b".to_owned(), window: [4.5, 5.5] }.assert_has(&[("hopf", &[5.0, 5.36])]);
}
