import { UserError } from '@wiki-edits/observability';

export interface HttpProxy {
  /** It holds no login, so it may be logged. */
  readonly origin: string;
  /** The value of `Proxy-Authorization`. A function, so that it shows in no log of the settings. */
  readonly authorization?: () => string;
}

type Environment = Readonly<Record<string, string | undefined>>;

/** The proxy that the usual variables choose for this URL, if any. */
export function proxyFor(url: string, environment: Environment): HttpProxy | undefined {
  const target = new URL(url);
  const firstSet = (...names: string[]): [name: string, value: string] | undefined =>
    names
      .flatMap((name) => [name, name.toUpperCase()])
      .map((name): [string, string] => [name, environment[name]?.trim() ?? ''])
      .find(([, value]) => value !== '');

  const chosen =
    target.protocol === 'https:' ? firstSet('https_proxy', 'http_proxy') : firstSet('http_proxy');
  const exceptions = firstSet('no_proxy')?.[1].split(/[,\s]+/) ?? [];
  if (!chosen || exceptions.some((entry) => covers(entry, target))) return undefined;

  const [name, value] = chosen;
  const proxy = parseProxy(value);
  if (proxy) return proxy;
  throw new UserError(
    `${name} takes a URL such as http://proxy:3128 or https://user:password@proxy:3128, with any ` +
      'special character of the login percent-encoded. Its value is not shown, as it may hold a password.',
  );
}

/** An entry is `*`, or a host that stands for its subdomains too, with or without a port. */
function covers(entry: string, { hostname, port, protocol }: URL): boolean {
  if (entry === '*' || `[${entry}]` === hostname) return true;
  const [, host = '', wantedPort] = /^(?:\*?\.)?(.*?)(?::(\d+))?$/.exec(entry.toLowerCase()) ?? [];
  const actualPort = port || (protocol === 'https:' ? '443' : '80');
  if (host === '' || (wantedPort ?? actualPort) !== actualPort) return false;
  return hostname === host || hostname.endsWith(`.${host}`);
}

function parseProxy(value: string): HttpProxy | undefined {
  try {
    const { protocol, origin, pathname, search, hash, username, password } = new URL(
      value.includes('://') ? value : `http://${value}`,
    );
    // A `/`, `?` or `#` in a password ends the host early, and part of the login would pass for it.
    if (!/^https?:$/.test(protocol) || pathname + search + hash !== '/') return undefined;
    if (username + password === '') return { origin };
    const login = Buffer.from(decodeURIComponent(`${username}:${password}`));
    return { origin, authorization: () => `Basic ${login.toString('base64')}` };
  } catch {
    // The error is dropped because it quotes the value.
    return undefined;
  }
}
