// The blank models and templates to start a run from.

import { getAll } from "../api.js";
import { h, heading, link } from "../dom.js";
import { count } from "../format.js";
import { kindOf, kinds, loadKinds } from "../kinds.js";
import { field } from "../parts/fields.js";
import { badge, prose } from "../parts/notices.js";

// Title, estimator, identification, and what it is for.
const MODELS = [
  ["Proxy SVAR", "var", "proxy", "Identify a shock with an instrument, such as one of the feeds."],
  ["Local projections", "lp", "observed", "Regress each outcome on a shock, horizon by horizon."],
  ["Sign restrictions", "bvar", "sign", "Say in a grid which way each shock moves each variable."],
  ["Recursive VAR", "var", "cholesky", "Order the variables, and use the Cholesky factor."],
];

export async function templatesView({ query }) {
  const lists = ["/v1/templates", "/v1/datasets"].map(getAll);
  const [templates, datasets] = await Promise.all([...lists, loadKinds()]);
  const lead =
    "Start from a blank model or from a template. Either way, you can change everything.";
  return [
    heading("New run", lead),
    h("h2", {}, "Blank models"),
    blanks(query.get("dataset")),
    h("h2", {}, "Templates"),
    gallery(templates, new Map(datasets.map((dataset) => [dataset.name, dataset]))),
  ];
}

function blanks(dataset) {
  const tile = ([title, estimator, identification, purpose]) => {
    const query = new URLSearchParams({ estimator, identification, ...(dataset && { dataset }) });
    const name = h("h3", {}, link(`#/blank/irf?${query}`, title));
    return h("li", { class: "card tile" }, name, h("p", {}, purpose));
  };
  const others = [...kinds.values()].filter(({ name }) => name !== "irf");
  const links = others.map(({ name, title }) => h("li", {}, link(`#/blank/${name}`, title)));
  return [
    h("ul", { class: "tiles small" }, MODELS.map(tile)),
    h("ul", { class: "chips", "aria-label": "Other kinds of run" }, links),
  ];
}

function gallery(templates, stored) {
  const lacking = (template) => Object.keys(template.datasets).filter((name) => !stored.has(name));
  const isSimulated = ({ datasets }) =>
    Object.keys(datasets).some((name) => stored.get(name)?.simulated);
  const tile = (template) => {
    const absent = lacking(template);
    return h(
      "li",
      { class: "card tile template" },
      h("h4", {}, link(`#/new/${template.name}`, template.title)),
      h("p", {}, prose(template.description)),
      template.paper && h("p", { class: "muted" }, template.paper),
      h(
        "p",
        { class: "row" },
        absent.length ? badge(`Needs ${absent.join(", ")}`) : badge("Ready to run", "succeeded"),
        isSimulated(template) && badge("Simulated", "simulated"),
      ),
    );
  };
  // Real data that are at hand come first, and then the demos.
  const rank = (template) => 2 * lacking(template).length + isSimulated(template);
  templates.sort((one, other) => rank(one) - rank(other));
  const groups = [...kinds.values()].map(({ name, title }) => {
    const tiles = templates.filter((template) => kindOf(template) === name).map(tile);
    const list = h("ul", { class: "tiles" }, tiles);
    return h("div", { class: "stack", hidden: !tiles.length }, h("h3", {}, title), list);
  });
  const found = h("span", { role: "status" }, count(templates.length, "template"));
  const search = h("input", { type: "search", placeholder: "An author, a method or a bank" });
  search.addEventListener("input", () => {
    found.textContent = count(narrow(groups, search.value), "template");
  });
  return [h("div", { class: "grid wide" }, field("Find a template", search, found)), groups];
}

/** Hides the tiles that lack a word, and returns the number left. Accents do not count. */
function narrow(groups, wanted) {
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const words = folded(wanted).split(/\s+/);
  let left = 0;
  for (const group of groups) {
    const tiles = [...group.querySelectorAll(".tile")];
    for (const tile of tiles)
      tile.hidden = !words.every((word) => folded(tile.textContent).includes(word));
    group.hidden = tiles.every(({ hidden }) => hidden);
    left += tiles.filter(({ hidden }) => !hidden).length;
  }
  return left;
}
