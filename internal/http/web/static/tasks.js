// The tasks on offer, each with its worked example.
/** @import {JsonObject, ModelInfo, State} from './types.js' */
/** @import {Spec} from './spec.js' */
import { at } from './values.js';

/**
 * @typedef {object} Task
 * @property {string} name
 * @property {string} question
 * @property {JsonObject} request
 * @property {RegExp} [hidden] the pointers of the fields that the task has no use for
 */

/** @param {string} rate */
const poisson = (rate) => [{ type: 'poisson', rate, packet_size: 'imix' }];
const tailTarget = /^\/(model\/type|solve_for|range|method|targets\/\d+\/(node|mean_at_most|measure|at_most|at_least))$/;

/** @type {Record<string, Task>} */
export const tasks = {
  rate: {
    name: 'What link rate?', question: 'dimension', hidden: tailTarget,
    request: { model: { type: 'link', traffic: poisson('600Mbit/s') }, solve_for: '/rate', targets: [{ quantity: 'waiting_time', exceeds: '200us', probability: 1e-6 }] },
  },
  buffer: {
    name: 'Size a buffer', question: 'dimension',
    hidden: /^\/(model\/(type|propagation)|solve_for|range|method|targets\/\d+\/(?!at_most|measure).*)$/,
    request: { model: { type: 'link', rate: '100Mbit/s', traffic: poisson('80Mbit/s') }, solve_for: '/buffer', targets: [{ measure: 'loss_ratio', at_most: 1e-6 }] },
  },
  calls: {
    name: 'How many calls fit?', question: 'dimension', hidden: tailTarget,
    request: {
      model: { type: 'link', rate: '5.12Mbit/s', traffic: [{ type: 'voice', codec_rate: '64kbit/s', payload: '160B', overhead: '40B', activity: 0.1, call_duration: '120s' }] },
      solve_for: '/traffic/0/count', targets: [{ quantity: 'waiting_time', exceeds: '12.5ms', probability: 1e-4 }],
    },
  },
  policer: {
    name: 'Set a policer', question: 'policer', hidden: /^\/(model\/(type|buffer|propagation)|mechanism|margin|method)$/,
    request: { model: { type: 'link', rate: '100Mbit/s', traffic: poisson('80Mbit/s') }, discard_probability: 1e-6 },
  },
  capture: { name: 'Analyse a capture', question: 'traces', request: {} },
  explore: { name: 'Explore any model', question: 'quantiles', request: { model: { type: 'md1', load: 0.8 }, quantity: 'waiting_time', tails: [1e-3, 1e-6, 1e-9] } },
};

/** @type {Record<string, string>} */
export const questionNames = {
  summary: 'Means and measures', distribution: 'The tail', quantiles: 'Quantiles', dimension: 'Solve for a field',
  jitter: 'Jitter', policer: 'A policer', simulate: 'A simulation',
};

/** @param {string} task @returns {State} */
export const example = (task) => ({ task, question: tasks[task].question, request: structuredClone(tasks[task].request), overlays: [] });

/**
 * The quantity that a model is first asked about; none for a network, which needs a node.
 * @param {ModelInfo} info
 */
export const usualQuantity = (info) => ['waiting_time', 'delay', 'workload', 'system_content'].find((name) => info.quantities.includes(name));

/**
 * A request that asks a question of a model, with values to start from.
 * @param {Spec} spec @param {string} question @param {JsonObject} request one that has the model
 * @returns {JsonObject}
 */
export function startRequest(spec, question, request) {
  const { model } = request;
  const info = spec.modelOf(request);
  const quantity = usualQuantity(info);
  const selector = { quantity, ...(at(model, '/nodes') !== undefined && { node: 0 }) };
  const level = info.physical_units ? '1ms' : 10;
  switch (question) {
    case 'distribution': return { model, ...selector };
    case 'quantiles': return { model, ...selector, tails: [1e-3, 1e-6, 1e-9] };
    case 'simulate': return { model, ...selector, at: info.physical_units ? ['10us', '50us', '100us'] : [1, 2, 5] };
    case 'jitter': return { model, deviations: { order: 1 } };
    case 'policer': return { model, discard_probability: 1e-9, ...(!info.physical_units && { margin: 0.1 }) };
    case 'dimension': {
      const target = quantity === 'system_content' || !quantity ? { measure: info.measures[0], at_most: 0.01 } : { ...selector, exceeds: level, probability: 1e-6 };
      return { model, solve_for: solvable(spec, request)[0], targets: [target] };
    }
    default: return { model };
  }
}

/**
 * The pointers, from the model, of the fields that can be solved for.
 * @param {Spec} spec @param {JsonObject} request
 */
export const solvable = (spec, request) => spec.fields(spec.schemas.Model, request.model).filter(({ schema }) => schema['x-dimension']).map(({ pointer }) => pointer);
