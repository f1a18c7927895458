// Downloads and figures. A plain link cannot carry the API key, so both go through fetch.

import { request } from "../api.js";
import { announce, button, h } from "../dom.js";
import { field, select } from "./fields.js";
import { guarded, loader } from "./notices.js";

export const TABLE_FORMATS = { csv: "CSV", xlsx: "Excel", parquet: "Parquet" };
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

/** One of several figures at `path`. Each view is {title, query}. */
export function figure(path, views) {
  const outlet = h("div", { class: "scroll figure", role: "group", tabindex: 0 });
  outlet.ariaLabel = "Figure";
  let view = views[0];
  const show = loader(outlet, async () => {
    const { title, query } = view;
    const src = URL.createObjectURL(await (await request(path, { query })).blob());
    const alt = `${title}. The table on this page holds the numbers.`;
    return h("img", { src, alt });
  });
  const choose = (at) => {
    view = views[at];
    show();
  };
  const titles = views.map(({ title }, at) => [String(at), title]);
  const toggleSize = () => (enlarge.ariaPressed = outlet.classList.toggle("enlarged"));
  const enlarge = button("Enlarge", toggleSize, { "aria-pressed": "false" });
  const choice = views.length > 1 && field("Show", select(titles, 0, choose));
  show();
  return [
    h("div", { class: "row end" }, choice, enlarge),
    outlet,
    downloads("the figure", path, () => view.query, FIGURE_FORMATS),
  ];
}

export function shockViews(decomposed, query = {}) {
  const scatter = { title: "Rate against stock surprises", query: { ...query, figure: "scatter" } };
  const shocks = { title: "Shocks over time", query: { ...query, figure: "shocks" } };
  return decomposed ? [shocks, scatter] : [shocks];
}
