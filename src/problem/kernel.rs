//! The arguments of a kernel that is evaluated on many points at once.

use crate::scalar::Real;

/// One time `t` and many earlier points `s`, with the unknowns there.
///
/// A kernel on samples writes output `i` at point `k` to `out[i * samples.len() + k]`.
#[derive(Clone, Copy, Debug)]
pub struct Samples<'a, T> {
    t: T,
    s: &'a [T],
    lags: Option<&'a [T]>,
    rows: &'a [T],
    stride: usize,
}

impl<'a, T: Real> Samples<'a, T> {
    /// Samples whose row `j` starts at `rows[j * stride]` and is as long as `s`.
    pub fn new(t: T, s: &'a [T], rows: &'a [T], stride: usize) -> Self {
        Self { t, s, lags: None, rows, stride }
    }

    /// Adds `t - s` for each point, where it is known more exactly than by subtraction.
    #[must_use]
    pub fn with_lags(mut self, lags: &'a [T]) -> Self {
        self.lags = Some(lags);
        self
    }

    /// The present time.
    #[inline]
    pub fn t(&self) -> T {
        self.t
    }

    /// The points of integration.
    #[inline]
    pub fn s(&self) -> &'a [T] {
        self.s
    }

    /// Writes `t - s` for each point, without cancellation where `s` is close to `t`.
    #[inline]
    pub fn lags(&self, out: &mut [T]) {
        match self.lags {
            Some(lags) => out.iter_mut().zip(lags).for_each(|(out, &lag)| *out = lag),
            None => out.iter_mut().zip(self.s).for_each(|(out, &s)| *out = self.t - s),
        }
    }

    /// Input `j` of the kernel at each point: unknown `j`, unless the integral lists what it reads.
    ///
    /// # Panics
    /// If there is no such input.
    #[inline]
    pub fn x(&self, j: usize) -> &'a [T] {
        &self.rows[j * self.stride..][..self.s.len()]
    }

    /// The number of points.
    #[inline]
    pub fn len(&self) -> usize {
        self.s.len()
    }

    /// Whether there are no points.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.s.is_empty()
    }

    /// Fills `out` from a kernel of one point, `kernel(t, s, inputs, outputs)`.
    #[inline]
    pub fn each_point(&self, inputs: usize, out: &mut [T], kernel: impl Fn(T, T, &[T], &mut [T])) {
        const ON_STACK: usize = 16;
        let count = self.len();
        if count == 0 {
            return;
        }
        let outputs = out.len() / count;
        match (inputs, outputs) {
            (1, 1) => return self.each_point_of_shape::<1, 1>(out, &kernel),
            (2, 1) if const { T::BITS <= 53 } => return self.each_point_of_shape::<2, 1>(out, &kernel),
            (2, 2) if const { T::BITS <= 53 } => return self.each_point_of_shape::<2, 2>(out, &kernel),
            _ => {}
        }
        let (mut small, mut large) = ([T::zero(); ON_STACK], Vec::new());
        let buffer = small.get_mut(..inputs + outputs).unwrap_or_else(|| {
            large.resize(inputs + outputs, T::zero());
            &mut large
        });
        let (x, values) = buffer.split_at_mut(inputs);
        for (k, &s) in self.s.iter().enumerate() {
            x.iter_mut().enumerate().for_each(|(j, x)| *x = self.rows[j * self.stride + k]);
            values.fill(T::zero());
            kernel(self.t, s, x, values);
            values.iter().enumerate().for_each(|(i, &value)| out[i * count + k] = value);
        }
    }

    /// With the sizes known, a kernel of plain arithmetic compiles to vector instructions.
    #[inline(always)]
    fn each_point_of_shape<const INPUTS: usize, const OUTPUTS: usize>(
        &self,
        out: &mut [T],
        kernel: &impl Fn(T, T, &[T], &mut [T]),
    ) {
        T::vectorized(
            #[inline(always)]
            || {
                let (t, count) = (self.t, self.len());
                let rows: [&[T]; INPUTS] = std::array::from_fn(|j| self.x(j));
                let (first, last) = out.split_at_mut((OUTPUTS - 1) * count);
                fill_rows::<T, INPUTS, OUTPUTS>(t, self.s, rows, first, &mut last[..count], kernel);
            },
        );
    }
}

/// Writes the last of at most two outputs to `last`, and the other to `first`. As arguments of a
/// function of their own, the compiler knows that they overlap nothing that the kernel reads.
#[inline(always)]
fn fill_rows<T: Real, const INPUTS: usize, const OUTPUTS: usize>(
    t: T,
    s: &[T],
    rows: [&[T]; INPUTS],
    first: &mut [T],
    last: &mut [T],
    kernel: &impl Fn(T, T, &[T], &mut [T]),
) {
    for k in 0..s.len() {
        let (x, mut values) = (rows.map(|row| row[k]), [T::zero(); OUTPUTS]);
        kernel(t, s[k], &x, &mut values);
        last[k] = values[OUTPUTS - 1];
        if OUTPUTS == 2 {
            first[k] = values[0];
        }
    }
}
