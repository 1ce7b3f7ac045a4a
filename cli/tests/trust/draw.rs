//! Random choices that depend on the seed alone.

use std::ops::RangeInclusive;

use hereditas::prelude::*;

use crate::numbers::{Wide, int, rounded};

pub struct Draw {
    state: u64,
    /// Every feature is wide, shallow and near 1, so that a disagreement points at the truth.
    pub is_mild: bool,
}

impl Draw {
    pub fn new(seed: u64, is_mild: bool) -> Self {
        let mut draw = Self { state: seed, is_mild };
        draw.state = draw.next();
        draw
    }

    /// SplitMix64.
    fn next(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub fn whole(&mut self, range: RangeInclusive<i64>) -> i64 {
        range.start() + (self.next() % (range.end() - range.start() + 1) as u64) as i64
    }

    pub fn chance(&mut self, percent: i64) -> bool {
        self.whole(0..=99) < percent
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.whole(0..=choices.len() as i64 - 1) as usize]
    }

    /// A multiple of 1/10,000 between so many hundredths.
    pub fn percent(&mut self, range: RangeInclusive<i64>) -> Wide {
        Wide::ratio(self.whole(100 * range.start()..=100 * range.end()), 10_000)
    }

    /// A number of two digits whose logarithm is uniform between those of `mild` and `hostile`.
    pub fn severity(&mut self, mild: &str, hostile: &str) -> Wide {
        let [mild, hostile] = [mild, hostile].map(|text| Wide::parse(text).unwrap());
        let share = self.percent(0..=100);
        rounded(mild * (hostile / mild).powf(if self.is_mild { int(0) } else { share }), 2)
    }
}
