// Tables, and paging through those that the server holds.

import { get } from "../api.js";
import { button, h } from "../dom.js";
import { number } from "../format.js";
import { loader } from "./notices.js";

const PAGE_ROWS = 10;

export function missing() {
  return h("span", { class: "missing" }, "missing");
}

/** Each column is {title, cell(row), numeric}. A wide table scrolls, also by keyboard. */
export function table(label, columns, rows) {
  const align = (column) => ({ class: column.numeric && "numeric" });
  const head = columns.map((column) => h("th", { scope: "col", ...align(column) }, column.title));
  const line = (row) => columns.map((column) => h("td", align(column), column.cell(row)));
  const body = h(
    "tbody",
    {},
    rows.map((row) => h("tr", {}, line(row))),
  );
  return h(
    "div",
    { class: "scroll", role: "group", tabindex: 0, "aria-label": label },
    h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, head)), body),
  );
}

/** The server's columns under their own names. */
export function plainColumns({ columns, rows }) {
  const text = (value) => (typeof value === "number" ? number(value) : String(value));
  return columns.map((name) => ({
    title: name,
    numeric: rows.every((row) => typeof row[name] !== "string"),
    cell: (row) => (row[name] == null ? missing() : text(row[name])),
  }));
}

/** Pages through `path`. Given its `total`, it starts from the end, newest row first. */
export function pagedTable(label, path, { query = {}, columnsOf = plainColumns, total } = {}) {
  const newestFirst = total !== undefined;
  const outlet = h("div");
  const position = h("span", { class: "muted", role: "status" });
  let skipped = 0;

  const show = loader(outlet, async () => {
    const end = newestFirst ? total - skipped : skipped + PAGE_ROWS;
    const offset = Math.max(end - PAGE_ROWS, 0);
    const page = await get(path, { ...query, offset, limit: end - offset });
    total = page.total;
    const [first, last] = [Math.min(skipped + 1, total), Math.min(skipped + PAGE_ROWS, total)];
    position.textContent = `Rows ${first} to ${last} of ${total.toLocaleString("en")}`;
    back.ariaDisabled = first <= 1;
    onward.ariaDisabled = last === total;
    return table(label, columnsOf(page), newestFirst ? page.rows.reverse() : page.rows);
  });
  const step = (rows) => () => {
    if (!(skipped + rows >= 0 && skipped + rows < total)) return;
    skipped += rows;
    show();
  };
  const back = button(newestFirst ? "Newer" : "Previous", step(-PAGE_ROWS));
  const onward = button(newestFirst ? "Older" : "Next", step(PAGE_ROWS));
  show();
  return h("div", { class: "stack" }, outlet, h("div", { class: "row" }, back, onward, position));
}
