// The view lives in the address's fragment, which a browser sends to no server and so into no log.

const TEXTS = ["start", "end", "backward", "delay", "wait", "hops", "where", "vertex", "from", "to", "kind", "zoom"];
const LISTS = ["case", "avoid", "open"];

export function readView() {
  const given = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries([
    ...TEXTS.map((name) => [name, given.get(name) ?? ""]),
    ...LISTS.map((name) => [name, given.getAll(name).filter(Boolean)]),
  ]);
}

export function queryOf(fields) {
  const pairs = Object.entries(fields).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return new URLSearchParams(pairs.filter(([, value]) => value !== "")).toString();
}

let pending;

// Browsers ration changes of the address, so those of a drag are put off, and make no steps for Back.
export function writeView(view, { isPassing }) {
  const address = `${location.pathname}#${queryOf(view)}`;
  clearTimeout(pending);
  if (isPassing) pending = setTimeout(() => history.replaceState(null, "", address), 300);
  else if (address !== location.pathname + location.hash) history.pushState(null, "", address);
}

addEventListener("popstate", () => clearTimeout(pending));
