//! Any text as LaTeX that prints it. pdfLaTeX stops at most characters beyond ASCII.

use crate::report::escape::plain;

/// Each character, followed by the command that sets it in a formula.
const SYMBOLS: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa \
    λlambda μmu µmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega \
    ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega \u{2126}Omega ∆Delta ∫int ∑sum ∏prod \
    ∂partial ∇nabla ∞infty √surd ±pm ∓mp ×times ÷div ·cdot ⋅cdot ∙cdot •bullet ∗ast ∘circ ⊗otimes ⊕oplus ≤le ⩽le \
    ≥ge ⩾ge ≠ne ≈approx ∼sim ≡equiv ∝propto ≪ll ≫gg ∈in ∉notin ⊂subset ∪cup ∩cap ∅emptyset ∀forall ∃exists ¬neg \
    →to ←gets ↦mapsto ⇒Rightarrow ‖Vert ⟨langle ⟩rangle ℓell ℏhbar ℜRe ℑIm †dagger ‡ddagger";
/// Pairs of a character and the one that looks like it in ASCII.
const LOOKALIKES: &str = "ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX οo ℎh ℝR ℂC ℕN ℤZ ‐- ‑- ∕/ ⁄/";
const RAISED: &str = "⁰0 ¹1 ²2 ³3 ⁴4 ⁵5 ⁶6 ⁷7 ⁸8 ⁹9 ⁺+ ⁻- ⁼= ⁽( ⁾) ⁿn ⁱi ᵃa ᵇb ᵏk ᵐm ᵖp ᵗt ˣx ᵀT ᵅ\\alpha \
    ′\\prime ″\\prime\\prime ‴\\prime\\prime\\prime °\\circ";
const LOWERED: &str =
    "₀0 ₁1 ₂2 ₃3 ₄4 ₅5 ₆6 ₇7 ₈8 ₉9 ₊+ ₋- ₌= ₍( ₎) ₐa ₑe ₕh ᵢi ⱼj ₖk ₗl ₘm ₙn ₒo ₚp ᵣr ₛs ₜt ᵤu ᵥv ₓx";
/// Combining marks, each with its accent in text.
const ACCENTS: &str =
    "\u{300}` \u{301}' \u{302}^ \u{303}~ \u{304}= \u{306}u \u{307}. \u{308}\" \u{30a}r \u{30c}v";
/// The punctuation that the default fonts have.
const PUNCTUATION: &str = "¡¿£§¶–—‘’“”…";
/// The letters from `À` to `ž` that they lack.
const MISSING: &str = "ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų";

fn lookup(table: &'static str, c: char) -> Option<&'static str> {
    table.split(' ').find_map(|entry| entry.strip_prefix(c).filter(|_| !c.is_ascii()))
}

/// LaTeX that prints `source`, in which nothing is read as a command.
pub fn text(source: &str) -> String {
    let (mut escaped, mut last) = (String::new(), 0);
    let source = plain(source);
    let mut characters = source.chars().peekable();
    while let Some(c) = characters.next() {
        if let Some(accent) = lookup(ACCENTS, c) {
            let base = escaped.split_off(last);
            escaped += &format!(
                "\\{accent}{{{}}}",
                if base.starts_with('$') { format!("\\mbox{{{base}}}") } else { base }
            );
            continue;
        }
        last = escaped.len();
        let scripts = [('^', RAISED), ('_', LOWERED)];
        if let Some((mark, table, first)) = scripts.iter().find_map(|&(m, t)| Some((m, t, lookup(t, c)?))) {
            let mut parts = vec![first];
            while let Some(next) = characters.next_if(|&next| lookup(table, next).is_some()) {
                parts.extend(lookup(table, next));
            }
            let separator = if parts.iter().any(|part| part.starts_with('\\')) { " " } else { "" };
            escaped += &format!("${mark}{{{}}}$", parts.join(separator));
            continue;
        }
        escaped += &character(c);
        // These pairs would be joined to a dash, a quotation mark or a Spanish sign.
        if matches!(
            (c, characters.peek()),
            ('-', Some('-')) | ('\'', Some('\'')) | ('`' | '!' | '?', Some('`'))
        ) {
            escaped += "{}";
        }
    }
    escaped
}

fn character(c: char) -> String {
    if let Some(name) = lookup(SYMBOLS, c) {
        return format!("$\\{name}$");
    }
    match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // After a row's end, these would be read as options of the line break.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '<' => "\\textless{}".to_owned(),
        '>' => "\\textgreater{}".to_owned(),
        '|' => "\\textbar{}".to_owned(),
        '−' => "$-$".to_owned(),
        _ if c.is_whitespace() => " ".to_owned(),
        _ if c.is_ascii() || PUNCTUATION.contains(c) => c.to_string(),
        'À'..='ž' if !MISSING.contains(c) => c.to_string(),
        // The code keeps names apart that no default font can show.
        _ => lookup(LOOKALIKES, c).map_or_else(|| format!("{{[}}U+{:04X}{{]}}", u32::from(c)), str::to_owned),
    }
}

pub(super) fn number(number: &str) -> String {
    match number.split_once('e') {
        Some((mantissa, exponent)) => format!("${mantissa}\\times10^{{{exponent}}}$"),
        None if number.ends_with("inf") => format!("${}$", number.replace("inf", "\\infty")),
        None if number == "NaN" => number.to_owned(),
        None => format!("${number}$"),
    }
}

/// As [`text`], with each whole name of `formulas` set as its formula.
pub(super) fn heading(source: &str, formulas: &[(String, String)]) -> String {
    let (mut result, mut done, mut position) = (String::new(), 0, 0);
    while let Some(c) = source[position..].chars().next() {
        let (before, rest) = source.split_at(position);
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let fits = |(name, _): &&(String, String)| {
            !name.is_empty()
                && !before.ends_with(is_in_word)
                && rest.strip_prefix(name.as_str()).is_some_and(|after| !after.starts_with(is_in_word))
        };
        match formulas.iter().filter(fits).max_by_key(|(name, _)| name.len()) {
            Some((name, formula)) => {
                result += &format!("{}${formula}$", text(&source[done..position]));
                position += name.len();
                done = position;
            }
            None => position += c.len_utf8(),
        }
    }
    result + &text(&source[done..])
}
