//! What the text of a label column stands for: gaps, truth values and numbers.

use crate::numeric;
use std::collections::{BTreeSet, HashMap};

/// From here on, an `f64` cannot tell neighbouring whole numbers apart.
const EXACT_BELOW: f64 = (1_u64 << 53) as f64;
/// Each is false, then true.
const TRUTHS: [[&str; 2]; 6] = [
    ["false", "true"],
    ["no", "yes"],
    ["off", "on"],
    ["f", "t"],
    ["n", "y"],
    ["0", "1"],
];

/// The usual spellings of a missing value, in any case.
const GAPS: [&str; 16] = [
    "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n", "?", "-", "--", ".",
    "–", "—",
];

/// Whether `text` spells a missing value. Among other words it may be a name.
pub(crate) fn is_gap(text: &str) -> bool {
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(text))
}

/// The truth value that `text` spells, and the pair of spellings that it belongs to.
fn spelled_truth(text: &str) -> Option<(bool, usize)> {
    let text = match text {
        "0.0" | "1.0" => &text[..1],
        _ => text,
    };
    TRUTHS.iter().zip(0..).find_map(|(pair, index)| {
        let place = pair
            .iter()
            .position(|word| word.eq_ignore_ascii_case(text))?;
        Some((place == 1, index))
    })
}

pub(super) fn truth(text: &str) -> Option<bool> {
    spelled_truth(text).map(|(truth, _)| truth)
}

/// Whether all but the gaps are truth values. A mix such as `F`, `N` and `T` is three categories.
pub(super) fn are_truths(texts: &[Option<&str>]) -> bool {
    let present = texts.iter().flatten().filter(|text| !is_gap(text));
    let pairs: Option<Vec<usize>> = present.map(|text| Some(spelled_truth(text)?.1)).collect();
    pairs.is_some_and(|pairs| {
        let is_mixable = |&pair: &usize| TRUTHS[pair][0].len() > 1 || TRUTHS[pair][0] == "0";
        !pairs.is_empty()
            && (pairs.iter().all(is_mixable) || pairs.iter().all(|&pair| pair == pairs[0]))
    })
}

/// The column's numbers with NaN for its gaps, if it holds nothing else. Where nothing shows
/// whether its commas are decimal marks, as in `1,234`, it counts as text.
pub(super) fn numbers(texts: &[Option<&str>]) -> Option<Vec<f64>> {
    let with_mark = |mark| numbers_with_mark(texts, mark);
    if texts.iter().flatten().any(|text| text.contains(',')) {
        with_mark('.').xor(with_mark(','))
    } else {
        with_mark('.')
    }
}

/// The same where the decimal mark is known.
pub(super) fn numbers_with_mark(texts: &[Option<&str>], mark: char) -> Option<Vec<f64>> {
    let value = |text: &Option<&str>| match text {
        Some(text) if !is_gap(text) => number(text, mark),
        _ => Some(f64::NAN),
    };
    let values: Option<Vec<f64>> = texts.iter().map(value).collect();
    values.filter(|values| values.iter().any(|value| !value.is_nan()))
}

/// A finite number with this decimal mark. The other mark may separate thousands.
fn number(text: &str, mark: char) -> Option<f64> {
    let separator = if mark == '.' { ',' } else { '.' };
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    if let Some((first, rest)) = whole.split_once(separator) {
        let first = first.trim_start_matches(['+', '-', '−']);
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads || rest.split(separator).any(|group| group.len() != 3) {
            return None;
        }
    }
    if fraction.contains(separator) {
        return None;
    }
    let plain = text.chars().filter(|&letter| letter != separator);
    let plain = plain.map(|letter| match letter {
        ',' => '.',
        '−' => '-',
        _ => letter,
    });
    let value: f64 = plain.collect::<String>().parse().ok()?;
    value.is_finite().then_some(value)
}

/// Whether the digits of a number are a code, which the value would not give back: a postcode with
/// a leading zero, or a serial number too long for an `f64`.
pub(super) fn is_code(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
        && (text.len() > 15 || (text.len() > 1 && text.starts_with('0')))
}

/// What equal numbers share, unless `value` is a gap or may have been rounded.
pub(super) fn number_key(value: f64) -> Option<u64> {
    (value.abs() < EXACT_BELOW).then(|| (value + 0.0).to_bits())
}

/// Gives the texts of equal `values`, such as `1` and `1.0`, their shortest spelling.
pub(super) fn unify<'a>(texts: &[Option<&'a str>], values: &[f64]) -> Vec<Option<&'a str>> {
    let key = |text: &str, value| number_key(value).filter(|_| !is_code(text));
    let cells = || {
        let cells = texts.iter().zip(values);
        cells.map(|(text, &value)| text.filter(|_| !value.is_nan()).zip(Some(value)))
    };
    let mut spellings: HashMap<u64, &str> = HashMap::new();
    for (text, value) in cells().flatten() {
        if let Some(key) = key(text, value) {
            let best = spellings.entry(key).or_insert(text);
            *best = (best.len(), *best).min((text.len(), text)).1;
        }
    }
    let spell = |(text, value)| key(text, value).map_or(text, |key| spellings[&key]);
    cells().map(|cell| cell.map(spell)).collect()
}

/// Each text once: in the order of their values if all are numbers, and of their letters if not.
pub(crate) fn distinct<'a>(texts: &[Option<&'a str>]) -> Vec<&'a str> {
    let set: BTreeSet<&str> = texts.iter().flatten().copied().collect();
    let sorted: Vec<Option<&str>> = set.iter().copied().map(Some).collect();
    let Some(values) = numbers(&sorted) else {
        return set.into_iter().collect();
    };
    let mut pairs: Vec<(f64, &str)> = values.into_iter().zip(set).collect();
    numeric::sort_by(&mut pairs, |a, b| a.0.total_cmp(&b.0));
    pairs.into_iter().map(|(_, text)| text).collect()
}
