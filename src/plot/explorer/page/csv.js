// CSV files in which text stays text.

const PADDING = "\\s\\0\\x1a\\x85\\u200b";
const FORMULA = new RegExp(`^['${PADDING}]*[=+\\-@＝＋－＠]`);
const NEEDS_QUOTES = new RegExp(`[",;\\t\\r\\n]|^[#${PADDING}]|[${PADDING}]$`);
const PLAIN_NUMBER = /^[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?$/i;

/**
 * A number has every digit. Text that a spreadsheet would run gets an apostrophe in front, as in
 * the library's own files.
 * @param {string | number} value
 */
function field(value) {
  if (typeof value === "number") return Number.isNaN(value) ? "" : String(value);
  const text = FORMULA.test(value) && !PLAIN_NUMBER.test(value) ? `'${value}` : value;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * @param {string} fileName
 * @param {import("./columns.js").Column[]} columns
 * @param {number[]} items
 */
export function downloadCsv(fileName, columns, items) {
  const headings = new Set();
  for (const { name } of columns) {
    let heading = name;
    for (let number = 2; headings.has(heading); number++) heading = `${name} ${number}`;
    headings.add(heading);
  }
  const lines = items.map((item) => `${columns.map(({ of }) => field(of(item))).join(",")}\n`);
  const file = new Blob([`${[...headings].map(field).join(",")}\n`, lines.join("")], { type: "text/csv" });
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: fileName });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
