/** @import {Json, JsonObject, Problem} from './types.js' */

/** @typedef {{value: Json, answer?: JsonObject, error?: Problem}} SweepResult */

/** A refusal by the service. */
export class Refusal extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.code = problem.code;
    this.pointer = problem.errors?.[0]?.pointer ?? '';
  }
}

/** @param {string} token */
export const keepToken = (token) => sessionStorage.setItem('token', token);

/** @param {string} path @param {RequestInit} options @param {string} accept */
async function send(path, options, accept = 'application/json') {
  const token = sessionStorage.getItem('token');
  const response = await fetch(path, { ...options, headers: { Accept: accept, ...(token && { Authorization: `Bearer ${token}` }) } });
  if (response.ok) return response;
  throw new Refusal(await response.json().catch(() => ({ code: 'internal', detail: `The server answered ${response.status}.` })));
}

/** @template T @param {string} path @returns {Promise<T>} */
export const get = async (path) => (await send(path, {})).json();

/** @template T @param {string} question @param {JsonObject} request @param {AbortSignal} signal @returns {Promise<T>} */
export const ask = async (question, request, signal) => (await send(`v1/${question}`, { method: 'POST', body: JSON.stringify(request), signal })).json();

/** @param {string[]} rates */
export const tracePath = (rates) => `v1/traces${rates.length ? '?' : ''}${new URLSearchParams(rates.map((rate) => ['rate', rate]))}`;

/** @template T @param {File} file @param {string[]} rates @param {AbortSignal} signal @returns {Promise<T>} */
export const upload = async (file, rates, signal) => (await send(tracePath(rates), { method: 'POST', body: file, signal })).json();

/**
 * Yields the points of a sweep as they come.
 * @param {JsonObject} request @param {AbortSignal} signal
 * @returns {AsyncGenerator<SweepResult>}
 */
export async function* sweep(request, signal) {
  const response = await send('v1/sweep', { method: 'POST', body: JSON.stringify(request), signal }, 'application/x-ndjson');
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    const lines = (rest + part.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) yield JSON.parse(line);
  }
}

/** @param {unknown} error */
export function messageOf(error) {
  if (!(error instanceof Refusal)) return `No answer came: ${error instanceof Error ? error.message : error}`;
  return error.message.replaceAll('`', '');
}
