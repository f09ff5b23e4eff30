//! Describes a study in Rust.

use ron::extensions::Extensions;
use ron::ser::PrettyConfig;

use super::Study;
use super::schema::{ConditionSpec, DiagramSpec, ModelSpec, Spacing, StudySpec};
use super::vector_field::{self, VectorField};
use crate::diagram::Kind;
use crate::input::{Source, StudyError};

/// Describes a [`Study`] without RON. Each method fills the study field of its name.
///
/// ```
/// use bifurca::{DiagramBuilder, Kind, Study};
///
/// let study = Study::builder()
///     .title("Brusselator")
///     .variable("x", 1.0)
///     .variable("y", 1.0)
///     .parameter("a", 1.0)
///     .parameter("b", 1.5)
///     .define("reaction", "x^2*y - b*x")
///     .equation("x'", "a - x + reaction")
///     .equation("y'", "-reaction")
///     .range("b", 1.0, 3.0)
///     .diagram(DiagramBuilder::new("onset", ["b"]).find([Kind::Hopf]))
///     .build()?;
/// assert_eq!(study.title(), "Brusselator");
/// # Ok::<(), bifurca::StudyError>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct StudyBuilder(StudySpec);

impl StudyBuilder {
    /// Sets the heading of the results.
    pub fn title(mut self, title: &str) -> Self {
        self.0.title = Some(title.into());
        self
    }

    /// Adds a variable, with a rough value that need not be an equilibrium.
    pub fn variable(mut self, name: &str, rough_value: f64) -> Self {
        self.model().variables.0.push((name.into(), rough_value));
        self
    }

    /// Adds a parameter.
    pub fn parameter(mut self, name: &str, value: f64) -> Self {
        self.model().parameters.0.push((name.into(), value));
        self
    }

    /// Names a value, as `"k"`, or a function, as `"p(x)"`.
    pub fn define(mut self, head: &str, body: &str) -> Self {
        self.model().define.0.push((head.into(), body.into()));
        self
    }

    /// Adds an equation, as `("x'", "a - x^2")`.
    pub fn equation(mut self, left: &str, right: &str) -> Self {
        self.model().equations.0.push((left.into(), right.into()));
        self
    }

    /// Adds an algebraic equation, as `"y^3 = x"`. Each determines a variable that has no equation of its own.
    pub fn constraint(mut self, equation: &str) -> Self {
        self.model().constraints.push(equation.into());
        self
    }

    /// Adds the equations of all variables, from Rust. The variables and parameters must have been added before.
    ///
    /// [`build`](Self::build) fails unless `field` gives one rate for each variable.
    pub fn vector_field(mut self, field: &impl VectorField) -> Self {
        let model = self.model();
        let variables: Vec<String> = model.variables.keys().map(String::from).collect();
        let names = model.variables.keys().chain(model.parameters.keys()).map(String::from).collect();
        let taken: Vec<&str> = model.define.keys().collect();
        let (definitions, rates) = vector_field::written_out(field, (names, variables.len()), &taken);
        model.define.0.extend(definitions);
        for (k, rate) in rates.into_iter().enumerate() {
            let name = variables.get(k).cloned().unwrap_or_else(|| format!("surplus_rate_{k}"));
            model.equations.0.push((format!("{name}'"), rate));
        }
        self
    }

    /// Bounds a parameter or a variable. Every free parameter needs a range, and a variable's may be infinite.
    pub fn range(mut self, name: &str, low: f64, high: f64) -> Self {
        self.0.ranges.0.push((name.into(), (low, high)));
        self
    }

    /// Adds a diagram.
    pub fn diagram(mut self, diagram: DiagramBuilder) -> Self {
        self.0.diagrams.push(diagram.0);
        self
    }

    /// Multiplies the work that each diagram may spend on further cycles and orbits. The default is 1.
    pub fn horizon(mut self, factor: f64) -> Self {
        self.0.numerics.horizon = Some(factor);
        self
    }

    /// Checks the study. An error quotes it as it would be written in RON.
    pub fn build(self) -> Result<Study, StudyError> {
        let style = PrettyConfig::new().extensions(Extensions::IMPLICIT_SOME);
        let text = ron::ser::to_string_pretty(&self.0, style).unwrap_or_default();
        Study::check(self.0, &Source::from_text(&text))
    }

    fn model(&mut self) -> &mut ModelSpec {
        self.0.model.get_or_insert_default()
    }
}

/// Describes one diagram for a [`StudyBuilder`].
#[derive(Debug, Clone)]
#[must_use]
pub struct DiagramBuilder(DiagramSpec);

impl DiagramBuilder {
    /// A diagram in one to three `free` parameters. Its results go in a folder called `name`.
    pub fn new<'a>(name: &str, free: impl IntoIterator<Item = &'a str>) -> Self {
        Self(DiagramSpec {
            name: name.into(),
            free: free.into_iter().map(String::from).collect(),
            ..DiagramSpec::default()
        })
    }

    /// Gives a parameter, or a variable's rough value, another value in this diagram.
    pub fn set(mut self, name: &str, value: f64) -> Self {
        self.0.set.0.push((name.into(), value));
        self
    }

    /// Gives a name another range in this diagram.
    pub fn range(mut self, name: &str, low: f64, high: f64) -> Self {
        self.0.ranges.0.push((name.into(), (low, high)));
        self
    }

    /// Repeats the diagram at these values of a parameter. Several calls give a grid, the first the slowest.
    pub fn sweep(mut self, name: &str, values: Spacing) -> Self {
        self.0.sweep.0.push((name.into(), values));
        self
    }

    /// Asks for these types only, in place of every true bifurcation.
    pub fn find(mut self, kinds: impl IntoIterator<Item = Kind>) -> Self {
        self.0.find.get_or_insert_default().extend(kinds);
        self
    }

    /// Asks for these types as well.
    pub fn also(mut self, kinds: impl IntoIterator<Item = Kind>) -> Self {
        self.0.also.extend(kinds);
        self
    }

    /// Asks for a point wherever a free parameter, a variable or `"period"` takes one of `values`.
    pub fn mark(mut self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.0.mark.0.push((name.into(), Vec::from_iter(values)));
        self
    }

    /// Names the curves and points of one type in the picture.
    pub fn label(mut self, kind: Kind, text: &str) -> Self {
        self.0.labels.0.push((kind, text.into()));
        self
    }

    /// Asks where an equation, as `"x = 2*y"`, holds at an equilibrium.
    pub fn condition(mut self, name: &str, equation: &str) -> Self {
        self.0.conditions.push(ConditionSpec { name: name.into(), equation: equation.into(), guard: None });
        self
    }
}
