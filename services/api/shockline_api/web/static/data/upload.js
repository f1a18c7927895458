// The form that uploads a file, and asks again when the file leaves something open.

import { request } from "../api.js";
import { announce, button, disclosure, fill, h } from "../dom.js";
import { count } from "../format.js";
import { currentKey } from "../key.js";
import { field, pointAt, select } from "../parts/fields.js";
import { failure, guarded, notice, prose } from "../parts/notices.js";
import { readingOptions } from "./options.js";

/**
 * `name` fixes the dataset, and `options` presets how to read the file. `existing(name)` tells
 * whether a name is taken. `onUploaded` gets the server's account of the file.
 */
export function uploadForm({ name, options = {}, existing = () => false, onUploaded }) {
  const file = h("input", { type: "file", required: true });
  const naming = name ? null : nameField(file, existing);
  const fields = h("div", { class: "grid" });
  const ready = readingOptions(options).then((reading) => {
    fill(fields, reading.fields);
    return reading;
  });
  ready.catch((error) => fill(fields, failure(error)));
  // What was settled for one file, such as the order of day and month, could misread the next.
  let previous = null;
  file.addEventListener("change", () => {
    if (previous && file.files[0]?.name !== previous) ready.then(({ reset }) => reset());
    previous = file.files[0]?.name;
    fill(outlet);
  });
  const outlet = h("div");
  const seenBy = select([
    ["", "As before, or everyone if it is new"],
    ["true", "Only my team and admins"],
    ["false", "Everyone"],
  ]);

  const upload = guarded(outlet, async () => {
    const path = `/v1/datasets/${name ?? naming.input.value}`;
    const { controls, given } = await ready;
    const query = { ...given(), private: seenBy.value };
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

  const kinds = "CSV, text, Excel, Stata, Parquet, JSON, ZIP and others, as it is.";
  const fileField = field(name ? `File for ${name}` : "File", file, kinds);
  const privacy = currentKey() && field("Seen by", seenBy);
  return h(
    "form",
    { class: "stack", onsubmit: upload },
    h("div", { class: "grid wide" }, fileField, naming?.field, privacy),
    outlet,
    disclosure("How to read it (rarely needed)", fields),
    h("div", { class: "row" }, h("button", { class: "primary" }, "Upload")),
  );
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
    h("p", {}, `You can set “${control.labels[0].textContent}” below and upload again.`),
  );
}
