//! Finds where the Brusselator begins to oscillate, and writes its diagrams to a folder.
//!
//! Run it with `cargo run --release --example brusselator [DIR]`.

use bifurca::{DiagramBuilder, Kind, Study};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let study = Study::builder()
        .title("The Brusselator")
        .variable("x", 1.0)
        .variable("y", 1.0)
        .parameter("a", 1.0)
        .parameter("b", 1.5)
        .equation("x'", "a - (b + 1)*x + x^2*y")
        .equation("y'", "b*x - x^2*y")
        .range("a", 0.2, 2.0)
        .range("b", 0.5, 4.0)
        .diagram(DiagramBuilder::new("in-b", ["b"]).mark("b", [3.0]))
        .diagram(DiagramBuilder::new("a-b", ["a", "b"]))
        .build()?;
    let results = study.run();

    let diagram = results.diagram("in-b").ok_or("no such diagram")?;
    for hopf in diagram.points(Kind::Hopf) {
        let b = diagram.value(&hopf.point, "b").ok_or("no such name")?;
        println!("Hopf point at b = {b:.9}; in closed form, 1 + a^2 = 2");
    }
    for mark in diagram.points(Kind::Mark) {
        if let Some(period) = mark.point.period {
            println!("The cycle at b = 3 has the period {period:.6}");
        }
    }
    for part in results.diagrams().iter().flat_map(|each| each.unfinished()) {
        eprintln!("Not finished: {part}");
    }

    let folder = std::env::args_os().nth(1);
    let folder = folder.unwrap_or_else(|| "results/brusselator".into());
    results.write(&folder)?;
    println!("The pictures are in {}", folder.display());
    Ok(())
}
