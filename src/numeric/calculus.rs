//! Root finding and quadrature.

/// Where `function`, which has opposite signs at `low` and `high`, crosses zero, to the last bit.
pub(crate) fn root(mut low: f64, mut high: f64, mut function: impl FnMut(f64) -> f64) -> f64 {
    let at_low = function(low);
    if at_low == 0.0 {
        return low;
    }
    loop {
        let middle = low.midpoint(high);
        if !(low < middle && middle < high) {
            return middle;
        }
        if (function(middle) < 0.0) == (at_low < 0.0) {
            low = middle;
        } else {
            high = middle;
        }
    }
}

/// The integral from `low` to `high`, by three-point Gauss-Legendre on each of `panels` pieces.
pub(crate) fn integral(
    low: f64,
    high: f64,
    panels: usize,
    mut function: impl FnMut(f64) -> f64,
) -> f64 {
    let width = (high - low) / panels as f64;
    let node = 0.15_f64.sqrt() * width;
    let panel = |index: usize| {
        let middle = low + (index as f64 + 0.5) * width;
        5.0 * function(middle - node) + 8.0 * function(middle) + 5.0 * function(middle + node)
    };
    (0..panels).map(panel).sum::<f64>() * width / 18.0
}
