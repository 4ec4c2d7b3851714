// The answer's panel: the sentence, the plot, and what goes with them.
/** @import {JsonObject, Method, State} from './types.js' */
/** @import {Telling} from './answer.js' */
/** @import {Chart} from './plot.js' */
import { assumptions, methodLine } from './answer.js';
import { messageOf } from './api.js';
import { byId, element } from './dom.js';
import { saveCSV, savePicture } from './export.js';
import { Plot } from './plot.js';
import { overlay } from './tail.js';
import { words } from './values.js';

export class AnswerView {
  panel = byId('answer', HTMLElement);
  sentence = byId('sentence', HTMLElement);
  method = byId('method', HTMLElement);
  overlays = byId('overlays', HTMLElement);
  curl = byId('curl', HTMLElement);
  plot = new Plot(byId('tail', HTMLElement));

  constructor() {
    byId('save-csv', HTMLElement).onclick = () => saveCSV(this.plot, 'queued-tail');
    byId('save-picture', HTMLElement).onclick = () => savePicture(this.plot, 'queued-tail');
    byId('copy-curl', HTMLElement).onclick = () => this.copyCurl();
  }

  /** Where the clipboard is closed to pages, as over plain HTTP, the line is left selected. */
  async copyCurl() {
    byId('request', HTMLDetailsElement).open = true;
    getSelection()?.selectAllChildren(this.curl);
    await navigator.clipboard?.writeText(this.curl.textContent ?? '').catch(() => {});
  }

  /** @param {boolean} busy */
  setBusy(busy) {
    this.panel.ariaBusy = String(busy);
  }

  /** @param {string} message @param {'failed' | 'empty'} mood */
  say(message, mood) {
    this.panel.className = `card ${mood}`;
    this.sentence.textContent = message;
    this.method.replaceChildren();
  }

  /** @param {Telling} telling @param {Method} method @param {string} curl */
  tell({ sentence, details }, method, curl) {
    this.panel.className = 'card';
    this.sentence.replaceChildren(...sentence);
    this.method.replaceChildren(...methodLine(method));
    byId('details', HTMLElement).replaceChildren(...details, ...assumptions(method));
    this.curl.textContent = curl;
  }

  /** @param {Chart | undefined} chart @param {string} [excuse] why there is none */
  draw(chart, excuse) {
    const began = performance.now();
    this.plot.show(chart);
    if (excuse) this.plot.figure.append(element('p', {}, `No plot: ${excuse}`));
    for (const id of ['save-csv', 'save-picture']) byId(id, HTMLButtonElement).disabled = !this.plot.chart;
    this.plot.figure.getBoundingClientRect(); // so that the measure takes in the layout
    performance.clearMeasures('redraw');
    performance.measure('redraw', { start: began });
  }

  /** @param {string[]} names @param {State} state @param {() => void} changed */
  offerOverlays(names, state, changed) {
    const focused = document.activeElement?.id;
    this.overlays.replaceChildren(...(names.length ? ['Compare with'] : []), ...names.map((name) => {
      const box = element('input', { type: 'checkbox', id: `overlay-${name}`, checked: state.overlays.includes(name) });
      box.onchange = () => {
        state.overlays = [...state.overlays.filter((other) => other !== name), ...(box.checked ? [name] : [])];
        changed();
      };
      return element('label', {}, box, words(name));
    }));
    if (focused?.startsWith('overlay-')) document.getElementById(focused)?.focus();
  }

  /** @param {string[]} names @param {Chart} chart @param {JsonObject} request @param {AbortSignal} signal */
  async lay(names, chart, request, signal) {
    for (const name of names) {
      try {
        chart.series.push(await overlay(name, chart, request, signal));
        this.draw(chart);
      } catch (error) {
        signal.throwIfAborted();
        this.overlays.append(element('p', { className: 'error' }, `No ${words(name)}: ${messageOf(error)}`));
      }
    }
  }
}
