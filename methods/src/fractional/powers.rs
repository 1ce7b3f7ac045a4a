//! The powers of `t` for which convolution quadrature gets starting weights.

use hereditas::Result;
use hereditas::memory::ConvolutionRule;
use hereditas::numerics::max_norm;
use hereditas::prelude::*;

use super::system::Group;

/// The first steps are one dense system, with a block for each power.
const MAX_POWERS: usize = 128;
/// Sums of orders that differ by fewer roundings are the same power.
const SAME_POWER: i64 = 256;
/// Weights are judged for a mesh of so many steps, as the choice must not change with the mesh.
const TYPICAL_STEPS: i64 = 64;
/// Rounding errors pass the weights twice: into the first values, and from those into later sums.
/// So weights of a quarter of the bits cost half of them, and Newton's method needs these to spare.
const SPARE_BITS: f64 = 3.0;

pub(super) struct StartPowers<T> {
    pub powers: Vec<T>,
    /// The order that they keep at every mesh point.
    pub order: f64,
}

impl<T: Real> StartPowers<T> {
    /// Of the powers in `f` along the solution that would spoil the `order`, the lowest that `T` can afford.
    pub fn new(problem: &dyn CaputoProblem<T>, groups: &[Group<T>], order: usize) -> Result<Self> {
        let rules = groups.iter().map(|group| ConvolutionRule::bdf(order, group.order));
        let rules = rules.collect::<Result<Vec<_>>>()?;
        // The power p leaves an error of h^(p + a) in the first steps, and of h^(p + 1) later.
        let gain = groups.iter().map(|group| group.order).fold(T::one(), T::min);
        let generators =
            groups.iter().map(|group| group.order).chain(problem.forcing_powers().iter().copied());
        let mut powers = sums_below(generators.chain([T::one()]).collect(), T::count(order) - gain);
        let is_affordable = |count: usize| {
            rules.iter().zip(groups).all(|(rule, group)| {
                let rule = rule.clone().exact_on(powers[..count].iter().copied());
                let scale = T::int(TYPICAL_STEPS).powf(-group.order.min(T::one()));
                let bits = |weights: Vec<T>| (scale * max_norm(&weights)).log2_magnitude();
                let bits = rule.and_then(|rule| rule.starting_weights(count)).map(bits);
                bits.is_ok_and(|bits| bits <= f64::from(T::BITS) / 4.0 - SPARE_BITS)
            })
        };
        // Doubling first, since many powers are costly to try.
        let (mut kept, mut refused) = (1, powers.len().min(MAX_POWERS) + 1);
        while kept + 1 < refused {
            let count = (2 * kept).min(kept.midpoint(refused));
            *if is_affordable(count) { &mut kept } else { &mut refused } = count;
        }
        let order = powers.get(kept).map_or(order as f64, |&omitted| (omitted + gain).to_f64());
        powers.truncate(kept);
        Ok(Self { powers, order })
    }
}

/// The sums of any of the positive `generators` in increasing order, up to one more than [`MAX_POWERS`].
fn sums_below<T: Real>(mut generators: Vec<T>, limit: T) -> Vec<T> {
    let (mut sums, slack) = (vec![T::zero()], T::int(SAME_POWER) * T::epsilon());
    generators.retain(|&generator| generator > slack);
    while sums.len() <= MAX_POWERS {
        let above = sums[sums.len() - 1] + slack;
        let next =
            generators.iter().filter_map(|&g| sums.iter().map(|&sum| sum + g).find(|&sum| sum > above));
        let Some(next) = next.reduce(T::min).filter(|&next| next < limit - slack) else { break };
        sums.push(next);
    }
    sums
}
