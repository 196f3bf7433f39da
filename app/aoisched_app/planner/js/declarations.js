// The library's fields, options and proofs, as the service declares them.

// biome-ignore lint/correctness/noUnresolvedImports: routes/planner.py writes this module
import declared from "./declared.js";

/** Each of `OPTIONS` and `SOURCE_FIELDS` maps a name to its kind, description and default. */
export const OPTIONS = declared.options;
export const SOURCE_FIELDS = declared.sourceFields;
export const PROOFS = declared.proofs;
export const RENAMED = declared.renamed;
export const WHILE_KEPT = declared.whileKept;
export const LIST_OPTIONS = declared.listOptions;
/** For each thing that a column can hold, the option that chooses that column. */
export const COLUMN_OPTIONS = declared.columnOptions;
/** What a result adds to each of its sources. */
export const RESULT_ONLY = declared.resultOnly;

export const ALGORITHMS = OPTIONS.algorithm.choices;
/** What a comparison leaves out, so that every algorithm gives a schedule. */
export const CONSTRAINTS = [
  "max_channels",
  ...Object.keys(OPTIONS).filter((name) => OPTIONS[name].needsAuto),
];
