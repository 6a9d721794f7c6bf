import { isUtf8 } from 'node:buffer';
import {
  isObject,
  parseJson,
  type Decoded,
  type Decoder,
  type JsonObject,
} from '@wiki-edits/stream';
import { EDIT_FIELDS, editJson } from './edit-json.js';

/** One change to a page, and the JSON value of a record on the edits topic. */
export interface Edit {
  readonly user: string;
  /** Bytes added, or removed if negative. */
  readonly byteDiff: number;
  readonly id?: string;
  readonly channel?: string;
  readonly title?: string;
  readonly diffUrl?: string;
  readonly summary?: string;
  readonly minor?: boolean;
  readonly new?: boolean;
  readonly bot?: boolean;
  readonly unpatrolled?: boolean;
}

/** Wikipedia's names have 85 bytes at most. The limit keeps every result small enough to send. */
export const MAX_USER_LENGTH = 1_000;

/** No feed gives a larger edit. A small compressed record could otherwise fill the heap when parsed. */
const MAX_EDIT_BYTES = 1024 * 1024;

const OPTIONAL_FIELDS = Object.entries({
  id: 'string',
  channel: 'string',
  title: 'string',
  diffUrl: 'string',
  summary: 'string',
  minor: 'boolean',
  new: 'boolean',
  bot: 'boolean',
  unpatrolled: 'boolean',
} satisfies Record<Exclude<keyof Edit, 'user' | 'byteDiff'>, 'string' | 'boolean'>);

export interface EditRecord {
  readonly key: string;
  readonly value: string;
  /** Epoch milliseconds. */
  readonly timestamp: string;
}

/** An edit as a record of the edits topic. */
export function editRecord(edit: Edit, timeMs: number): EditRecord {
  return { key: edit.user, value: JSON.stringify(edit), timestamp: String(timeMs) };
}

const wholeEdits = editJson();

export function decodeEdit(bytes: Buffer | null): Decoded<Edit> {
  if (bytes === null) return { ok: false, reason: 'the value is null' };
  if (bytes.length > MAX_EDIT_BYTES) {
    return { ok: false, reason: `the value has over ${MAX_EDIT_BYTES} bytes` };
  }
  const flat = wholeEdits.read(bytes);
  if (!flat && !isUtf8(bytes)) return { ok: false, reason: 'the value is not UTF-8' };
  const value = flat ?? parseJson(bytes.toString());
  return value === undefined ? { ok: false, reason: 'the value is not JSON' } : checked(value);
}

/**
 * A quicker decoder, for a job that needs few of an edit's fields. It refuses just what `decodeEdit`
 * does, and gives the fields that are named. `user`, `byteDiff` and `id` always come: without
 * the id, `distinct` would let every repeat through and give no warning.
 */
export function decodeEditFields<Name extends keyof Edit>(
  ...names: readonly Name[]
): Decoder<Pick<Edit, Name | 'user' | 'byteDiff' | 'id'>> {
  for (const name of names) {
    if (EDIT_FIELDS.includes(name)) continue;
    if (Buffer.isBuffer(name)) {
      throw new TypeError(
        "decodeEditFields makes a decoder, so call it: decodeEditFields('title')",
      );
    }
    throw new TypeError(
      `an edit has no field ${JSON.stringify(name)}, only ${EDIT_FIELDS.join(', ')}`,
    );
  }
  const wanted = new Set(['user', 'byteDiff', 'id', ...names]);
  const skipped = OPTIONAL_FIELDS.filter(([name]) => !wanted.has(name));
  const reader = editJson(Object.fromEntries(skipped));
  return (bytes) => {
    const flat = bytes && reader.read(bytes);
    if (flat) return checked(flat);
    const whole = decodeEdit(bytes);
    if (!whole.ok) return whole;
    const fields = Object.entries(whole.value).filter(([name]) => wanted.has(name));
    return { ok: true, value: Object.fromEntries(fields) as Edit };
  };
}

function checked(value: unknown): Decoded<Edit> {
  const reason = faultIn(value);
  return reason === undefined ? { ok: true, value: value as Edit } : { ok: false, reason };
}

function faultIn(fields: unknown): string | undefined {
  if (!isObject(fields)) return 'the value is not a JSON object';
  const { user, byteDiff } = fields;
  if (typeof user !== 'string' || user === '') return 'user must be a non-empty string';
  if (user.length > MAX_USER_LENGTH) return `user has over ${MAX_USER_LENGTH} characters`;
  // Unpaired surrogates all become U+FFFD in UTF-8, so two users would share one name.
  if (!user.isWellFormed()) return 'user is not valid Unicode';
  if (!Number.isSafeInteger(byteDiff)) return 'byteDiff must be a safe integer';
  if (hasUsualTypes(fields)) return undefined;
  for (const [name, type] of OPTIONAL_FIELDS) {
    // Many serialisers write null for an absent field.
    if (fields[name] === null) fields[name] = undefined;
    if (fields[name] !== undefined && typeof fields[name] !== type) {
      return `${name} must be a ${type}`;
    }
  }
  return undefined;
}

/** Spares most edits the loop over `OPTIONAL_FIELDS`, which takes as long as reading their JSON. */
function hasUsualTypes(edit: JsonObject): boolean {
  const { id, channel, title, diffUrl, summary, minor, bot, unpatrolled } = edit;
  const hasTexts =
    isText(id) && isText(channel) && isText(title) && isText(diffUrl) && isText(summary);
  return hasTexts && isFlag(minor) && isFlag(edit.new) && isFlag(bot) && isFlag(unpatrolled);
}

const isText = (value: unknown): boolean => typeof value === 'string' || value === undefined;
const isFlag = (value: unknown): boolean => typeof value === 'boolean' || value === undefined;
