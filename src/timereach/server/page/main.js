// Joins the parts. Every action changes the view, and the page is then drawn from the view alone.

import { readView, writeView } from "./address.js";
import { showChain } from "./chain.js";
import { controls, toggled } from "./controls.js";
import { byId, counted } from "./dom.js";
import { downloadPicture, downloadTable } from "./downloads.js";
import { Histogram } from "./histogram.js";
import { announce, describeIndex, say, sayNothing, sizeOf, summarise } from "./messages.js";
import { Picture } from "./picture.js";
import { Questions } from "./questions.js";
import { ask } from "./service.js";
import { Table } from "./table.js";
import { Times } from "./times.js";

const POLL_MILLISECONDS = 2000;
// A change of any of these makes another tree, which the zoom and the unfolding would not fit.
const RESHAPING = ["case", "backward", "start", "end"];

let view = readView();
let index; // what the server said of it at one commit
let scene = { held: [], steps: [], unfolded: [], zoom: [0, 1], chosen: "" };
let drawing;

const actions = {
  choose: (vertex, how) => change({ vertex }, how),
  quarantine: (vertex) => change({ avoid: toggled(view.avoid, vertex) }),
  unfold: (vertex) => change({ open: [...view.open, vertex] }),
  zoom: (shares) => change({ zoom: shares[1] - shares[0] < 1 ? shares.map((share) => +share.toFixed(8)).join("~") : "" }, { isPassing: true }),
  fit: () => change({ zoom: "", open: [] }),
};
const showControls = controls(change);
const [histogram, picture, table] = [new Histogram(change), new Picture(actions), new Table(actions)];

function change(fields, { isPassing = false } = {}) {
  view = { ...view, ...(RESHAPING.some((name) => name in fields) && { zoom: "", open: [] }), ...fields };
  draw();
  writeView(view, { isPassing });
}

async function draw() {
  if (!index) return;
  const [{ info, times, bins, questions }, asked] = [index, view];
  drawing?.abort();
  const { signal } = (drawing = new AbortController());
  const found = questions.forest(asked, signal); // first, so that the server works while the rest is drawn
  byId("trace").setAttribute("aria-busy", true);
  showControls(asked, times, info);
  histogram.show(bins, times, asked);
  if (!scene.forest && asked.case.length) say("Tracing…", "Following the contacts in order of time.");
  try {
    const forest = await found;
    const chain = await questions.chain(asked, forest, signal).catch((error) => ({ title: "No chain", note: error.message, steps: [] }));
    if (signal.aborted) return;
    showScene(forest, chain);
    if (!forest) sayWelcome();
    else if (forest.all.length === forest.roots.length && !forest.reached.length) sayNoOne();
    else sayNothing();
  } catch (error) {
    if (signal.aborted) return;
    showScene();
    say("That could not be traced", error.message, [["Try again", draw], ["Start over", startOver]], { isError: true });
  }
  byId("trace").setAttribute("aria-busy", false);
}

function showScene(forest, chain) {
  const [from, to] = view.zoom.split("~").map(Number);
  const zoom = from >= 0 && from < to && to <= 1 ? [from, to] : [0, 1];
  const { vertex, avoid } = view;
  scene = { forest, zoom, steps: chain?.steps ?? [], chosen: vertex, held: avoid, unfolded: view.open };
  if (chain && vertex && !view.case.includes(vertex)) {
    chain.actions = [
      [avoid.includes(vertex) ? "Lift quarantine" : "Quarantine", () => actions.quarantine(vertex)],
      ["Add as a case", () => change({ case: [...view.case, vertex], vertex: "" })],
    ];
  }
  summarise(forest, view);
  showChain(chain, index.times, view.case, closeChain);
  picture.show(forest?.all.length > forest?.roots.length ? scene : { ...scene, forest: undefined });
  table.show(scene);
}

function closeChain() {
  if (byId("chain").contains(document.activeElement)) byId("table").focus();
  change(view.vertex ? { vertex: "" } : { from: "", to: "" });
}

function startOver() {
  change(Object.fromEntries(Object.entries(view).map(([name, value]) => [name, Array.isArray(value) ? [] : ""])));
}

function sayWelcome() {
  if (!index.info.vertices) return say("There are no contacts yet", "This page will say when the first have arrived.");
  const offers = index.examples.map((vertex) => [vertex, () => change({ case: [vertex] })]);
  say("Who could have reached whom?", "Choose a case to follow its chains of contacts through time. Type one under Cases, or try:", offers);
}

function sayNoOne() {
  const offers = [
    (view.start || view.end) && ["Use all times", () => change({ start: "", end: "" })],
    view.case.length && [`Trace ${view.backward ? "forward" : "backward"}`, () => change({ backward: view.backward ? "" : "1" })],
  ];
  if (!view.case.length) say("There is no journey", "No chain of contacts joins these two in order of time.", offers.filter(Boolean));
  else say("No one", `No contact ${view.backward ? "arrives at" : "leaves"} the cases within this window.`, offers.filter(Boolean));
}

async function load() {
  try {
    const { commit, name } = await ask("status");
    const [info, bins, labels] = await Promise.all([ask("info"), ask("histogram", { bins: 160 }), ask("labels", { most: 4 })]);
    const times = new Times(info);
    index = { commit, info, bins, times, questions: new Questions(times), examples: labels.map((row) => String(row.vertex)) };
    describeIndex(name, info, times);
    announce("");
    await draw();
  } catch (error) {
    say("The index could not be opened", error.message, [["Try again", load]], { isError: true });
  }
}

// New contacts are announced and not drawn, since a picture should not move under someone who is reading it.
async function watch(seen = {}) {
  try {
    if (index && !document.hidden) {
      const { commit } = await ask("status");
      if (commit !== index.commit && commit !== seen.commit) seen = { commit, size: sizeOf(await ask("info")) };
      const more = seen.size - sizeOf(index.info);
      if (commit === index.commit) announce("");
      else if (!scene.forest && !view.case.length) await load();
      else announce(more > 0 ? `${counted(more, "new contact has", "new contacts have")} arrived` : "The contacts have changed", load);
    }
  } catch {
    announce("The server does not answer");
  }
  setTimeout(watch, POLL_MILLISECONDS, seen);
}

byId("csv").onclick = () => downloadTable(table.nodes, table.showsDropped ? "dropped.csv" : "trace.csv");
byId("svg").onclick = downloadPicture;
byId("share").hidden = !navigator.clipboard;
byId("share").onclick = async ({ target }) => {
  writeView(view, { isPassing: false });
  target.textContent = await navigator.clipboard.writeText(location.href).then(() => "Copied", () => "Copy the address above");
  setTimeout(() => (target.textContent = "Copy link"), 2000);
};
addEventListener("keydown", ({ key, target }) => key === "Escape" && view.vertex && !target.matches("input") && closeChain());
addEventListener("popstate", () => {
  view = readView();
  draw();
});

picture.show(scene);
table.show(scene);
say("Opening…", "Reading the index.");
load().then(watch);
