//! Reads a model's declarations: its names, its definitions in any order, and its equations.

use std::collections::HashMap;
use std::ops::Range;

use super::constraints::Constraints;
use super::error::{ModelError, Part, TextError, suggestion, too_many_operations};
use super::graph::{Id, ZERO};
use super::lexer::is_name;
use super::parser::{Postfix, Step, parse_equation, parse_expression};
use super::scope::{Meaning, Scope};
use crate::input::limits::{
    ARGUMENTS, DEFINITIONS, DELAYED_VALUES, DERIVATIVE_TERMS, OPERATIONS, PARAMETERS, VARIABLES, shown,
};
use crate::input::typography::typed;

/// A model as the user wrote it.
#[derive(Debug, Default)]
pub(crate) struct ModelText<'a> {
    pub variables: Vec<&'a str>,
    pub parameters: Vec<&'a str>,
    /// Such as `("p(x)", "x^2")` or `("k", "2*a")`.
    pub definitions: Vec<(&'a str, &'a str)>,
    /// Such as `("x'", "-x")`.
    pub equations: Vec<(&'a str, &'a str)>,
    /// Such as `"y^3 = x"`, one for each variable that has no equation.
    pub constraints: Vec<&'a str>,
}

struct Definition<'a> {
    name: &'a str,
    /// `None` for a plain value.
    arguments: Option<Vec<&'a str>>,
    body: Postfix<'a>,
}

impl Definition<'_> {
    fn locals(&self) -> &[&str] {
        self.arguments.as_deref().unwrap_or_default()
    }

    fn meaning(&self, body: Id) -> Meaning {
        match &self.arguments {
            Some(arguments) => Meaning::Function { arity: arguments.len(), body },
            None => Meaning::Value(body),
        }
    }
}

impl ModelText<'_> {
    /// Whether the equations give the next state, as the first of them does.
    pub(super) fn is_map(&self) -> bool {
        self.equations.first().is_some_and(|(head, _)| next_value_of(head).is_some())
    }

    /// The names, the right-hand side for each variable, and the constraints that those come from.
    pub(super) fn read(&self) -> Result<(Scope, Vec<Id>, Constraints), ModelError> {
        if !(1..=VARIABLES).contains(&self.variables.len()) {
            let message = format!("a model needs from 1 to {VARIABLES} variables, not {}", self.variables.len());
            return Err(TextError::new(0..0, message).within(Part::Variables));
        }
        for (count, limit, what, part) in [
            (self.parameters.len(), PARAMETERS, "parameters", Part::Parameter(PARAMETERS)),
            (self.definitions.len(), DEFINITIONS, "definitions", Part::DefinitionHead(DEFINITIONS)),
        ] {
            if count > limit {
                return Err(
                    TextError::new(0..0, format!("the model has more than {} {what}", shown(limit))).within(part)
                );
            }
        }
        let mut scope = Scope::new();
        for (i, name) in self.variables.iter().enumerate() {
            declare(&mut scope, name, Meaning::Variable(i)).map_err(|error| error.within(Part::Variable(i)))?;
        }
        for (i, name) in self.parameters.iter().enumerate() {
            declare(&mut scope, name, Meaning::Parameter(i)).map_err(|error| error.within(Part::Parameter(i)))?;
        }
        self.read_definitions(&mut scope)?;
        let rates = self.read_equations(&mut scope)?;
        let (constraints, equations) = self.completed(&mut scope, &rates)?;
        let (what, limit) = if scope.has_lags && scope.graph.lags(&equations).len() > DELAYED_VALUES {
            ("delayed values", DELAYED_VALUES)
        } else if scope.graph.jacobian_terms(&equations, self.variables.len()) > DERIVATIVE_TERMS {
            ("terms in its derivatives", DERIVATIVE_TERMS)
        } else {
            return Ok((scope, equations, constraints));
        };
        Err(TextError::new(0..0, format!("the model has more than {} {what}", shown(limit)))
            .within(Part::EquationHead(0)))
    }

    fn read_definitions(&self, scope: &mut Scope) -> Result<(), ModelError> {
        let (mut definitions, mut steps) = (Vec::new(), 0);
        for (i, (head, body)) in self.definitions.iter().enumerate() {
            let in_head = |error: TextError| error.within(Part::DefinitionHead(i));
            let (name, arguments) = definition_head(head).map_err(in_head)?;
            let body = parse_expression(body).map_err(|e| e.within(Part::DefinitionBody(i)))?;
            steps += body.len();
            if steps > OPERATIONS {
                return Err(too_many_operations(0..0).within(Part::DefinitionBody(i)));
            }
            let definition = Definition { name, arguments, body };
            // The true body takes the place of ZERO before anything uses it.
            declare(scope, name, definition.meaning(ZERO)).map_err(|error| {
                let span = 0..head.len();
                in_head(TextError { span, ..error })
            })?;
            definitions.push(definition);
        }
        for i in dependency_order(&definitions)? {
            let definition = &definitions[i];
            let body = scope
                .expand(&definition.body, definition.locals())
                .map_err(|error| error.within(Part::DefinitionBody(i)))?;
            scope.names[definition.name] = definition.meaning(body);
        }
        Ok(())
    }

    fn read_equations(&self, scope: &mut Scope) -> Result<Vec<Option<Id>>, ModelError> {
        let mut equations = vec![None; self.variables.len()];
        for (i, (head, body)) in self.equations.iter().enumerate() {
            let in_head = |error: TextError| error.within(Part::EquationHead(i));
            let variable = self.equation_head(head, scope).map_err(in_head)?;
            if equations[variable].is_some() {
                let message = format!("`{}` has two equations", self.variables[variable]);
                return Err(in_head(TextError::new(0..head.len(), message)));
            }
            let id = parse_expression(body).and_then(|steps| scope.expand(&steps, &[]));
            let id = id.map_err(|error| error.within(Part::EquationBody(i)))?;
            if self.is_map() && scope.has_lags && !scope.graph.lags(&[id]).is_empty() {
                let error = TextError::new(0..body.len(), "delays are not offered in a map");
                let hint = "keep the earlier value in a variable of its own, as in `\"y(t+1)\": \"x\"`";
                return Err(error.hint(hint.to_owned()).within(Part::EquationBody(i)));
            }
            equations[variable] = Some(id);
        }
        let missing = |i: usize| {
            let name = self.variables[i];
            let message = format!("the variable `{name}` has no equation");
            TextError::new(0..name.len(), message)
                .hint(format!(
                    "add `\"{name}{}\": \"...\"` under `equations`",
                    if self.is_map() { "(t+1)" } else { "'" }
                ))
                .within(Part::Variable(i))
        };
        match equations.iter().position(Option::is_none) {
            Some(i) if self.constraints.is_empty() => Err(missing(i)),
            _ => Ok(equations),
        }
    }

    /// The `rates`, with those that the constraints give.
    fn completed(&self, scope: &mut Scope, rates: &[Option<Id>]) -> Result<(Constraints, Vec<Id>), ModelError> {
        if self.constraints.is_empty() {
            return Ok((Constraints::default(), rates.iter().flatten().copied().collect()));
        }
        let refuse = |message: String| TextError::new(0..0, message).within(Part::Constraints);
        let (given, needed) = (self.constraints.len(), rates.iter().filter(|rate| rate.is_none()).count());
        if given != needed {
            return Err(refuse(format!(
                "the model needs one constraint for each variable without an equation: {needed}, and not {given}"
            )));
        }
        let mut constraints = Vec::new();
        for (k, text) in self.constraints.iter().enumerate() {
            let root = parse_equation(text).and_then(|steps| scope.expand(&steps, &[]));
            constraints.push(root.map_err(|error| error.within(Part::Constraint(k)))?);
        }
        if self.is_map() || scope.has_lags {
            return Err(refuse("constraints are not offered for maps or delay equations".to_owned()));
        }
        let constraints = scope.graph.stabilised(&constraints);
        Constraints::complete(&mut scope.graph, rates, &constraints)
    }

    /// The variable whose equation starts with `head`.
    fn equation_head(&self, head: &str, scope: &Scope) -> Result<usize, TextError> {
        let error = |message: String| TextError::new(0..head.len(), message);
        let (derivative, next_value) = (derivative_of(head), next_value_of(head));
        if next_value.is_some() != self.is_map() && derivative.or(next_value).is_some() {
            return Err(error("a model is a flow or a map, and cannot mix the two".to_owned())
                .hint("write every equation as `x'`, or every one as `x(t+1)`".to_owned()));
        }
        let Some(name) = derivative.or(next_value) else {
            let compact: String = head.split_whitespace().collect();
            let inner = compact.strip_prefix('d').and_then(|s| s.strip_suffix("/dt"));
            let name = Some(inner.unwrap_or(&compact)).filter(|name| is_name(name));
            return Err(error(format!("`{head}` is not the derivative of a variable"))
                .hint(format!("write `{}'`", name.unwrap_or(self.variables[0]))));
        };
        let name = name.trim();
        let hint = match scope.names.get(name) {
            Some(&Meaning::Variable(i)) => return Ok(i),
            Some(Meaning::Parameter(_)) => "move it from `parameters` to `variables`".to_owned(),
            _ if name.ends_with('\'') => "write a system of first-order equations".to_owned(),
            _ => suggestion(name, self.variables.iter().copied())
                .unwrap_or_else(|| "declare it under `variables`".to_owned()),
        };
        Err(error(format!("`{name}` has an equation, but is not a variable")).hint(hint))
    }
}

/// The `x` of `x'`.
fn derivative_of(head: &str) -> Option<&str> {
    let (at, _) = head.trim_end().char_indices().next_back()?;
    typed(head, at).unwrap_or(&head[at..]).starts_with('\'').then(|| &head[..at])
}

/// The `x` of `x(t+1)`.
fn next_value_of(head: &str) -> Option<&str> {
    let (name, rest) = head.split_once('(')?;
    (rest.split_whitespace().collect::<String>() == "t+1)").then_some(name)
}

pub(super) fn declare(scope: &mut Scope, name: &str, meaning: Meaning) -> Result<(), TextError> {
    let error = |message: String| TextError::new(0..name.len(), message);
    if !is_name(name) {
        return Err(error(format!("`{name}` is not a valid name"))
            .hint("use letters, digits and `_`, and do not start with a digit".to_owned()));
    }
    let earlier = match scope.names.insert(name.to_owned(), meaning) {
        None => return Ok(()),
        Some(Meaning::Variable(_)) => "a variable",
        Some(Meaning::Parameter(_)) => "a parameter",
        Some(_) => "a definition",
    };
    let message = format!("the name `{name}` is used twice: it is already {earlier}");
    Err(error(message).hint("rename one of them".to_owned()))
}

/// Splits `f(a, b)` into its name and its arguments.
fn definition_head(head: &str) -> Result<(&str, Option<Vec<&str>>), TextError> {
    let malformed = |span: Range<usize>| {
        TextError::new(span, "expected a name, or a function of named arguments")
            .hint("write it like `k` or `f(x, y)`".to_owned())
    };
    let steps = parse_expression(head).map_err(|error| malformed(error.span))?;
    let (name, arguments) = match steps.as_slice() {
        [(Step::Name(name), _)] => return Ok((name, None)),
        [arguments @ .., (Step::Call { name, .. }, _)] => (name, arguments),
        _ => return Err(malformed(0..head.len())),
    };
    let mut names = Vec::new();
    for (step, span) in arguments {
        let &Step::Name(argument) = step else {
            return Err(malformed(span.clone()));
        };
        if names.contains(&argument) {
            let message = format!("the argument `{argument}` is named twice");
            return Err(TextError::new(span.clone(), message));
        }
        if names.len() == ARGUMENTS {
            let message = format!("a function has at most {ARGUMENTS} arguments");
            return Err(TextError::new(span.clone(), message));
        }
        names.push(argument);
    }
    Ok((name, Some(names)))
}

/// The definitions, each after those that it uses: a depth-first search with its own stack.
fn dependency_order(definitions: &[Definition]) -> Result<Vec<usize>, ModelError> {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        Unseen,
        OnPath,
        Done,
    }
    let positions: HashMap<&str, usize> = definitions.iter().map(|d| d.name).zip(0..).collect();
    let used_by = |user: &Definition, step: &Step| {
        let (name, called) = match *step {
            Step::Name(name) if !user.locals().contains(&name) => (name, false),
            Step::Call { name, .. } => (name, true),
            _ => return None,
        };
        let used = *positions.get(name)?;
        (definitions[used].arguments.is_some() == called).then_some(used)
    };

    let mut states = vec![State::Unseen; definitions.len()];
    let mut order = Vec::new();
    for root in 0..definitions.len() {
        if states[root] == State::Done {
            continue;
        }
        let mut path = vec![(root, definitions[root].body.iter())];
        while let Some((user, steps)) = path.last_mut() {
            let user = *user;
            states[user] = State::OnPath;
            let Some((step, span)) = steps.next() else {
                states[user] = State::Done;
                order.push(user);
                path.pop();
                continue;
            };
            match used_by(&definitions[user], step).map(|used| (used, states[used])) {
                Some((used, State::Unseen)) => path.push((used, definitions[used].body.iter())),
                Some((used, State::OnPath)) => {
                    let circle = path.iter().map(|(i, _)| *i).skip_while(|&i| i != used);
                    let names: Vec<_> = circle.chain([used]).map(|i| definitions[i].name).collect();
                    let message = format!("`{}` is defined in terms of itself", names[0]);
                    return Err(TextError::new(span.clone(), message)
                        .hint(format!("break the circle {}", names.join(" -> ")))
                        .within(Part::DefinitionBody(user)));
                }
                _ => {}
            }
        }
    }
    Ok(order)
}
