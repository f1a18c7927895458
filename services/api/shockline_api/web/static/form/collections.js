// Lists and maps, with a row for each thing that they hold.

import { announce, h } from "../dom.js";
import { field, select } from "../parts/fields.js";
import { branchesOf, shapesOf, valuesOf } from "../schema.js";
import { isObject, renamedKey, unusedName } from "../values.js";
import { blank } from "./blank.js";
import { control } from "./control.js";
import { action, group } from "./groups.js";
import { chooseList } from "./scalars.js";
import { nextSeries } from "./series.js";
import { labelOf, nounOf, shapeText } from "./wording.js";

export function listRows(place, { schema }) {
  const items = () => (Array.isArray(place.effective) ? structuredClone(place.effective) : []);
  if (schema.prefixItems) return tuple(place, schema.prefixItems.length);
  const row = (_, at) => {
    const item = place.child(at);
    const up = () => {
      const list = items();
      list.splice(at - 1, 0, ...list.splice(at, 1));
      chooseList(place, list);
      announce(`Moved to place ${at}.`);
      return `${place.child(at - 1).path}${at > 1 ? "#up" : ""}`;
    };
    const remove = () => {
      chooseList(place, items().toSpliced(at, 1));
      announce(`Removed ${labelOf(item)}.`);
      return `${place.path}#add0`;
    };
    const tool = (step, text, act) => action(item, step, text, act, `${text}: ${labelOf(item)}`);
    return control(item, [at > 0 && tool("up", "Move up", up), tool("remove", "Remove", remove)]);
  };
  const add = (shape) => {
    const list = items();
    const next =
      (shape.kind === "series" && nextSeries(place.draft, list)) || blank(shape, place.key);
    if (next.name)
      next.name = unusedName(
        next.name,
        list.map((one) => one?.name),
      );
    place.store([...list, next]);
    return place.child(list.length).path;
  };
  return group(place, "set", items().map(row), adders(place, schema.items, add));
}

function tuple(place, length) {
  if (!place.value) {
    const add = () => {
      place.store(Array(length).fill(""));
      return place.child(0).path;
    };
    return group(place, "set", h("div", {}, action(place, "add0", "Give them", add)));
  }
  const remove = () => {
    place.store(undefined);
    return `${place.path}#add0`;
  };
  const parts = Array.from({ length }, (_, at) => control(place.child(at)));
  const tool = !place.required && h("div", {}, action(place, "remove", "Remove", remove));
  return group(place, "set", h("div", { class: "fields" }, parts), tool);
}

/** A button for each shape that a new thing can take. */
function adders(place, schema, add) {
  const shapes = shapesOf(schema);
  const adder = (shape, at) => {
    const what = shapes.length > 1 ? shapeText(place, shape) : nounOf(place);
    return action(place, `add${at}`, `Add ${what.toLowerCase()}`, () => add(shape));
  };
  return h("div", { class: "row" }, shapes.map(adder));
}

export function mapRows(place, { schema }) {
  const keys = () => Object.keys(isObject(place.value) ? place.value : {});
  const allowed = branchesOf(schema.propertyNames ?? {})[0].enum;
  const row = (key) => {
    const entry = place.child(key);
    const tool = action(entry, "remove", "Remove", () => removeEntry(entry), `Remove: ${key}`);
    const name = field(`${nounOf(place)} name`, keyControl(entry, allowed));
    return h("div", { class: "entry" }, name, control(entry, [tool]));
  };
  const add = (shape) => {
    const free = allowed?.find((key) => !keys().includes(key));
    const key = free ?? unusedName(nounOf(place).toLowerCase().replaceAll(" ", "_"), keys());
    place.store({ ...place.value, [key]: blank(shape) });
    return `${place.child(key).path}#name`;
  };
  return group(place, "set", keys().map(row), adders(place, valuesOf(schema), add));
}

/** Returns the path of the button that adds another. */
export function removeEntry({ parent, key }) {
  const { [key]: _, ...rest } = parent.value;
  parent.store(Object.keys(rest).length || parent.required ? rest : undefined);
  announce(`Removed ${key}.`);
  return `${parent.path}#add0`;
}

/** Renames an entry as the reader types. A name that is empty or in use blocks the run. */
export function keyControl(entry, allowed) {
  const { parent, draft } = entry;
  const at = { "data-path": `${entry.path}#name`, required: true };
  const name = allowed
    ? select(allowed, entry.key, null, at)
    : h("input", { value: entry.key, ...at });
  name.addEventListener("input", () => {
    const wanted = name.value.trim();
    const taken = wanted !== entry.key && Object.hasOwn(parent.value, wanted);
    name.setCustomValidity(taken ? "This name is in use." : "");
    if (taken || !wanted) return;
    parent.store(renamedKey(parent.value, entry.key, wanted));
    entry.key = wanted;
    draft.changed();
  });
  return name;
}
