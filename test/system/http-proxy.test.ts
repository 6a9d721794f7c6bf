import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { describe, expect, it, onTestFinished } from 'vitest';
import { certificate, hasOpenssl } from '../support/certificates.js';
import { framed, recentChange, serveText } from '../support/eventstreams.js';
import { run, start } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const RECORD = ['record', '--source', 'eventstreams', '--wikis', 'all', '--max-edits', '1'];
const LOGIN = `Basic ${btoa('me:s3cr@t')}`;

/** A stream with one edit, and a proxy that wants a login and leads only to that stream. */
async function setUp(scheme) {
  const pem = scheme === 'https' && (await certificate(scratchFolder(), 'a', { ip: '127.0.0.1' }));
  const tls = pem ? { key: pem.keyPem, cert: pem.certPem } : undefined;
  const { url } = await serveText(framed(recentChange('a', 1, Date.now())), tls);
  const asked = [];
  const isLoggedIn = ({ method, url: target, headers }) => {
    asked.push(`${method} ${target}`);
    return headers['proxy-authorization'] === LOGIN;
  };
  const proxy = createServer((incoming, response) => {
    if (!isLoggedIn(incoming)) return response.writeHead(407).end();
    request(url, (answer) => answer.pipe(response.writeHead(200, answer.headers))).end();
  }).on('connect', (incoming, socket) => {
    if (!isLoggedIn(incoming))
      return socket.on('error', () => undefined).end('HTTP/1.1 407 No\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, connect(Number(new URL(url).port), '127.0.0.1'), socket, () => undefined);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());

  const address = `127.0.0.1:${proxy.address().port}`;
  const envWith = (name, password) => ({
    ...{ [name]: `http://me:${password}@${address}`, LOG_LEVEL: 'debug' },
    ...{ EVENTSTREAMS_URL: url, NODE_EXTRA_CA_CERTS: pem?.cert },
  });
  return { url, asked, address, envWith };
}

describe.each([
  ['http', 'http_proxy', (url) => `GET ${url}`],
  ['https', 'HTTPS_PROXY', (url) => `CONNECT ${new URL(url).host}`],
])('EventStreams over %s with %s', (scheme, name, expected) => {
  const test = it.skipIf(scheme === 'https' && !hasOpenssl);

  test('is read through the proxy, unless NO_PROXY names it', async () => {
    const { url, asked, address, envWith } = await setUp(scheme);
    const env = envWith(name, 's3cr%40t');
    const direct = await run(RECORD, { env: { ...env, NO_PROXY: 'localhost,127.0.0.1' } });
    expect([direct.code, direct.lines.length, asked]).toEqual([0, 1, []]);
    const { code, lines, stderr } = await run(RECORD, { env });
    expect([code, lines.length, asked]).toEqual([0, 1, [expected(url)]]);
    expect(stderr).toContain(`through the proxy ${address}`);
    expect(stderr).not.toContain('s3cr');
  });

  test("tells of the proxy's refusal, and of a bad value, without the password", async () => {
    const { asked, envWith } = await setUp(scheme);
    const bad = await run(RECORD, { env: envWith(name, 's3cr/t') });
    expect([bad.code, bad.lines.length, asked]).toEqual([0, 1, []]);
    expect(bad.stderr).toContain(`is read without a proxy: ${name} takes a URL`);
    const refused = start(RECORD, envWith(name, 's3cret'));
    await refused.says('the proxy answered HTTP 407: it wants a login');
    expect(refused.stderr + bad.stderr).not.toContain('s3cr');
  });
});
