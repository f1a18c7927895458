// Shows the view that the address names. A view is `async ({name, query, signal}) => nodes`,
// and its signal aborts when the reader moves on.

import { datasetView, datasetsView } from "./data/views.js";
import { fill, h, heading, link } from "./dom.js";
import { editorView } from "./editor/view.js";
import { templatesView } from "./editor/templates.js";
import { feedsView } from "./feeds/front.js";
import { feedView } from "./feeds/view.js";
import { askForKey } from "./key.js";
import { watchLanes } from "./lanes.js";
import { failure } from "./parts/notices.js";
import { runsView } from "./runs/list.js";
import { jobView } from "./runs/view.js";

// For each section: its list, one of its items, and the navigation link that it belongs to.
const SECTIONS = new Map([
  ["feeds", [feedsView, feedView, "#/feeds"]],
  ["data", [datasetsView, datasetView, "#/data"]],
  ["new", [templatesView, editorView, "#/new"]],
  ["blank", [templatesView, editorView, "#/new"]],
  ["edit", [templatesView, editorView, "#/new"]],
  ["runs", [runsView, jobView, "#/runs"]],
  ["comparisons", [runsView, jobView, "#/runs"]],
]);

const main = document.getElementById("main");
let visit = new AbortController();

async function show({ moveFocus = true } = {}) {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [path, search] = location.hash.replace(/^#\/?/, "").split("?");
  const [first, name] = path.split("/");
  const section = first || "feeds";
  const [list, item, home] = SECTIONS.get(section) ?? [];
  for (const tab of document.querySelectorAll("header nav a")) {
    tab.ariaCurrent = tab.hash === home ? "page" : null;
  }
  const view = (/^[\w.-]*$/.test(name ?? "") && (name ? item : list)) || unknownView;

  fill(main, h("p", { class: "muted" }, "Loading…"));
  let content;
  try {
    content = await view({ section, name, query: new URLSearchParams(search), signal });
  } catch (error) {
    const again = h("button", { type: "button", onclick: () => show() }, "Try again");
    content = [heading("This page could not be shown"), failure(error), h("p", {}, again)];
  }
  if (signal.aborted) return;
  fill(main, content);
  const title = main.querySelector("h1");
  document.title = `${title.textContent} · Shockline`;
  if (moveFocus) {
    window.scrollTo(0, 0);
    title.focus({ preventScroll: true });
  }
}

function unknownView() {
  return [heading("There is no such page"), h("p", {}, link("#/feeds", "See the latest shocks"))];
}

document.getElementById("skip").addEventListener("click", (event) => {
  event.preventDefault();
  main.focus();
});
document.getElementById("change-key").addEventListener("click", () => askForKey());
window.addEventListener("hashchange", () => show());
watchLanes(document.getElementById("lanes"));
show({ moveFocus: false });
