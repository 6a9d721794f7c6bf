export type Parameters = Record<string, string | number | undefined>;

/** Relative, so that the page also works behind a proxy that adds a path. */
export function urlOf(name: string, parameters: Parameters): string {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  return `api/${name}?${new URLSearchParams(given.map(([key, value]) => [key, String(value)]))}`;
}

export async function fetchJson<T>(
  url: string,
  signal: AbortSignal,
  headers?: HeadersInit,
): Promise<T> {
  const response = await fetch(url, { signal, headers });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as T;
}

/** The server's own refusal is a plain `Error`. The browser's errors are of other kinds. */
export function failureOf(error: unknown): string {
  return error instanceof Error && error.name === 'Error'
    ? error.message
    : 'The dashboard does not answer.';
}
