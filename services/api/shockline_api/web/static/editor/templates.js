// The templates to start a run from.

import { getAll } from "../api.js";
import { h, heading, link } from "../dom.js";
import { badge, prose } from "../parts/notices.js";
import { KINDS, kindOf } from "../runs/describe.js";

export async function templatesView() {
  const [templates, datasets] = await Promise.all(["/v1/templates", "/v1/datasets"].map(getAll));
  const stored = new Map(datasets.map((dataset) => [dataset.name, dataset]));
  const lacking = (template) => Object.keys(template.datasets).filter((name) => !stored.has(name));
  const tile = (template) => {
    const absent = lacking(template);
    const simulated = Object.keys(template.datasets).some((name) => stored.get(name)?.simulated);
    return h(
      "li",
      { class: "card tile" },
      h("h3", {}, link(`#/new/${template.name}`, template.title)),
      h("p", {}, prose(template.description)),
      template.paper && h("p", { class: "muted" }, template.paper),
      h(
        "p",
        { class: "row" },
        absent.length ? badge(`Needs ${absent.join(", ")}`) : badge("Ready to run", "succeeded"),
        simulated && badge("Simulated", "simulated"),
      ),
    );
  };
  templates.sort((one, other) => lacking(one).length - lacking(other).length);
  const groups = [...KINDS].map(([kind, title]) => {
    const tiles = templates.filter((template) => kindOf(template) === kind).map(tile);
    return tiles.length > 0 && [h("h2", {}, title), h("ul", { class: "tiles" }, tiles)];
  });
  const lead = "Pick a template. Next you can change its series and upload any file that it needs.";
  return [heading("New run", lead), groups];
}
