// How a file was understood.

import { disclosure, facts, h } from "../dom.js";
import * as format from "../format.js";
import { simulatedNotice, warnings } from "../parts/notices.js";
import { pagedTable, table } from "../parts/tables.js";

const FEW_COLUMNS = 12;
const COLUMNS = [
  { title: "Column", cell: (column) => column.name },
  { title: "Holds", cell: (column) => (column.type === "number" ? "Numbers" : "Text") },
  { title: "Missing values", numeric: true, cell: (column) => column.missing },
];

export function understood(dataset) {
  const { name, vintage, columns } = dataset;
  const listing = disclosure(
    format.count(columns.length, "column"),
    table(`Columns of ${name}`, COLUMNS, columns),
  );
  listing.open = columns.length <= FEW_COLUMNS;
  return [
    simulatedNotice(dataset),
    facts([
      ["Frequency", format.frequency(dataset.frequency)],
      ["From", format.date(dataset.start)],
      ["To", format.date(dataset.end)],
      ["Rows", dataset.rows.toLocaleString("en")],
      ["Time zone", dataset.timezone],
      ["Vintage", `${vintage}, stored ${format.ago(dataset.updated_at)}`],
    ]),
    warnings(dataset.warnings),
    listing,
    h("h3", {}, "Preview"),
    pagedTable(`Rows of ${name}`, `/v1/datasets/${name}/rows`, { query: { vintage } }),
  ];
}
