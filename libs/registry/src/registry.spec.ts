import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { certificate, hasOpenssl } from '../../../test/support/certificates.js';
import { answer, framed, startRegistry } from '../../../test/support/schema-registry.js';
import { scratchFolder } from '../../../test/support/scratch.js';
import { schemaRegistry } from './index.js';

const HI = framed(1, [4], 'hi');
const READ = { ok: true, value: 'hi' };

async function withText(options, tls) {
  const server = await startRegistry(tls);
  server.add('words-value', 'AVRO', '"string"');
  const registry = schemaRegistry({ url: server.url, ...options });
  return { server, registry, decode: registry.avro() };
}

describe('a decoder', () => {
  it('fetches a schema once for all who wait, and then does not wait', async () => {
    const { server, registry, decode } = await withText();
    const all = await Promise.all(Array.from({ length: 500 }, () => decode(HI)));
    expect(all).toEqual(Array(500).fill(READ));
    expect(decode(HI)).toEqual(READ);
    expect(await registry.avro('string')(HI)).toEqual(READ);
    expect(server.requests.map(({ line }) => line)).toEqual(['GET /schemas/ids/1']);
  });

  it.each([
    [null, 'the value is null'],
    [Buffer.from([0, 0, 0, 1]), 'it has fewer than 5 bytes'],
    [Buffer.from('{"a":1}'), 'its first byte is 123, not 0'],
    [framed(2 ** 31), 'its schema id is negative'],
  ])('refuses %j without asking the registry', async (bytes, reason) => {
    const { server, decode } = await withText();
    expect(decode(bytes)).toEqual({ ok: false, reason: expect.stringContaining(reason) });
    expect(server.requests).toEqual([]);
  });

  it('refuses a record of another format', async () => {
    const { registry } = await withText();
    expect(await registry.protobuf()(HI)).toEqual({
      ok: false,
      reason: 'schema 1: it is Avro, not Protobuf',
    });
  });

  it('waits for an id that the registry does not know, until it does', async () => {
    const { server, decode } = await withText();
    await expect(decode(framed(2, [2]))).rejects.toThrow(/has no schema 2\. .* isJunkId/);
    server.add('numbers-value', 'AVRO', '"int"');
    expect(await decode(framed(2, [2]))).toEqual({ ok: true, value: 1 });
  });

  it('sets aside only those unknown or unusable ids that are called junk', async () => {
    const { server, decode } = await withText({ isJunkId: (id) => id !== 3 });
    server.add('odd-value', 'AVRO', '"integer"');
    expect(await decode(HI)).toEqual(READ);
    expect(await decode(framed(2))).toMatchObject({ reason: expect.stringMatching(/2 cannot be/) });
    await expect(decode(framed(3))).rejects.toThrow('has no schema 3');
    expect(await decode(framed(4))).toMatchObject({ reason: expect.stringMatching(/no schema 4/) });
  });

  it('asks again for a junk id, which the registry may have given out since', async () => {
    const { server, decode } = await withText({ isJunkId: () => true });
    expect(await decode(framed(2, [2]))).toMatchObject({ ok: false });
    server.add('numbers-value', 'AVRO', '"int"');
    expect(await decode(framed(2, [2]))).toEqual({ ok: true, value: 1 });
  });

  it('waits for a reference that is missing, and names one that is circular', async () => {
    const { server, decode } = await withText({ isJunkId: () => true });
    server.add('a', 'AVRO', '"B"', [{ name: 'B', subject: 'b/c', version: 1 }]);
    await expect(decode(framed(2))).rejects.toThrow('has no version 1 of b/c');
    server.add('b/c', 'AVRO', '"A"', [{ name: 'A', subject: 'a', version: 1 }]);
    await expect(decode(framed(2))).rejects.toThrow('version 1 of b/c refers to itself');
  });
});

describe('an outage', () => {
  const truncated = (_, response) =>
    response.writeHead(200, { 'content-length': 99 }).write('{"sch', () => response.destroy());

  it.each([
    ['answered 500', answer(500, { error_code: 50001, message: 'Error in the store' })],
    ['answered 503', answer(503, '<html>')],
    ['answered 429', answer(429, '')],
    ['check the credentials', answer(401, { error_code: 401 })],
    ['check what these credentials may do', answer(403, { error_code: 40301 })],
    ['(check the url)', answer(404, '<h1>Not Found</h1>')],
    ['(check the url)', answer(404, { error_code: 404 })],
    ['not what a registry sends', answer(200, '<html>Sign in</html>')],
    ['not what a registry sends', answer(200, { id: 'x', schema: 7 })],
    ['not what a registry sends', answer(200, { schema: '"int"', references: [{}] })],
    ['its answer has over', answer(200, ' '.repeat(17 * 1024 * 1024))],
    ['its answer was truncated', truncated],
    ['socket hang up', (request) => request.socket.destroy()],
  ])('is waited out by decoders and encoders: %s', async (reason, trouble) => {
    const { server, registry, decode } = await withText({ isJunkId: () => true });
    const prepare = () => registry.avro('string').prepare('words', 'value');
    server.trouble = trouble;
    await expect(decode(HI)).rejects.toThrow(reason);
    await expect(prepare()).rejects.toThrow(reason);
    server.trouble = undefined;
    expect(await decode(HI)).toEqual(READ);
    expect((await prepare())('hi')).toEqual(HI);
  });

  it('names the registry that refuses connections', async () => {
    const { server, decode } = await withText();
    await server.stop();
    await expect(decode(HI)).rejects.toThrow(`${server.url} is unavailable: connect ECONNREFUSED`);
  });

  it.each([
    ['server', {}, () => undefined],
    ['body', {}, (_, response) => response.write('{')],
    ['token', { token: () => new Promise(() => undefined) }, undefined],
  ])('includes a %s that never comes', async (_, options, trouble) => {
    const { server, decode } = await withText({ timeoutMs: 50, ...options });
    server.trouble = trouble;
    await expect(decode(HI)).rejects.toThrow('no answer came in 50 ms');
  });
});

describe('an encoder', () => {
  it('registers under the topic and its part, or under the subject that it is given', async () => {
    const { server, registry } = await withText();
    const key = registry.avro('int').of((item) => item.id);
    expect((await key.prepare('out', 'key'))({ id: 1 })).toEqual(framed(2, [2]));
    await registry.avro('int', { subject: 'a/b c' }).prepare('out', 'value');
    await registry.avro('int', { subject: (topic) => `${topic}-Int` }).prepare('out', 'value');
    expect([...server.subjects.keys()]).toEqual(['words-value', 'out-key', 'a/b c', 'out-Int']);
  });

  it('registers nothing for a caller that only reads', async () => {
    const { server, registry } = await withText();
    const encoder = registry.avro('int').of((item) => item.id);
    await expect(encoder.prepare('out', 'key', { isReadOnly: true })).rejects.toThrow('out-key');
    expect([...server.subjects.keys()]).toEqual(['words-value']);
  });

  it('only looks its schema up if autoRegister is off', async () => {
    const { server, registry } = await withText({ autoRegister: false });
    expect((await registry.avro('string').prepare('words', 'value'))('hi')).toEqual(HI);
    for (const topic of ['words', 'other']) {
      await expect(registry.avro('int').prepare(topic, 'value')).rejects.toThrow(
        `does not have the job's schema under ${topic}-value, and autoRegister is off`,
      );
    }
    expect([...server.subjects]).toEqual([['words-value', [1]]]);
  });

  it('explains an incompatible schema', async () => {
    const { server, registry } = await withText();
    server.trouble = answer(409, { error_code: 409, message: 'TYPE_MISMATCH at /' });
    await expect(registry.avro('int').prepare('words', 'value')).rejects.toThrow(
      /incompatible with the earlier ones of words-value\. Change .* TYPE_MISMATCH at \//,
    );
  });

  it('needs a schema', async () => {
    const { decode } = await withText();
    await expect(decode.prepare('words', 'value')).rejects.toThrow('writing Avro needs a schema');
  });
});

describe('credentials', () => {
  it('are sent as basic authentication, and no message shows them', async () => {
    const { server, decode } = await withText({ username: 'me', password: () => 'pä:ss\n' });
    server.trouble = (request, response) =>
      answer(401, { message: `bad ${request.headers.authorization} pä:ss` })(request, response);
    await expect(decode(HI)).rejects.toThrow(/credentials\): bad Basic \*\*\* \*\*\*$/);
    expect(server.requests[0].headers.authorization).toBe('Basic bWU6cMOkOnNz');
  });

  it('are read anew for each request, with the extra headers', async () => {
    const tokens = [() => Promise.reject(new Error('expired')), () => '', () => 'a', () => 'b'];
    const headers = { 'target-sr-cluster': 'lsrc-1', 'Confluent-Identity-Pool-Id': () => 'pool-1' };
    const { server, registry, decode } = await withText({ token: () => tokens.shift()(), headers });
    await expect(decode(HI)).rejects.toThrow('the function for its token failed: Error');
    await expect(decode(HI)).rejects.toThrow('its token is empty');
    await decode(HI);
    await registry.avro('int').prepare('out', 'value');
    const extra = { 'target-sr-cluster': 'lsrc-1', 'confluent-identity-pool-id': 'pool-1' };
    expect(server.requests.map((request) => request.headers)).toMatchObject([
      { authorization: 'Bearer a', ...extra },
      { authorization: 'Bearer b', ...extra },
    ]);
  });

  it.each([
    [new SyntaxError('sesame'), 'SyntaxError, whose message is left out'],
    [Object.assign(new Error('sesame'), { code: 'ENOENT' }), 'ENOENT'],
    [{ code: 'open sesame', name: 'open sesame' }, 'an error'],
    ['sesame', 'an error'],
  ])('do not show in the failure of their function (%#)', async (thrown, shown) => {
    const { decode } = await withText({ token: () => Promise.reject(thrown) });
    const error = await decode(HI).catch((each) => each);
    expect(error.message).toContain(`the function for its token failed: ${shown}`);
    expect(inspect(error, { depth: null })).not.toContain('sesame');
  });

  it('follow no redirect', async () => {
    const [{ server, decode }, elsewhere] = [await withText({ token: 'x' }), await startRegistry()];
    server.trouble = (request, response) =>
      response.writeHead(307, { location: elsewhere.url + request.url }).end();
    await expect(decode(HI)).rejects.toThrow('redirects are not followed');
    expect(elsewhere.requests).toEqual([]);
  });

  it.skipIf(!hasOpenssl)('may be a certificate, under a private authority', async () => {
    const folder = scratchFolder();
    const issuer = await certificate(folder, 'authority');
    const theirs = await certificate(folder, 'registry', { issuer, ip: '127.0.0.1' });
    const ours = await certificate(folder, 'job', { issuer, password: 'secret' });
    const tlsCa = issuer.certPem;
    const identity = { tlsCert: ours.certPem, tlsKey: ours.keyPem, tlsKeyPassword: 'secret' };
    const { server, decode } = await withText(
      { tlsCa, ...identity },
      { cert: theirs.certPem, key: theirs.keyPem, ca: tlsCa, requestCert: true },
    );
    const decodeWith = (options) => schemaRegistry({ url: server.url, ...options }).avro()(HI);
    expect(await decode(HI)).toEqual(READ);
    await expect(decodeWith(identity)).rejects.toThrow(/unavailable: .*certificate/);
    await expect(decodeWith({ tlsCa })).rejects.toThrow('is unavailable');
    expect(server.requests).toHaveLength(1);
  });
});

describe('a mistake in the job fails at once', () => {
  const url = 'https://127.0.0.1:1';

  it.each([
    [undefined, 'takes an object of options'],
    [{ url: undefined }, 'url must be given'],
    [{ url: 'localhost:1' }, 'start with http://'],
    [{ url: 'http://me:secret@127.0.0.1:1' }, /^[^@]*apart from the url$/],
    [{ url: 'http://127.0.0.1/a,http://127.0.0.1/b' }, 'not a list'],
    [{ url, user: 'me' }, 'has no option user'],
    [{ url, username: 'me' }, 'username and password go together'],
    [{ url, username: 'me', password: 'x', token: 'y' }, 'not both'],
    [{ url, tlsCa: 'ca.pem' }, 'not the name of a file'],
    [{ url, tlsCa: '-----BEGIN CERTIFICATE-----' }, 'cannot be read'],
    [{ url: 'http://127.0.0.1:1', tlsCa: '-----BEGIN ' }, 'TLS needs an https:// url'],
    [{ url, timeoutMs: '5s' }, 'timeoutMs must be a number'],
  ])('%j', (options, message) => {
    expect(() => schemaRegistry(options)).toThrow(message);
  });

  it.each([
    ['avro', [{ type: 'record', name: 'A' }], "the job's schema is not valid Avro"],
    ['avro', [{ longs: 'bigint' }], 'it has no type'],
    ['avro', [null], 'takes an Avro schema'],
    ['avro', ['int', { longs: 'string' }], "longs must be 'number' or 'bigint'"],
    ['avro', ['A', { references: ['A'] }], 'a list of { name, subject, version }'],
    ['protobuf', ['shop.proto'], 'takes the text of a .proto file'],
    ['protobuf', ['message A { optional B b = 1; }'], "no such Type or Enum 'B'"],
    ['protobuf', ['message A {} message B {}', { message: 'C' }], 'must be one of A, B'],
    ['jsonSchema', [{ type: 'text' }], "the job's schema is not valid JSON Schema"],
    ['jsonSchema', [{ _zod: {}, type: 'object' }], 'takes a JSON Schema'],
  ])('%s %j', (format, args, message) => {
    expect(() => schemaRegistry({ url })[format](...args)).toThrow(message);
  });
});
