//! Writing a kernel as a sum of products `coefficient(t) weight(t, s) density(s, x(s))`.

use std::collections::HashMap;

use super::graph::{Binary, Function, Graph, Id, Node};
use super::{Kernel, Tape};
use crate::problem::causal::weight::Product;

/// A node that would expand to more products is not taken apart.
const MAX_PRODUCTS: usize = 48;

/// The formulas of [`Factors`](crate::problem::causal::weight::Factors).
#[derive(Debug)]
pub(crate) struct FactorFormulas {
    pub products: Vec<Product>,
    /// One output for each product.
    pub densities: Kernel,
    pub coefficients: Tape,
    pub weights: WeightFormulas,
}

#[derive(Debug)]
pub(crate) enum WeightFormulas {
    /// The degree of each mode and whether it is a sine, and a tape of the rate and frequency of each.
    Modes(Vec<(usize, bool)>, Tape),
    General(Kernel),
}

/// `lag^degree exp(rate lag)` times the cosine or the sine of `frequency lag`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Mode {
    degree: usize,
    rate: Id,
    frequency: Id,
    is_sine: bool,
}

#[derive(Clone, Copy)]
struct Part {
    /// A function of `t`, or of `t` and `s` where modes are not asked for.
    factor: Id,
    mode: Mode,
    density: Id,
}

const ONE: Part = Part {
    factor: Id::ONE,
    mode: Mode { degree: 0, rate: Id::ZERO, frequency: Id::ZERO, is_sine: false },
    density: Id::ONE,
};

/// The factors of `kernel`, with modes for weights if that is possible.
pub(super) fn find(kernel: &Kernel) -> Option<FactorFormulas> {
    [true, false].into_iter().find_map(|wants_modes| {
        let (mut graph, roots) = kernel.tape().thaw();
        let (point, lag) = graph.bound_and_lag(0);
        let roots = graph.rewrite(&roots, &|_, _| true, &mut |graph, _, id| match graph[id] {
            Node::Read { unknown, order, .. } => graph.make(Node::Read { unknown, order, at: point }),
            _ => id,
        });
        Factorizer { graph, point, lag, wants_modes, found: HashMap::new() }.formulas(&roots, kernel)
    })
}

struct Factorizer {
    graph: Graph,
    point: Id,
    lag: Id,
    wants_modes: bool,
    /// The nodes that are sums of such products.
    found: HashMap<Id, Vec<Part>>,
}

impl Factorizer {
    fn formulas(mut self, roots: &[Id], kernel: &Kernel) -> Option<FactorFormulas> {
        for id in self.graph.below(roots, &|graph, id| graph.uses(id).time) {
            let parts = self.node(id).map(|parts| self.joined(parts));
            self.found.extend(parts.filter(|parts| parts.len() <= MAX_PRODUCTS).map(|parts| (id, parts)));
        }
        let (mut products, mut densities, mut factors, mut modes) = (vec![], vec![], vec![], vec![]);
        let (mut factor_places, mut mode_places) = (HashMap::new(), HashMap::new());
        for (output, root) in roots.iter().enumerate() {
            for part in self.found.get(root)? {
                let mut factor = || place(&mut factor_places, &mut factors, part.factor);
                products.push(match self.wants_modes {
                    true => Product {
                        output,
                        coefficient: (part.factor != Id::ONE).then(factor),
                        weight: place(&mut mode_places, &mut modes, part.mode),
                    },
                    false => Product { output, coefficient: None, weight: factor() },
                });
                densities.push(part.density);
            }
        }
        let graph = &mut self.graph;
        let densities = Kernel::new(&graph.kernel(&densities), kernel.sources()).ok()?;
        let (coefficients, weights) = if self.wants_modes {
            let constants: Vec<Id> = modes.iter().flat_map(|mode| [mode.rate, mode.frequency]).collect();
            let shapes = modes.iter().map(|mode| (mode.degree, mode.is_sine)).collect();
            (graph.tape(&factors), WeightFormulas::Modes(shapes, graph.tape(&constants)))
        } else {
            (graph.tape(&[]), WeightFormulas::General(Kernel::new(&graph.kernel(&factors), []).ok()?))
        };
        let is_sound = !(graph.is_exhausted() || products.is_empty());
        is_sound.then_some(FactorFormulas { products, densities, coefficients, weights })
    }

    fn node(&mut self, id: Id) -> Option<Vec<Part>> {
        let (node, uses) = (self.graph[id], self.graph.uses(id));
        if !uses.time {
            return Some(vec![Part { density: id, ..ONE }]);
        }
        if uses.only_time() || !(uses.unknowns || self.wants_modes) {
            return Some(vec![Part { factor: id, ..ONE }]);
        }
        let of = |id: Id| self.found.get(&id).cloned();
        match node {
            Node::Lag(_) => Some(vec![Part { mode: Mode { degree: 1, ..ONE.mode }, ..ONE }]),
            Node::Call(Function::Neg, a) => Some(self.scaled(of(a)?, Id::MINUS_ONE)),
            Node::Call(function, a) if self.wants_modes => self.call(function, a),
            Node::Binary(operation @ (Binary::Add | Binary::Sub), a, b) => {
                let (a, b) = (of(a)?, of(b)?);
                let sign = if operation == Binary::Add { Id::ONE } else { Id::MINUS_ONE };
                self.in_lag(id).or_else(|| Some([a, self.scaled(b, sign)].concat()))
            }
            Node::Binary(Binary::Mul, a, b) => self.product(&of(a)?, &of(b)?),
            Node::Binary(Binary::Div, a, b) => self.quotient(of(a)?, &of(b)?),
            Node::Binary(Binary::Pow, base, a) if self.wants_modes && self.graph.uses(base).constant() => {
                let logarithm = self.graph.call(Function::Ln, base);
                let exponent = self.graph.mul(logarithm, a);
                self.call(Function::Exp, exponent)
            }
            _ => None,
        }
    }

    /// `id` as a constant times the lag, plus its value at `t = s`.
    fn affine(&mut self, id: Id) -> Option<(Id, Id)> {
        let (graph, lag) = (&mut self.graph, self.lag);
        let form = graph.linear(id, &|_, id| id == Id::TIME || id == lag)?;
        let slope = graph.add(form.slope(Id::TIME), form.slope(lag));
        let drift = graph.mul(form.slope(Id::TIME), self.point);
        let offset = graph.add(form.offset, drift);
        let offset = if drift == Id::ZERO { offset } else { graph.simplify(offset) };
        graph.uses(slope).constant().then(|| (graph.simplify(slope), offset))
    }

    /// A sum such as `1 + t - s`, in which the two times would cancel if they were parted.
    fn in_lag(&mut self, id: Id) -> Option<Vec<Part>> {
        let is_known = self.wants_modes && !self.graph.uses(id).unknowns;
        let (slope, offset) = is_known.then(|| self.affine(id))??;
        let rising = Part { mode: Mode { degree: 1, ..ONE.mode }, density: slope, ..ONE };
        self.graph.uses(offset).constant().then(|| vec![rising, Part { density: offset, ..ONE }])
    }

    /// The addition theorems. The density is the kernel at `t = s`, so it stays within range.
    fn call(&mut self, function: Function, argument: Id) -> Option<Vec<Part>> {
        use Function::{Cos, Cosh, Exp, Sin, Sinh};
        matches!(function, Exp | Sin | Cos | Sinh | Cosh).then_some(())?;
        let ((slope, offset), graph) = (self.affine(argument)?, &mut self.graph);
        let growth = |graph: &mut Graph, sign: Id, scale: Id| {
            let (rate, exponent) = (graph.mul(sign, slope), graph.mul(sign, offset));
            let value = graph.call(Exp, exponent);
            Part { mode: Mode { rate, ..ONE.mode }, density: graph.mul(scale, value), ..ONE }
        };
        let wave =
            |is_sine, density| Part { mode: Mode { frequency: slope, is_sine, ..ONE.mode }, density, ..ONE };
        let (cosine, sine) = (graph.call(Cos, offset), graph.call(Sin, offset));
        Some(match function {
            Exp => vec![growth(graph, Id::ONE, Id::ONE)],
            Cos => vec![wave(false, cosine), wave(true, graph.neg(sine))],
            Sin => vec![wave(true, cosine), wave(false, sine)],
            _ => {
                let other = if function == Cosh { Id::HALF } else { graph.neg(Id::HALF) };
                vec![growth(graph, Id::ONE, Id::HALF), growth(graph, Id::MINUS_ONE, other)]
            }
        })
    }

    fn scaled(&mut self, mut parts: Vec<Part>, scale: Id) -> Vec<Part> {
        parts.iter_mut().for_each(|part| part.density = self.graph.mul(scale, part.density));
        parts
    }

    fn product(&mut self, left: &[Part], right: &[Part]) -> Option<Vec<Part>> {
        let (graph, mut parts) = (&mut self.graph, Vec::new());
        for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            let (factor, density) = (graph.mul(a.factor, b.factor), graph.mul(a.density, b.density));
            let (a, b) = (a.mode, b.mode);
            let (rate, sum) = (graph.add(a.rate, b.rate), graph.add(a.frequency, b.frequency));
            let (degree, is_sine) = (a.degree + b.degree, a.is_sine != b.is_sine);
            (degree < MAX_PRODUCTS).then_some(())?;
            let mode = Mode { degree, rate: graph.simplify(rate), frequency: graph.simplify(sum), is_sine };
            if a.frequency == Id::ZERO || b.frequency == Id::ZERO {
                parts.push(Part { factor, mode, density });
                continue;
            }
            // Two waves make one of the sum of their frequencies, and one of the difference.
            let half = graph.mul(Id::HALF, density);
            let signed = [half, graph.neg(half)];
            let beat = Mode { frequency: graph.difference(a.frequency, b.frequency), ..mode };
            parts.push(Part { factor, mode, density: signed[usize::from(a.is_sine && b.is_sine)] });
            parts.push(Part { factor, mode: beat, density: signed[usize::from(!a.is_sine && b.is_sine)] });
        }
        Some(parts)
    }

    fn quotient(&mut self, mut parts: Vec<Part>, divisor: &[Part]) -> Option<Vec<Part>> {
        let [Part { factor, mode: Mode { degree: 0, rate, frequency: Id::ZERO, .. }, density }] = *divisor
        else {
            return None;
        };
        for part in &mut parts {
            part.factor = self.graph.div(part.factor, factor);
            part.mode.rate = self.graph.difference(part.mode.rate, rate);
            part.density = self.graph.div(part.density, density);
        }
        Some(parts)
    }

    /// Adds up the parts that differ only in their densities.
    fn joined(&mut self, parts: Vec<Part>) -> Vec<Part> {
        let mut joined: Vec<Part> = Vec::new();
        for part in parts.into_iter().filter(|part| !(part.mode.is_sine && part.mode.frequency == Id::ZERO)) {
            match joined.iter_mut().find(|like| (like.factor, like.mode) == (part.factor, part.mode)) {
                Some(like) => like.density = self.graph.add(like.density, part.density),
                None => joined.push(part),
            }
        }
        joined.retain(|part| part.density != Id::ZERO);
        joined
    }
}

/// The index of `item` in `list`, to which it is added if it is new.
fn place<I: Copy + Eq + std::hash::Hash>(
    places: &mut HashMap<I, usize>,
    list: &mut Vec<I>,
    item: I,
) -> usize {
    *places.entry(item).or_insert_with(|| {
        list.push(item);
        list.len() - 1
    })
}
