// What the page knows of models comes from the spec and from /v1/models.
/** @import {Json, JsonObject, ModelInfo, Schema} from './types.js' */
import { get } from './api.js';
import { at, isObject } from './values.js';

export class Spec {
  /** @param {Record<string, Schema>} schemas @param {ModelInfo[]} models */
  constructor(schemas, models) {
    this.schemas = schemas;
    this.models = models;
  }

  static async load() {
    /** @type {[{components: {schemas: Record<string, Schema>}}, {models: ModelInfo[]}]} */
    const [document, list] = await Promise.all([get('openapi.json'), get('v1/models')]);
    return new Spec(document.components.schemas, list.models);
  }

  /**
   * Follows references, and merges a field's own words over those of the schema it shares.
   * @param {Schema} schema @returns {Schema}
   */
  resolve(schema) {
    if (schema.$ref) {
      const name = schema.$ref.slice(schema.$ref.lastIndexOf('/') + 1);
      return this.resolve(this.schemas[name === 'PartialModel' ? 'Model' : name]);
    }
    const { allOf, ...own } = schema;
    return allOf ? { ...this.resolve(allOf[0]), ...own } : schema;
  }

  /** @param {string} question */
  request(question) {
    return this.schemas[`${question[0].toUpperCase()}${question.slice(1)}Request`];
  }

  /** @param {JsonObject} request */
  modelOf(request) {
    return this.models.find((model) => model.type === at(request, '/model/type')) ?? this.models[0];
  }

  /**
   * The alternative of a union that a value has, or the first.
   * @param {Schema} schema @param {Json} value
   */
  variant(schema, value) {
    const mapping = schema.discriminator?.mapping;
    if (!mapping) return schema;
    const type = String(at(value, '/type'));
    return this.resolve({ $ref: Object.hasOwn(mapping, type) ? mapping[type] : Object.values(mapping)[0] });
  }

  /**
   * Lists the fields below a value, with their pointers; also those that are left out.
   * @param {Schema} unresolved @param {Json} value @param {string} pointer
   * @returns {{pointer: string, schema: Schema}[]}
   */
  fields(unresolved, value, pointer = '') {
    const schema = this.variant(this.resolve(unresolved), value);
    const { items, properties } = schema;
    if (items && Array.isArray(value)) return value.flatMap((item, i) => this.fields(items, item, `${pointer}/${i}`));
    if (properties && isObject(value)) return Object.entries(properties).flatMap(([name, field]) => this.fields(field, value[name], `${pointer}/${name}`));
    return [{ pointer, schema }];
  }
}
