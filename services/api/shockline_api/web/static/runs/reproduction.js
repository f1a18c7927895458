// The card that shows how to repeat a job outside the browser.

import { SERVER } from "../api.js";
import { button, card, h } from "../dom.js";
import { currentKey } from "../key.js";
import { sectionOf } from "./describe.js";
import { curlLines, pinned, pythonLines } from "./snippets.js";

export function reproduction(job, runs, table) {
  const keyed = Boolean(currentKey());
  const given = { server: SERVER, section: sectionOf(job), spec: pinned(job, runs), table, keyed };
  return card(
    "Reproduce it",
    h(
      "p",
      { class: "muted" },
      "These lines fix the seed and the vintages of the data, and publish nothing.",
      keyed && [" First set ", h("code", {}, "SHOCKLINE_API_KEY"), " to your key."],
    ),
    h(
      "div",
      { class: "cards" },
      snippet("curl", curlLines(given)),
      snippet("Python", pythonLines(given)),
    ),
  );
}

function snippet(language, text) {
  const label = `${language} lines`;
  const code = h("pre", { tabindex: 0, role: "group", "aria-label": label }, text);
  const said = h("small", { role: "status" });
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(`${text}\n`);
      said.textContent = "Copied.";
    } catch {
      // Browsers give the clipboard only to pages on HTTPS or localhost.
      getSelection().selectAllChildren(code);
      said.textContent = "Selected: copy it with your keyboard.";
    }
  };
  const copying = button("Copy", copy, { class: "small", "aria-label": `Copy the ${label}` });
  const top = h("div", { class: "row" }, h("h3", {}, language), copying, said);
  return h("div", { class: "stack close" }, top, code);
}
