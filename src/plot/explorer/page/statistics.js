// Means and correlations that hold from 1e-300 to 1e300, and far from zero.

/**
 * The least and the greatest value. Both are NaN if there is none.
 * @param {Iterable<number>} values
 */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low <= high ? [low, high] : [NaN, NaN];
}

/**
 * @param {Float64Array} values
 * @param {(unit: number) => number} weightOf
 */
export function weightedMean(values, weightOf) {
  let [mean, total] = [0, 0];
  for (let unit = 0; unit < values.length; unit++) {
    const weight = weightOf(unit);
    if (!(weight > 0) || Number.isNaN(values[unit])) continue;
    total += weight;
    mean += values[unit] * (weight / total) - mean * (weight / total);
  }
  return total > 0 ? mean : NaN;
}

/**
 * @param {Float64Array} values
 * @param {(unit: number) => number} weightOf
 */
export function standardDeviation(values, weightOf) {
  const mean = weightedMean(values, weightOf);
  const halves = values.map((value, unit) => (weightOf(unit) > 0 ? Math.abs(value / 2 - mean / 2) : 0));
  const [, widest] = extent(halves);
  if (!exceedsRounding(widest, mean)) return 0;
  return widest * (2 * Math.sqrt(weightedMean(halves.map((half) => (half / widest) ** 2), weightOf)));
}

/**
 * Whether values that lie `spread` apart differ by more than training's rounding.
 * @param {number} spread
 * @param {number} value
 */
export function exceedsRounding(spread, value) {
  return spread > 32 * Number.EPSILON * Math.abs(value);
}

/**
 * Shares, centred and of length 1, so that the product of two lists is their correlation.
 * @param {Float64Array} shares
 */
export function direction(shares) {
  const mean = weightedMean(shares, () => 1);
  const centred = shares.map((share) => share - mean || 0);
  const length = Math.sqrt(dot(centred, centred));
  return centred.map((value) => (length > 0 ? value / length : 0));
}

/**
 * @param {Float64Array} a
 * @param {Float64Array} b
 */
export function dot(a, b) {
  let sum = 0;
  for (let at = 0; at < a.length; at++) sum += a[at] * b[at];
  return sum;
}

/**
 * An order in which each direction is followed by the most alike of those that are left.
 * @param {Float64Array[]} directions
 */
export function chainOfLikeness(directions) {
  const left = new Set(directions.keys());
  const chain = [];
  for (let next = 0; left.delete(next); ) {
    const last = directions[next];
    chain.push(next);
    let best = -Infinity;
    for (const other of left) {
      const likeness = dot(last, directions[other]);
      if (likeness > best) [best, next] = [likeness, other];
    }
  }
  return chain;
}
