// The shapes of the API's documents, as far as the page reads them.

/** @typedef {string | number | boolean | null | undefined} Scalar */
/** @typedef {{[name: string]: Scalar | JsonObject | JsonList}} JsonObject */
/** @typedef {Scalar | JsonObject | JsonList} Json */

/**
 * Never made: a JSDoc alias cannot hold a list of itself, but a class can.
 * @extends {Array<Json>}
 */
export class JsonList extends Array {}

/**
 * @typedef {{
 *   $ref?: string, allOf?: Schema[], oneOf?: Schema[], discriminator?: {mapping: Record<string, string>},
 *   type?: string, title?: string, description?: string, enum?: string[], default?: Json, example?: Json, maximum?: number,
 *   properties?: Record<string, Schema>, required?: string[], items?: Schema, 'x-unit'?: string, 'x-dimension'?: string,
 * }} Schema
 */

/** @typedef {{type: string, title: string, questions: string[], quantities: string[], measures: string[], shortcuts: string[], physical_units: boolean, example: JsonObject}} ModelInfo */
/** @typedef {{code: string, detail: string, errors?: {pointer: string}[]}} Problem */
/** @typedef {{name: string, kind: string, relative_error?: number, assumptions?: string[]}} Method */
/** @typedef {{x: number, tail: number, lower?: number, upper?: number}} Point */
/** @typedef {{unit: string, points: Point[], method: Method}} Distribution */
/** @typedef {{quantity?: string, class?: number, node?: number, exceeds?: string | number, probability?: number, mean_at_most?: string | number, measure?: string, at_most?: number, at_least?: number}} Target */
/** @typedef {{lines: string[], notes?: string[]}} Platform */

/**
 * An answer to any question about a model. Only the fields of its question are there.
 * @typedef {{
 *   method: Method, unit?: string, load?: number,
 *   quantities: Record<string, {unit: string, mean?: number, variance?: number}>, measures: Record<string, number>,
 *   nodes?: {load: number, throughput: number, mean_system_content: number}[], points: Point[], quantiles: Point[],
 *   value: number, safe_value?: number, achieved: (number | null)[], next?: {value: number, achieved: (number | null)[]}, model: JsonObject,
 *   scv: number, deviations?: {k: number, probability: number}[], window?: number | {count: number, probability: number}[],
 *   discard_probability: number, bucket?: number, tolerance: number, excess?: number, burst?: number, safe_burst?: number, burst_time: number,
 *   config?: {tc: Platform, cisco: Platform, juniper: Platform, rfc2697: {cir: number, cbs: number}},
 * }} Answer
 */

/**
 * @typedef {{
 *   packets: number, duration: number, mean_rate?: number, hurst?: number, method: Method, warnings?: string[],
 *   rates: {rate: number, load?: number, max_backlog: number, mean_waiting_time: number, max_waiting_time: number, waiting_time: Point[]}[],
 *   fits?: {name: string, traffic: Json, summary: string, comparisons?: {rate: number, tail: number, predicted: number}[]}[],
 * }} Trace
 */

/**
 * Everything that the URL holds.
 * @typedef {{task: string, question: string, request: JsonObject, overlays: string[]}} State
 */
