// Ties the URL, the form and the answer together.
/** @import {Answer, State, Trace} from './types.js' */
import { tell } from './answer.js';
import { Refusal, ask, keepToken, messageOf, tracePath, upload } from './api.js';
import { captureInputs, ratesOf, tellTrace, traceChart } from './capture.js';
import { byId, element } from './dom.js';
import { curlLine } from './export.js';
import { showError } from './form.js';
import { inputs } from './inputs.js';
import { Spec } from './spec.js';
import { readState, writeState } from './state.js';
import { SweepPanel } from './sweep.js';
import { simulation, tailChart, tailRequest } from './tail.js';
import { example, tasks } from './tasks.js';
import { AnswerView } from './view.js';

/** The milliseconds of quiet after a change before the question is asked. */
const settle = 120;

class Page {
  form = byId('form', HTMLFormElement);
  sweep = new SweepPanel();
  asking = new AbortController();
  timer = 0;
  /** @type {State} */
  state = example('rate');
  /** @type {File | undefined} */
  file;

  /** @param {Spec} spec @param {AnswerView} view */
  constructor(spec, view) {
    this.spec = spec;
    this.view = view;
    this.form.onsubmit = (event) => event.preventDefault();
    addEventListener('hashchange', () => this.open());
    addEventListener('dragover', (event) => event.preventDefault());
    addEventListener('drop', (event) => {
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      if (this.state.task !== 'capture') this.state = example('capture');
      this.file = event.dataTransfer.files[0];
      this.changed(true);
    });
  }

  open() {
    try {
      this.state = readState();
    } catch (error) {
      this.asking.abort();
      this.buildTasks('');
      this.form.replaceChildren();
      this.view.say(error instanceof Error ? error.message : '', 'failed');
      return;
    }
    this.buildForm();
    this.refresh();
  }

  /** @param {string} current */
  buildTasks(current) {
    const nav = byId('tasks', HTMLElement);
    if (!nav.firstChild) nav.append(...Object.entries(tasks).map(([task, { name }]) => element('a', { href: `#task=${task}`, id: `task-${task}` }, name)));
    for (const link of nav.children) link.ariaCurrent = link.id === `task-${current}` ? 'page' : null;
  }

  buildForm() {
    this.buildTasks(this.state.task);
    const focused = this.form.contains(document.activeElement) ? document.activeElement?.id : undefined;
    this.form.replaceChildren(...(this.state.task !== 'capture' ? inputs(this.spec, this.state, (reshaped) => this.changed(reshaped))
      : captureInputs(this.state, (file) => {
        this.file = file ?? this.file;
        this.changed(false);
      })));
    if (focused !== undefined) (document.getElementById(focused) ?? this.form.querySelector('select, input'))?.focus();
  }

  /** @param {boolean} reshaped */
  changed(reshaped) {
    if (reshaped) this.buildForm();
    this.asking.abort();
    this.view.setBusy(true);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      writeState(this.state);
      this.refresh();
    }, settle);
  }

  async refresh() {
    clearTimeout(this.timer);
    this.asking.abort();
    const { signal } = this.asking = new AbortController();
    this.view.setBusy(true);
    this.sweep.offer(this.spec, this.state);
    try {
      await (this.state.task === 'capture' ? this.analyse(signal) : this.answer(signal));
      showError(this.form, '', '');
    } catch (error) {
      if (signal.aborted) return;
      fail(this.view, error);
      showError(this.form, error instanceof Refusal ? error.pointer : '', messageOf(error));
    }
    if (!signal.aborted) this.view.setBusy(false);
  }

  /** @param {AbortSignal} signal */
  async analyse(signal) {
    if (!this.file) return this.view.say('Give a capture, to see what it does to a link and which traffic model fits it.', 'empty');
    const rates = ratesOf(this.state);
    /** @type {Trace} */
    const trace = await upload(this.file, rates, signal);
    this.view.tell(tellTrace(trace), trace.method, curlLine(tracePath(rates), `@${this.file.name}`));
    this.view.offerOverlays([], this.state, () => {});
    this.view.draw(traceChart(trace));
  }

  /** @param {AbortSignal} signal */
  async answer(signal) {
    const { spec, state, view } = this;
    /** @type {Answer} */
    const answer = await ask(state.question, state.request, signal);
    view.tell(tell(state, answer), answer.method, curlLine(`v1/${state.question}`, JSON.stringify(state.request)));
    const request = tailRequest(spec, state, answer), info = spec.modelOf(state.request);
    const shortcuts = info.shortcuts.filter((name) => !name.startsWith('moment_'));
    const offered = request && !answer.deviations ? [...shortcuts, ...(info.questions.includes('simulate') ? [simulation] : [])] : [];
    view.offerOverlays(offered, state, () => this.changed(false));
    if (!request) return view.draw(undefined);
    try {
      const chart = await tailChart(state, answer, request, signal);
      view.draw(chart);
      await view.lay(offered.filter((name) => state.overlays.includes(name)), chart, request, signal);
    } catch (error) {
      signal.throwIfAborted();
      view.draw(undefined, messageOf(error));
    }
  }
}

/** @param {AnswerView} view @param {unknown} error */
function fail(view, error) {
  view.say(messageOf(error).replace(/^(?=[a-z]+ )./, (first) => first.toUpperCase()), 'failed');
  byId('login', HTMLElement).hidden = !(error instanceof Refusal && error.code === 'unauthorized');
}

byId('login', HTMLFormElement).onsubmit = (event) => {
  event.preventDefault();
  keepToken(byId('token', HTMLInputElement).value.trim());
  location.reload();
};

const view = new AnswerView();
Spec.load().then((spec) => new Page(spec, view).open()).catch((error) => fail(view, error));
