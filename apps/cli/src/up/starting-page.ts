import type { Routes } from '@wiki-edits/observability';

/** Stands in for the dashboard while Kafka starts. A browser asks again by itself, and so gets the real page. */
export function startingPage(isStarting: () => boolean): Routes {
  return ({ url = '' }, response) => {
    if (!isStarting() || !/^\/(\?|$)/.test(url)) return false;
    response
      .writeHead(503, { 'content-type': 'text/plain; charset=utf-8', refresh: '2' })
      .end('wiki-edits is starting. This page reloads by itself.\n');
    return true;
  };
}
