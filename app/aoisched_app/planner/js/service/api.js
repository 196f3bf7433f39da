// Calls to the public API.

import { apiKey, askForKey } from "./key.js";

const RETRY_MILLISECONDS = 1000;
const POST_ATTEMPTS = 3;

export const pause = () => new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));

/** A problem document, from the service or made here in the same form. */
export class Problem extends Error {
  constructor(fields) {
    super(fields.detail);
    Object.assign(this, { errors: [] }, fields);
  }

  get isTemporary() {
    return ["busy", "queue_unavailable", "unreachable"].includes(this.code);
  }
}

export function apiUrl(path, query = {}) {
  const url = new URL(`v1/${path}`, document.baseURI);
  url.search = new URLSearchParams(query);
  return url.href;
}

/** The successful response, or a thrown `Problem`. */
export async function call(method, path, { query, headers, body } = {}) {
  for (;;) {
    const key = apiKey();
    const authorization = key ? { Authorization: `Bearer ${key}` } : {};
    const init = { method, body, headers: { ...headers, ...authorization } };
    const response = await overNetwork(fetch(apiUrl(path, query), init));
    if (response.ok) return response;
    const problem = await problemOf(response);
    if (response.status !== 401) throw problem;
    if (!(await askForKey(key ? problem.detail : undefined))) {
      throw new Problem({ code: "unauthorized", detail: "Try again, and enter a key." });
    }
  }
}

/** Posts a request that is safe to repeat, and repeats it while the service is away or busy. */
export async function post(path, { type, query, body }, headers = {}) {
  const sent = { query, body, headers: { ...headers, "Content-Type": type } };
  for (let attempt = 1; ; attempt++) {
    try {
      return await call("POST", path, sent);
    } catch (problem) {
      if (!problem.isTemporary || attempt === POST_ATTEMPTS) throw problem;
      await pause();
    }
  }
}

/** Whether a request that is answered directly waits for the compiler at the moment. */
export async function isCompiling() {
  try {
    const response = await fetch(new URL("healthz", document.baseURI));
    return Boolean((await response.json()).compiling);
  } catch {
    return false; // the request itself will say that the service is away
  }
}

/** Awaits a response or its body, either of which a lost connection can break off. */
export async function overNetwork(transfer) {
  try {
    return await transfer;
  } catch {
    throw new Problem({ code: "unreachable", detail: "Check that aoisched serve is running." });
  }
}

async function problemOf(response) {
  const fields = await response.json().catch(() => null);
  if (fields?.code) return new Problem(fields);
  // A proxy in front of the service answers in its own way.
  const code = [502, 503, 504].includes(response.status) ? "unreachable" : "unexpected";
  return new Problem({ code, detail: `The answer was HTTP status ${response.status}.` });
}
