// The tail plot that goes with an answer, and what can be laid over it.
/** @import {Answer, Distribution, JsonObject, Point, State} from './types.js' */
/** @import {Chart, Mark, Series} from './plot.js' */
/** @import {Spec} from './spec.js' */
import { targetsOf } from './answer.js';
import { ask } from './api.js';
import { usualQuantity } from './tasks.js';
import { at, format, isObject, title, typed, words } from './values.js';

export const simulation = 'simulation';

/**
 * The request for the tail that goes with an answer; none if the model has no distribution.
 * @param {Spec} spec @param {State} state @param {Answer} answer
 * @returns {JsonObject | undefined}
 */
export function tailRequest(spec, state, answer) {
  const { request } = state, info = spec.modelOf(request);
  let model = answer.model ?? request.model;
  if (answer.burst && isObject(model)) model = { ...model, buffer: answer.burst };
  const target = targetsOf(state).find(({ quantity }) => quantity) ?? request;
  const quantity = target.quantity ?? (at(model, '/buffer') && info.physical_units ? 'backlog' : usualQuantity(info));
  const node = target.node ?? (at(model, '/nodes') ? 0 : undefined);
  const method = ['distribution', 'quantiles', 'dimension'].includes(state.question) ? request.method : undefined;
  return quantity ? { model, quantity, class: target.class, node, method } : undefined;
}

/**
 * Marks what was asked for. The service reads the units of a target's level.
 * @param {State} state @param {Answer} answer @param {JsonObject} request @param {AbortSignal} signal
 * @returns {Promise<Mark[]>}
 */
async function marks(state, answer, request, signal) {
  const targets = targetsOf(state);
  const target = targets.find(({ quantity }) => quantity);
  if (target?.exceeds !== undefined && target.probability) {
    /** @type {Distribution} */
    const { points, unit } = await ask('distribution', { ...request, at: [target.exceeds] }, signal);
    return [{ x: points[0].x, y: target.probability, label: `target: ${format(points[0].x, unit)}, ${typed(target.probability)}` }];
  }
  const loss = Number(state.request.discard_probability ?? targets[0]?.at_most), buffer = Number(at(request, '/model/buffer'));
  if (request.quantity === 'backlog' && loss > 0 && buffer > 0) return [{ x: buffer, y: loss, label: `${format(buffer, 'B')}, loss ${typed(loss)}` }];
  if (answer.quantiles) return answer.quantiles.slice(-5).map(({ x, tail }) => ({ x, y: tail, label: format(x, answer.unit) }));
  const asked = state.question === 'distribution' && state.request.at ? answer.points : [];
  return asked.filter(({ tail }) => tail > 0).slice(-5).map(({ x, tail }) => ({ x, y: tail, label: format(tail) }));
}

/** @param {Point[]} points */
const samples = (points) => points.map(({ x, tail, lower, upper }) => ({ x, y: tail, low: lower, high: upper }));

/**
 * @param {State} state @param {Answer} answer @param {JsonObject} request @param {AbortSignal} signal
 * @returns {Promise<Chart>}
 */
export async function tailChart(state, answer, request, signal) {
  if (answer.deviations) {
    const series = [{ name: 'deviation', samples: answer.deviations.map(({ k, probability }) => ({ x: k, y: probability })) }];
    return { series, marks: [], xLabel: 'Deviation', xUnit: 'slots', yLabel: 'Probability', log: true };
  }
  /** @type {[Distribution, Mark[]]} */
  const [tail, marked] = await Promise.all([ask('distribution', request, signal), marks(state, answer, request, signal)]);
  /** @type {Series[]} */
  const series = [{ name: words(tail.method.kind), samples: samples(tail.points) }];
  if (state.question === 'simulate') series.push({ name: simulation, samples: samples(answer.points), style: 'dots' });
  return { series, marks: marked, xLabel: title(String(request.quantity)), xUnit: tail.unit, yLabel: 'Probability of exceeding', log: true };
}

/**
 * A shortcut, or a simulation, at the levels of the chart's first curve.
 * @param {string} name @param {Chart} chart @param {JsonObject} request @param {AbortSignal} signal
 * @returns {Promise<Series>}
 */
export async function overlay(name, chart, request, signal) {
  const levels = chart.series[0].samples.map(({ x }) => x), simulated = name === simulation;
  /** @type {Distribution} */
  const { points } = simulated
    ? await ask('simulate', { ...request, method: undefined, at: levels.filter((_, i) => i % Math.ceil(levels.length / 16) === 0) }, signal)
    : await ask('distribution', { ...request, method: name, at: levels }, signal);
  return { name: words(name), samples: samples(simulated ? points.filter(({ tail }) => tail > 0) : points), style: simulated ? 'dots' : 'dashed' };
}
