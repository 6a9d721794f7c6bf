import { InvalidRecordError } from '../exceptions.js';
import { MAX_KEY_BYTES } from '../limits.js';
import { kindOfRefused } from '../reasons.js';

/** For the key of a `keyBy`, which becomes the key of shuffle and changelog records. */
export function checkedKey(key: unknown): string {
  const text = validateKeyText(key);
  // A UTF-16 code unit takes at most 3 bytes.
  if (3 * text.length <= MAX_KEY_BYTES) return text;
  const keyBytes = Buffer.byteLength(text);
  if (keyBytes <= MAX_KEY_BYTES) return text;
  // The record is valid, so this is no InvalidRecordError: the job's exception policy applies.
  throw new RangeError(
    `the key has ${keyBytes} bytes, over the limit of ${MAX_KEY_BYTES} that fits a Kafka message`,
  );
}

/** A table's key may also be given as a number. A lookup writes no key, so any length is valid. */
export function lookupKeyOf(key: unknown): string {
  return validateKeyText(Number.isFinite(key) || typeof key === 'bigint' ? String(key) : key);
}

function validateKeyText(key: unknown): string {
  if (typeof key !== 'string') {
    throw new TypeError(`the key is ${kindOfRefused(key)}, not a string`);
  }
  // Unpaired surrogates all become U+FFFD in UTF-8, so two keys would share one name.
  if (!key.isWellFormed()) throw new InvalidRecordError('the key is not valid Unicode');
  return key;
}
