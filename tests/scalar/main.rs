//! The scalar types against MPFR, published digits and `f64`'s own behaviour.

mod linear_algebra;
mod literals;
#[cfg(feature = "rug")]
mod multiprecision;
#[cfg(feature = "rug")]
mod pairs;
#[cfg(feature = "rug")]
mod slices;
mod special;
mod text;

/// A small seeded generator (SplitMix64).
struct Random(u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A number with all of the type's bits in use.
    fn real<T: hereditas::scalar::Real>(&mut self, low: f64, high: f64) -> T {
        let tail = (0..T::BITS / 50).fold(T::zero(), |tail, _| {
            (tail + T::from_estimate(self.uniform(-1.0, 1.0))).times_power_of_two(-50)
        });
        T::from_estimate(self.uniform(low, high)) * (T::one() + tail)
    }
}

const SPECIAL: [f64; 11] =
    [0.0, -0.0, 1.0, -1.0, 0.5, 2.0, -2.0, 3.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

/// Runs a generic test in each scalar type.
macro_rules! in_every_type {
    ($test:ident) => {
        $test::<f32>();
        $test::<f64>();
        $test::<hereditas::scalar::Dd>();
        #[cfg(feature = "rug")]
        $test::<hereditas::scalar::Mp<4>>();
    };
}
use in_every_type;
