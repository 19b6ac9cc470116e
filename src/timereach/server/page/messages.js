// What the page says in words: about the index, about the trace, and in place of a picture.

import { button, byId, counted, html, label, number, printable } from "./dom.js";

export const sizeOf = ({ contacts, spans, stays }) => contacts + spans + stays;

export function describeIndex(name, info, times) {
  const held = ["contact", "span", "stay"].filter((noun) => info[`${noun}s`]).map((noun) => counted(info[`${noun}s`], noun));
  const [first, last] = [info.first_departure, info.last_arrival].map((time) => times.show(time, true));
  const period = info.first_departure !== null && `${first} to ${last}${times.zone ? ` (${times.zone})` : ""}`;
  byId("about").textContent = [printable(name), counted(info.vertices, "vertex", "vertices"), ...held, period].filter(Boolean).join(" · ");
}

export function summarise(forest, view) {
  if (!forest) return byId("summary").replaceChildren();
  const [count, lost] = [forest.reached.length, forest.dropped.length];
  const who = forest.roots.length === 1 ? label(forest.roots[0].label) : counted(forest.roots.length, "case");
  const many = html("strong", {}, count ? counted(count, "other") : "no one");
  const words = forest.isBackward ? [who, " could have been reached by ", many] : [who, " could have reached ", many];
  byId("summary").replaceChildren(
    ...(view.case.length ? words : ["From ", label(view.from), " to ", label(view.to)]),
    ...(lost ? [" · ", html("span", { class: "lost" }, `${number(lost)} ${lost === 1 ? "drops" : "drop"} out`)] : []),
  );
}

// `offers` are pairs of a text and what it does.
export function say(title, text, offers = [], { isError = false } = {}) {
  byId("message").replaceChildren(
    html("h3", {}, title),
    html("p", { role: isError ? "alert" : undefined }, printable(text)),
    html("div", { class: "offers" }, offers.map(([name, act]) => button(printable(name), act))),
  );
}

export function sayNothing() {
  byId("message").replaceChildren();
}

export function announce(text, update) {
  const news = byId("news");
  if ((news.firstChild?.textContent ?? "") === text) return;
  news.replaceChildren(...(text ? [html("span", {}, text)] : []), ...(update ? [button("Update", update, { class: "primary" })] : []));
}
