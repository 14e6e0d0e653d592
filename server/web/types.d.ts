/* The parts of the API's documents that the page reads. schema/openapi.json has them in full. */

type Status = "queued" | "running" | "succeeded" | "failed" | "cancelled";

interface Notice {
  code: string;
  detail: string;
  pointer?: string;
}

interface Job {
  id: string;
  name: string | null;
  status: Status;
  cancel_requested: boolean;
  created_at: string;
  error: Notice | null;
  progress: {
    phase: "search" | "certify" | "global" | null;
    starts_done: number;
    objective: number | null;
    lower_bound: number | null;
    upper_bound?: number | null;
    seconds: number;
  };
}

/* A member that is not optional here is present for the types whose code reads it. */
interface Model {
  type: string;
  coordinates?: string[];
  distance?: string;
  weight?: string;
  target: string;
  features: string[];
  segments: number;
  continuous?: boolean;
  degree?: number;
  convex_pieces?: number;
  concave_pieces?: number;
  l2?: number;
}

interface Distances {
  mean_distance: number | null;
  max_distance: number | null;
}

interface Center extends Distances {
  name: string | null;
  existing: boolean;
  site?: number | null;
  coordinates?: Record<string, number>;
  rows: number;
  weight: number;
  load: number;
  capacity?: number | null;
}

interface Segment {
  from: number | string;
  to: number | string;
  slope: number;
  intercept: number;
  start_value: number;
  end_value: number;
  rows: number;
  slope_standard_error?: number | null;
  level_standard_error?: number | null;
  breakpoint_standard_error?: number | null;
}

interface Plane {
  rows: number;
  coefficients: Record<string, number>;
}

interface Summary extends Distances {
  centers: Center[];
  existing_centers: number;
  new_centers: number;
  unit: string | null;
  rows: number;
  unserved: { rows: number };
  trimmed: { rows: number };
  opening_cost: number;
  total_cost?: number;
  today?: Distances & { unserved: { rows: number } };
  gain?: { closer: { rows: number } };

  rows_used: number;
  rows_set_aside: number;
  error_measure: string;
  error: number;
  r_squared: number | null;
  coverage?: number;
  threshold?: number | null;
  holdout?: { rows: number; error: number; baseline_error: number };
  cross_validation?: object;
  coefficients: Record<string, number>;
  standard_errors?: Record<string, number | null> | null;
  standard_errors_note: string;
  models?: Plane[];
  regions?: Plane[];
  breakpoints: (number | string)[];
  segments: Segment[];
  segment_choice?: object;
}

interface Solution {
  final: boolean;
  outcome: "solved" | "infeasible" | "unbounded" | "no_solution";
  stop_reason: string | null;
  optimality: "feasible" | "critical" | "local" | "global" | null;
  objective: number | null;
  lower_bound: number | null;
  upper_bound?: number | null;
  gap: number | null;
  summary: Summary; /* absent for formulas */
  variables: Record<string, any> | null;
  model: Model;
  certificate: {
    certified: boolean;
    clear_radius: number | null;
    tolerance: number | null;
    reason: string | null;
  } | null;
  warnings: Notice[];
  solver: { method: string; starts: number; seconds: number };
}

interface Column {
  name: string;
  numeric: boolean;
  dates?: boolean;
  role?: "latitude" | "longitude";
  missing: number;
  present: number; /* added by the page */
  distinct: number | null;
  examples: string[];
}

/* A request as the user has it, which need not be a valid one. */
type Draft = Record<string, any>;

/* The tables of a request, each of which may be a file. */
type Part = "table" | "existing" | "candidates";

/* A value, and its label. */
type Choice = [unknown, string];

/* A control of the form. */
interface Field {
  path: string; /* in the request, such as "problem.k" */
  label: string;
  kind: "text" | "formula" | "number" | "choice" | "amount" | "sites" | "column" | "columns";
  hint?: string;
  half?: boolean;
  opensLine?: boolean;
  more?: boolean; /* it is folded away at first */
  when?: (problem: Draft) => boolean;

  choices?: Choice[];
  offers?: (problem: Draft) => Choice[]; /* further ones */
  number?: [string, number]; /* an amount's choice of a number: its label, and the first value */
  numeric?: boolean; /* offers only numeric columns */
  among?: (problem: Draft) => unknown; /* or only these */
  optional?: boolean; /* an empty list of columns is left out */
  blank?: string; /* what an absent value means; without it, one is required */
  blankLast?: boolean;
  usual?: unknown; /* the value that says the same as none */

  /* In place of the value at `path`, for a control that stands for several. */
  read?: (problem: Draft) => unknown;
  write?: (problem: Draft, value: any) => void;
}

/* A solution as a person reads it. Sentences that do not apply are falsy. */
interface Answer {
  title: string;
  sentences: unknown[];
  details: HTMLElement[];
}

/* Its label, its cell in a row, which is falsy if empty, and its class. */
type TableColumn<T> = [
  string,
  (row: T, index: number) => string | Node | false | 0 | null | undefined,
  ("number" | "text" | "index")?,
];

/* A file that a curl command uploads, and how to get it, if the user may not have it. */
interface CurlFile {
  part: string;
  name: string;
  save: (() => void) | null;
}
