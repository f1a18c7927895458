// The control for any place in a spec, chosen by its schema.

import { h } from "../dom.js";
import { field, select } from "../parts/fields.js";
import { choicesOf, shapeOf, shapesOf } from "../schema.js";
import { blank } from "./blank.js";
import { listRows, mapRows } from "./collections.js";
import { action, group, hintOf } from "./groups.js";
import { objectGroup } from "./objects.js";
import { choicePairs, rawInput, scalar, shortList } from "./scalars.js";
import { seriesRow } from "./series.js";
import { isSignGrid, signGrid } from "./signs.js";
import { labelOf, shapeText } from "./wording.js";

/** `tools` are the buttons that the list or map around it adds. */
export function control(place, tools = []) {
  const shapes = shapesOf(place.schema);
  const shape = shapeOf(place.schema, place.effective);
  if (!shapes.length || (!shape && place.effective != null)) return beside(rawInput(place), tools);
  if (shapes.length > 1 && (place.role !== "item" || !shape))
    return alternatives(place, shape, tools);
  const [{ kind }] = shapes;
  if (["scalar", "list", "map"].includes(kind) || (shape && place.required)) {
    return shaped(place, shape ?? shapes[0], tools);
  }
  return optional(place, shape, tools);
}

function shaped(place, shape, tools = [], label = undefined) {
  if (shape.kind === "series") return seriesRow(place, tools);
  if (shape.kind === "scalar") return beside(scalar(place, shape, label), tools);
  if (shape.kind === "list")
    return beside(
      shortList(place, shape, () => listRows(place, shape)),
      tools,
    );
  if (shape.kind !== "map") return objectGroup(place, tools);
  return beside(isSignGrid(place) ? signGrid(place) : mapRows(place, shape), tools);
}

function beside(drawn, tools) {
  return tools.length ? h("div", { class: "beside" }, drawn, h("div", {}, tools)) : drawn;
}

/** A series or an object that can be added and removed. */
function optional(place, shape, tools) {
  const label = labelOf(place);
  const add = () => {
    place.store(blank(shapesOf(place.schema)[0], place.key));
    return place.path;
  };
  const remove = () => {
    place.store(undefined);
    return `${place.path}#add`;
  };
  if (shape)
    return shaped(place, shape, [action(place, "remove", "Remove", remove, `Remove: ${label}`)]);
  const adding = action(place, "add", "Add", add, `Add: ${label}`);
  return group(place, "unset", h("div", { class: "row" }, adding, tools));
}

/** A choice among the forms of a value, and then the control for the chosen one. */
function alternatives(place, shape, tools) {
  const shapes = shapesOf(place.schema);
  const isListed = (one) => one?.kind === "scalar" && !choicesOf(one).open;
  const { choices = [] } = shapes.some(isListed) ? choicesOf(shapes.find(isListed)) : {};
  const id = (one) => `#${shapes.indexOf(one)}`;
  const forms = shapes
    .filter((one) => !isListed(one))
    .map((one) => [id(one), shapeText(place, one)]);
  const hasControl = shape && !isListed(shape);
  const current = hasControl ? id(shape) : String(place.effective ?? (place.required ? "" : null));
  const path = `${place.path}#form`;
  const choose = (chosen) => {
    const earlier = place.draft.swap(place, current, chosen);
    const next = shapes.find((one) => id(one) === chosen);
    if (next) place.store(earlier ?? blank(next, place.key));
    else place.choose(choices.find((choice) => String(choice) === chosen) ?? null);
    place.draft.reshaped(path);
  };
  const at = { "data-path": path, required: place.required };
  const chooser = select([...choicePairs(place, choices), ...forms], current, choose, at);
  const drawn = field(labelOf(place), chooser, hintOf(place));
  if (!hasControl) {
    drawn.dataset.path = place.path;
    return beside(drawn, tools);
  }
  const chosen = shaped(
    place,
    shape,
    [],
    `${labelOf(place)}: ${shapeText(place, shape).toLowerCase()}`,
  );
  return h("div", { class: "alternatives" }, beside(drawn, tools), chosen);
}
