// The least that a new part of a spec starts with. Data are never chosen for the reader.

import { choicesOf, shapesOf, tagsOf, valuesOf } from "../schema.js";

/** `key` is the field that will hold it. */
export function blank(shape, key = "") {
  const { kind, schema } = shape;
  if (kind === "series") return { series: "" };
  if (kind === "scalar") {
    const { choices, open } = choicesOf(shape);
    return open ? "" : choices[0];
  }
  if (kind === "tagged") return blankObject([...tagsOf(shape)[1].values()][0], key);
  if (kind === "object") return blankObject(schema, key);
  if (kind === "list") {
    const items = schema.prefixItems ?? Array(schema.minItems ?? 0).fill(schema.items);
    const shapes = items.map((item) => shapesOf(item)[0]);
    const typed = !schema.prefixItems && shapes[0]?.kind === "scalar";
    return typed ? [] : shapes.map((one) => blank(one, key));
  }
  if (kind === "map" && schema.minProperties && key === "shocks") {
    const [inner] = shapesOf(valuesOf(schema));
    return { mp: blank(inner) };
  }
  return {};
}

export function blankObject(schema, within = "") {
  const start = (key) => {
    if (key === "name" && within === "shocks") return [key, "mp"];
    const [shape] = shapesOf(schema.properties[key]);
    return [key, shape ? blank(shape, key) : ""];
  };
  return Object.fromEntries((schema.required ?? []).map(start).filter(([, value]) => value !== ""));
}
