/** Deeper data is rare, and a cycle must not be followed for ever. */
const DEEPEST = 8;

/**
 * Whether `JSON.stringify` writes a value just as it is, so that nothing in it needs to be replaced
 * first. Looking takes a fraction of the time that replacing does.
 */
export function isPlainJson(value: unknown, depth = 0): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true;
  if (typeof value !== 'object' || depth === DEEPEST || 'toJSON' in value) return false;
  if (Array.isArray(value)) {
    for (const each of value) if (!isPlainJson(each, depth + 1)) return false;
    return true;
  }
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  const fields = value as Record<string, unknown>;
  // A stored value's tags are under this name.
  for (const name in fields)
    if (name === '$' || !isPlainJson(fields[name], depth + 1)) return false;
  return true;
}
