// How to read a file: a control for each option that the upload route describes.

import { h } from "../dom.js";
import { words } from "../format.js";
import { field, select } from "../parts/fields.js";
import { prose } from "../parts/notices.js";
import { choicesOf, described, shapesOf } from "../schema.js";

const LABELS = {
  day_first: "Order of day and month",
  timezone: "Time zone",
  missing: "Marks for missing",
  decimal: "Decimal mark",
  text_columns: "Columns to keep as text",
};
const CHOICES = {
  "day_first:true": "Day first: 01/02 is 1 February",
  "day_first:false": "Month first: 01/02 is 2 January",
  "decimal:point": "Point: 1,234.5",
  "decimal:comma": "Comma: 1.234,5",
  true: "Yes",
  false: "No",
};

/** {fields, controls, given(), reset()}. `preset` has the values to start from. */
export async function readingOptions(preset) {
  const { parameters } = (await described()).paths["/v1/datasets/{name}"].put;
  const options = parameters
    .filter((one) => one.in === "query" && one.name !== "private")
    .map(option);
  const reset = () => {
    for (const { name, control } of options) {
      control.value = [preset[name] ?? []].flat().join("; ");
      control.ariaInvalid = null;
    }
  };
  reset();
  return {
    fields: options.map(({ drawn }) => drawn),
    controls: new Map(options.map(({ name, control }) => [name, control])),
    given: () => Object.fromEntries(options.map(({ name, read }) => [name, read()])),
    reset,
  };
}

function option({ name, schema, description = "" }) {
  const [shape] = shapesOf(schema);
  const isList = shape.kind === "list";
  const { choices, open } = choicesOf(shape);
  const text = (choice) => CHOICES[`${name}:${choice}`] ?? CHOICES[choice] ?? words(choice);
  const unsaid = schema.default == null ? "Detect" : "Default";
  const control = open
    ? h("input", { placeholder: isList && "Between semicolons" })
    : select([["", unsaid], ...choices.map((choice) => [String(choice), text(choice)])]);
  // Its choices say all that its description does.
  const hint = name !== "day_first" && description && prose(description);
  const read = () =>
    (isList ? control.value.split(";") : [control.value]).map((part) => part.trim());
  return { name, control, read, drawn: field(LABELS[name] ?? words(name), control, hint) };
}
