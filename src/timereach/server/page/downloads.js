// The table as CSV, and the picture as an SVG file that needs no style sheet.

import { byId, html, svg } from "./dom.js";

const PAINT = "fill fill-opacity stroke stroke-opacity stroke-width stroke-dasharray stroke-linejoin stroke-linecap";
const TYPE = "font-size font-weight font-style text-anchor paint-order";
const AXIS_HEIGHT = 24;

export function downloadTable(nodes, name) {
  const lines = [Object.keys(nodes[0].row), ...nodes.map((node) => Object.values(node.row))];
  // The mark makes spreadsheets read it as UTF-8.
  save(name, "text/csv", `\ufeff${lines.map((line) => `${line.map(cell).join(",")}\r\n`).join("")}`);
}

// As on the command line, text that a spreadsheet would run as a formula gets an apostrophe.
function cell(value) {
  if (typeof value !== "string" || /^-\d{16,}$/.test(value)) return value ?? "";
  const text = value.replace(/^[=+\-@\t\r]/, "'$&");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function downloadPicture() {
  const picture = byId("picture");
  const [width, height] = [picture.width.baseVal.value, picture.height.baseVal.value + AXIS_HEIGHT];
  const { backgroundColor, fontFamily } = getComputedStyle(byId("trace"));
  const whole = svg(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, "font-family": fontFamily },
    svg("title", {}, byId("summary").textContent),
    svg("rect", { width, height, fill: backgroundColor }),
    [...byId("axis").children].map(painted),
    svg("g", { transform: `translate(0 ${AXIS_HEIGHT})` }, [...picture.children].map(painted)),
  );
  save("trace.svg", "image/svg+xml", new XMLSerializer().serializeToString(whole));
}

function painted(element) {
  const [copy, style] = [element.cloneNode(false), getComputedStyle(element)];
  const names = { text: `${PAINT} ${TYPE}`, g: "", title: "" }[element.tagName] ?? PAINT;
  for (const name of names.split(" ").filter(Boolean)) copy.setAttribute(name, style.getPropertyValue(name));
  for (const child of element.childNodes) {
    if (!child.classList?.contains("band")) copy.append(child instanceof Element ? painted(child) : child.cloneNode());
  }
  return copy;
}

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
