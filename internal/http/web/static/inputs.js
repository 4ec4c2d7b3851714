// The form of a task: which fields it shows, and what a change does to the others.
/** @import {State} from './types.js' */
/** @import {Spec} from './spec.js' */
import { element } from './dom.js';
import { Form, labelled } from './form.js';
import { questionNames, solvable, startRequest, tasks } from './tasks.js';
import { at, fieldName, put, words } from './values.js';

/** @type {Record<string, string>} */
const labels = { '/model/rate': 'Link rate', '/targets': 'Targets', '/tails': 'Probabilities of exceeding', '/at': 'At' };

/**
 * @param {Spec} spec @param {State} state
 * @param {(reshaped: boolean) => void} changed
 * @returns {HTMLElement[]}
 */
export function inputs(spec, state, changed) {
  const { request, question, task } = state;
  const info = spec.modelOf(request);
  /** @param {string[]} names @returns {[string, string][]} */
  const named = (names) => names.map((name) => [name, words(name)]);
  const hasClasses = ['/model/classes/1', '/model/traffic/1', '/model/hops/0/traffic/1'].some((pointer) => at(request, pointer));
  const form = new Form(spec, request, {
    hidden: (pointer) => Boolean(tasks[task].hidden?.test(pointer)) || pointer === `/model${request.solve_for}` || (at(request, pointer) === undefined && (
      pointer === '/range' || (pointer.endsWith('/class') && !hasClasses) || (pointer.endsWith('/node') && !at(request, '/model/nodes')))),
    label: (pointer) => (task === 'explore' ? undefined : { '/model': 'The link', ...(task === 'policer' && { '/model/rate': 'Policed rate' }) }[pointer]) ?? labels[pointer],
    choices: (pointer) => {
      if (pointer === '/solve_for') return solvable(spec, request).map((field) => [field, fieldName(field)]);
      if (pointer === '/method') return named(['auto', 'exact', ...info.shortcuts]);
      if (pointer.endsWith('/quantity')) return named(info.quantities);
      return pointer.endsWith('/measure') ? named(info.measures) : undefined;
    },
    changed: (pointer, reshaped) => {
      if (pointer === '/model') {
        if (!spec.modelOf(request).questions.includes(question)) state.question = 'summary';
        state.request = startRequest(spec, state.question, request);
        state.overlays = [];
      }
      // A field that is no longer solved for needs a value again.
      if (pointer === '/solve_for') refill(spec, state);
      changed(reshaped);
    },
  });
  const fields = form.group(spec.request(question), '', '');
  return task === 'explore' ? [element('div', { className: 'fields' }, questionPicker(spec, state, changed), fields)] : [fields];
}

/** @param {Spec} spec @param {State} state */
function refill(spec, state) {
  const { example } = spec.modelOf(state.request);
  for (const pointer of solvable(spec, state.request)) {
    if (at(state.request.model, pointer) === undefined && at(example, pointer) !== undefined) put(state.request, `/model${pointer}`, at(example, pointer));
  }
}

/** @param {Spec} spec @param {State} state @param {(reshaped: boolean) => void} changed */
function questionPicker(spec, state, changed) {
  const options = spec.modelOf(state.request).questions.map((name) => element('option', { value: name, selected: name === state.question }, questionNames[name] ?? name));
  const select = element('select', {}, ...options);
  select.onchange = () => {
    state.question = select.value;
    state.request = startRequest(spec, select.value, state.request);
    changed(true);
  };
  return labelled(select, '/question', 'Question', '', true);
}
