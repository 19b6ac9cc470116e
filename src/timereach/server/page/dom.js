// Elements are only ever made here, from attributes and text, so no label can become markup.

const SVG = "http://www.w3.org/2000/svg";
// Control characters, which XML forbids, and those that reorder the text after them.
const UNSEEN = /[\p{Cc}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;

export const byId = (id) => document.getElementById(id);
export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);
export const label = (text) => html("bdi", {}, printable(text));
export const button = (text, onclick, attributes) => html("button", { type: "button", onclick, ...attributes }, text);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const NUMBERS = new Intl.NumberFormat("en");
export const number = (count) => NUMBERS.format(count);
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

export function printable(text) {
  return String(text).replace(UNSEEN, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function setAttributes(element, attributes) {
  for (const name in attributes) {
    const value = attributes[name];
    if (typeof value === "function") element[name] = value;
    else if (value !== undefined) element.setAttribute(name, value);
  }
}

function filled(element, attributes, children) {
  setAttributes(element, attributes);
  for (const child of children.flat()) if (child || child === 0) element.append(child);
  return element;
}
