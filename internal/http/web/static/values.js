// Reading what people type, and writing numbers for them.
/** @import {Json, JsonObject} from './types.js' */

/** @param {Json} value @returns {value is JsonObject} */
export const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** @param {Json} tree @param {string} pointer @returns {Json} */
export const at = (tree, pointer) => pointer.split('/').slice(1).reduce(
  (/** @type {Json} */ node, step) => (Array.isArray(node) ? node[Number(step)] : isObject(node) ? node[step] : undefined), tree);

/**
 * Sets a field, or removes it if the value is undefined.
 * @param {JsonObject} tree @param {string} pointer @param {Json} value
 */
export function put(tree, pointer, value) {
  const cut = pointer.lastIndexOf('/');
  const above = pointer.slice(0, cut), step = pointer.slice(cut + 1);
  if (at(tree, above) === undefined && value !== undefined) put(tree, above, {});
  const parent = at(tree, above);
  if (Array.isArray(parent)) {
    parent.splice(Number(step), 1, ...(value === undefined ? [] : [value]));
  } else if (isObject(parent) && value !== undefined) {
    parent[step] = value;
  } else if (isObject(parent)) {
    delete parent[step];
    if (above && Object.keys(parent).length === 0 && !/\/\d+$/.test(above)) put(tree, above, undefined);
  }
}

/**
 * What is not plainly a number or a list stays text, for the service to read or refuse.
 * @param {string} typed @returns {Json}
 */
export function parseScalar(typed) {
  const text = typed.trim();
  if (text === '') return undefined;
  if (text.startsWith('[')) {
    try { return JSON.parse(text); } catch { return text; }
  }
  const dotted = /^(\d+,(\d{1,2}|\d{4,})|0,\d+)$/.test(text) ? text.replace(',', '.') : text;
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(dotted) && Number.isFinite(Number(dotted)) ? Number(dotted) : text;
}

/**
 * Entries are set apart by semicolons or tabs, or else by commas, or else by spaces.
 * @param {string} typed @returns {Json[] | undefined}
 */
export function parseList(typed) {
  const text = typed.trim();
  const separator = /[;\t]/.test(text) ? /[;\t]/ : text.includes(',') ? ',' : /\s+(?=[-+.\d])/;
  return text === '' ? undefined : text.split(separator).map(parseScalar).filter((entry) => entry !== undefined);
}

/** @param {Json} value @returns {string} */
export function typed(value) {
  if (value === undefined || value === null) return '';
  if (typeof value === 'number' && value !== 0 && Math.abs(value) < 1e-3) return value.toExponential();
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/**
 * Splits "80Mbit/s" into 80 and its unit.
 * @param {Json} value
 */
export function splitUnit(value) {
  const parts = /^(\d*\.?\d+(?:e[+-]?\d+)?)\s*([^\d\s.,].*)?$/i.exec(typed(value).trim());
  return parts ? { number: Number(parts[1]), unit: parts[2] ?? '' } : undefined;
}

/** @param {number} number @param {string} unit */
export const joinUnit = (number, unit) => (unit ? `${number}${unit}` : number);

/** @type {Record<string, [number, string][]>} */
const scales = {
  s: [[1, 's'], [1e-3, 'ms'], [1e-6, 'µs'], [1e-9, 'ns']],
  B: [[1e9, 'GB'], [1e6, 'MB'], [1e3, 'kB'], [1, 'B']],
  'bit/s': [[1e12, 'Tbit/s'], [1e9, 'Gbit/s'], [1e6, 'Mbit/s'], [1e3, 'kbit/s'], [1, 'bit/s']],
};

/**
 * The factor and the name of the unit that suits a value.
 * @param {number} value @param {string} unit @returns {[number, string]}
 */
export function scaleFor(value, unit) {
  const steps = scales[unit];
  if (!steps) return [1, unit === 'time' || unit === 'fluid' ? '' : unit];
  return steps.find(([factor]) => Math.abs(value) >= factor) ?? (value === 0 ? [1, unit] : steps[steps.length - 1]);
}

/**
 * Four digits, or all those of a whole count.
 * @param {number | null | undefined} value @param {string} unit @param {number} digits
 */
export function format(value, unit = '', digits = 4) {
  if (value === null || value === undefined) return '–';
  const whole = Number.isInteger(value) && value < 1e9 && unit !== 'bit/s';
  const [factor, name] = whole && unit === 'B' ? [1, 'bytes'] : scaleFor(value, unit);
  const scaled = value / factor;
  return `${whole && factor === 1 ? scaled : typed(Number(scaled.toPrecision(digits)))}\u00a0${name}`.trim();
}

/** @param {string} name */
export const words = (name) => name.replace('on_off', 'on/off').replace('self_similar', 'self-similar').replaceAll('_', ' ')
  .replace(/\b(anick|benes|bernoulli|buzen|engset|erlang|hopf|jackson|khinchine|markov|mitra|norros|norton|poisson|pollaczek|reich|riccati|sondhi|wiener)\b/g,
    (surname) => surname[0].toUpperCase() + surname.slice(1));

/** @param {string} name */
export const title = (name) => words(name).replace(/^./, (first) => first.toUpperCase());

/**
 * Names a field by its pointer: "traffic 0: rate". Entries count from 0, as `class` and `node` do.
 * @param {string} pointer
 */
export const fieldName = (pointer) => words(pointer.replace(/^(\/model)?\//, '').replace(/\/(\d+)/g, ' $1').replaceAll('/', ': '));
