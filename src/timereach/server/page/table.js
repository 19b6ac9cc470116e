// The trace as a table. Only the rows in sight exist.

import { button, byId, clamp, html, number, printable } from "./dom.js";

const SPARE_ROWS = 4;
const IN_ORDER = new Intl.Collator("en", { numeric: true });
const ORDERS = {
  vertex: (one, other) => IN_ORDER.compare(one.label, other.label),
  time: (one, other, sign) => sign * (one.order - other.order),
  via: (one, other) => IN_ORDER.compare(one.row.via, other.row.via),
  hops: (one, other) => one.row.hops - other.row.hops,
};

export class Table {
  #root = byId("table");
  #body = html("div", { class: "rows", role: "rowgroup" });
  #rowHeight = parseFloat(getComputedStyle(this.#root).getPropertyValue("--row"));
  #sorting; // a column and a direction; without one, the order in which the trace spreads
  #top = 0;
  #height = 0;
  nodes = [];

  // `actions` are choose(label) and quarantine(label).
  constructor(actions) {
    this.actions = actions;
    this.headers = Object.keys(ORDERS).map((column) => html("div", { role: "columnheader" }, button("", () => this.#sort(column))));
    this.#root.append(html("div", { class: "head", role: "row", "aria-rowindex": 1 }, this.headers), this.#body);
    this.#root.onscroll = () => {
      this.#top = this.#root.scrollTop;
      this.#draw();
    };
    this.#root.onkeydown = (event) => event.target === this.#root && this.#press(event);
    for (const id of ["show-reached", "show-dropped"]) byId(id).onchange = () => this.#list();
    new ResizeObserver(([{ contentRect }]) => {
      this.#height = contentRect.height;
      this.#keepInSight();
      this.#draw();
    }).observe(this.#root);
  }

  get showsDropped() {
    return byId("show-dropped").checked;
  }

  show(scene) {
    const before = this.scene;
    this.scene = scene;
    if (!before || scene.forest !== before.forest) this.#list();
    if (scene.chosen !== before?.chosen) this.#keepInSight();
    this.#draw();
  }

  #sort(column) {
    this.#sorting = { column, direction: this.#sorting?.column === column ? -this.#sorting.direction : 1 };
    this.#list();
  }

  #list() {
    const [{ forest }, sorting] = [this.scene, this.#sorting];
    const [reached, dropped, sign] = [forest?.reached ?? [], forest?.dropped ?? [], forest?.isBackward ? -1 : 1];
    byId("reached-count").textContent = `${sign < 0 ? "Sources" : "Reached"} ${forest ? number(reached.length) : ""}`;
    byId("dropped-count").textContent = `Dropped ${forest ? number(dropped.length) : ""}`;
    this.nodes = this.showsDropped ? dropped : reached;
    if (sorting) this.nodes = this.nodes.toSorted((one, other) => sorting.direction * ORDERS[sorting.column](one, other, sign));
    const { column, direction } = sorting ?? { column: "time", direction: sign };
    ["Vertex", sign < 0 ? "Leaves by" : "Reached at", "Via", "Hops"].forEach((title, at) => {
      const order = Object.keys(ORDERS)[at] !== column ? "none" : direction > 0 ? "ascending" : "descending";
      this.headers[at].firstChild.textContent = title;
      this.headers[at].setAttribute("aria-sort", order);
    });
    const widths = this.nodes.slice(0, 50).map((node) => forest.times.show(node.row.time).length);
    this.#root.style.setProperty("--time-width", `${clamp(Math.max(...widths), 11, 22)}ch`);
    this.#root.setAttribute("aria-rowcount", this.nodes.length + 1);
    this.#body.style.height = this.nodes.length ? `${this.nodes.length * this.#rowHeight}px` : "";
    this.#top = Math.min(this.#top, Math.max((this.nodes.length + 1) * this.#rowHeight - this.#height, 0));
    byId("csv").disabled = !this.nodes.length;
    this.#draw();
  }

  #draw() {
    if (!this.scene) return;
    const { forest, chosen, held } = this.scene;
    const first = Math.max(Math.floor(this.#top / this.#rowHeight) - SPARE_ROWS, 0);
    const inSight = this.nodes.slice(first, first + Math.ceil(this.#height / this.#rowHeight) + 2 * SPARE_ROWS);
    const rows = inSight.map(({ label, row }, at) => {
      const texts = [printable(label), forest.times.show(row.time), printable(row.via), String(row.hops)];
      const attributes = {
        id: `row-${first + at}`,
        role: "row",
        class: forest.nodes.get(label).isCase ? "case" : held.includes(label) ? "held" : undefined,
        "aria-rowindex": first + at + 2,
        "aria-selected": label === chosen,
        onclick: () => this.actions.choose(label),
      };
      return html("div", attributes, texts.map((text) => html("div", { role: "gridcell", title: text }, text)));
    });
    const note = !forest ? "The trace will be listed here." : this.showsDropped ? "No one has dropped out. Quarantine someone, or set a limit." : "No one.";
    this.#body.style.paddingTop = `${first * this.#rowHeight}px`;
    this.#body.replaceChildren(...(this.nodes.length ? rows : [html("p", { class: "hint" }, note)]));
    this.#root.setAttribute("aria-activedescendant", rows[inSight.findIndex((node) => node.label === chosen)]?.id ?? "");
  }

  #chosenAt() {
    return this.nodes.findIndex((node) => node.label === this.scene.chosen);
  }

  #keepInSight() {
    const at = this.#chosenAt();
    const top = clamp(this.#top, (at + 2) * this.#rowHeight - this.#height, at * this.#rowHeight);
    if (at >= 0 && top !== this.#top) this.#root.scrollTop = this.#top = top;
  }

  #press(event) {
    const [at, page] = [this.#chosenAt(), Math.floor(this.#height / this.#rowHeight) - 1];
    const by = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[event.key];
    if (!this.nodes.length || event.ctrlKey || event.metaKey || event.altKey) return;
    if (by) this.actions.choose(this.nodes[clamp(at + by, 0, this.nodes.length - 1)].label, { isPassing: true });
    else if (event.key.toLowerCase() === "q" && at >= 0) this.actions.quarantine(this.scene.chosen);
    else return;
    event.preventDefault();
  }
}
