//! The smooth pieces of a model that has corners or jumps.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Model;
use super::graph::{Graph, Id, Node, ONE, ZERO};
use super::operation::Op;
use super::scalar::Scalar;

/// Where a piece lies relative to the surface h = 0 of one switch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Below,
    Above,
    /// On the surface, with Filippov's convex combination of the two fields that is tangent to it.
    Sliding,
}

/// One smooth piece. Its equations hold their form beyond its borders.
pub(crate) struct Piece {
    pub sides: Vec<Side>,
    pub model: Arc<Model>,
    /// `model` without the pull towards a sliding surface, which in large units makes an orbit stiff.
    pub motion: Arc<Model>,
    /// Functions that are positive inside it, each with its switch. A switch in a branch that is not
    /// taken has none. The two of a sliding switch are the weights of `Above` and of `Below`.
    pub guards: Vec<(usize, Scalar)>,
}

/// The switches of a model: each h that a comparison, `abs` or `sign` tests against 0, if it
/// depends on a variable.
pub(super) struct Switches {
    /// For each node that switches: its switch, and whether its own test is -h.
    nodes: FxHashMap<Id, (usize, bool)>,
    /// The two terms of each h = a - b.
    terms: Vec<[Id; 2]>,
    functions: Vec<Scalar>,
}

impl Switches {
    pub(super) fn of(model: &Model) -> Self {
        let graph = &model.scope.graph;
        let mut switches = Self { nodes: FxHashMap::default(), terms: Vec::new(), functions: Vec::new() };
        for id in graph.cone(&model.equations) {
            let [a, b] = match graph.node(id) {
                Node::Apply(Op::Less | Op::LessEqual, [less, greater, _]) => [greater, less],
                Node::Apply(Op::Abs | Op::Sign, [argument, ..]) => [argument, ZERO],
                _ => continue,
            };
            if !graph.cone(&[a, b]).into_iter().any(|id| matches!(graph.node(id), Node::Variable(_))) {
                continue;
            }
            let known = switches.terms.iter().position(|&terms| terms == [a, b] || terms == [b, a]);
            let index = known.unwrap_or(switches.terms.len());
            if known.is_none() {
                let mut graph = graph.clone();
                let h = graph.sub(a, b);
                switches.terms.push([a, b]);
                switches.functions.push(Scalar::compile(graph, h, model.dimension(), model.parameters().len()));
            }
            switches.nodes.insert(id, (index, switches.terms[index] != [a, b]));
        }
        switches
    }

    /// `roots` with each switch held on its side.
    fn frozen(&self, graph: &mut Graph, roots: &[Id], sides: &[Side]) -> Vec<Id> {
        let mut images = FxHashMap::from_iter([(ZERO, ZERO)]);
        for id in graph.cone(roots) {
            let Node::Apply(op, operands) = graph.node(id) else {
                images.insert(id, id);
                continue;
            };
            let operands = operands.map(|id| images[&id]);
            let holds = self.nodes.get(&id).map(|&(switch, mirrored)| (sides[switch] == Side::Above) != mirrored);
            let image = match (op, holds) {
                (_, None) => graph.apply(op, operands),
                (Op::Abs, Some(holds)) => graph.scale(if holds { 1.0 } else { -1.0 }, operands[0]),
                (_, Some(true)) => ONE,
                (Op::Sign, Some(false)) => graph.constant(-1.0),
                (_, Some(false)) => ZERO,
            };
            images.insert(id, image);
        }
        roots.iter().map(|root| images[root]).collect()
    }

    fn function(&self, graph: &mut Graph, switch: usize, sides: &[Side]) -> Id {
        let terms = self.frozen(graph, &self.terms[switch], sides);
        graph.sub(terms[0], terms[1])
    }
}

fn with_side(sides: &[Side], switch: usize, side: Side) -> Vec<Side> {
    let mut sides = sides.to_vec();
    sides[switch] = side;
    sides
}

impl Model {
    fn switches(&self) -> &Switches {
        self.switches.get_or_init(|| Switches::of(self))
    }

    /// The function h of each switch. The model must not use the time `t`.
    pub fn switch_functions(&self) -> &[Scalar] {
        &self.switches().functions
    }

    /// The piece in which a state lies.
    pub fn sides_at(&self, x: &[f64], p: &[f64]) -> Vec<Side> {
        self.switch_functions().iter().map(|h| if h.eval(x, p) > 0.0 { Side::Above } else { Side::Below }).collect()
    }

    /// The piece with these `sides`, of which at most one slides. A sliding field gets the further term
    /// h (f+ - f-), which vanishes on the surface and makes it attract where both sides point at it.
    pub fn piece(&self, sides: &[Side]) -> Arc<Piece> {
        self.pieces.get(sides.to_vec(), |sides| {
            let (switches, mut guards) = (self.switches(), Vec::new());
            let mut tangent = None;
            let model = self.rewritten(|graph, equations| {
                let sliding = sides.iter().position(|&side| side == Side::Sliding);
                let fields = |graph: &mut Graph, sides: &[Side]| match sliding {
                    Some(switch) => [Side::Above, Side::Below]
                        .map(|side| switches.frozen(graph, equations, &with_side(sides, switch, side))),
                    None => [switches.frozen(graph, equations, sides), Vec::new()],
                };
                let own = fields(graph, sides);
                for (switch, &side) in sides.iter().enumerate().filter(|(_, side)| **side != Side::Sliding) {
                    let (other, sign) = if side == Side::Above { (Side::Below, 1.0) } else { (Side::Above, -1.0) };
                    if fields(graph, &with_side(sides, switch, other)) != own {
                        let h = switches.function(graph, switch, sides);
                        guards.push((switch, graph.scale(sign, h)));
                    }
                }
                let [above, below] = own;
                let Some(switch) = sliding else { return above };
                let h = switches.function(graph, switch, sides);
                let [up, down] = [&above, &below].map(|field| {
                    graph.directional(
                        &[h],
                        |leaf| if let Node::Variable(i) = leaf { field.get(i).copied() } else { None },
                    )[0]
                });
                let gap = graph.sub(down, up);
                let weight = graph.div(down, gap);
                guards.extend([(switch, weight), (switch, graph.sub(ONE, weight))]);
                let factor = graph.add(weight, h);
                let mut combine = |factor, (&above, &below): (&Id, &Id)| {
                    let jump = graph.sub(above, below);
                    let part = graph.mul(factor, jump);
                    graph.add(below, part)
                };
                tangent = Some(above.iter().zip(&below).map(|pair| combine(weight, pair)).collect());
                above.iter().zip(&below).map(|pair| combine(factor, pair)).collect()
            });
            let compile = |(switch, guard)| {
                (switch, Scalar::compile(model.scope.graph.clone(), guard, model.dimension(), model.parameters().len()))
            };
            let guards = guards.into_iter().map(compile).collect();
            let model = Arc::new(model);
            let motion = tangent.map_or_else(|| Arc::clone(&model), |rates| Arc::new(model.rewritten(|_, _| rates)));
            Arc::new(Piece { sides: sides.clone(), guards, model, motion })
        })
    }
}
