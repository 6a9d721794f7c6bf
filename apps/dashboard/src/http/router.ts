import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { messageOf } from '@wiki-edits/observability';

const HEADERS = new Map([
  [
    'content-security-policy',
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
      "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  ],
  ['x-content-type-options', 'nosniff'],
  ['referrer-policy', 'no-referrer'],
  ['cache-control', 'no-store'],
]);

export type Handler = (
  parameters: URLSearchParams,
  response: ServerResponse,
) => Promise<void> | void;

/** Thrown by a handler, it becomes the answer. Any other error is answered with 503. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Each part of the dashboard adds its routes here. All are read-only, and have the same headers. */
@Injectable()
export class Router {
  readonly #handlers = new Map<string, Handler>();

  get(path: string, handler: Handler): this {
    this.#handlers.set(path, handler);
    return this;
  }

  readonly routes = ({ url = '', method }: IncomingMessage, response: ServerResponse): boolean => {
    const [path = '', parameters] = url.split(/\?(.*)/s);
    const handler = this.#handlers.get(path);
    if (!handler) return false;
    response.setHeaders(HEADERS);
    const answer = async (): Promise<void> => {
      if (method === 'GET' || method === 'HEAD')
        return handler(new URLSearchParams(parameters), response);
      response.setHeader('allow', 'GET, HEAD');
      throw new Refusal(405, 'The dashboard is read-only.');
    };
    answer().catch((error: unknown) => {
      if (response.headersSent) return void response.destroy();
      const status = error instanceof Refusal ? error.status : 503;
      response
        .writeHead(status, { 'content-type': 'text/plain; charset=utf-8' })
        .end(messageOf(error));
    });
    return true;
  };
}

export function numberIn(parameters: URLSearchParams, name: string): number | undefined {
  const text = parameters.get(name);
  if (text === null) return undefined;
  if (!/^\d{1,15}$/.test(text))
    throw new Refusal(400, `The parameter ${name} takes a whole number.`);
  return Number(text);
}

export function sendJson(response: ServerResponse, json: string): void {
  response.writeHead(200, { 'content-type': 'application/json' }).end(json);
}
