import { setFlagsFromString } from 'node:v8';

const USUAL_GROWTH = 2;

/**
 * Loads modules without letting V8's young generation grow. Nearly all that they allocate lives on,
 * which V8 takes as a reason to claim 15 MB that a quiet service never needs. Load can still grow it.
 */
export async function loadLeanly<T>(load: () => Promise<T>): Promise<T> {
  setFlagsFromString('--semi-space-growth-factor=1');
  try {
    return await load();
  } finally {
    setFlagsFromString(`--semi-space-growth-factor=${USUAL_GROWTH}`);
  }
}
