//! What rounding a decimal literal to `f64` leaves over.

/// Decimal places that hold any `f64` exactly.
const PLACES: usize = 1074;

/// The digits of a decimal number, and the power of ten of the last one.
fn digits(text: &str) -> Option<(Vec<i8>, i64)> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = whole.bytes().chain(fraction.bytes()).map(|byte| (byte - b'0') as i8).collect();
    Some((digits, exponent.parse::<i64>().ok()?.checked_sub(fraction.len() as i64)?))
}

/// `text - nearest` rounded to `f64`, and whether it is exactly zero.
pub fn remainder(text: &str, nearest: f64) -> (f64, bool) {
    let Some((mut a, a_exponent)) = digits(text) else {
        return (0.0, false);
    };
    if nearest == 0.0 || nearest.is_infinite() {
        return (0.0, a.iter().all(|&digit| digit == 0));
    }
    let (mut b, b_exponent) = digits(&format!("{nearest:.PLACES$}")).unwrap_or_default();
    let exponent = a_exponent.min(b_exponent);
    a.resize(a.len() + (a_exponent - exponent) as usize, 0);
    b.resize(b.len() + (b_exponent - exponent) as usize, 0);
    let width = a.len().max(b.len());
    let [a, b] = [a, b].map(|digits| [vec![0; width - digits.len()], digits].concat());
    let exact = a == b;
    let (sign, mut larger, smaller) = if a < b { ("-", b, a) } else { ("", a, b) };
    let mut borrow = 0;
    for (digit, other) in larger.iter_mut().zip(smaller).rev() {
        let difference = *digit - other - borrow;
        (*digit, borrow) = (difference.rem_euclid(10), i8::from(difference < 0));
    }
    let difference: String = larger.iter().map(|&digit| char::from(b'0' + digit as u8)).collect();
    (format!("{sign}{difference}e{exponent}").parse().unwrap_or(0.0), exact)
}
