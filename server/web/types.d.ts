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
    seconds: number;
  };
}

interface Solution {
  final: boolean;
  outcome: "solved" | "infeasible" | "unbounded" | "no_solution";
  stop_reason: string | null;
  optimality: "feasible" | "critical" | "local" | "global" | null;
  objective: number | null;
  lower_bound: number | null;
  gap: number | null;
  variables: Record<string, number | number[] | number[][]> | null;
  model: { coordinates?: string[]; features?: string[] };
  certificate: {
    certified: boolean;
    clear_radius: number | null;
    tolerance: number | null;
    reason: string | null;
  } | null;
  warnings: Notice[];
  solver: { starts: number; seconds: number };
}

interface Column {
  name: string;
  numeric: boolean;
  missing: number;
  examples: string[];
}

/* A request as the user has it, which need not be a valid one. */
type Draft = Record<string, any>;

/* A control of the form. */
interface Field {
  path: string; /* in the request, such as "problem.k" */
  label: string;
  kind: "text" | "formula" | "number" | "choice" | "column" | "columns";
  choices?: Record<string, string>;
  numeric?: boolean; /* offers only numeric columns */
  blank?: string; /* what an absent value means; without it, one is required */
  usual?: string; /* the value that says the same as none */
  hint?: string;
  half?: boolean;
}
