import type { StateFormat } from './store.js';

/** For a state that is held as the text that is stored. */
export const AS_TEXT: StateFormat<string> = {
  toText: (text) => text,
  fromText: (text) => text,
  sizeOf: (text) => text.length,
};

/**
 * The format of a state together with some whole numbers, such as a count. It is a
 * JSON array of those numbers, in the order of `names`, and then the state.
 */
export function withNumbers<N extends string, S>(
  names: readonly N[],
  inner: StateFormat<S>,
): StateFormat<Readonly<Record<N, number> & { state: S }>> {
  return {
    toText: (value) => {
      let text = '[';
      for (const name of names) text += `${value[name]},`;
      return `${text}${inner.toText(value.state)}]`;
    },
    fromText: (text) => {
      const numbers = text.slice(1).split(',', names.length);
      const state = inner.fromText(text.slice(numbers.join().length + 2, -1));
      const fields = Object.fromEntries(names.map((name, at) => [name, Number(numbers[at])]));
      return { ...(fields as Record<N, number>), state };
    },
    sizeOf: (value) => inner.sizeOf(value.state),
  };
}
