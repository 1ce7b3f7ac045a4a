//! The families of models, and how they are mixed.
//!
//! A family writes one part, whose main unknown `y_` has the size `S_`. It may use the factor `one`, which
//! is 1 on the true solution, and through which the part depends on its company.

mod boundary;
mod company;
mod driven;
mod events;
mod layered;
mod memory;
mod unstable;

use crate::case::Case;
use crate::draw::Draw;
use crate::numbers::Wide;
use crate::source::Kind;

/// Writes a part of the given size.
type Part = fn(&mut Case, Wide);

#[derive(Clone, Copy, PartialEq)]
enum Mixing {
    /// It can be the second feature of any model.
    Free,
    /// It takes a second feature, but is none.
    Leads,
    /// It takes only constraints: anything else would be solved by shooting, or in hundreds of digits.
    Alone,
}

struct Family {
    name: &'static str,
    part: Part,
    mixing: Mixing,
    /// The share of cases, in percent, that ask for `--rtol`.
    by_tolerance: i64,
}

const fn family(name: &'static str, part: Part, mixing: Mixing, by_tolerance: i64) -> Family {
    Family { name, part, mixing, by_tolerance }
}

const FAMILIES: [Family; 16] = [
    family("pulse in t", |case, size| driven::in_time(case, size, Kind::Pulse), Mixing::Free, 0),
    family("pulse train", |case, size| driven::in_time(case, size, Kind::Train), Mixing::Free, 0),
    family("window", |case, size| driven::in_time(case, size, Kind::Window), Mixing::Free, 35),
    family("doses", |case, size| driven::in_time(case, size, Kind::Doses), Mixing::Free, 35),
    family("pulse in state", driven::in_state, Mixing::Free, 10),
    family("history", memory::history, Mixing::Free, 10),
    family("kernel", memory::kernel, Mixing::Leads, 0),
    family("stop", events::stop, Mixing::Leads, 35),
    family("threshold", events::threshold, Mixing::Free, 20),
    family("layered", layered::wall, Mixing::Alone, 0),
    family("Hale's form", layered::hale, Mixing::Leads, 0),
    family("dip", unstable::dip, Mixing::Leads, 0),
    family("unstable", unstable::sensitive, Mixing::Leads, 0),
    family("scales", driven::scales, Mixing::Free, 0),
    family("boundary load", boundary::load, Mixing::Leads, 0),
    family("boundary layer", boundary::layer, Mixing::Alone, 0),
];

/// The name of the leading family, and the model.
pub fn generate(seed: u64, is_mild: bool) -> (&'static str, Case) {
    let mut draw = Draw::new(seed, is_mild);
    let family = &FAMILIES[(seed % FAMILIES.len() as u64) as usize];
    let by_tolerance = draw.chance(family.by_tolerance);
    let [has_company, has_second] =
        [35, 25].map(|percent| draw.chance(percent) && family.mixing != Mixing::Alone);
    let mut case = Case::new(draw, by_tolerance, !has_company && !has_second);
    if has_company {
        company::memory(&mut case);
    } else {
        case.write("let one = 1");
    }
    if has_second {
        let fits =
            |other: &&Family| other.mixing == Mixing::Free && (!by_tolerance || other.by_tolerance > 0);
        let second = case.draw.pick(&FAMILIES.iter().filter(fits).collect::<Vec<_>>());
        let size = case.begin_part();
        (second.part)(&mut case, size);
    }
    let size = case.begin_part();
    (family.part)(&mut case, size);
    if case.draw.chance(20) {
        company::constraint(&mut case, size);
    }
    (family.name, case)
}

/// One of `kinds`; but a tolerance answers only for switches, not for smooth pulses.
fn kind_among(case: &mut Case, kinds: &[Kind]) -> Kind {
    if case.tolerance.is_some() { Kind::Window } else { case.draw.pick(kinds) }
}
