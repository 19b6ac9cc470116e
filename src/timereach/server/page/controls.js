// The fields that set the question.

import { chooser } from "./chooser.js";
import { button, byId, html, label, printable } from "./dom.js";

const HOPS = ["1", "2", "3", "4", "5", "6", "7", "8", "10", "12", "15", "20"];

export const toggled = (list, item) => (list.includes(item) ? list.filter((each) => each !== item) : [...list, item]);

// `change` takes the fields of the view that change. Returns what shows a view.
export function controls(change) {
  let view;
  const adding = (field) => (chosen) => change({ [field]: [...new Set([...view[field], chosen])] });
  chooser(byId("case"), adding("case"));
  chooser(byId("quarantine"), adding("avoid"));
  for (const end of ["from", "to"]) chooser(byId(end), (chosen) => change({ [end]: chosen, vertex: "" }), { keepsText: true });
  byId("kind").onchange = ({ target }) => change({ kind: target.value, vertex: "" });
  byId("forward").onchange = () => change({ backward: "", vertex: "" });
  byId("backward").onchange = () => change({ backward: "1", vertex: "" });
  for (const field of ["start", "end", "where"]) byId(field).onchange = ({ target }) => change({ [field]: target.value.trim() });
  byId("all-time").onclick = () => change({ start: "", end: "" });

  function chips(id, field, input) {
    const [list, labels] = [byId(id), JSON.stringify(view[field])];
    if (list.dataset.labels === labels) return;
    list.dataset.labels = labels;
    const remove = (each) => () => {
      change({ [field]: toggled(view[field], each) });
      if (!matchMedia("(pointer: coarse)").matches) byId(input).focus();
    };
    list.replaceChildren(
      ...view[field].map((each) => html("li", {}, label(each), button("×", remove(each), { "aria-label": `Remove ${printable(each)}` }))),
    );
  }

  // An empty stop is no limit. An address may hold a value that is no stop, which is shown as it is.
  function slider(field, stops, alongWith = () => ({})) {
    const [input, output, value] = [byId(field), byId(`${field}-shown`), view[field]];
    input.max = stops.length - 1;
    input.value = stops.indexOf(stops.includes(value) ? value : "");
    input.oninput = () => change({ [field]: stops[input.value], ...alongWith(stops[input.value]) }, { isPassing: true });
    output.value = value.replace(/(\d)([a-z])/, "$1 $2") || "no limit";
    output.classList.toggle("is-set", Boolean(value));
    input.setAttribute("aria-valuetext", output.value);
  }

  return (shown, times, info) => {
    const before = view;
    view = shown;
    chips("cases", "case", "case");
    chips("quarantined", "avoid", "quarantine");
    byId(view.backward ? "backward" : "forward").checked = true;
    byId("direction-hint").textContent = view.backward ? "Who could have reached them" : "Whom they could have reached";
    // The shortest wait cannot pass the longest, so each slider pushes the other along.
    const waits = times.waits();
    const cross = (least, most) => waits.includes(most) && waits.indexOf(least) > waits.indexOf(most);
    slider("delay", ["", ...waits.filter((wait) => parseFloat(wait))], (delay) => (cross(delay, view.wait) ? { wait: delay } : {}));
    slider("wait", [...waits, ""], (wait) => (cross(view.delay, wait) ? { delay: parseFloat(wait) ? wait : "" } : {}));
    slider("hops", [...HOPS, ""]);
    for (const field of ["from", "to", "kind", "start", "end", "where"]) if (view[field] !== (before?.[field] ?? "")) byId(field).value = view[field];
    byId("start").placeholder = info.first_departure ?? "start";
    byId("end").placeholder = info.last_arrival ?? "end";
    const columns = [...new Set([...(info.stays ? ["place"] : []), ...info.kept])];
    byId("filter").hidden = !columns.length && !view.where;
    byId("where-hint").textContent = `Columns: ${columns.map(printable).join(", ")}. Put text in 'single quotes', and join tests with AND.`;
    byId("all-time").disabled = !view.start && !view.end;
  };
}
