// The panel that shows one chain, contact by contact.

import { button, byId, html, label, printable } from "./dom.js";

// A chain has a title, a note, steps and actions, which are pairs of a text and what it does.
export function showChain(chain, times, cases, close) {
  const panel = byId("chain");
  const focused = [...panel.querySelectorAll("button")].indexOf(document.activeElement);
  panel.hidden = !chain;
  if (!chain) return panel.replaceChildren();
  const { title, note, steps, actions = [] } = chain;
  const stop = (vertex, ...rest) => html("li", { class: cases.includes(vertex) ? "case" : undefined }, label(vertex), rest);
  const stops = steps.map(({ source, time, kept }) => {
    const known = Object.entries(kept).filter(([, value]) => value !== null);
    const facts = known.flatMap(([name, value]) => [` · ${printable(name)}\u00a0`, label(value)]);
    return stop(source, html("p", {}, html("time", { title: time }, times.show(time, true)), facts));
  });
  const parts = [
    html("div", { class: "bar" }, html("h3", { class: "grow" }, title), button("×", close, { class: "close", "aria-label": "Close the chain" })),
    html("p", { class: "hint" }, note),
    steps.length > 0 && html("ol", { tabindex: 0, "aria-label": "Contacts in order of time" }, stops, stop(steps.at(-1).target)),
    actions.length > 0 && html("div", { class: "bar actions" }, actions.map(([text, act]) => button(text, act))),
  ];
  panel.replaceChildren(...parts.filter(Boolean));
  panel.querySelectorAll("button")[focused]?.focus();
}

// As in a trace, a step is dated by its arrival or, backward, by its departure.
export function stepsOf(journey, { byArrival }) {
  return journey.contacts.map(({ source, target, time, arrival, ...kept }) => ({
    source: String(source),
    target: String(target),
    time: byArrival ? arrival : time,
    kept,
  }));
}
