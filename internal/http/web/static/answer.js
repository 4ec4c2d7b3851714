// Puts an answer into a sentence, and the rest of it into tables.
/** @import {Answer, Method, State, Target} from './types.js' */
import { bullets, element, strong, table } from './dom.js';
import { at, fieldName, format, title, typed, words } from './values.js';

/** @typedef {{sentence: (Node | string)[], details: HTMLElement[]}} Telling */

/** @param {Method} method */
export function methodLine(method) {
  const error = method.relative_error ? `, to a relative error of at most ${typed(Number(method.relative_error.toPrecision(2)))}` : '';
  return [element('span', { className: `kind ${method.kind === 'exact' ? 'exact' : ''}` }, title(method.kind)), `by ${words(method.name)}${error}.`];
}

/** @param {Method} method */
export function assumptions(method) {
  const notes = method.assumptions ?? [];
  return notes.length ? [element('h3', {}, 'What this assumes'), bullets(notes.map((note) => note.replaceAll('`', '')))] : [];
}

/** @param {State} state @returns {Target[]} */
export const targetsOf = ({ request }) => (Array.isArray(request.targets) ? /** @type {Target[]} */ (request.targets) : []);

/** @param {Target} target */
function goal(target) {
  if (target.measure) return `the ${words(target.measure)} is ${target.at_least === undefined ? `at most ${typed(target.at_most)}` : `at least ${typed(target.at_least)}`}`;
  const quantity = words(target.quantity ?? '');
  if (target.mean_at_most !== undefined) return `the mean ${quantity} is at most ${target.mean_at_most}`;
  return `the ${quantity} exceeds ${target.exceeds} with a probability of at most ${typed(target.probability)}`;
}

/** @param {State} state @param {Answer} answer @returns {Telling} */
function dimension(state, answer) {
  const field = String(state.request.solve_for), targets = targetsOf(state);
  /** @param {number} number */
  const show = (number) => format(number, answer.unit, 6);
  const value = strong(show(answer.value));
  const who = at(answer.model, '/traffic/0/type') === 'voice' ? 'phones' : 'sources';
  const opening = {
    rate: ['The link needs ', value], buffer: ['The buffer needs ', value], calls: [strong(`${answer.value} ${who}`), ' fit'],
  }[state.task] ?? [`The limit for ${fieldName(field)} is `, value];
  const safe = answer.safe_value === undefined ? '' : ` That is an estimate; ${show(answer.safe_value)} is proven safe.`;
  const { next } = answer;
  return {
    sentence: [...opening, `, so that ${targets.map(goal).join(', and ')}.${safe}`],
    details: [table('What it achieves', ['Target', `At ${show(answer.value)}`, ...(next ? [`At ${show(next.value)}, which fails`] : [])],
      targets.map((target, i) => [title(target.measure ?? `${target.exceeds === undefined ? 'mean' : 'tail of the'} ${target.quantity}`),
        format(answer.achieved[i], '', 6), ...(next ? [format(next.achieved[i], '', 6)] : [])]))],
  };
}

/** @param {State} _ @param {Answer} answer @returns {Telling} */
function policer(_, answer) {
  const discards = format(answer.discard_probability);
  if (answer.bucket !== undefined) {
    return { sentence: ['A leaky bucket of ', strong(`${answer.bucket} cells`), `, a tolerance of ${format(answer.tolerance, 'slots')}, discards ${discards} of the cells.`], details: [] };
  }
  if (!answer.config) {
    return { sentence: ['A jumping window of ', strong(`${answer.window} periods`), ` that allows ${answer.excess} more cells overflows with a probability of ${discards}.`], details: [] };
  }
  const { tc, cisco, juniper, rfc2697 } = answer.config;
  const safe = answer.safe_burst ? ` That is an estimate; ${format(answer.safe_burst, 'B')} is proven safe.` : '';
  return {
    sentence: ['A token bucket of ', strong(format(answer.burst, 'B')), `, or ${format(answer.burst_time, 's')} at the policed rate, discards ${discards} of the packets.${safe}`],
    details: Object.entries({ 'Linux tc': tc, Cisco: cisco, Juniper: juniper, 'RFC 2697': { lines: [`CIR ${rfc2697.cir} bytes/s, CBS ${rfc2697.cbs} bytes`], notes: [] } })
      .flatMap(([name, { lines, notes }]) => [element('h3', {}, name), element('pre', { hidden: !lines.length }, lines.join('\n')), bullets(notes ?? [])]),
  };
}

/** @param {State} _ @param {Answer} answer @returns {Telling} */
function summary(_, answer) {
  const quantities = Object.entries(answer.quantities), measures = Object.entries(answer.measures);
  const wait = answer.quantities.waiting_time;
  const [name, value] = wait?.mean ? ['mean waiting time', format(wait.mean, wait.unit)]
    : measures.length ? [words(measures[0][0]), format(measures[0][1])] : ['load', format(answer.load)];
  return {
    sentence: [answer.load === undefined || name === 'load' ? `The ${name} is ` : `At a load of ${format(answer.load)}, the ${name} is `, strong(value), '.'],
    details: [
      table('Quantities', ['', 'Mean', 'Standard deviation'], quantities.map(([key, q]) => [title(key), format(q.mean, q.unit), format(q.variance && Math.sqrt(q.variance), q.unit)])),
      table('Measures', ['', 'Value'], measures.map(([key, figure]) => [title(key), format(figure)])),
      table('Nodes', ['', 'Load', 'Throughput', 'Mean packets'], (answer.nodes ?? []).map((n, i) => [`${i}`, format(n.load), format(n.throughput), format(n.mean_system_content)])),
    ].filter((part) => part.querySelector('td')),
  };
}

/**
 * Quantiles, tails and simulated tails all pair a level with a probability.
 * @param {State} state @param {Answer} answer @returns {Telling}
 */
function levels(state, answer) {
  const points = answer.quantiles ?? answer.points, quantity = words(String(state.request.quantity));
  const asked = Boolean(answer.quantiles || state.request.at);
  const point = asked ? points[points.length - 1] : points.find(({ tail }) => tail <= 1e-6) ?? points[0];
  const level = format(point.x, answer.unit), probability = format(point.tail);
  const boundUnit = answer.quantiles ? answer.unit : '', bracketed = points.some(({ lower }) => lower !== undefined);
  return {
    sentence: answer.quantiles ? [`The ${quantity} exceeds `, strong(level), ` with a probability of at most ${probability}.`]
      : [`The ${quantity} exceeds ${level} with a probability of `, strong(probability), '.'],
    details: asked ? [table('All points', [title(quantity), 'Probability of exceeding', ...(bracketed ? ['Lower', 'Upper'] : [])],
      points.map((p) => [format(p.x, answer.unit), format(p.tail), ...(bracketed ? [format(p.lower, boundUnit), format(p.upper, boundUnit)] : [])]))] : [],
  };
}

/** @param {State} _ @param {Answer} answer @returns {Telling} */
const jitter = (_, answer) => ({
  sentence: ['The time between two cells has a squared coefficient of variation of ', strong(format(answer.scv)), '.'],
  details: Array.isArray(answer.window) ? [table('Cells in the window', ['Cells', 'Probability'], answer.window.map((w) => [`${w.count}`, format(w.probability)]))] : [],
});

/** @param {State} state @param {Answer} answer */
export const tell = (state, answer) => ({ dimension, policer, summary, jitter }[state.question] ?? levels)(state, answer);
