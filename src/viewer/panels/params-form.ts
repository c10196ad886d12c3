import { byId, debounced, el, textOf } from '../dom.js';
import type { Problem, Schema } from '../types.js';

type Field = HTMLInputElement | HTMLSelectElement;

/** A nullable param gets the field of its other type, and a union of literals that of an enum. */
function simplified(schema: Schema): Schema {
  const choices = schema.anyOf?.filter(({ type }) => type !== 'null');
  if (choices?.length === 1) return { ...choices[0], ...schema };
  if (choices?.every((choice) => 'const' in choice))
    return { ...schema, enum: choices.map((choice) => choice.const) };
  return {
    ...schema,
    type: [schema.type ?? []]
      .flat()
      .filter((type) => type !== 'null')
      .join(),
  };
}

/** A value of the right shape, to show how a list is typed. */
function exampleOf(declared: Schema, at = 0): unknown {
  const { type, items, prefixItems, minimum, enum: choices } = simplified(declared);
  if (choices) return choices[at % choices.length];
  if (type === 'array') return (prefixItems ?? [items ?? {}, items ?? {}]).map(exampleOf);
  if (type === 'number' || type === 'integer') return Math.max(0, minimum ?? 0) + at;
  return type === 'boolean' ? at === 0 : type === 'object' ? {} : String.fromCharCode(97 + at);
}

function fieldFor(schema: Schema, value: string): Field {
  const { type, minimum, maximum } = schema;
  const hasDefault = schema.default != null;
  if (type === 'boolean' && hasDefault)
    return el('input', { type: 'checkbox', checked: !/^(false|0|no|off)$/i.test(value) });
  const choices = type === 'boolean' ? [true, false] : schema.enum;
  if (choices) {
    const texts = new Set([...(hasDefault ? [] : ['']), ...choices.map(textOf), value]);
    return el('select', {}, ...[...texts].map((text) => new Option(text, text, false, text === value)));
  }
  if (type === 'number' || type === 'integer') {
    const step = textOf(schema.multipleOf ?? (type === 'integer' ? 1 : 'any'));
    return el('input', {
      type: 'number',
      min: textOf(minimum),
      max: textOf(maximum),
      step,
      value,
      placeholder: textOf(schema.default),
    });
  }
  const hint =
    type === 'array'
      ? JSON.stringify(schema.examples?.[0] ?? exampleOf(schema)).replaceAll(',', ', ')
      : schema.format === 'date-time'
        ? '2024-03-31T12:00Z'
        : '';
  return el('input', {
    type: schema.format === 'date' ? 'date' : 'text',
    value,
    placeholder: hint,
    autocapitalize: 'off',
  });
}

function sliderFor(field: Field, { minimum, maximum }: Schema): HTMLElement | undefined {
  // Zod bounds every integer by the safe range, which is no use as a slider.
  if (field.type !== 'number' || minimum === undefined || maximum === undefined || maximum - minimum > 1e9)
    return;
  const { min, max, step, value, name } = field as HTMLInputElement;
  const fine = String(10 ** Math.floor(Math.log10((maximum - minimum) / 100)));
  const slider = el('input', {
    type: 'range',
    min,
    max,
    step: step === 'any' ? fine : step,
    value,
    ariaLabel: `${name} slider`,
  });
  slider.oninput = () => (field.value = slider.value);
  field.addEventListener('input', () => (slider.value = field.value));
  return slider;
}

/** Builds the form. It keeps `values` to the params that differ from their defaults. */
export function showParams(
  schema: Schema | undefined,
  values: Map<string, string>,
  onChange: () => void,
): void {
  const form = byId<HTMLFormElement>('params');
  const changed = debounced(onChange, 250);
  const rows = Object.entries(schema?.properties ?? {}).map(([name, declared], index) => {
    const own = simplified(declared);
    const usual = textOf(own.default);
    const field = fieldFor(own, values.get(name) ?? usual);
    const required = schema?.required?.includes(name) && own.default === undefined;
    Object.assign(field, { id: `param-${index}`, name, required });
    const row = el(
      'div',
      { className: 'field' },
      el('label', { htmlFor: field.id }, required ? `${name} (required)` : name),
      el('div', { className: 'row' }, sliderFor(field, own), field),
      own.description && el('p', { className: 'muted', id: `${field.id}-help` }, own.description),
    );
    if (own.description) field.setAttribute('aria-describedby', `${field.id}-help`);
    row.oninput = () => {
      const text = field.type === 'checkbox' ? String(field.checked) : field.value;
      if (text === usual || (text === '' && field.type !== 'text')) values.delete(name);
      else values.set(name, text);
      changed();
    };
    return row;
  });
  form.onsubmit = (event) => event.preventDefault();
  form.replaceChildren(...rows);
  if (schema && rows.length === 0) form.append(el('p', { className: 'muted' }, 'This UDF has no params.'));
}

export function markBadParam(problem?: Problem): void {
  for (const field of byId('params').querySelectorAll<Field>('[name]'))
    field.ariaInvalid = String(field.name === problem?.param);
}
