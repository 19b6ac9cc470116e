// Asking the server.

import { queryOf } from "./address.js";
import { byId, number } from "./dom.js";

const PAGE_ROWS = 50000;
const MOST_ROWS = 300000;
const TOKENS = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

export async function ask(route, parameters = {}, signal) {
  return (await fetched(`api/${route}?${queryOf(parameters)}`, signal)).value;
}

// All the pages of a table, from one commit.
export async function askAll(route, parameters, signal) {
  let rows = [];
  let commit = "";
  for (;;) {
    const query = queryOf({ ...parameters, limit: PAGE_ROWS, offset: rows.length, commit });
    const page = await fetched(`api/${route}?${query}`, signal);
    const total = Number(page.headers.get("x-total-count"));
    if (total > MOST_ROWS) {
      throw new Error(`The trace has ${number(total)} rows, too many for this page: narrow the window, or limit the hops.`);
    }
    rows = rows.concat(page.value);
    commit = page.headers.get("timereach-commit");
    if (rows.length >= total) return { rows, commit };
  }
}

async function fetched(address, signal) {
  const token = sessionStorage.getItem("token");
  let response;
  try {
    response = await fetch(address, { signal, headers: token ? { authorization: `Bearer ${token}` } : {} });
  } catch (error) {
    throw signal?.aborted ? error : new Error("The server does not answer: check that it is still running.");
  }
  if (response.status === 401) {
    await askForToken(token);
    return fetched(address, signal);
  }
  const text = await response.text();
  if (response.ok) return { value: parsed(text), headers: response.headers };
  const isOurs = response.headers.get("content-type") === "application/json";
  const message = isOurs ? parsed(text).error : `the request was refused (${response.status}): try fewer cases`;
  throw new Error(message[0].toUpperCase() + message.slice(1) + (/[.?]$/.test(message) ? "" : "."));
}

// A 64-bit label or time would be rounded as a number, so it becomes text.
function parsed(text) {
  if (!/\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(text.replace(TOKENS, (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token)));
}

let asking;

function askForToken(refused) {
  if (refused !== sessionStorage.getItem("token")) return undefined;
  asking ??= new Promise((resolve) => {
    const [dialog, input] = [byId("login"), byId("token")];
    input.form.onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem("token", input.value.trim().replace(/[^!-~]/g, "?"));
      asking = undefined;
      dialog.close();
      resolve();
    };
    if (refused !== null) byId("login-hint").textContent = "That token was not accepted. Check it, and try again.";
    input.value = "";
    dialog.onclose = () => asking && !dialog.open && dialog.showModal();
    dialog.showModal();
  });
  return asking;
}
