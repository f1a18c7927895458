// Plain JSON values.

export function isObject(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The value under `key`, if there is one. A column may be called `constructor`. */
export function own(holder, key) {
  const holds = typeof holder === "object" && holder !== null && Object.hasOwn(holder, key);
  return holds ? holder[key] : undefined;
}

export function same(one, other) {
  return JSON.stringify(one) === JSON.stringify(other);
}

/** A copy with one key renamed, in its place. */
export function renamedKey(object, old, name) {
  const renamed = ([key, value]) => [key === old ? name : key, value];
  return Object.fromEntries(Object.entries(object).map(renamed));
}

/** `stem`, or the first of stem_2, stem_3... that is not taken. */
export function unusedName(stem, taken) {
  let name = stem;
  for (let copy = 2; taken.includes(name); copy++) name = `${stem}_${copy}`;
  return name;
}
