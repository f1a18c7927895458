// A banner for as long as no worker serves one of the server's lanes.

import { get } from "./api.js";
import { fill, h } from "./dom.js";
import { notice } from "./parts/notices.js";

const EVERY_SECONDS = 15;
const HELD_UP = { express: "the daily shock feeds", feeds: "feed updates", runs: "runs" };

/** Keeps `outlet` current, and looks at once whenever the reader moves on. */
export function watchLanes(outlet) {
  let shown = "";
  async function look() {
    // A server that does not answer is reported by the view itself.
    const { lanes = [] } = await get("/readyz").catch(() => ({}));
    const text = lanes
      .filter(({ served }) => !served)
      .map(describe)
      .join(" ");
    if (text === shown) return;
    shown = text;
    const title = h("strong", {}, "Work is held up. ");
    fill(outlet, text !== "" && notice("warning", title, text, " Tell whoever runs this server."));
  }
  setInterval(() => document.hidden || look(), 1000 * EVERY_SECONDS);
  window.addEventListener("hashchange", look);
  look();
}

function describe({ name, queued }) {
  return `No worker takes ${HELD_UP[name] ?? "work"} (lane ${name}, ${queued} waiting).`;
}
