// What the API says of itself: its OpenAPI document, and the shapes that a schema allows.

import { get, once } from "./api.js";
import { isObject } from "./values.js";

const SCALARS = ["string", "number", "integer", "boolean"];
const SHAPES = new WeakMap();
let schemas = {};

/** The OpenAPI document. The other functions here need it to have arrived. */
export const described = once(async () => {
  const api = await get("/openapi.json");
  schemas = api.components.schemas;
  return api;
});

export function schemaNamed(name) {
  return schemas[name];
}

/** The alternatives of a schema, with references followed and nested unions opened. */
export function branchesOf(schema) {
  if (schema.$ref) return branchesOf(schemas[schema.$ref.split("/").at(-1)]);
  const union = schema.anyOf ?? schema.oneOf;
  return union && !schema.discriminator ? union.flatMap(branchesOf) : [schema];
}

export function allowsNull(schema) {
  return branchesOf(schema).some(({ type }) => type === "null");
}

/** The schema of a map's values. */
export function valuesOf(map) {
  const values = Object.values(map.patternProperties ?? {})[0] ?? map.additionalProperties;
  return isObject(values) ? values : {};
}

const isPath = (branch) => branch?.type === "string" && Boolean(branch.pattern?.includes("}/"));
const isSeries = (branch) => isPath(branch) || isPath(branch.properties?.series);

function kindOf(branch) {
  if (branch.discriminator) return "tagged";
  if (isSeries(branch)) return "series";
  if (SCALARS.includes(branch.type)) return "scalar";
  if (branch.type === "array") return "list";
  if (branch.properties) return "object";
  if (branch.type !== "object") return null;
  return valuesOf(branch).$ref?.endsWith("/JsonValue") ? "patch" : "map";
}

/**
 * The forms that a value can take, each {kind, schema, branches}. All scalars make one shape, since
 * one control takes them, and so do a series' short and long forms.
 */
export function shapesOf(schema) {
  if (!SHAPES.has(schema)) {
    const shapes = [];
    for (const branch of branchesOf(schema).filter(kindOf)) {
      const kind = kindOf(branch);
      const twin = ["scalar", "series"].includes(kind) && shapes.find((one) => one.kind === kind);
      if (twin) twin.branches.push(branch);
      else shapes.push({ kind, branches: [branch] });
    }
    for (const shape of shapes) {
      shape.schema = shape.branches.find((branch) => branch.properties) ?? shape.branches[0];
      shape.short = shape.branches.some(isPath);
    }
    SHAPES.set(schema, shapes);
  }
  return SHAPES.get(schema);
}

/** The shape that `value` has, if the schema allows it. */
export function shapeOf(schema, value) {
  const shapes = shapesOf(schema);
  const first = (...kinds) => shapes.find(({ kind }) => kinds.includes(kind));
  if (value == null) return undefined;
  if (Array.isArray(value)) return first("list");
  if (!isObject(value)) {
    const isShort = first("series")?.short && typeof value === "string" && value.includes("/");
    return isShort ? first("series") : first("scalar");
  }
  const series = typeof value.series === "string" && first("series");
  return series || first("tagged", "object", "map", "patch");
}

/** The field that tells a tagged shape's alternatives apart, and their schemas by its value. */
export function tagsOf({ schema }) {
  const key = schema.discriminator.propertyName;
  const branches = schema.oneOf.flatMap(branchesOf);
  return [key, new Map(branches.map((branch) => [branch.properties[key].const, branch]))];
}

/** The words and truth values that a scalar shape lists, and whether it takes anything else. */
export function choicesOf({ branches }) {
  const listed = (branch) => {
    if (branch.type === "boolean") return [true, false];
    return branch.enum ?? ("const" in branch ? [branch.const] : []);
  };
  return { choices: branches.flatMap(listed), open: branches.some((one) => !listed(one).length) };
}
