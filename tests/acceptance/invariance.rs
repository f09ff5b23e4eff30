//! The special points depend neither on the units nor on the order of the equations.

use crate::auto::{bifurcations, is_at};
use crate::common::{Row, Run, list, number, reference};

/// Knuth's linear congruential generator, so that a seed names the same study everywhere.
struct Random(u64);

impl Random {
    fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// From 1e-6 to 1e6.
    fn unit(&mut self) -> f64 {
        10_f64.powf(12.0 * self.fraction() - 6.0)
    }
}

/// A variable's name, its rough value, and the top of its range, which begins at 0.
type Variable = (&'static str, f64, f64);

/// Reference `runs` that share the window of the first must give their points, `count` in all.
fn assert_invariant(model: &str, runs: &[usize], mut variables: [Variable; 2], count: usize) {
    let reference = reference(&format!("auto/{model}.json"));
    let run = &reference["runs"][runs[0]];
    let expected: Vec<_> = runs.iter().flat_map(|&run| list(&reference["runs"][run]["points"])).collect();
    let (free, window) = run["free"].as_object().unwrap().iter().next().unwrap();
    let mut random = Random(model.bytes().map(u64::from).sum());
    for _ in 0..4 {
        variables.reverse();
        // The model's own names become definitions, in terms of quantities in the new units.
        let [mut rough, mut parameters, mut define, mut equations, mut ranges] = [const { String::new() }; 5];
        let (speed, free_unit) = (random.unit(), random.unit());
        for (name, value, top) in variables {
            let (unit, rate) = (random.unit(), reference["equations"][name].as_str().unwrap());
            rough += &format!(r#""new_{name}": {:e},"#, value * unit);
            define += &format!(r#""{name}": "new_{name} / {unit:e}","#);
            equations += &format!(r#""new_{name}'": "{:e}*({rate})","#, speed * unit);
            ranges += &format!(r#""new_{name}": (0, {:e}),"#, top * unit);
        }
        for (name, value) in reference["parameters"].as_object().unwrap() {
            let unit = if name == free { free_unit } else { random.unit() };
            parameters += &format!(r#""new_{name}": {:e},"#, number(run["fixed"].get(name).unwrap_or(value)) * unit);
            define += &format!(r#""{name}": "new_{name} / {unit:e}","#);
        }
        let [low, high] = [0, 1].map(|end| number(&window[end]) * free_unit);
        let study = format!(
            r#"Study(
                model: (variables: {{{rough}}}, parameters: {{{parameters}}}, define: {{{define}}}, equations: {{{equations}}}),
                ranges: {{{ranges} "new_{free}": ({low:e}, {high:e})}},
                diagrams: [(name: "d", free: ["new_{free}"])],
            )"#
        );
        println!("{study}");
        let found = bifurcations(&Run::text(&study, &[]).diagram("d"));
        let is =
            |point, row: &Row| is_at(point, row.text("type"), |name| row.number(&format!("new_{name}")) / free_unit);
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
    assert_invariant("ab", &[5, 6], [("conv", 0.5, 1.0), ("temp", 2.0, 20.0)], 3);
}

#[test]
fn invariant_planes_and_a_loop() {
    assert_invariant("pp2", &[0, 1, 2, 3], [("prey", 0.3, 1.5), ("pred", 1.0, 5.0)], 5);
}

#[test]
fn pitchforks_whose_symmetry_the_units_hide() {
    assert_invariant("enz", &[0, 1], [("s1", 1.0, 60.0), ("s2", 1.0, 60.0)], 8);
}
