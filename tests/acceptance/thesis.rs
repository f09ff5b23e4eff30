//! The studies that ship with the project.

use std::fs;

use crate::common::{Run, bifurca, config_diagram, project_file, reference};
use crate::gause::{self, ALPHA_BETA, ALPHA_DELTA, BETA_DELTA, Gause, LOCAL};
use crate::slices;

#[test]
fn one_command_draws_the_whole_diagram_in_three_planes() {
    let run = Run::config("harvesting/thesis.ron", &[]);
    for plane in [ALPHA_DELTA, BETA_DELTA, ALPHA_BETA] {
        let name = plane.join("-");
        let diagram = run.diagram(&name);
        diagram.assert_curves(&[
            ("branch_point", 2),
            ("hopf", 1),
            ("heteroclinic", 1),
            ("cycle_fold", 1),
            ("condition", if plane == ALPHA_DELTA { 2 } else { 0 }),
        ]);
        gause::assert_plane_is_exact(&diagram, plane);
        assert!(run.file(&format!("{name}/diagram.svg")).contains("DC"));
        assert!(run.file("index.html").contains(&name));
    }
    let slice = &reference("gause.json")["slices"][0];
    slices::assert_has_the_points_of(&run.diagram("in-delta"), slice);
}

#[test]
fn node_focus_curves_lie_on_both_sides_of_the_hopf_curve() {
    let diagram = config_diagram("harvesting/fig-2.14.ron", "alpha-delta");
    let rows = diagram.curves.of_type("node_focus");
    for side in [-1.0, 1.0] {
        let on_side = rows.filter(|row| side * gause::parameters(row).hopf_residual() > 0.0);
        assert_eq!(on_side.split_into_curves().len(), 1);
    }
    for row in rows.iter() {
        gause::assert_on_curve(row, ALPHA_DELTA, Gause::node_focus_residual, LOCAL);
    }
}

#[test]
fn every_study_is_valid() {
    let folders = fs::read_dir(project_file("configs")).unwrap();
    let studies: Vec<_> = folders
        .map(|entry| entry.unwrap().path())
        .filter(|folder| folder.is_dir() && !folder.ends_with("models"))
        .flat_map(|folder| fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|file| file.extension().is_some_and(|extension| extension == "ron"))
        .collect();
    assert!(!studies.is_empty());
    for study in studies {
        let output = bifurca().arg("check").arg(&study).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{study:?}: {message}");
    }
}
