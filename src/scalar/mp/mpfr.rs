//! Calls into MPFR, which reads and writes the inline limbs through views on the stack.
#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::ptr::{self, NonNull};

use gmp_mpfr_sys::gmp::LIMB_BITS;
use gmp_mpfr_sys::mpfr::{self as c, mpfr_t, rnd_t};

use super::{Head, INFINITE_EXPONENT, MAX_EXPONENT, Mp, NAN_EXPONENT, ZERO_EXPONENT};
use crate::error::Result;
use crate::scalar::text::{Decimal, Digits, parse_primitive};
use crate::scalar::{ComplexField, Real};

const _: () =
    assert!(LIMB_BITS == 64 || cfg!(target_endian = "little"), "limbs are laid out as 64-bit words");

type Constant = unsafe extern "C" fn(*mut mpfr_t, rnd_t) -> c_int;
type Unary = unsafe extern "C" fn(*mut mpfr_t, *const mpfr_t, rnd_t) -> c_int;
type Binary = unsafe extern "C" fn(*mut mpfr_t, *const mpfr_t, *const mpfr_t, rnd_t) -> c_int;

/// MPFR keeps constants such as pi for each thread, and leaks them unless it is told of the end.
struct ThreadCaches;

impl Drop for ThreadCaches {
    fn drop(&mut self) {
        // SAFETY: this frees only what the calling thread has cached, which MPFR can compute again.
        unsafe { c::free_cache2(c::FREE_LOCAL_CACHE) };
    }
}

thread_local!(static CACHES: ThreadCaches = const { ThreadCaches });

/// MPFR's picture of a number. It must not outlive `limbs`, and may be written to only if they may.
#[inline]
fn view(limbs: NonNull<[u64]>, head: Head) -> mpfr_t {
    let (kind, exponent) = match head.exponent() {
        ZERO_EXPONENT => (c::ZERO_KIND, 0),
        INFINITE_EXPONENT => (c::INF_KIND, 0),
        NAN_EXPONENT => (c::NAN_KIND, 0),
        exponent => (c::REGULAR_KIND, exponent),
    };
    let mut view = mpfr_t { prec: 0, sign: 0, exp: 0, d: limbs.cast() };
    let (kind, bits) = (if head.is_negative() { -kind } else { kind }, 64 * limbs.len() as c::prec_t);
    // SAFETY: this only fills in the fields of `view`.
    unsafe { c::custom_init_set(&mut view, kind, exponent as c::exp_t, bits, limbs.as_ptr().cast()) };
    view
}

/// The head of a result; the limbs of a special value are cleared.
#[inline]
fn finish(result: mpfr_t, limbs: &mut [u64]) -> Head {
    // SAFETY: this reads the fields of `result`, not its limbs.
    let kind = unsafe { c::custom_get_kind(&result) }.abs();
    #[allow(clippy::useless_conversion, reason = "the exponent has 32 bits on some platforms")]
    let exponent = match (kind, i64::from(result.exp)) {
        (c::REGULAR_KIND, exponent) if exponent.abs() <= MAX_EXPONENT => {
            return Head::new(result.sign < 0, exponent);
        }
        // The program has widened MPFR's range of exponents.
        (c::REGULAR_KIND, ..0) | (c::ZERO_KIND, _) => ZERO_EXPONENT,
        (c::REGULAR_KIND | c::INF_KIND, _) => INFINITE_EXPONENT,
        _ => NAN_EXPONENT,
    };
    limbs.fill(0);
    Head::new(result.sign < 0 && exponent != NAN_EXPONENT, exponent)
}

// SAFETY, for every call below: arguments are views of numbers that outlive the call and are only
// read; a result is a view of limbs of the stated precision that nothing else refers to; and none of
// these functions changes a precision or frees a significand.
impl<const LIMBS: usize> Mp<LIMBS> {
    #[inline]
    fn view(&self) -> mpfr_t {
        view(NonNull::from(&self.limbs[..]), self.head)
    }

    /// The number that `write` leaves in the view that it is given.
    #[inline]
    fn written_by(write: impl FnOnce(*mut mpfr_t)) -> Self {
        _ = CACHES.try_with(|_| ());
        let mut limbs = [0; LIMBS];
        let mut result = view(NonNull::from(&mut limbs[..]), Self::ZERO.head);
        write(&mut result);
        let head = finish(result, &mut limbs);
        Self { limbs, head }
    }

    pub(super) fn constant(function: Constant) -> Self {
        Self::written_by(|result| _ = unsafe { function(result, rnd_t::RNDN) })
    }

    #[inline(never)]
    pub(super) fn unary(&self, function: Unary) -> Self {
        Self::written_by(|result| _ = unsafe { function(result, &self.view(), rnd_t::RNDN) })
    }

    #[inline(never)]
    pub(super) fn binary(&self, other: &Self, function: Binary) -> Self {
        Self::written_by(|result| _ = unsafe { function(result, &self.view(), &other.view(), rnd_t::RNDN) })
    }

    #[inline(never)]
    pub(super) fn fused(self, a: Self, b: Self) -> Self {
        Self::written_by(|out| _ = unsafe { c::fma(out, &self.view(), &a.view(), &b.view(), rnd_t::RNDN) })
    }

    #[inline(never)]
    pub(super) fn sine_and_cosine(self) -> (Self, Self) {
        let mut cosine = Self::ZERO;
        let sine = Self::written_by(|sine| {
            cosine =
                Self::written_by(|cosine| _ = unsafe { c::sin_cos(sine, cosine, &self.view(), rnd_t::RNDN) });
        });
        (sine, cosine)
    }

    #[cold]
    pub(super) fn scaled_out_of_range(self, exponent: i32) -> Self {
        if !self.head.is_regular() {
            return self;
        }
        Self::written_by(|out| _ = unsafe { c::mul_2si(out, &self.view(), exponent.into(), rnd_t::RNDN) })
    }

    #[cold]
    pub(super) fn extreme_to_f64(self) -> f64 {
        unsafe { c::get_d(&self.view(), rnd_t::RNDN) }
    }

    /// Reads a decimal number, and tells whether it is held exactly.
    pub(super) fn read(text: &str, rounding: rnd_t) -> Result<(Self, bool)> {
        // Every type accepts the same texts.
        parse_primitive::<f64>(text)?;
        let text = CString::new(text.trim()).unwrap_or_default();
        let mut error = 0;
        let number = Self::written_by(|result| {
            error = unsafe { c::strtofr(result, text.as_ptr(), ptr::null_mut(), 10, rounding) };
        });
        Ok((number, error == 0))
    }

    fn digits(&self, count: usize, rounding: rnd_t) -> (Vec<u8>, i64) {
        // MPFR asks for room for a sign and a terminator, and for at least 7 bytes.
        let (mut digits, mut point) = (vec![0u8; count + 7], 0);
        let magnitude = self.abs();
        unsafe { c::get_str(digits.as_mut_ptr().cast(), &mut point, 10, count, &magnitude.view(), rounding) };
        digits.truncate(count);
        (digits, point as _)
    }
}

/// Rounds to the nearest number of this width.
impl<const LIMBS: usize> From<&rug::Float> for Mp<LIMBS> {
    fn from(value: &rug::Float) -> Self {
        // SAFETY: as above.
        Self::written_by(|result| _ = unsafe { c::set(result, value.as_raw(), rnd_t::RNDN) })
    }
}

/// Keeps every bit.
impl<const LIMBS: usize> From<Mp<LIMBS>> for rug::Float {
    fn from(value: Mp<LIMBS>) -> Self {
        let mut float = Self::new(Mp::<LIMBS>::BITS);
        // SAFETY: `float` is initialised, and `value` outlives its view.
        unsafe { c::set(float.as_raw_mut(), &value.view(), rnd_t::RNDN) };
        float
    }
}

impl<const LIMBS: usize> Decimal for Mp<LIMBS> {
    fn special(&self) -> Option<f64> {
        (!self.head.is_regular()).then(|| self.to_f64())
    }

    fn is_below_zero(&self) -> bool {
        self.head.is_negative()
    }

    fn leading_digits(&self, count: usize) -> Digits {
        let (below, above) = (self.digits(count, rnd_t::RNDZ), self.digits(count, rnd_t::RNDA));
        Digits { is_exact: below == above, digits: below.0, point: below.1 }
    }

    fn is_read_from(&self, text: &str) -> bool {
        Self::parse(text).is_ok_and(|read| read == self.abs())
    }

    fn usual_digits(&self) -> usize {
        20 * LIMBS + 2
    }
}
