// The form that uploads a file, and asks again when the file leaves something open.

import { request } from "../api.js";
import { announce, button, disclosure, fill, h } from "../dom.js";
import { count } from "../format.js";
import { currentKey } from "../key.js";
import { field, pointAt, select } from "../parts/fields.js";
import { guarded, notice, prose } from "../parts/notices.js";

const DAY_ORDERS = [
  ["true", "Day first: 01/02 is 1 February"],
  ["false", "Month first: 01/02 is 2 January"],
];
const DECIMAL_MARKS = [
  ["point", "Point: 1,234.5"],
  ["comma", "Comma: 1.234,5"],
];
const OPTIONS = {
  sheet: { label: "Sheet", hint: "Of a workbook, or the file in a ZIP." },
  date_column: { label: "Date column", hint: "Or its parts in order, as in yr,mo." },
  day_first: { label: "Order of day and month", choices: DAY_ORDERS },
  frequency: { label: "Frequency", choices: ["event", "daily", "weekly", "monthly", "quarterly", "annual"] },
  timezone: { label: "Time zone", hint: "Of event times, such as America/New_York." },
  missing: {
    label: "Marks for missing",
    hint: "Such as -999, between semicolons.",
    list: true,
  },
  decimal: { label: "Decimal mark", choices: DECIMAL_MARKS },
  delimiter: { label: "Delimiter", choices: ["comma", "semicolon", "tab", "pipe", "whitespace"] },
  encoding: { label: "Encoding", hint: "If not Unicode, such as cp1251." },
  header_row: { label: "Header row", hint: "Counted from 1." },
  text_columns: { label: "Columns to keep as text", hint: "Between semicolons.", list: true },
  credit: { label: "Credit", hint: "Shown by feeds built on it." },
  licence: { label: "Licence" },
};

/**
 * `name` fixes the dataset, and `options` presets how to read the file. `existing(name)` tells
 * whether a name is taken. `onUploaded` gets the server's account of the file.
 */
export function uploadForm({ name, options = {}, existing = () => false, onUploaded }) {
  const file = h("input", { type: "file", required: true });
  const naming = name ? null : nameField(file, existing);
  const controls = new Map(
    Object.entries(OPTIONS).map(([option, { choices }]) => [
      option,
      choices ? select([["", "Detect"], ...choices]) : h("input"),
    ]),
  );
  const preset = () => {
    for (const [option, control] of controls) {
      control.value = [options[option] ?? []].flat().join("; ");
      control.ariaInvalid = null;
    }
  };
  // What was settled for one file, such as the order of day and month, could misread the next.
  let previous = null;
  file.addEventListener("change", () => {
    if (previous && file.files[0]?.name !== previous) preset();
    previous = file.files[0]?.name;
    fill(outlet);
  });
  preset();
  const outlet = h("div");
  const seenBy = select([
    ["", "As before, or everyone if it is new"],
    ["true", "Only my team and admins"],
    ["false", "Everyone"],
  ]);

  const upload = guarded(outlet, async () => {
    const path = `/v1/datasets/${name ?? naming.input.value}`;
    const query = Object.fromEntries([...controls].map(optionGiven));
    query.private = seenBy.value;
    announce("Uploading.");
    try {
      const response = await request(path, { method: "PUT", body: file.files[0], query });
      const dataset = await response.json();
      announce(`Read ${count(dataset.rows, "row")}; ${count(dataset.warnings.length, "warning")}.`);
      await onUploaded(dataset);
    } catch (problem) {
      const control = controls.get(problem.field);
      if (!control) throw problem;
      fill(outlet, question(problem, control));
      pointAt(control);
    }
  });

  const fields = [...controls].map(([option, control]) =>
    field(OPTIONS[option].label, control, OPTIONS[option].hint),
  );
  const kinds = "CSV, text, Excel, Stata, Parquet, JSON or ZIP, as it is.";
  const fileField = field(name ? `File for ${name}` : "File", file, kinds);
  const privacy = currentKey() && field("Seen by", seenBy);
  return h(
    "form",
    { class: "stack", onsubmit: upload },
    h("div", { class: "grid wide" }, fileField, naming?.field, privacy),
    outlet,
    disclosure("How to read it (rarely needed)", h("div", { class: "grid" }, fields)),
    h("div", { class: "row" }, h("button", { class: "primary" }, "Upload")),
  );
}

function optionGiven([option, control]) {
  const parts = OPTIONS[option].list ? control.value.split(";") : [control.value];
  return [option, parts.map((part) => part.trim())];
}

/** The name follows the file's until the reader types one. */
function nameField(file, existing) {
  const input = h("input", { required: true, pattern: "[A-Za-z0-9][A-Za-z0-9_.\\-]{0,63}" });
  const hint = h("span", { "aria-live": "polite" });
  let suggested = "";
  const explain = () => {
    hint.textContent = existing(input.value)
      ? "This name is in use. The file becomes its next vintage, and earlier ones are kept."
      : "Letters, digits, dots, dashes and underscores.";
  };
  file.addEventListener("change", () => {
    if (file.files.length && [suggested, ""].includes(input.value)) {
      const stem = file.files[0].name.replace(/\.\w+$/, "").toLowerCase();
      input.value = suggested = (stem.match(/[a-z0-9]+/g) ?? []).join("_").slice(0, 64);
    }
    explain();
  });
  input.addEventListener("input", explain);
  explain();
  return { input, field: field("Dataset name", input, hint) };
}

/** The server's question. Sheets that it lists become buttons. */
function question(problem, control) {
  const listed = problem.message.matchAll(/(?<=[:,] |and )(['"])(.+?)\1(?=[,.]| and)/g);
  const sheets = problem.field === "sheet" ? [...listed].map((match) => match[2]) : [];
  const choose = (sheet) => () => {
    control.value = sheet;
    control.ariaInvalid = null;
    control.focus();
    control.form.requestSubmit();
  };
  return notice(
    "error",
    h("p", {}, prose(problem.message)),
    sheets.length > 0 &&
      h(
        "div",
        { class: "row" },
        sheets.map((sheet) => button(sheet, choose(sheet))),
      ),
    h("p", {}, `You can set “${OPTIONS[problem.field].label}” below and upload again.`),
  );
}
