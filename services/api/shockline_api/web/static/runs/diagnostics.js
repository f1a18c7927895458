// A run's diagnostics, whatever their shape.

import { card, disclosure, facts, h } from "../dom.js";
import { isObject } from "../values.js";
import { number, words } from "../format.js";
import { table } from "../parts/tables.js";

const DIGITS = 4;
// A part of more characters than this is folded away.
const LONG = 200;
// Keys that are too terse to be read as words, or whose value needs a yardstick.
const TITLES = new Map([
  ["r_hat", "R-hat (near 1 when converged)"],
  ["ess_bulk", "Effective sample size, bulk"],
  ["ess_tail", "Effective sample size, tails"],
  ["largest_root", "Largest root (stable below 1)"],
  ["mp_variance_share", "Policy’s share of the rate surprises’ variance"],
  ["comovement_share", "Share of events where rates and stocks move together"],
  ["stock_per_point", "Stock move in % per percentage point"],
]);

export function diagnostics(found) {
  const entries = Object.entries(found).filter(
    ([key, value]) => key !== "units" && !isEmpty(value),
  );
  if (!entries.length) return null;
  const title = (key) => TITLES.get(key) ?? words(key);
  const simple = entries.filter(([, value]) => typeof value !== "object");
  const nested = entries.filter(([, value]) => typeof value === "object");
  return card(
    "Diagnostics",
    simple.length > 0 && facts(simple.map(([key, value]) => [title(key), shown(value)])),
    nested.map(([key, value]) =>
      h("div", { class: "stack close" }, h("h3", {}, title(key)), shown(value, title(key))),
    ),
  );
}

function isEmpty(value) {
  return value === null || (typeof value === "object" && !Object.keys(value).length);
}

/** Inner keys stay as they are written, because they may be the user's own names. */
function shown(value, label = "Details") {
  if (typeof value === "number") return number(value, DIGITS);
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (value === undefined || isEmpty(value)) return "None";
  if (isObject(value) && Object.values(value).every(isObject)) {
    return shown(
      Object.entries(value).map(([name, row]) => ({ name, ...row })),
      label,
    );
  }
  if (isObject(value)) {
    const entries = Object.entries(value);
    const isLong = ([, part]) => JSON.stringify(part).length > LONG;
    const short = entries.filter((entry) => !isLong(entry));
    return [
      short.length > 0 && facts(short.map(([key, part]) => [key, shown(part, key)])),
      entries.filter(isLong).map(([key, part]) => disclosure(key, shown(part, key))),
    ];
  }
  if (!Array.isArray(value)) return value;
  if (!value.every(isObject))
    return h(
      "span",
      {},
      value.map((part, at) => [at > 0 && ", ", shown(part)]),
    );
  const column = (key) => ({
    title: key,
    numeric: typeof value[0][key] === "number",
    cell: (row) => shown(row[key], key),
  });
  return table(label, [...new Set(value.flatMap(Object.keys))].map(column), value);
}
