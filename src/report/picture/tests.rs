//! Whole pictures of diagrams that are known in closed form.

use svg::parser::Event;

use super::clutter::Clutter;
use super::panel::Panel;
use super::*;
use crate::diagram::{Case, EndReason, Kind, Sample, SpecialPoint};
use crate::report::NameRule;
use crate::report::columns::Column;
use crate::report::samples::{bautin_slice, curve, equilibrium, evenly, sheet, special};
use crate::system::Bounds;

/// The content of every text and tooltip, in pieces. Fails on malformed markup.
fn texts(picture: &str) -> Vec<&str> {
    let events = svg::read(picture).unwrap();
    let texts = events.filter_map(|event| match event {
        Event::Text(text) => Some(text),
        Event::Error(error) => panic!("{error}"),
        _ => None,
    });
    texts.collect()
}

/// The line b = a in the unit square, with a cusp at each of these places.
fn diagonal_with_cusps(places: impl Iterator<Item = f64>) -> Sheet {
    let point = |a: f64| equilibrium(&[a, a], &[0.0], None);
    let case = Case {
        curves: vec![curve(Kind::Fold, evenly(0.0, 1.0, 50).map(point))],
        points: places.map(|a| special(Kind::Cusp, 0, point(a))).collect(),
        ..Case::default()
    };
    sheet(&[("a", 0.0, 1.0), ("b", 0.0, 1.0)], &["x"], case)
}

#[test]
fn a_region_takes_the_majority_of_its_samples_unless_shading_is_off() {
    let mut sheet = diagonal_with_cusps(std::iter::empty());
    let samples = [([0.8, 0.1], 2, 1), ([0.9, 0.5], 2, 1), ([0.6, 0.5], 1, 0), ([0.0, 1.0], 0, 0)];
    let samples =
        samples.map(|(place, stable_equilibria, stable_cycles)| Sample { place, stable_equilibria, stable_cycles });
    sheet.cases[0].samples = samples.to_vec();
    let shown = |sheet: &Sheet| {
        ["2 equilibria, 1 cycle", "1 equilibrium", "none"].map(|words| texts(&draw(sheet)).contains(&words))
    };
    assert_eq!(shown(&sheet), [true, false, true]);
    sheet.figure.unshaded = true;
    assert_eq!(shown(&sheet), [false; 3]);
}

#[test]
fn a_constant_first_variable_gives_way_to_one_that_varies() {
    let mut sheet = bautin_slice();
    assert_eq!(View::of(&sheet).unwrap().columns[1], Column::Variable(1));
    sheet.figure.y = Some("z".to_owned());
    assert_eq!(View::of(&sheet).unwrap().columns[1], Column::Variable(0));
}

#[test]
fn cycles_are_dashed_exactly_up_to_their_fold_on_both_sides() {
    let view = View::of(&bautin_slice()).unwrap();
    let strokes = view.scene.strokes.iter();
    let unstable = strokes.filter(|stroke| stroke.kind == Kind::Cycle && stroke.line.dashed);
    let ends: Vec<_> = unstable.filter_map(|s| s.points.last().copied()).collect();
    assert_eq!(ends, [[-1.0, 1.0], [-1.0, -1.0]]);
}

#[test]
fn a_rule_names_the_part_of_a_curve_that_matches() {
    let mut sheet = bautin_slice();
    sheet.figure.names.push(NameRule {
        kind: Kind::Equilibrium,
        guard: None,
        stable: Some(false),
        text: "source".to_owned(),
    });
    let strokes = View::of(&sheet).unwrap().scene.strokes;
    let named: Vec<_> = strokes.iter().filter(|s| s.name.is_some()).collect();
    assert_eq!(named.len(), 1);
    assert_eq!(named[0].points[0], [0.0, 0.0]);
    assert_eq!(named[0].points.last(), Some(&[2.0, 0.0]));
}

#[test]
fn crowded_labels_cover_no_label_marker_or_curve() {
    let view = View::of(&diagonal_with_cusps(evenly(0.5, 0.53, 7))).unwrap();
    let panel = Panel::new(FRAME, view.axes, &view.scene);
    let labels = labels::place(&panel, Clutter::of(&panel), &[]);
    assert_eq!(labels.len(), 8 + 1);
    let [_, top_right, _, bottom_left] = FRAME.corners();
    for (index, label) in labels.iter().enumerate() {
        let rect = label.rect;
        assert!(labels[..index].iter().all(|l| !l.rect.overlaps(rect)));
        assert!(panel.markers.iter().all(|(at, _)| rect.distance(*at) > 5.0));
        assert_eq!(rect.clip_segment(bottom_left, top_right), None);
    }
}

#[test]
fn only_crowded_points_get_an_inset_and_it_hides_no_curve() {
    let insets_of = |places: [f64; 2], check: &dyn Fn(&[insets::Inset])| {
        let sheet = diagonal_with_cusps(places.into_iter());
        let view = View::of(&sheet).unwrap();
        let main = Panel::new(FRAME, view.axes, &view.scene);
        let mut clutter = Clutter::of(&main);
        check(&insets::arrange(&sheet, &view, &main, &mut clutter));
    };
    insets_of([0.2, 0.7], &|insets| assert!(insets.is_empty()));
    insets_of([0.5, 0.501], &|insets| {
        let [inset] = insets else {
            panic!("{} insets", insets.len());
        };
        let markers = &inset.panel.markers;
        assert!((markers[0].0 - markers[1].0).norm() > 100.0);
        let [_, top_right, _, bottom_left] = FRAME.corners();
        assert_eq!(inset.footprint.clip_segment(bottom_left, top_right), None);
    });
}

#[test]
fn only_a_failure_shows_the_end_of_a_curve() {
    let shows = |reason| {
        let mut sheet = bautin_slice();
        sheet.cases[0].points = vec![SpecialPoint {
            reason: Some(reason),
            ..special(Kind::End, 0, equilibrium(&[1.0], &[0.0, 0.0], None))
        }];
        texts(&draw(&sheet)).contains(&"not finished")
    };
    assert!(shows(EndReason::NoConvergence));
    assert!(!shows(EndReason::Bound));
}

#[test]
fn a_pole_does_not_flatten_the_picture() {
    let point = |power: f64| equilibrium(&[10f64.powf(-power)], &[10f64.powf(power)], None);
    let end = SpecialPoint { reason: Some(EndReason::Unbounded), ..special(Kind::End, 0, point(9.0)) };
    let case = Case {
        curves: vec![curve(Kind::Equilibrium, evenly(0.0, 9.0, 200).map(point))],
        points: vec![end],
        ..Case::default()
    };
    // x = 1 / a is below 20 on 95% of the window.
    let view = View::of(&sheet(&[("a", 0.0, 1.0)], &["x"], case)).unwrap();
    assert!((20.0..50.0).contains(&view.axes[1].range.high));
}

#[test]
fn a_users_text_stays_text() {
    let mut sheet = bautin_slice();
    let hostile = "</text><script>\"&\u{0}";
    sheet.name = hostile.to_owned();
    sheet.figure.title = Some(hostile.to_owned());
    sheet.figure.labels.insert(Kind::Hopf, hostile.to_owned());
    let symbols = &mut sheet.figure.symbols;
    symbols.insert("mu".to_owned(), hostile.to_owned());
    let picture = draw(&sheet);
    assert!(!picture.contains("<script") && !picture.contains('\0'));
    assert!(picture.contains("&lt;/text&gt;&lt;script&gt;\"&amp;"));
}

#[test]
fn awkward_values_leave_a_finite_picture() {
    let awkward = [f64::NAN, f64::INFINITY, f64::MAX, f64::MIN, 0.0, -1.0, 5e-324, 0.5];
    let samples = awkward.iter().map(std::slice::from_ref);
    for values in samples.chain([&awkward[..], &[]]) {
        for (log, inset) in [(false, false), (true, false), (true, true)] {
            let points = || {
                let pairs = values.iter().flat_map(|&v| [(v, 0.5), (0.5, v), (v, v)]);
                pairs.map(|(a, x)| equilibrium(&[a], &[x], Some(x > 0.0)))
            };
            let case = Case {
                curves: vec![curve(Kind::Equilibrium, points()), curve(Kind::Cycle, [])],
                points: points().map(|p| special(Kind::Cusp, 9, p)).collect(),
                ..Case::default()
            };
            let mut sheet = sheet(&[("a", -1.0, 1.0)], &["x"], case);
            if log {
                sheet.figure.log = vec!["a".to_owned(), "x".to_owned()];
            }
            if inset {
                let (low, high) = (-5.0, -4.0);
                let ranges = ["a", "x"].map(|name| (name.to_owned(), Bounds { low, high }));
                sheet.figure.insets.push(ranges.into());
            }
            let picture = draw(&sheet);
            assert!(texts(&picture).contains(&"a"));
            let mut tags = picture.split('<').filter(|tag| !tag.starts_with("title"));
            let broken = tags.find(|tag| tag.contains("NaN") || tag.contains("inf"));
            assert_eq!(broken, None, "{values:?}");
        }
    }
}
