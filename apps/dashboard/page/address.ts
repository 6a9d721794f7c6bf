import { useLayoutEffect, useState } from 'preact/hooks';

/** A parameter that is undefined or empty is taken out of the address. */
export type Changes = Readonly<Record<string, string | number | undefined>>;

const CHANGED = 'addresschange';

/** The present address with these parameters changed. It is relative, for a link. */
export function addressWith(changes: Changes): string {
  const parameters = new URLSearchParams(location.search);
  for (const [name, value = ''] of Object.entries(changes)) {
    if (value === '') parameters.delete(name);
    else parameters.set(name, String(value));
  }
  return parameters.size > 0 ? `?${parameters}` : location.pathname;
}

/** Back undoes a `push`. A `replace` suits a change that is one of many, as in typing. */
export function go(changes: Changes, how: 'push' | 'replace' = 'push'): void {
  const before = addressWith({});
  const after = addressWith(changes);
  if (after === before) return;
  history[`${how}State`](null, '', after);
  dispatchEvent(new Event(CHANGED));
}

/** What the user has chosen lives in the address, so a reload, Back and a shared link all keep it. */
export function useAddress(): URLSearchParams {
  const [search, setSearch] = useState(location.search);
  useLayoutEffect(() => {
    const listening = new AbortController();
    const update = (): void => {
      setSearch(location.search);
    };
    for (const name of [CHANGED, 'popstate']) addEventListener(name, update, listening);
    update();
    return () => {
      listening.abort();
    };
  }, []);
  return new URLSearchParams(search);
}
