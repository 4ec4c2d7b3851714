// Draws curves as SVG, on a logarithmic or a plain scale.
import { format, scaleFor } from './values.js';

/** @typedef {{x: number, y: number, low?: number, high?: number}} Sample */
/** @typedef {{name: string, samples: Sample[], style?: 'dashed' | 'dots', colour?: number}} Series */
/** @typedef {{x: number, y: number, label: string}} Mark */
/** @typedef {{series: Series[], marks: Mark[], xLabel: string, xUnit: string, yLabel: string, yUnit?: string, log: boolean}} Chart */
/** @typedef {{place: (value: number) => number, ticks: [number, string][]}} Axis */

const margin = { left: 62, right: 14, top: 12, bottom: 44 };
const lineHeight = 20, characterWidth = 6.3;

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
function shape(tag, attributes, ...children) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.append(...children);
  return node;
}

/**
 * Colours are written into the picture, so that a download looks like the page.
 * @param {string} name
 */
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** @param {number[]} values @param {number} factor @param {number} from @param {number} to @param {number} room pixels for each tick @returns {Axis} */
function plainAxis(values, factor, from, to, room) {
  let low = Math.min(...values), high = Math.max(...values);
  if (low > 0 && low < high / 3) low = 0;
  if (high - low <= 1e-9 * Math.abs(high)) [low, high] = [low - (Math.abs(low) || 1) / 10, high + (Math.abs(high) || 1) / 10];
  const least = (high - low) / factor / Math.max(Math.abs(to - from) / room, 2), power = 10 ** Math.floor(Math.log10(least));
  const step = factor * power * ([1, 2, 5].find((digit) => digit * power >= least) ?? 10);
  /** @type {[number, string][]} */
  const ticks = [];
  for (let i = Math.ceil(low / step - 1e-9); i * step <= high + 1e-9 * step; i++) ticks.push([i * step, format(i * step / factor, '', 6)]);
  return { place: (value) => from + (value - low) / (high - low) * (to - from), ticks };
}

/**
 * @param {number[]} values @param {number} from @param {number} to @param {number} room pixels for each tick
 * @param {(power: number) => string} label @returns {Axis}
 */
function logAxis(values, from, to, room, label) {
  const powers = values.filter((value) => value > 0).map(Math.log10);
  const high = powers.length ? Math.ceil(Math.max(...powers)) : 0, low = Math.min(Math.floor(Math.min(...powers) + 1e-9), high - 1);
  const stride = Math.ceil((high - low) / (Math.abs(to - from) / room));
  /** @type {[number, string][]} */
  const ticks = [];
  for (let power = high; power >= low; power -= stride) ticks.push([10 ** power, label(power)]);
  // What lies below the scale, 0 too, is placed just outside it, where the frame clips it.
  return { place: (value) => from + (Math.max(Math.log10(value), low - 5) - low) / (high - low) * (to - from), ticks };
}

/** @param {Series} series @param {string} ink @param {Axis} x @param {Axis} y */
function curve({ samples, style }, ink, x, y) {
  /** @param {(sample: Sample) => number} height @param {Sample[]} list */
  const path = (height, list) => list.map((s) => `${x.place(s.x).toFixed(1)},${y.place(height(s)).toFixed(1)}`).join(' ');
  const bounded = samples.filter((s) => s.low !== undefined && s.high !== undefined);
  if (style === 'dots') {
    return [...bounded.map((s) => shape('line', { x1: x.place(s.x), x2: x.place(s.x), y1: y.place(s.low ?? 0), y2: y.place(s.high ?? 0), stroke: ink })),
      ...samples.map((s) => shape('circle', { cx: x.place(s.x), cy: y.place(s.y), r: 3, fill: ink }))];
  }
  return [
    ...(bounded.length ? [shape('polygon', { class: 'band', points: `${path((s) => s.high ?? 0, bounded)} ${path((s) => s.low ?? 0, bounded.toReversed())}`, fill: ink, opacity: 0.18 })] : []),
    shape('polyline', { points: path((s) => s.y, samples), fill: 'none', stroke: ink, 'stroke-width': 2.2, 'stroke-linejoin': 'round', 'stroke-dasharray': style ? '6 4' : 'none' }),
  ];
}

/** @param {Mark} mark @param {Axis} x @param {Axis} y @param {number} width @param {number} floor */
function marker(mark, x, y, width, floor) {
  const left = x.place(mark.x), top = y.place(mark.y), ink = colour('text');
  const fits = left + 12 + mark.label.length * characterWidth < width - margin.right;
  return shape('g', { class: 'mark' },
    shape('polyline', { points: `${margin.left},${top} ${left},${top} ${left},${floor}`, fill: 'none', stroke: ink, 'stroke-dasharray': '2 3' }),
    shape('circle', { cx: left, cy: top, r: 4.5, fill: colour('card'), stroke: ink, 'stroke-width': 2 }),
    shape('text', {
      x: fits ? left + 9 : Math.max(left - 9, margin.left + mark.label.length * characterWidth), y: fits && top > 30 ? top - 8 : top + 18, 'text-anchor': fits ? 'start' : 'end',
      fill: ink, stroke: colour('card'), 'stroke-width': 3, 'paint-order': 'stroke',
    }, mark.label));
}

/** @param {Series[]} series @param {string[]} inks @param {number} width @param {number} top */
function legend(series, inks, width, top) {
  let left = margin.left, bottom = top;
  const entries = series.length < 2 ? [] : series.map(({ name, style }, i) => {
    const length = 44 + name.length * characterWidth;
    if (left > margin.left && left + length > width) [left, bottom] = [margin.left, bottom + lineHeight];
    left += length;
    return shape('g', { transform: `translate(${left - length} ${bottom + 10})` },
      style === 'dots' ? shape('circle', { cx: 11, r: 3, fill: inks[i] }) : shape('line', { x2: 22, stroke: inks[i], 'stroke-width': 2.2, 'stroke-dasharray': style ? '6 4' : 'none' }),
      shape('text', { x: 28, y: 4, fill: colour('text') }, name));
  });
  return { entries, bottom: entries.length ? bottom + lineHeight : top };
}

/** @param {Chart} chart @param {number} width */
function draw(chart, width) {
  const height = Math.round(Math.min(Math.max(width * 0.48, 250), 380)), floor = height - margin.bottom, right = width - margin.right;
  // The first series and the marks set the scales; a wild shortcut must not squash them.
  const leading = [...chart.series.filter((s, i) => i === 0 || s.colour !== undefined).flatMap((s) => s.samples), ...chart.marks];
  const xs = leading.map((s) => s.x), ys = leading.map((s) => s.y);
  const [xFactor, xName] = scaleFor(Math.max(...xs), chart.xUnit), [yFactor, yName] = chart.log ? [1, chart.yUnit] : scaleFor(Math.max(...ys), chart.yUnit ?? '');
  // A tail with a long burst scale would squeeze its target against the axis.
  const stretched = chart.marks.some((mark) => mark.x > 0 && mark.x < Math.max(...xs) / 40);
  const x = stretched ? logAxis(xs, margin.left, right - 12, 70, (power) => format(10 ** power, chart.xUnit)) : plainAxis(xs, xFactor, margin.left, right, 70);
  const y = chart.log ? logAxis(ys, floor, margin.top, 30, (power) => (power === 0 ? '1' : `1e${power}`)) : plainAxis(ys, yFactor, floor, margin.top, 40);
  const inks = chart.series.map((s, i) => colour(`series-${(s.colour ?? i) % 6}`));
  const key = legend(chart.series, inks, width, height);
  /** @param {string} label @param {string | undefined} unit */
  const caption = (label, unit) => (unit ? `${label} (${unit})` : label);
  const frame = { x: margin.left - 4, y: margin.top - 4, width: right - margin.left + 8, height: floor - margin.top + 6 };
  return shape('svg', { width, height: key.bottom, role: 'img', 'aria-label': `${chart.yLabel} against ${chart.xLabel}`, 'font-family': 'system-ui, sans-serif', 'font-size': 12, fill: colour('muted') },
    shape('rect', { width, height: key.bottom, fill: colour('card') }),
    ...x.ticks.flatMap(([value, label]) => [shape('line', { x1: x.place(value), x2: x.place(value), y1: margin.top, y2: floor, stroke: colour('line') }),
      shape('text', { x: x.place(value), y: floor + 17, 'text-anchor': 'middle' }, label)]),
    ...y.ticks.flatMap(([value, label]) => [shape('line', { x1: margin.left, x2: right, y1: y.place(value), y2: y.place(value), stroke: colour('line') }),
      shape('text', { x: margin.left - 7, y: y.place(value) + 4, 'text-anchor': 'end' }, label)]),
    shape('path', { d: `M${margin.left} ${margin.top}V${floor}H${right}`, fill: 'none', stroke: colour('edge') }),
    shape('text', { x: (margin.left + right) / 2, y: height - 8, 'text-anchor': 'middle' }, caption(chart.xLabel, stretched ? 'logarithmic' : xName)),
    shape('text', { transform: `translate(12 ${(floor + margin.top) / 2}) rotate(-90)`, 'text-anchor': 'middle' }, caption(chart.yLabel, yName)),
    shape('svg', { ...frame, viewBox: Object.values(frame).join(' ') }, ...chart.series.flatMap((s, i) => curve(s, inks[i], x, y))),
    ...chart.marks.map((mark) => marker(mark, x, y, width, floor)), ...key.entries);
}

/** A figure that redraws its chart when its width or the colour scheme changes. */
export class Plot {
  /** @param {HTMLElement} figure */
  constructor(figure) {
    this.figure = figure;
    /** @type {Chart | undefined} */
    this.chart = undefined;
    addEventListener('resize', () => this.show(this.chart));
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.show(this.chart));
  }

  /** @param {Chart | undefined} chart */
  show(chart) {
    this.chart = chart?.series[0]?.samples.length ? chart : undefined;
    this.figure.replaceChildren(...(this.chart ? [draw(this.chart, Math.max(this.figure.clientWidth, 280))] : []));
  }
}
