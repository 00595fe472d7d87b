"use strict";
// Users' text reaches the page only through textContent or a canvas.

const INK = "#1c2128", GRID = "#e3e6ea", FAINT = "#6b737d", LATE = "#c00020", WAIT = "#ff8c00";

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {Element} parent
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} [properties]
 * @returns {HTMLElementTagNameMap[K]}
 */
function addHTML(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 * @returns {SVGElement}
 */
function addSVG(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text ?? "";
  return parent.appendChild(element);
}

/**
 * Adds an entry to a legend and returns its swatch, to draw in.
 * @param {Element} legend
 * @param {string} name
 * @returns {SVGElement}
 */
function addKey(legend, name) {
  const entry = addHTML(legend, "span");
  const swatch = addSVG(entry, "svg", { viewBox: "0 0 28 14" });
  entry.append(name);
  return swatch;
}

/**
 * Shows what describe returns beside the pointer, or nothing for "".
 * @param {HTMLElement | SVGElement} element
 * @param {(event: MouseEvent) => string} describe
 * @returns {void}
 */
function onHover(element, describe) {
  const tip = /** @type {HTMLElement} */ (document.getElementById("tooltip"));
  element.addEventListener("mouseleave", () => { tip.hidden = true; });
  element.addEventListener("mousemove", (raw) => {
    const event = /** @type {MouseEvent} */ (raw);
    tip.textContent = describe(event);
    tip.hidden = tip.textContent === "";
    tip.style.left = Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)) + "px";
    tip.style.top = Math.max(0, Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)) + "px";
  });
}

/**
 * Returns the smallest of 1, 2 and 5 times a power of ten that is not below the argument.
 * @param {number} least
 * @returns {number}
 */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((m) => m * power >= least) ?? 10);
}

/**
 * @param {string} text
 * @param {number} most
 * @returns {string}
 */
function shorten(text, most) {
  return text.length > most ? text.slice(0, most - 1) + "…" : text;
}
