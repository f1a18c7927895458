// The datasets that a spec reads and the server lacks, with the ways to supply each.

import { uploadForm } from "../data/upload.js";
import { announce, card, h, link } from "../dom.js";
import { field, select } from "../parts/fields.js";

export function lacking(draft) {
  return draft.datasetsRead().filter((name) => !draft.datasets.has(name));
}

/** `onSupplied` gets the upload's answer, or nothing when another dataset stands in. */
export function needs(draft, template, onSupplied) {
  const described = new Map(Object.entries(template?.datasets ?? {}));
  const onUploaded = async (dataset) => {
    await draft.loadDatasets();
    onSupplied(dataset);
  };
  return lacking(draft).map((name) => {
    const { description, file, url, source, options, template: maker } = described.get(name) ?? {};
    const making = maker && `#/new/${maker}?publish=${name}&next=${template.name}`;
    return card(
      `Needs the dataset ${name}`,
      h("p", {}, description, file && [" The usual file is ", h("code", {}, file), "."]),
      url && h("p", {}, "It is published at ", link(url, new URL(url).host), "."),
      source && h("p", {}, "A server that is online downloads it by itself."),
      making
        ? h("p", {}, link(making, `Make ${name} with another template, then come back`))
        : uploadForm({ name, options, onUploaded }),
      standIn(draft, name, onSupplied),
    );
  });
}

function standIn(draft, name, onSupplied) {
  const other = select([["", "Choose…"], ...draft.datasetChoices()], "", null, { required: true });
  const onsubmit = (event) => {
    event.preventDefault();
    draft.replaceDataset(name, other.value);
    announce(`Now reading ${other.value}. Check the columns.`);
    onSupplied();
  };
  const label = `Or read another dataset in place of ${name}`;
  return h("form", { class: "row end", onsubmit }, field(label, other), h("button", {}, "Use it"));
}
