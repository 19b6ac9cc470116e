// From a view to what the server says of it.

import { queryOf } from "./address.js";
import { stepsOf } from "./chain.js";
import { counted, label, number } from "./dom.js";
import { Forest } from "./forest.js";
import { ask, askAll } from "./service.js";

const KINDS = { "latest-departure": "leaves latest", fastest: "is fastest", "fewest-hops": "has fewest hops" };

const windowOf = ({ start, end }) => ({ start, end });
const limitsOf = ({ delay, wait, hops, avoid, where }) => ({ min_wait: delay, max_wait: wait, max_hops: hops, avoid, where });
const isLimited = (view) => queryOf(limitsOf(view)) !== "";
const askJourney = (view, source, target, kind, signal) =>
  ask("journey", { source, target, kind, ...windowOf(view), ...limitsOf(view) }, signal);

export class Questions {
  #unlimited = {};
  #last = {};

  constructor(times) {
    this.times = times;
  }

  // What the forest depends on, so that choosing a vertex or zooming asks nothing again.
  #key(view) {
    const subject = view.case.length ? { vertex: view.case, backward: view.backward } : { from: view.from, to: view.to, kind: view.kind };
    return queryOf({ ...subject, ...windowOf(view), ...limitsOf(view) });
  }

  knowsForest(view) {
    return this.#last.key === this.#key(view);
  }

  // Of the cases or, with none, of the journey. Undefined if there is neither.
  async forest(view, signal) {
    if (!this.knowsForest(view)) {
      const forest = await (view.case.length ? this.#traced(view, signal) : this.#travelled(view, signal));
      this.#last = { key: this.#key(view), forest };
    }
    return this.#last.forest;
  }

  async #traced(view, signal) {
    const plain = { vertex: view.case, backward: view.backward, ...windowOf(view) };
    const key = queryOf(plain);
    const askPlain = async () => (this.#unlimited = { key, ...(await askAll("trace", plain, signal)) });
    let [unlimited, limited] = await Promise.all([
      this.#unlimited.key === key ? this.#unlimited : askPlain(),
      isLimited(view) && askAll("trace", { ...plain, ...limitsOf(view) }, signal),
    ]);
    // Otherwise a removal in between would be put down to the limits.
    if (limited && limited.commit !== unlimited.commit) unlimited = await askPlain();
    return new Forest(view.case, (limited || unlimited).rows, unlimited.rows, this.times, Boolean(view.backward));
  }

  async #travelled(view, signal) {
    if (!view.from || !view.to) return undefined;
    const steps = stepsOf(await askJourney(view, view.from, view.to, view.kind, signal), { byArrival: true });
    const rows = steps.map(({ source, target, time, kept }, at) => ({ seed: view.from, vertex: target, time, via: source, hops: at + 1, ...kept }));
    return new Forest([view.from], rows, rows, this.times, false);
  }

  // The chain of the chosen vertex, or else the journey, or undefined.
  async chain(view, forest, signal) {
    if (view.vertex && forest) return this.#chainTo(view, forest, signal);
    if (!view.from || !view.to) return undefined;
    const title = [label(view.from), " to ", label(view.to)];
    const journey = await askJourney(view, view.from, view.to, view.kind, signal);
    const steps = stepsOf(journey, { byArrival: true });
    const note = journey.reachable
      ? `The journey that ${KINDS[view.kind] ?? "arrives earliest"}: ${counted(steps.length, "contact")} in ${this.times.showLength(journey.duration)}.`
      : `There is no journey within this window${isLimited(view) ? " and these limits" : ""}.`;
    return { title, note, steps };
  }

  async #chainTo(view, forest, signal) {
    const [title, isChosen] = [label(view.vertex), (node) => node.label === view.vertex];
    const [node, inPicture] = [forest.reached.find(isChosen) ?? forest.dropped.find(isChosen), forest.nodes.get(view.vertex)];
    if (!node) return { title, note: inPicture ? "A case. No other case has a chain with it." : "Not in this trace.", steps: [] };
    let steps;
    if ((view.wait || view.hops) && !node.isDropped && view.case.length) {
      // With these limits a chain need not pass each vertex at that vertex's own best time.
      const ends = [String(node.row.seed), node.label];
      const journey = forest.isBackward
        ? await askJourney(view, ends[1], ends[0], "latest-departure", signal)
        : await askJourney(view, ...ends, "", signal);
      steps = stepsOf(journey, { byArrival: !forest.isBackward });
    } else steps = forest.chainTo(node);
    const beyond = inPicture.size > 1 ? `, and ${number(inPicture.size - 1)} beyond it in the tree` : "";
    const note = node.isDropped
      ? "Dropped out. Without the quarantine and limits, this was its chain."
      : `${counted(steps.length, "hop")} ${forest.isBackward ? "to" : "from"} the case${beyond}.`;
    return { title, note, steps };
  }
}
