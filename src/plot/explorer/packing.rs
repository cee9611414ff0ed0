//! Lists of numbers in few bytes, without loss.

use serde_json::{Value, json};

const BASE64: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIVISORS: [f64; 10] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

/// The bytes of each value, and what divides it. Up to 4 bytes are a whole number, whose least
/// value is a gap; 8 are an `f64`.
#[inline]
pub(super) fn width_and_divisor(values: &[f64]) -> (usize, f64) {
    let present = || values.iter().filter(|value| !value.is_nan());
    let is_exact = |divisor: &f64| present().all(|v| (v * divisor).round() / divisor == *v);
    let Some(divisor) = DIVISORS.into_iter().find(is_exact) else {
        return (8, 1.0);
    };
    let largest = present().fold(0.0_f64, |largest, value| largest.max(value.abs()));
    let fits = |width: &usize| (largest * divisor).round() < (1_u64 << (8 * width - 1)) as f64;
    let width = [1, 2, 4].into_iter().find(fits);
    width.map_or((8, 1.0), |width| (width, divisor))
}

#[inline]
pub(super) fn pack(values: &[f64]) -> Value {
    let (width, divisor) = width_and_divisor(values);
    let mut bytes = Vec::with_capacity(width * values.len());
    for value in values {
        let word = match width {
            8 => value.to_bits(),
            _ if value.is_nan() => 1 << (8 * width - 1),
            _ => (value * divisor).round() as i64 as u64,
        };
        bytes.extend_from_slice(&word.to_le_bytes()[..width]);
    }
    json!({ "width": width, "divisor": divisor, "bytes": base64(&bytes) })
}

pub(super) fn pack_indices(indices: impl Iterator<Item = Option<usize>>) -> Value {
    let numbers = indices.map(|index| index.map_or(f64::NAN, |index| index as f64));
    pack(&Vec::from_iter(numbers))
}

/// Without padding, which browsers do not need.
#[inline]
fn base64(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len().div_ceil(3) * 4);
    for group in bytes.chunks(3) {
        let byte = |at: usize| group.get(at).map_or(0, |&byte| usize::from(byte));
        let bits = byte(0) << 16 | byte(1) << 8 | byte(2);
        for place in 0..=group.len() {
            text.push(char::from(BASE64[bits >> (18 - 6 * place) & 63]));
        }
    }
    text
}
