//! The constants and functions that every model knows.

use crate::algebra::{Function, Graph, Id, Node, Tie};
use crate::error::{ModelError, Result, counted};
use crate::interval::sign;

const OTHER_FUNCTIONS: [&str; 9] =
    ["abs", "min", "max", "sign", "log10", "if", "integral", "caputo", "mittag_leffler"];

fn functions<'a>() -> impl Iterator<Item = &'a str> {
    Function::NAMED.into_iter().map(|entry| entry.0).chain(OTHER_FUNCTIONS)
}

pub(super) fn names<'a>() -> impl Iterator<Item = &'a str> {
    functions().chain(["pi", "e"])
}

pub(super) fn is_function(name: &str) -> bool {
    name == "Γ" || functions().any(|function| function == name)
}

pub(super) fn constant(graph: &mut Graph, name: &str) -> Option<Id> {
    match name {
        "pi" | "π" => Some(graph.make(Node::Pi)),
        "e" => Some(Id::E),
        _ => None,
    }
}

/// What to write for a name that is usual elsewhere.
pub(super) fn other_spelling(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "arcsin" | "arccos" | "arctan" => "write `asin`, `acos` or `atan`",
        "sec" | "csc" | "cot" | "sech" | "csch" | "coth" => "write a quotient, as in `1/cosh(x)`",
        "pow" | "power" | "cbrt" => "write a power as `x^p`",
        "int" | "integrate" | "quad" => "write `integral(f, s)` or `integral(f, s, a, b)`",
        "diff" | "der" => "write derivatives with primes: `y'`, `y''`",
        "heaviside" | "step" | "piecewise" | "ifelse" => "write `if(t < 1, 0, 1)`",
        "inf" | "infinity" | "oo" => {
            "intervals and limits must be finite; cut them off where the rest is small"
        }
        _ => return None,
    })
}

/// A function other than `integral` and `caputo` at its arguments.
pub(super) fn call(graph: &mut Graph, name: &str, arguments: &[Id]) -> Result<Id> {
    let named = Function::NAMED.into_iter().find(|entry| entry.0 == name).map(|entry| entry.1);
    Ok(match (name, named, arguments) {
        (_, Some(function), &[a]) => graph.call(function, a),
        ("Γ", _, &[a]) => graph.call(Function::Gamma, a),
        ("abs", _, &[a]) => graph.abs(a),
        ("sign", _, &[a]) => {
            let negated = graph.neg(a);
            let below = graph.choose(negated, Tie::Otherwise, Id::MINUS_ONE, Id::ZERO);
            graph.choose(a, Tie::Otherwise, Id::ONE, below)
        }
        ("log10", _, &[a]) => {
            let ten = graph.int(10);
            let (top, bottom) = (graph.call(Function::Ln, a), graph.call(Function::Ln, ten));
            graph.div(top, bottom)
        }
        ("min", _, [first, rest @ ..]) if !rest.is_empty() => {
            rest.iter().fold(*first, |a, &b| graph.min(a, b))
        }
        ("max", _, [first, rest @ ..]) if !rest.is_empty() => {
            rest.iter().fold(*first, |a, &b| graph.max(a, b))
        }
        ("if", _, &[condition, then, otherwise]) => {
            choose(graph, condition, then, otherwise).ok_or_else(|| {
                ModelError::new("the first argument of `if` must be a comparison")
                    .with_help("write `if(a < b, x, y)`")
            })?
        }
        ("mittag_leffler", _, &[a, b, z]) => {
            if sign(graph, a).is_some_and(|sign| sign.is_le()) {
                return Err(ModelError::new("the first argument of `mittag_leffler` must be positive"));
            }
            graph.make(Node::MittagLeffler([a, b, z]))
        }
        ("mittag_leffler", ..) => {
            let help = "write `mittag_leffler(a, b, z)`, with `b` = 1 for the function of one parameter";
            return Err(wrong_count(name, 3, arguments.len()).with_help(help));
        }
        ("caputo", ..) => {
            return Err(ModelError::new("put the prime after a bracket, as in `(caputo(y, a))'`"));
        }
        ("if", ..) => return Err(wrong_count(name, 3, arguments.len()).with_help("write `if(a < b, x, y)`")),
        ("min" | "max", ..) => return Err(ModelError::new(format!("`{name}` takes 2 arguments or more"))),
        _ => return Err(wrong_count(name, 1, arguments.len())),
    })
}

pub(super) fn wrong_count(name: &str, wanted: usize, found: usize) -> ModelError {
    let error = ModelError::new(format!("`{name}` takes {}, not {found}", counted(wanted, "argument")));
    if found > wanted {
        error.with_help("commas separate arguments; decimals have a point, as in `0.5`")
    } else {
        error
    }
}

/// A comparison is 1 where it holds and 0 elsewhere; this puts the branches in their places.
fn choose(graph: &mut Graph, mut condition: Id, then: Id, otherwise: Id) -> Option<Id> {
    let mut tests = Vec::new();
    while let Node::If { test, tie, then: rest, otherwise: Id::ZERO } = graph[condition] {
        tests.push((test, tie.parted()));
        condition = rest;
    }
    let innermost = match condition {
        Id::ONE => then,
        Id::ZERO => otherwise,
        _ => return None,
    };
    Some(tests.iter().rfold(innermost, |inner, &(test, tie)| graph.choose(test, tie, inner, otherwise)))
}
