//! The built-in methods: classical ones as method files, and the generated families.

use hereditas::Result;
use hereditas::prelude::*;

use super::RungeKutta;
use super::tableau::Description;
use crate::coefficients::{excerpt, family_and_number, invalid};

/// Method files, each after a line of `==` and its names.
const FILES: &str = include_str!("classical.txt");

const FAMILIES: [&str; 6] =
    ["gaussS", "radau-iaS", "radau-iiaS", "lobatto-iiiaS", "lobatto-iiibS", "lobatto-iiicS"];

/// The names of each classical method, and its file.
fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.split("\n== ").filter_map(|part| part.split_once('\n')).skip(1)
}

pub(super) fn names() -> Vec<&'static str> {
    files().filter_map(|(names, _)| names.split(' ').next()).chain(FAMILIES).collect()
}

pub(super) fn named(name: &str) -> Result<RungeKutta> {
    if let Some((_, file)) = files().find(|(names, _)| names.split_whitespace().any(|known| known == name)) {
        return RungeKutta::from_toml(file);
    }
    let description = match family_and_number(name) {
        Some(("gauss", s)) => Description::Collocation(Nodes::gauss(s)),
        Some(("radau" | "radau-iia", s)) => Description::Collocation(Nodes::radau(s)),
        Some(("radau-ia", s)) => Description::RadauIa(s),
        Some(("lobatto" | "lobatto-iiia", s)) => Description::Collocation(Nodes::lobatto(s)),
        Some(("lobatto-iiib", s)) => Description::LobattoIiib(s),
        Some(("lobatto-iiic", s)) => Description::LobattoIiic(s),
        _ => {
            let (name, names) = (excerpt(name), names().join(", "));
            return Err(invalid(format!(
                "there is no Runge-Kutta method `{name}`; there are {names}, for S stages"
            )));
        }
    };
    RungeKutta::described(String::new(), description)
}
