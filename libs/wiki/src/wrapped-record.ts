import { Buffer } from 'node:buffer';
import { isObject, parseJson, type JsonObject } from '@wiki-edits/stream';
import { malformed, type Malformed } from './feed-line.js';

/** kcat and Kafka Connect write `payload`. rpk and the REST proxies write `value`. */
export const VALUE_FIELDS = ['value', 'payload'] as const;

/** Enough for an envelope of Connect's, as text, in the dump of a REST proxy. */
const MOST_LAYERS = 6;
/** How `{"`, `{ ` and `{` with a line end begin in base64. */
const BASE64_JSON = /^e[yw][\w+/-]+=*$/;

type Unwrapped = { kind: 'content'; content: unknown } | { kind: 'other' } | Malformed;

/** Takes off what Kafka's tools put around a record's value. Anything else is its own content. */
export function unwrapped(value: unknown): Unwrapped {
  let content = value;
  let where = 'the text';
  for (let layer = 0; layer < MOST_LAYERS; layer++) {
    if (typeof content === 'string') {
      content = parseJson(BASE64_JSON.test(content) ? fromBase64(content) : content);
      if (content === undefined) return malformed(`${where} is not whole JSON`);
      continue;
    }
    if (!isObject(content) || isFeedItem(content)) return { kind: 'content', content };
    const wrapper = content;
    const field = VALUE_FIELDS.find((name) => name in wrapper) ?? typedDataIn(wrapper);
    if (field === undefined) return refusedIfList(wrapper);
    // A tombstone has no value.
    if (wrapper[field] === null) return { kind: 'other' };
    content = wrapper[field];
    where = `"${field}"`;
  }
  return malformed('the event is wrapped too many times');
}

const fromBase64 = (text: string): string => Buffer.from(text, 'base64').toString();

const isFeedItem = (value: JsonObject): boolean =>
  'server_name' in value || 'raw' in value || (isObject(value.meta) && 'domain' in value.meta);

/** Version 3 of Confluent's REST API writes a value as `{"type": "JSON", "data": …}`. */
const typedDataIn = (value: JsonObject): string | undefined =>
  'type' in value && 'data' in value ? 'data' : undefined;

function refusedIfList(content: JsonObject): Unwrapped {
  const holdsObjects = (value: unknown): boolean => Array.isArray(value) && isObject(value[0]);
  const field = Object.keys(content).find((name) => holdsObjects(content[name]));
  if (field === undefined) return { kind: 'content', content };
  const name = JSON.stringify(field.slice(0, 40));
  return malformed(`a list under ${name}; take its items out with jq -c '.${name}[]'`);
}
