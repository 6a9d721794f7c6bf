import { isPlainJson } from '../json/plain-json.js';
import { kindOf, kindOfRefused } from '../reasons.js';

/** Stands for a value that JSON lacks, or for an object that itself has the key `$`. */
interface Tagged {
  readonly $: 'Set' | 'Map' | 'Date' | 'bytes' | 'bigint' | 'number' | 'undefined' | 'object';
  readonly of: unknown;
}

/**
 * A value as JSON, for a topic. It throws on what would not come back the same, where plain JSON
 * would turn a Set into `{}` and Infinity into null. An undefined property is left out.
 */
export function toStored(value: unknown): string {
  return JSON.stringify(isPlainJson(value) ? value : jsonOf(value));
}

export function fromStored(text: string): unknown {
  const json: unknown = JSON.parse(text);
  return text.includes('"$":') ? valueOf(json) : json;
}

function jsonOf(value: unknown): unknown {
  const tagged = ($: Tagged['$'], of: unknown): Tagged => ({ $, of: jsonOf(of) });
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === undefined) return tagged('undefined', null);
  if (typeof value === 'bigint') return tagged('bigint', String(value));
  if (typeof value === 'number') {
    return Number.isFinite(value) ? value : tagged('number', String(value));
  }
  if (Array.isArray(value)) return Array.from(value, jsonOf);
  if (value instanceof Set) return tagged('Set', [...value]);
  if (value instanceof Map) return tagged('Map', [...value]);
  if (value instanceof Date) return tagged('Date', value.getTime());
  if (Buffer.isBuffer(value)) return tagged('bytes', value.toString('base64'));
  if (!isPlain(value))
    throw new TypeError(`${kindOfRefused(value)} cannot be stored: use plain data`);

  const entries = Object.entries(value).filter(([, field]) => field !== undefined);
  if (Object.hasOwn(value, '$')) return tagged('object', entries);
  return Object.fromEntries(entries.map(([name, field]) => [name, jsonOf(field)]));
}

function valueOf(json: unknown): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) return json.map(valueOf);
  if (!Object.hasOwn(json, '$')) {
    return Object.fromEntries(Object.entries(json).map(([name, field]) => [name, valueOf(field)]));
  }
  const of = valueOf((json as Tagged).of);
  switch ((json as Tagged).$) {
    case 'Set':
      return new Set(of as unknown[]);
    case 'Map':
      return new Map(of as [unknown, unknown][]);
    case 'Date':
      return new Date(of as number);
    case 'bytes':
      return Buffer.from(of as string, 'base64');
    case 'bigint':
      return BigInt(of as string);
    case 'number':
      return Number(of);
    case 'object':
      return Object.fromEntries(of as [string, unknown][]);
    case 'undefined':
      return undefined;
  }
}

function isPlain(value: unknown): value is object {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === null || prototype === Object.prototype) return true;
  // Under Jest, what Node's own modules make has another Object than ours.
  return Object.getPrototypeOf(prototype) === null && kindOf(value) === 'an Object';
}

/** A value's type, with the names of its fields. */
export function outlineOf(value: unknown): string {
  if (value === null) return 'null';
  if (typeof value !== 'object') return typeof value;
  if (Object.getPrototypeOf(value) !== Object.prototype) return value.constructor.name;
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${outlineOf(field)}`);
  return `{${fields.sort().join(', ')}}`;
}
