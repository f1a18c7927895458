// A comparison's patches: objects merge key by key, null removes, and another `type` replaces.

import { isObject, own, same } from "../values.js";

const continues = (old, next) => isObject(old) && (next.type ?? old.type) === old.type;

export function merged(base, patch) {
  if (!isObject(patch)) return patch;
  // The server patches a series in its long form.
  const old = typeof base === "string" && base.includes("/") ? { series: base } : base;
  const result = continues(old, patch) ? { ...old } : {};
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete result[key];
    else result[key] = merged(own(result, key), value);
  }
  return result;
}

/** The least patch that turns `base` into `wanted`. */
export function difference(base, wanted) {
  if (!isObject(wanted) || !continues(base, wanted)) return wanted;
  const keys = [...new Set([...Object.keys(base), ...Object.keys(wanted)])];
  const changed = keys.filter((key) => !same(own(base, key), own(wanted, key)));
  const change = (key) => [key, difference(own(base, key), own(wanted, key) ?? null)];
  return Object.fromEntries(changed.map(change));
}
