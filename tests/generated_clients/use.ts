// Uses the types that openapi-typescript generates. tests/check_clients.py compiles and runs it.
import createClient from "openapi-fetch";
import type { paths } from "./schema.js";
import { baseUrl } from "./url.js";

function check(holds: unknown, what: string): asserts holds {
  if (!holds) throw new Error(`Not true: ${what}`);
}

const api = createClient<paths>({ baseUrl });
const sources = [{ id: "lidar", max_age: 2 }];

const { data: result } = await api.POST("/v1/schedules", { body: { max_ages: [2, 4, 6] } });
check(result && "channel_count" in result && result.channel_count === 1, "it fits one channel");

const { data: report } = await api.POST("/v1/verifications", { body: result });
check(report?.valid, "the result is valid");

const kept = await api.POST("/v1/schedules", { body: { max_ages: [2, 4], keep: result.sources } });
check(kept.data, "a result's sources can be kept");

const { data: job } = await api.POST("/v1/jobs", { body: { sources, label: "typed" } });
check(job, "the job is accepted");
const path = { id: job.id };
const ended = await api.GET("/v1/jobs/{id}", { params: { path, query: { wait: 30 } } });
check(ended.data?.result?.optimal, "the job has its result");

const { data: page } = await api.GET("/v1/jobs", { params: { query: { label: "typed" } } });
check(page?.jobs[0].id === job.id, "the job is listed");

const { data: svg } = await api.GET("/v1/jobs/{id}/export", {
  params: { path, query: { format: "svg" } },
  parseAs: "text",
});
check(svg?.includes("<svg"), "the export is a picture");

const { error } = await api.POST("/v1/schedules", { body: { max_ages: [1, 1], max_channels: 1 } });
check(error?.suggestion?.max_ages.length === 2, "a refusal has its suggestion");
