// Calls to the service. Paths are relative, so the page also works under a proxy's prefix.

import { askForKey, currentKey } from "./key.js";

export const SERVER = new URL(".", location.href).href.replace(/\/$/, "");

/** A refusal. `status` is 0 when the server could not be reached. */
export class Problem extends Error {
  constructor(status, { detail, code, field }) {
    super(detail);
    Object.assign(this, { status, code, field });
  }
}

/** The response, after asking for a key if the server wants one. Lists in `query` repeat. */
export async function request(path, { query = {}, headers = {}, ...options } = {}) {
  const url = new URL(SERVER + path);
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values ?? []].flat()) {
      if (value !== "") url.searchParams.append(name, value);
    }
  }
  for (;;) {
    const key = currentKey();
    const bearer = key ? { Authorization: `Bearer ${key}` } : {};
    const response = await send(url, { ...options, headers: { ...headers, ...bearer } });
    if (response.ok) return response;
    const problem = await problemOf(response);
    if (response.status !== 401) throw problem;
    const reason = key ? "That key is unknown or revoked." : "This server needs an API key.";
    if (key === currentKey() && !(await askForKey(reason))) {
      throw new Problem(401, { detail: reason, code: problem.code });
    }
  }
}

async function send(url, options) {
  try {
    return await fetch(url, options);
  } catch (error) {
    if (options.signal?.aborted) throw error;
    throw new Problem(0, { detail: "The server cannot be reached. Check that it is running." });
  }
}

async function problemOf(response) {
  const body = await response.json().catch(() => null);
  const detail = `The server answered ${response.status} ${response.statusText}.`;
  return new Problem(response.status, { detail, ...body });
}

export async function get(path, query = {}, signal = undefined) {
  return (await request(path, { query, signal })).json();
}

export async function post(path, body) {
  const options = { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await request(path, { method: "POST", ...options })).json();
}

/** Every item of a paged list. */
export async function getAll(path) {
  const items = [];
  for (let offset = 0; offset !== null; ) {
    const page = await get(path, { limit: 1000, offset });
    items.push(...page.items);
    offset = page.next_offset;
  }
  return items;
}

export function pause(seconds) {
  return new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
}

/** `load`, called once. A failure is not kept, so that the next call tries again. */
export function once(load) {
  let loading = null;
  return () => {
    loading ??= load().catch((error) => {
      loading = null;
      throw error;
    });
    return loading;
  };
}
