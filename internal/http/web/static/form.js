// Builds a form from a schema, and keeps a request in step with it.
/** @import {Json, JsonObject, Schema} from './types.js' */
/** @import {Spec} from './spec.js' */
import { element } from './dom.js';
import { at, isObject, joinUnit, parseList, parseScalar, put, splitUnit, title, typed, words } from './values.js';

/**
 * @typedef {object} Rules
 * @property {(pointer: string) => boolean} hidden
 * @property {(pointer: string) => [string, string][] | undefined} choices the values and names that a field is limited to
 * @property {(pointer: string) => string | undefined} label
 * @property {(pointer: string, reshaped: boolean) => void} changed reshaped means that the form must be built again
 */

/** @type {Record<string, string>} */
const unitHints = { size: 'e.g. 1500B', rate: 'e.g. 10Mbit/s', time: 'e.g. 2ms' };

export class Form {
  /** @param {Spec} spec @param {JsonObject} request @param {Rules} rules */
  constructor(spec, request, rules) {
    this.spec = spec;
    this.request = request;
    this.rules = rules;
  }

  /** @param {string} pointer @param {Json} value */
  set(pointer, value, reshaped = false) {
    put(this.request, pointer, value);
    this.rules.changed(pointer, reshaped);
  }

  /** @param {Schema} unresolved @param {string} pointer @param {string} name @returns {HTMLElement[]} */
  field(unresolved, pointer, name, required = true) {
    if (this.rules.hidden(pointer)) return [];
    const schema = this.spec.resolve(unresolved);
    const label = this.rules.label(pointer) ?? title(name);
    if (schema.discriminator || schema.properties) return [this.group(schema, pointer, label)];
    const item = schema.items && this.spec.resolve(schema.items);
    if (item && (item.discriminator || item.properties)) return [this.list(item, pointer, label)];
    return [this.scalar(schema, pointer, label, required)];
  }

  /** @param {Schema} schema @param {string} pointer @param {string} label */
  group(schema, pointer, label) {
    const variant = this.spec.variant(schema, at(this.request, pointer));
    const fields = Object.entries(variant.properties ?? {}).filter(([name]) => name !== 'type')
      .flatMap(([name, field]) => this.field(field, `${pointer}/${name}`, name, variant.required?.includes(name) ?? false));
    const mapping = schema.discriminator?.mapping;
    if (mapping && !this.rules.hidden(`${pointer}/type`)) fields.unshift(this.typePicker(mapping, variant, pointer));
    const legend = label ? [element('legend', {}, label)] : [];
    return element('fieldset', {}, ...legend, element('div', { className: 'fields' }, ...fields, errorSlot(pointer)));
  }

  /** @param {Record<string, string>} mapping @param {Schema} variant @param {string} pointer */
  typePicker(mapping, variant, pointer) {
    const choices = Object.entries(mapping).map(([type, $ref]) => /** @type {[string, string]} */ ([type, this.spec.resolve({ $ref }).title ?? title(type)]));
    const select = picker(choices, at(this.request, `${pointer}/type`));
    select.onchange = () => this.set(pointer, structuredClone(this.spec.resolve({ $ref: mapping[select.value] }).example), true);
    return labelled(select, `${pointer}/type`, 'Type', variant.description, true);
  }

  /** @param {Schema} item @param {string} pointer @param {string} label */
  list(item, pointer, label) {
    const value = at(this.request, pointer);
    const entries = Array.isArray(value) ? value : [];
    const rows = entries.map((_, i) => {
      const remove = element('button', { type: 'button', className: 'remove', ariaLabel: `Remove ${label} ${i}`, hidden: entries.length === 1 }, 'Remove');
      remove.onclick = () => this.set(`${pointer}/${i}`, undefined, true);
      return element('div', { className: 'item' }, this.group(item, `${pointer}/${i}`, entries.length > 1 ? `No. ${i}` : ''), remove);
    });
    const add = element('button', { type: 'button', id: `add${pointer}`, ariaLabel: `Add to ${label}` }, 'Add another');
    const last = entries.at(-1);
    add.onclick = () => this.set(pointer, [...entries, structuredClone(this.spec.variant(item, last).example ?? last ?? {})], true);
    return element('fieldset', {}, element('legend', {}, label), ...rows, add, errorSlot(pointer));
  }

  /** @param {Schema} schema @param {string} pointer @param {string} label @param {boolean} required */
  scalar(schema, pointer, label, required) {
    const value = at(this.request, pointer);
    const choices = this.rules.choices(pointer) ?? schema.enum?.map((name) => /** @type {[string, string]} */ ([name, words(name)]));
    if (choices) {
      const select = picker(required || schema.default ? choices : [['', '–'], ...choices], value ?? schema.default);
      select.onchange = () => this.set(pointer, select.value || undefined, true);
      return labelled(select, pointer, label, schema.description, choices.some(([, name]) => name.length > 18));
    }
    const item = schema.items && this.spec.resolve(schema.items);
    if (item?.items) return this.matrix(schema, pointer, label, !this.spec.resolve(item.items).items);
    const input = element('input', {
      value: item && Array.isArray(value) ? value.map(typed).join(', ') : typed(value), spellcheck: false, autocomplete: 'off', autocapitalize: 'off',
      placeholder: schema.default !== undefined ? typed(schema.default) : required ? unitHints[schema['x-unit'] ?? ''] ?? '' : 'optional',
    });
    input.oninput = () => this.set(pointer, item ? parseList(input.value) : parseScalar(input.value));
    const field = labelled(input, pointer, label, schema.description, Boolean(item));
    if (schema['x-dimension'] && splitUnit(value)?.number) input.after(slider(input, schema));
    return field;
  }

  /**
   * A matrix is typed or pasted a row on each line; anything deeper, as JSON.
   * @param {Schema} schema @param {string} pointer @param {string} label @param {boolean} flat
   */
  matrix(schema, pointer, label, flat) {
    const value = at(this.request, pointer);
    const rows = flat && Array.isArray(value) ? value.map((row) => (Array.isArray(row) ? row.map(typed).join('  ') : typed(row))) : [typed(value)];
    const area = element('textarea', { value: rows.join('\n'), rows: Math.min(Math.max(rows.length, 3), 8), spellcheck: false });
    area.oninput = () => {
      const text = area.value.trim();
      this.set(pointer, flat && text && !text.startsWith('[') ? text.split(/\s*\n\s*/).map(parseList) : parseScalar(text));
    };
    return labelled(area, pointer, label, schema.description, true);
  }
}

/** @param {[string, string][]} choices @param {Json} value */
function picker(choices, value) {
  // A value that is not on offer, as from a shared URL, is shown rather than swapped for another.
  const stray = value !== undefined && !isObject(value) && !choices.some(([choice]) => choice === value) ? [[typed(value), typed(value)]] : [];
  return element('select', {}, ...[...choices, ...stray].map(([choice, name]) => element('option', { value: choice, selected: choice === value }, name)));
}

/** @param {string} pointer */
const errorSlot = (pointer) => element('p', { className: 'error', id: `error${pointer}` });

/** @param {HTMLElement} control @param {string} pointer @param {string} label */
export function labelled(control, pointer, label, help = '', wide = false) {
  control.id = `field${pointer}`;
  control.setAttribute('aria-describedby', `error${pointer} help${pointer}`);
  return element('div', { className: wide ? 'field wide' : 'field' }, element('label', { htmlFor: control.id }, label), control,
    errorSlot(pointer), element('p', { className: 'help', id: `help${pointer}` }, help.replaceAll('`', '')));
}

/**
 * Drags a value between half and twice what was last typed. The keyboard has the field itself.
 * @param {HTMLInputElement} input @param {Schema} schema
 */
function slider(input, schema) {
  const range = element('input', { type: 'range', min: '-1', max: '1', step: '0.02', value: '0', tabIndex: -1, ariaHidden: 'true' });
  let centre = splitUnit(input.value);
  input.addEventListener('input', () => {
    centre = splitUnit(input.value);
    range.value = '0';
  });
  range.oninput = (event) => {
    if (!centre) return;
    const number = Math.min(centre.number * 2 ** range.valueAsNumber, schema.maximum ?? Infinity);
    input.value = typed(joinUnit(schema.type === 'integer' ? Math.round(number) : Number(number.toPrecision(3)), centre.unit));
    input.oninput?.(event);
  };
  return range;
}

/**
 * Shows a message at the field that a pointer names, or at the nearest one above it.
 * @param {HTMLElement} form @param {string} pointer @param {string} message
 */
export function showError(form, pointer, message) {
  for (const slot of form.querySelectorAll('.error')) slot.textContent = '';
  for (const control of form.querySelectorAll('[aria-invalid]')) control.removeAttribute('aria-invalid');
  for (let place = pointer; place; place = place.slice(0, place.lastIndexOf('/'))) {
    const slot = document.getElementById(`error${place}`);
    if (!slot) continue;
    slot.textContent = message;
    document.getElementById(`field${place}`)?.setAttribute('aria-invalid', 'true');
    return;
  }
}
