// Asks the present question at many values of one field, and draws the curve as it comes.
/** @import {Json, JsonObject, Schema, State} from './types.js' */
/** @import {Spec} from './spec.js' */
import { messageOf, sweep } from './api.js';
import { byId, element } from './dom.js';
import { saveCSV, savePicture } from './export.js';
import { Plot } from './plot.js';
import { at, fieldName, joinUnit, splitUnit, title, typed } from './values.js';

/**
 * The pointers of the numbers in an answer that are worth a curve.
 * @param {Json} value @returns {string[]}
 */
function figures(value, pointer = '') {
  if (typeof value === 'number') return /^\/(method|model|resolved_model|config|next)\/|^\/quantiles\/\d+\/tail$|^\/points\/\d+\/(x|pmf)$/.test(pointer) ? [] : [pointer];
  return value && typeof value === 'object' ? Object.entries(value).flatMap(([name, member]) => figures(member, `${pointer}/${name}`)) : [];
}

export class SweepPanel {
  /** @type {{pointer: string, schema: Schema}[]} */
  fields = [];
  /** @type {{x: number, answer: JsonObject}[]} */
  results = [];
  /** @type {State | undefined} */
  state;
  running = new AbortController();
  xLabel = '';

  field = byId('sweep-field', HTMLSelectElement);
  from = byId('sweep-from', HTMLInputElement);
  to = byId('sweep-to', HTMLInputElement);
  figure = byId('sweep-figure', HTMLSelectElement);
  status = byId('sweep-status', HTMLElement);
  progress = byId('sweep-progress', HTMLProgressElement);
  cancel = byId('sweep-cancel', HTMLButtonElement);
  result = byId('sweep-result', HTMLElement);
  plot = new Plot(byId('sweep-plot', HTMLElement));

  constructor() {
    byId('sweep-form', HTMLFormElement).onsubmit = (event) => {
      event.preventDefault();
      this.run();
    };
    this.field.onchange = () => this.suggestRange();
    this.figure.onchange = () => this.draw();
    this.cancel.onclick = () => this.running.abort();
    byId('sweep-csv', HTMLElement).onclick = () => saveCSV(this.plot, 'queued-sweep');
    byId('sweep-picture', HTMLElement).onclick = () => savePicture(this.plot, 'queued-sweep');
  }

  /**
   * Offers the fields of a request, and drops the curve of the one before.
   * @param {Spec} spec @param {State} state
   */
  offer(spec, state) {
    this.running.abort();
    this.running = new AbortController();
    [this.state, this.result.hidden, this.progress.hidden, this.cancel.disabled, this.status.textContent] = [state, true, true, true, ''];
    this.fields = state.question === 'traces' ? [] : spec.fields(spec.request(state.question), state.request)
      .filter(({ pointer }) => splitUnit(at(state.request, pointer)) && pointer !== `/model${state.request.solve_for}`);
    byId('sweep', HTMLElement).hidden = this.fields.length === 0;
    const chosen = this.field.value;
    this.field.replaceChildren(...this.fields.map(({ pointer }) => element('option', { value: pointer, selected: pointer === chosen }, fieldName(pointer))));
    this.suggestRange();
  }

  chosen() {
    return this.fields.find(({ pointer }) => pointer === this.field.value);
  }

  suggestRange() {
    const centre = splitUnit(at(this.state?.request, this.field.value)), schema = this.chosen()?.schema;
    if (!centre) return;
    [this.from.value, this.to.value] = (schema?.['x-dimension'] === 'resource' ? [0.9, 2] : [0.25, 1.2]).map((factor) => {
      const number = Math.min(centre.number * factor, schema?.maximum ?? Infinity);
      return typed(joinUnit(schema?.type === 'integer' ? Math.ceil(number) : Number(number.toPrecision(3)), centre.unit));
    });
  }

  /**
   * Evenly spaced numbers, or evenly spaced powers over a wide range.
   * @param {number} from @param {number} to
   */
  numbers(from, to) {
    const count = Math.min(Math.max(Math.round(byId('sweep-points', HTMLInputElement).valueAsNumber) || 20, 2), 1000);
    const wide = Math.min(from, to) > 0 && Math.abs(Math.log10(to / from)) >= 3, whole = this.chosen()?.schema.type === 'integer';
    return [...new Set(Array.from({ length: count }, (_, i) => {
      const number = wide ? from * (to / from) ** (i / (count - 1)) : from + (to - from) * i / (count - 1);
      return whole ? Math.round(number) : Number(number.toPrecision(6));
    }))];
  }

  async run() {
    const from = splitUnit(this.from.value), to = splitUnit(this.to.value);
    if (!this.state || !from || !to || from.unit !== to.unit) {
      this.status.textContent = 'Give both ends as numbers with the same unit, such as 10Mbit/s and 90Mbit/s.';
      return;
    }
    this.running.abort();
    const running = this.running = new AbortController(), numbers = this.numbers(from.number, to.number);
    const request = { question: this.state.question, request: this.state.request, vary: this.field.value, values: numbers.map((number) => joinUnit(number, from.unit)) };
    this.xLabel = title(fieldName(this.field.value)) + (from.unit && ` (${from.unit})`);
    [this.results, this.result.hidden, this.progress.hidden, this.progress.max, this.progress.value, this.cancel.disabled] = [[], true, false, numbers.length, 0, false];
    this.status.textContent = '';
    let done = 0, trouble = '', ending = '';
    try {
      for await (const { value, answer, error } of sweep(request, running.signal)) {
        if (answer) this.results.push({ x: numbers[done], answer });
        if (error) trouble ||= ` At ${typed(value)}: ${error.detail.replaceAll('`', '')}`;
        this.progress.value = ++done;
        if (done % Math.ceil(numbers.length / 50) === 0) this.draw();
      }
    } catch (error) {
      ending = running.signal.aborted ? 'Cancelled. ' : `${messageOf(error)} `;
    }
    if (running !== this.running) return;
    this.draw();
    [this.progress.hidden, this.cancel.disabled] = [true, true];
    this.status.textContent = `${ending}${this.results.length} of ${numbers.length} points answered.${trouble}`;
  }

  draw() {
    if (this.results.length === 0) return;
    const first = this.results[0].answer;
    if (this.result.hidden) {
      /** @param {string} pointer */
      const name = (pointer) => (pointer === '/value' ? fieldName(String(this.state?.request.solve_for))
        : pointer.startsWith('/quantiles/') ? `quantile at ${typed(at(first, pointer.replace(/\w+$/, 'tail')))}${pointer.endsWith('/x') ? '' : pointer.replace(/.*\//, ', ')}` : fieldName(pointer));
      const offered = figures(first).sort((a, b) => Number(a === '/load') - Number(b === '/load'));
      this.figure.replaceChildren(...offered.map((pointer) => element('option', { value: pointer }, name(pointer))));
      this.result.hidden = false;
    }
    const pointer = this.figure.value, label = this.figure.selectedOptions[0]?.text ?? '';
    const samples = this.results.map(({ x, answer }) => ({ x, y: Number(at(answer, pointer) ?? NaN) })).filter(({ y }) => Number.isFinite(y));
    const heights = samples.map(({ y }) => y).filter((y) => y > 0);
    const level = /\/(value|safe_value|mean)$|^\/quantiles\//.test(pointer) ? at(first, pointer.replace(/\w+$/, 'unit')) ?? first.unit : undefined;
    const kinds = new Set(this.results.map(({ answer }) => typed(at(answer, '/method/kind')).replaceAll('_', ' ')));
    this.plot.show({
      series: [{ name: [...kinds].join(' or '), samples }], marks: [], xLabel: this.xLabel, xUnit: '', yLabel: `${title(label)}, ${[...kinds].join(' or ')}`,
      yUnit: pointer === '/burst' ? 'B' : typed(level), log: Math.max(...heights) > 1000 * Math.min(...heights),
    });
  }
}
