/** What `reproducePaper` gives: the paper's numbers beside ours, and the data of its figures. */
import type { AdapterInfo } from "../backend/backend.ts";
import type { Values } from "../base/values.ts";
import type { Areas } from "../operators/area-function.ts";

export const EXACT_LEVEL = 0.5;

export interface PaperRow {
  run: string;
  quantity: string;
  /** As the paper gives it. */
  paper: string;
  ours: number;
  /** False where we do not reproduce the paper. */
  agrees: boolean;
}

/** Every field is square, and fills the unit square. */
export interface PaperFields {
  initial: Values;
  u: Values;
  v: Values;
  smooth: Areas;
  counted: Areas;
  drifted: Areas;
  results: { title: string; values: Values }[];
  exact: Values;
}

/** The numbers of R. I. McLachlan, "Area preservation in computational fluid dynamics", beside ours. */
export interface PaperReport {
  adapter: AdapterInfo;
  rows: PaperRow[];
  fields: PaperFields;
}
