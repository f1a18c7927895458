// Sign restrictions as a grid, with a row for each variable and a column for each shock.

import { h } from "../dom.js";
import { select } from "../parts/fields.js";
import { isObject, unusedName } from "../values.js";
import { keyControl, removeEntry } from "./collections.js";
import { control } from "./control.js";
import { action, following, group } from "./groups.js";
import { modelAround, variablesOf } from "./names.js";

// Each starts with the key that chooses it.
const SIGNS = [
  ["", "Free"],
  ["+", "+ Rises"],
  ["-", "- Falls"],
  ["0", "0 Zero"],
  ["more", "Other…"],
];

export function isSignGrid({ key, parent, value }) {
  const isTable = isObject(value) && Object.values(value).every(isObject);
  return key === "shocks" && parent.value?.type === "sign" && isTable;
}

export function signGrid(place) {
  const add = () => {
    const name = unusedName("shock", Object.keys(place.value));
    place.child(name).store({});
    return `${place.child(name).path}#name`;
  };
  const variables = () => [variablesOf(modelAround(place)?.value), place.draft.renames];
  return group(
    place,
    "set",
    following(place.draft, variables, ([names]) => grid(place, names)),
    h(
      "small",
      {},
      "A sign holds on impact, or from then up to the horizon that you put beside it.",
    ),
    h("div", { class: "row" }, action(place, "add0", "Add shock", add)),
  );
}

function grid(place, variables) {
  const shocks = Object.keys(place.value).map((name) => place.child(name));
  const restricted = shocks.flatMap(({ value }) => Object.keys(value));
  const names = [...new Set([...variables, ...restricted])];
  const head = (shock, at) => {
    const name = keyControl(shock);
    name.ariaLabel = `Name of shock ${at + 1}`;
    const remove = action(
      shock,
      "remove",
      "Remove",
      () => removeEntry(shock),
      `Remove shock ${at + 1}`,
    );
    return h("th", { scope: "col" }, h("div", { class: "cell" }, name, remove));
  };
  const row = (name) => {
    const title = variables.includes(name) ? name : `${name} (not found)`;
    const cells = shocks.map((shock, at) =>
      h("td", {}, cell(shock.child(name), `${name} to shock ${at + 1}`)),
    );
    return h("tr", {}, h("th", { scope: "row" }, title), cells);
  };
  const top = h("tr", {}, h("th", { scope: "col" }, "Response of"), shocks.map(head));
  const table = h("table", { class: "signs" }, h("thead", {}, top), h("tbody", {}, names.map(row)));
  const detail = (shock) => {
    const others = names.map((name) => shock.child(name)).filter((one) => !plain(one));
    return (
      others.length > 0 &&
      group(
        shock,
        "box",
        others.map((one) => control(one)),
      )
    );
  };
  return [h("div", { class: "scroll" }, table), shocks.map(detail)];
}

/** {sign, until} if a cell can show the whole restriction. */
function plain({ value, path, draft }) {
  if (value === undefined) return { sign: "" };
  if (draft.opened.has(path) || (Array.isArray(value) && value.length !== 1)) return null;
  const [only] = [value].flat();
  if (!isObject(only)) return { sign: only };
  const { sign, horizons = {}, ...others } = only;
  const fromImpact = isObject(horizons) && !horizons.start;
  return sign && fromImpact && !Object.keys(others).length ? { sign, until: horizons.end } : null;
}

function cell(place, label) {
  const { draft } = place;
  let shown = plain(place);
  const write = () => {
    const end = /^\d+$/.test(until.value.trim()) ? Number(until.value) : until.value.trim();
    const more = sign.value === "more";
    if (more) place.store({ sign: shown.sign || "+", ...(end ? { horizons: { end } } : {}) });
    else if (!sign.value) place.store(undefined);
    else place.store(end ? { sign: sign.value, horizons: { end } } : sign.value);
    draft.opened[more ? "add" : "delete"](place.path);
    if (more || !shown) return draft.reshaped(`${place.path}#sign`);
    shown = plain(place);
    show();
    draft.changed();
  };
  const at = (step) => ({ "data-path": `${place.path}${step}` });
  const sign = select(SIGNS, shown ? shown.sign : "more", write, {
    "aria-label": label,
    ...at("#sign"),
  });
  const until = h("input", {
    value: shown?.until,
    placeholder: "0",
    inputmode: "numeric",
    title: "The last horizon",
    "aria-label": `Last horizon: ${label}`,
    oninput: write,
  });
  const horizon = h("span", { class: "cell muted" }, "to", until);
  const show = () => {
    sign.dataset.sign = sign.value;
    horizon.hidden = !shown?.sign;
  };
  show();
  return h("div", { class: "cell", ...(shown && at("")) }, sign, horizon);
}
