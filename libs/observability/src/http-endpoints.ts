import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { printable } from './printable.js';
import type { Telemetry } from './telemetry.js';
import { codeOf, messageOf, UserError } from './user-error.js';

/** It bounds the escaped key in the path of a query. A longer key is sent as the body. */
const MAX_HEADER_BYTES = 128 * 1024;

export interface HttpSettings {
  readonly host: string;
  /** The user's choice, which is used or refused. */
  readonly port: number | undefined;
  /** Without a choice: this port, or any free one if it is taken. */
  readonly usualPort: number;
  /** What an error calls the choice. By default it is the command's flag and variable. */
  readonly portSetting?: string;
}

/** Returns false for a request that is not its own. */
export type Routes = (request: IncomingMessage, response: ServerResponse) => boolean;

export interface HttpServer {
  /** The address that it is bound to, which may be a wildcard. */
  readonly host: string;
  readonly port: number;
  readonly url: string;
  mount(routes: Routes): void;
  close(): void;
}

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly type?: string;
}

/** Serves `/metrics`, `/healthz`, `/readyz` and `/status`. */
export async function serveEndpoints(
  telemetry: Telemetry,
  settings: HttpSettings,
): Promise<HttpServer> {
  const mounted: Routes[] = [];
  const server = createServer({ maxHeaderSize: MAX_HEADER_BYTES }, (request, response) => {
    if (mounted.some((routes) => routes(request, response))) return;
    void answer(telemetry, request).then(({ status, body, type }) => {
      response.writeHead(status, {
        'content-type': type ?? 'text/plain; charset=utf-8',
        'x-content-type-options': 'nosniff',
      });
      response.end(body);
    });
  });
  await listen(server, settings);

  const { address, port } = server.address() as AddressInfo;
  if (settings.port === undefined && port !== settings.usualPort) {
    telemetry.log.info(`Port ${settings.usualPort} is in use, so using ${port}`);
  }
  const url = `http://${authorityOf(address, port)}`;
  telemetry.log.info(`Metrics are at ${url}/metrics`);
  return {
    host: address,
    port,
    url,
    mount: (routes) => mounted.push(routes),
    close: () => {
      server.close();
      server.closeAllConnections();
    },
  };
}

/** `host:port`, as a URL has it. */
export function authorityOf(host: string, port: number): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** Whether an IP address can be reached only from its own machine. */
export function isLoopback(address: string): boolean {
  return /^(127\.|::1$|::ffff:127\.)/.test(address);
}

async function answer(telemetry: Telemetry, { url = '' }: IncomingMessage): Promise<Reply> {
  const [path, query] = url.split('?');
  switch (path) {
    case '/metrics': {
      const { registry } = telemetry;
      return { status: 200, body: await registry.metrics(), type: registry.contentType };
    }
    case '/healthz':
      return verdictOn(telemetry.stuckLoops());
    case '/readyz':
      // Kubernetes replaces and evicts unready pods first, so one with a buffer to lose stays ready.
      if (new URLSearchParams(query).get('or') === 'buffering' && telemetry.isBuffering) {
        return { status: 200, body: 'buffering\n' };
      }
      return verdictOn(telemetry.problems());
    case '/status':
      return { status: 200, body: JSON.stringify(telemetry.status()), type: 'application/json' };
    default:
      return { status: 404, body: 'Not found. Try /metrics, /healthz, /readyz or /status.\n' };
  }
}

function verdictOn(problems: readonly string[]): Reply {
  if (problems.length === 0) return { status: 200, body: 'ok\n' };
  return { status: 503, body: `${problems.map(printable).join('\n')}\n` };
}

async function listen(server: Server, settings: HttpSettings): Promise<void> {
  const { host, port = settings.usualPort, portSetting = '--port (HTTP_PORT)' } = settings;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const inUse = codeOf(error) === 'EADDRINUSE';
    if (inUse && settings.port === undefined) return listen(server, { ...settings, port: 0 });
    throw new UserError(
      inUse
        ? `port ${port} on ${host} is in use. Choose another with ${portSetting}.`
        : `cannot listen on --host ${host} --port ${port}: ${messageOf(error)}`,
    );
  }
}
