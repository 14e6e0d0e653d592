// Uses the daemon through a client that is generated from schema/openapi.json, with no casts.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { test } from "node:test";

import createClient, { type Client } from "openapi-fetch";

import type { components, paths } from "./smcd.js";

const TOKEN = "token-of-the-generated-client";

const problem: components["schemas"]["FacilityLocation"] = {
  type: "facility_location",
  coordinates: ["x"],
  k: 2,
  distance: "l1",
  table: [0, 1, 2, 10, 11, 12].map((x) => ({ x })),
};

async function withDaemon(use: (client: Client<paths>) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(`${tmpdir()}/smcd-`);
  const daemon = spawn(process.env.SMCD_BINARY ?? "smcd", ["serve", "--listen", "127.0.0.1:0"], {
    cwd: folder,
    env: { SMCD_TOKEN: TOKEN, SMCD_LOG_LEVEL: "warning" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const exited = once(daemon, "exit");
  try {
    const [greeting] = await once(createInterface(daemon.stdout), "line");
    const baseUrl = greeting.split(" ").at(-1);
    await use(createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${TOKEN}` } }));
  } finally {
    daemon.kill();
    await exited;
    rmSync(folder, { recursive: true });
  }
}

test("it submits a job and reads the solution", () =>
  withDaemon(async (client) => {
    const submitted = await client.POST("/jobs", { body: { problem, solver: { seed: 1 } } });
    assert.ok(submitted.data, JSON.stringify(submitted.error));
    const path = { id: submitted.data.id };

    const job = await client.GET("/jobs/{id}", { params: { path, query: { wait: 60 } } });
    assert.equal(job.data?.status, "succeeded");

    // The route also serves CSV, as a string.
    const { data: solution } = await client.GET("/jobs/{id}/solution", { params: { path } });
    assert.ok(typeof solution === "object" && solution.objective !== null);
    assert.ok(Math.abs(solution.objective - 4 / 6) < 1e-9);
    const centers = solution.variables?.centers;
    assert.ok(Array.isArray(centers));
    assert.deepEqual(centers.flat().sort(), [1, 11]);
  }));

test("it reads an error", () =>
  withDaemon(async (client) => {
    const { error } = await client.POST("/jobs", { body: { problem: { ...problem, k: 0 } } });
    assert.equal(error?.status, 422);
    assert.equal(error.pointer, "/problem/k");
  }));

// The types refuse what the daemon would.
// @ts-expect-error: there is no such distance
export const misspelt: components["schemas"]["Problem"] = { ...problem, distance: "l3" };
