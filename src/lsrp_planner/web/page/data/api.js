// Calls to the HTTP API. Addresses are relative, so that a proxy may serve the page under any path.

export const API = "api/v1/";
const PATIENCE = 15000; // milliseconds. A change to a large site takes the longest.

// `status` is 0 if there was no answer.
export class Problem extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

// Resolves to the answer's JSON, or rejects with a Problem.
export async function call(method, path, body) {
  const content = body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  let response, text;
  try {
    response = await fetch(API + path, { method, cache: "no-store", signal: AbortSignal.timeout(PATIENCE), ...content });
    text = await response.text();
  } catch {
    throw new Problem(0, "The fleet service did not answer.");
  }
  const answer = response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (response.ok) return answer;
  throw new Problem(response.status, answer?.detail ?? `The server answered with the status ${response.status}.`);
}

// A browser rewrites a path that has the name "..", so names go in the query.
export const jobPath = (id, verb = "") => `jobs/-${verb && `/${verb}`}?${new URLSearchParams({ id })}`;
export const robotPath = (name, verb = "") => `robots/-${verb && `/${verb}`}?${new URLSearchParams({ name })}`;

export function randomText(bytes) {
  return Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}
