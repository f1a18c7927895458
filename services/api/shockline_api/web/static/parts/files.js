// Downloads and figures. A plain link cannot carry the API key, so both go through fetch.

import { request } from "../api.js";
import { announce, button, h } from "../dom.js";
import { field, select } from "./fields.js";
import { guarded, loader } from "./notices.js";

const TABLE_FORMATS = { csv: "CSV", xlsx: "Excel", dta: "Stata", parquet: "Parquet" };
const FIGURE_FORMATS = { png: "PNG", svg: "SVG", pdf: "PDF" };
const SECONDS_TO_SAVE = 60;

async function save(path, query) {
  const response = await request(path, { query });
  const [, name] = /filename="(.+)"/.exec(response.headers.get("Content-Disposition"));
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 1000 * SECONDS_TO_SAVE);
  announce(`Downloaded ${name}.`);
}

/** A button for each format. `query()` is asked at the click. */
export function downloads(what, path, query = () => ({}), formats = TABLE_FORMATS) {
  const outlet = h("div");
  const buttons = Object.entries(formats).map(([format, text]) => {
    const download = guarded(outlet, () => save(path, { ...query(), format }));
    return button(text, download, { class: "small", "aria-label": `Download ${what} as ${text}` });
  });
  const label = h("span", { class: "muted" }, `Download ${what}`);
  return h("div", { class: "stack" }, h("div", { class: "row downloads" }, label, buttons), outlet);
}

/** One of several figures at `path`. Each view is {title, query}, and may list its `shocks`. */
export function figure(path, views) {
  const outlet = h("div", { class: "scroll figure", role: "group", tabindex: 0 });
  outlet.ariaLabel = "Figure";
  let view = views[0];
  const query = () => ({ ...view.query, shock: view.shocks && shock.value });
  const show = loader(outlet, async () => {
    const alt = `${view.title}. The table on this page holds the numbers.`;
    const src = URL.createObjectURL(await (await request(path, { query: query() })).blob());
    return h("img", { src, alt });
  });
  const shocks = views.find((one) => one.shocks)?.shocks ?? [];
  const shock = select([["", "All"], ...shocks], "", () => show());
  const narrowing = field("Shock in the figure", shock);
  const choose = (chosen) => {
    view = chosen;
    for (const [at, tab] of tabs.entries()) tab.ariaPressed = views[at] === view;
    narrowing.hidden = !(view.shocks?.length > 1);
    show();
  };
  const tabs = views.map((one) => button(one.title, () => choose(one)));
  const toggleSize = () => {
    enlarge.ariaPressed = outlet.classList.toggle("enlarged");
  };
  const enlarge = button("Enlarge", toggleSize, { class: "quiet", "aria-pressed": "false" });
  choose(view);
  return [
    views.length > 1 && h("div", { class: "row", role: "group", "aria-label": "Figures" }, tabs),
    h("div", { class: "row end" }, narrowing, enlarge),
    outlet,
    downloads("the figure", path, query, FIGURE_FORMATS),
  ];
}
