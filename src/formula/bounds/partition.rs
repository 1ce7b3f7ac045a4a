//! Cutting the range of an integral into parts on which a quadrature rule sees all that matters.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::{Span, Variation, Wide, is_blind};
use crate::interruption;

/// Bounds of an integrand can exceed its mean by about this much on a part that they call resolved.
const OVERESTIMATE: f64 = 1e5;
/// An integrand with more features than this is noise.
const MAX_PARTS: usize = 1 << 20;

/// The integrands on a span.
type Integrands<'a> = &'a mut dyn FnMut(Span) -> Vec<Variation>;

/// The search for what is hidden in integrals over one range.
pub(crate) struct Partition<'a> {
    /// The length of the range, times any weight that the integrands lack.
    pub extent: Wide,
    pub tolerance: Wide,
    /// For each integral, a magnitude that it is known to have. It grows with what is found.
    pub magnitudes: Vec<Wide>,
    /// For each end that is the same from one search to the next, the length beside it that has
    /// proved regular.
    pub regular: [Option<&'a mut Wide>; 2],
    pub length: Wide,
    /// The width below which the integrands cannot tell the points of a part apart.
    pub narrowest: f64,
}

struct Part {
    span: Span,
    outputs: Vec<Variation>,
    hidden: Wide,
}

impl Partition<'_> {
    /// The widths of the parts, in order, as exact fractions, and whether each adds nothing. `None` if
    /// there is no end to them.
    ///
    /// The part that may hide most comes first. So the peak is found before its tails are judged.
    pub fn widths(&mut self, integrands: Integrands<'_>) -> Option<Vec<(f64, bool)>> {
        let whole = self.part(Span::WHOLE, integrands);
        if self.is_settled(&whole)
            || is_blind(Span::WHOLE, whole.hidden, |span| most_hidden(&integrands(span)))
        {
            return Some(vec![(1.0, false)]);
        }
        let (mut open, mut done) = (BinaryHeap::from([whole]), Vec::new());
        while let Some(part) = open.pop() {
            let is_negligible = self.is_negligible(&part);
            if self.is_settled(&part) || !self.can_halve(part.span) {
                done.push((part.span, is_negligible));
            } else if self.has_regular_end(&part, integrands) {
                done.push((part.span, false));
            } else if open.len() + done.len() > MAX_PARTS
                || (done.len() % 256 == 255 && interruption::poll().is_err())
            {
                return None;
            } else {
                open.extend(part.span.halves().map(|half| self.part(half, integrands)));
            }
        }
        done.sort_by(|a, b| a.0.before.total_cmp(&b.0.before).then(b.0.after.total_cmp(&a.0.after)));
        let mut widths = Vec::<(f64, bool)>::new();
        for (Span { width, .. }, is_negligible) in done {
            let is_exact = |last: f64| last + width - last == width && last + width - width == last;
            match widths.last_mut() {
                Some((last, true)) if is_negligible && is_exact(*last) => *last += width,
                _ => widths.push((width, is_negligible)),
            }
        }
        Some(widths)
    }

    fn part(&mut self, span: Span, integrands: Integrands<'_>) -> Part {
        let (outputs, extent) = (integrands(span), self.extent * span.width);
        for (output, magnitude) in outputs.iter().zip(&mut self.magnitudes) {
            let resolved =
                Some(output.range.most()).filter(|most| output.hidden.is_zero() && most.is_finite());
            let mean = output.range.least().max(resolved.unwrap_or_default() * (1.0 / OVERESTIMATE));
            *magnitude = magnitude.max(mean * extent);
        }
        Part { span, hidden: most_hidden(&outputs), outputs }
    }

    fn can_halve(&self, span: Span) -> bool {
        span.can_be_halved() && span.width > self.narrowest
    }

    fn is_below(&self, part: &Part, measure: fn(&Variation) -> Wide) -> bool {
        // By the width alone, each of many parts could be let off with the whole tolerance.
        let (extent, mut pairs) =
            (self.extent * part.span.width.sqrt(), part.outputs.iter().zip(&self.magnitudes));
        pairs.all(|(output, &size)| measure(output) * extent <= size * self.tolerance)
    }

    fn is_settled(&self, part: &Part) -> bool {
        self.is_below(part, |output| output.hidden)
    }

    fn is_negligible(&self, part: &Part) -> bool {
        self.is_below(part, |output| output.range.most())
    }

    /// Bounds know nothing at a point where a formula is 0/0. But if ever shorter parts towards it
    /// are resolved and add ever less, nothing is there.
    fn has_regular_end(&mut self, part: &Part, integrands: Integrands<'_>) -> bool {
        let ends = [part.span.before == 0.0, part.span.after == 0.0];
        part.outputs.iter().any(|output| !output.range.is_defined())
            && (0..2).any(|end| ends[end] && self.is_regular_towards(end, part.span, integrands))
    }

    fn is_regular_towards(&mut self, end: usize, span: Span, integrands: Integrands<'_>) -> bool {
        let known = self.regular[end].as_deref().copied().unwrap_or_default();
        let (mut rest, mut last) = (span, Wide::INFINITY);
        while self.can_halve(rest) && (self.length * rest.width > known || rest == Span::WHOLE) {
            let beside = self.part(rest.halves()[1 - end], integrands);
            let size = beside.outputs.iter().fold(Wide::ZERO, |size, output| size.max(output.range.most()));
            if !self.is_negligible(&beside) && (!self.is_settled(&beside) || size * rest.width > last) {
                return false;
            }
            (rest, last) = (rest.halves()[end], size * rest.width);
        }
        self.regular[end].iter_mut().for_each(|regular| **regular = known.max(self.length * span.width));
        true
    }
}

fn most_hidden(outputs: &[Variation]) -> Wide {
    outputs.iter().fold(Wide::ZERO, |most, output| most.max(output.hidden))
}

impl Ord for Part {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |part: &Self| (part.hidden * part.span.width, part.span.width);
        key(self).partial_cmp(&key(other)).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Part {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Part {}
