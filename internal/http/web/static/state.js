// The URL's fragment holds the state, so a link shares it and no server logs it.
/** @import {State} from './types.js' */
import { example, questionNames, tasks } from './tasks.js';
import { isObject } from './values.js';

/** @returns {State} */
export function readState() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const named = fields.get('task') ?? '';
  const state = example(Object.hasOwn(tasks, named) ? named : Object.keys(tasks)[0]);
  if (!fields.has('request')) return state;
  let request;
  try { request = JSON.parse(fields.get('request') ?? ''); } catch { /* refused below */ }
  if (!isObject(request)) throw new Error('This link is cut short or damaged. Ask for it again, or pick a task above.');
  const question = fields.get('question') ?? '';
  return { ...state, request, overlays: fields.getAll('overlay'), ...(state.task === 'explore' && Object.hasOwn(questionNames, question) && { question }) };
}

/** @param {State} state */
export function linkTo(state) {
  const fields = new URLSearchParams({ task: state.task, question: state.question, request: JSON.stringify(state.request) });
  for (const name of state.overlays) fields.append('overlay', name);
  return `#${fields}`;
}

/** @param {State} state */
export const writeState = (state) => history.replaceState(null, '', linkTo(state));
