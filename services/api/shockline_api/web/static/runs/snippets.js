// The shell and Python lines that repeat a job. The key is only ever named, never written.

import { isObject } from "../values.js";

const LINE_WIDTH = 88;
const SERIES_DEFAULTS = new Map([
  ...["stationary", "cumulate", "negate"].map((option) => [option, false]),
  ["scale", 1],
]);
const PYTHON_WORDS = new Map([
  [null, "None"],
  [true, "True"],
  [false, "False"],
]);

/** The job's spec, tied to the vintages that its `runs` read. It has its seed already. */
export function pinned(job, runs) {
  const spec = structuredClone(job.spec);
  const base = spec.base ?? spec;
  delete base.publish;
  shortenSeries(base);
  for (const run of runs) {
    // What a member pins for itself must not spread to the others.
    const free = Object.entries(run.inputs).filter(
      ([name]) => !Object.hasOwn(run.spec.vintages, name),
    );
    Object.assign(base.vintages, Object.fromEntries(free));
  }
  return spec;
}

/** Leaves out the defaults that the server filled into each series, which are most of a spec. */
function shortenSeries(part) {
  for (const [key, value] of Object.entries(part)) {
    const isDefault =
      typeof part.series === "string" && (SERIES_DEFAULTS.get(key) ?? null) === value;
    if (isDefault) delete part[key];
    else if (typeof value === "object" && value !== null) shortenSeries(value);
  }
}

/** JSON's strings and numbers are also Python's; `word` writes the rest. */
function literal(value, word, indent = "") {
  if (typeof value !== "object" || value === null) return word(value);
  const inner = `${indent}  `;
  const [open, close] = isObject(value) ? "{}" : "[]";
  const parts = Object.entries(value).map(
    ([key, part]) =>
      (isObject(value) ? `${JSON.stringify(key)}: ` : "") + literal(part, word, inner),
  );
  const line = open + parts.join(", ") + close;
  if (!line.includes("\n") && inner.length + line.length <= LINE_WIDTH) return line;
  return `${open}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${close}`;
}

function shellQuoted(text) {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** `table` is the result to fetch, and `keyed` says whether the server wants a key. */
export function curlLines({ server, section, spec, table, keyed }) {
  const curl = `curl -sS${keyed ? ' -H "Authorization: Bearer $SHOCKLINE_API_KEY"' : ""}`;
  return [
    `server=${shellQuoted(server)}`,
    `${curl} "$server/v1/${section}" \\`,
    `  -H 'Content-Type: application/json' \\`,
    // Under a quoted delimiter the shell expands nothing.
    `  -D run.headers -o run.json --data-binary @- <<'SPEC'`,
    literal(spec, JSON.stringify),
    "SPEC",
    `run=$(tr -d '\\r' < run.headers | sed -n 's/^[Ll]ocation: //p')`,
    `while [ -n "$run" ] && grep -qE '"state":"(queued|running)"' run.json; do`,
    `  ${curl} "$server$run?wait=60" -o run.json || break`,
    "done",
    // If there is no table, run.json says why.
    table
      ? `${curl} -f "$server$run/${table}?format=csv" -o ${table}.csv || cat run.json`
      : "cat run.json",
  ].join("\n");
}

export function pythonLines({ server, section, spec, table, keyed }) {
  const word = (value) => PYTHON_WORDS.get(value) ?? JSON.stringify(value);
  return [
    "import shockline",
    "",
    `client = shockline.Client(${word(server)})${keyed ? "  # reads SHOCKLINE_API_KEY" : ""}`,
    `spec = ${literal(spec, word)}`,
    `result = client.${section === "runs" ? "run" : "compare"}(spec)`,
    table ? `print(result.table(${word(table)}))` : "print(result)",
  ].join("\n");
}
