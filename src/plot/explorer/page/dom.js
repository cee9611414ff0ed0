// Elements. Text enters the page only as text nodes.

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) made.append(child);
  return made;
}

/**
 * An element whose text may be cut short, and then shows in a tooltip.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {string} text
 */
export function titled(tag, className, text) {
  return Object.assign(element(tag, className, text), { title: text });
}

/**
 * A table cell with a bar under its text.
 * @param {string} text
 * @param {number} share
 * @param {string} tone
 */
export function gauge(text, share, tone) {
  const cell = element("td", "gauge", text);
  cell.style.setProperty("--share", `${100 * share}%`);
  cell.style.setProperty("--tone", tone);
  return cell;
}

/** @param {HTMLCanvasElement} canvas */
export function penOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}

/**
 * A colour of the light or the dark theme, whichever applies.
 * @param {string} name
 */
export function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
