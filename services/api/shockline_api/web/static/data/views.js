// The list of datasets with the upload form, and one dataset.

import { get, getAll } from "../api.js";
import { card, fill, goTo, h, heading, link } from "../dom.js";
import * as format from "../format.js";
import { downloads } from "../parts/files.js";
import { badge, notice, privateBadge, simulatedBadge } from "../parts/notices.js";
import { table } from "../parts/tables.js";
import { understood } from "./understood.js";
import { uploadForm } from "./upload.js";

const DATASETS = [
  {
    title: "Name",
    cell: (one) => [
      link(`#/data/${one.name}`, one.name),
      simulatedBadge(one),
      privateBadge(one),
      one.stale && badge("Stale", "failed"),
      one.run && badge("Feed"),
    ],
  },
  { title: "Frequency", cell: (one) => format.words(one.frequency) },
  { title: "From", cell: (one) => one.start.slice(0, 10) },
  { title: "To", cell: (one) => one.end.slice(0, 10) },
  { title: "Rows", numeric: true, cell: (one) => one.rows.toLocaleString("en") },
  { title: "Columns", numeric: true, cell: (one) => one.columns.length },
  { title: "Updated", cell: (one) => format.ago(one.updated_at) },
];

export async function datasetsView() {
  const [account, listing] = [h("div"), h("div")];
  let datasets;
  const refresh = async () => {
    datasets = await getAll("/v1/datasets");
    fill(listing, datasets.length ? table("Datasets", DATASETS, datasets) : "There are none yet.");
  };
  const onUploaded = (dataset) => {
    const stored = dataset.changed
      ? `Stored as vintage ${dataset.vintage} of ${dataset.name}. `
      : `${dataset.name} already holds these numbers, so no new vintage was made. `;
    const check = "If anything below is wrong, say how to read the file and upload it again. ";
    const next = notice(
      "good",
      stored,
      check,
      link(`#/new?dataset=${dataset.name}`, "Use it in a run"),
    );
    fill(account, card("How the file was understood", next, understood(dataset)));
    goTo(account.firstChild);
    return refresh();
  };
  const existing = (name) => datasets?.some((dataset) => dataset.name === name);
  await refresh();
  return [
    heading("Data", "A dataset is a dated table. Every changed upload is kept as a new vintage."),
    card("Upload a file", uploadForm({ existing, onUploaded })),
    account,
    card("Datasets", listing),
  ];
}

export async function datasetView({ name, query }) {
  const path = `/v1/datasets/${name}`;
  const [dataset, vintages] = await Promise.all([
    get(path, { vintage: query.get("vintage") }),
    get(`${path}/vintages`, { limit: 20 }),
  ]);
  const { vintage, run } = dataset;
  const latest = vintages.items[0].vintage;
  const address = (one) => `#/data/${name}?vintage=${one.vintage}`;
  const columns = [
    { title: "Vintage", cell: (one) => link(address(one), `Vintage ${one.vintage}`) },
    { title: "Stored", cell: (one) => format.moment(one.updated_at) },
    { title: "By", cell: (one) => (one.origin === "download" ? "The publisher" : one.made_by) },
    { title: "Covers", cell: format.span },
    { title: "Rows", numeric: true, cell: (one) => one.rows.toLocaleString("en") },
  ];
  const origin = run && ["Published by ", link(`#/runs/${run}`, "a run"), "."];
  return [
    heading(name, origin, simulatedBadge(dataset), privateBadge(dataset)),
    dataset.stale && notice("warning", dataset.stale_reason),
    vintage !== latest && notice("warning", `This is vintage ${vintage}. The latest is ${latest}.`),
    card(
      "How it was understood",
      understood(dataset),
      downloads("the rows", `${path}/rows`, () => ({ vintage })),
    ),
    card("Recent vintages", table("Vintages", columns, vintages.items)),
  ];
}
