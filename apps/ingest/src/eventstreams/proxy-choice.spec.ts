import { expect, it } from 'vitest';
import { proxyFor } from './proxy-choice.js';

const [SECURE, PLAIN] = ['https://stream.wiki.example/v2', 'http://[::1]:8080/v2'];
const A = 'http://a:3128';

it.each([
  [SECURE, {}, undefined],
  [SECURE, { HTTPS_PROXY: A, HTTP_PROXY: 'http://b' }, A],
  [SECURE, { https_proxy: A, HTTPS_PROXY: 'http://b' }, A],
  [SECURE, { https_proxy: '', HTTPS_PROXY: 'a:3128' }, A],
  [SECURE, { http_proxy: `${A}/` }, A],
  [PLAIN, { HTTP_PROXY: A }, A],
  [PLAIN, { HTTPS_PROXY: A }, undefined],
  [SECURE, { HTTPS_PROXY: A, NO_PROXY: '*' }, undefined],
  [SECURE, { HTTPS_PROXY: A, no_proxy: 'localhost, .Wiki.example' }, undefined],
  [SECURE, { HTTPS_PROXY: A, NO_PROXY: 'wiki.example:443' }, undefined],
  [SECURE, { HTTPS_PROXY: A, NO_PROXY: 'wiki.example:80,iki.example,' }, A],
  [SECURE, { HTTPS_PROXY: 'not a URL', NO_PROXY: '*.wiki.example' }, undefined],
  [PLAIN, { HTTP_PROXY: A, NO_PROXY: '::1' }, undefined],
  [PLAIN, { HTTP_PROXY: A, NO_PROXY: '[::1]:8080' }, undefined],
])('for %s with %j takes %s', (url, environment, origin) => {
  expect(proxyFor(url, environment)?.origin).toBe(origin);
});

it('keeps the login out of all that could be logged', () => {
  const proxy = proxyFor(SECURE, { HTTPS_PROXY: 'http://me:p%40ss@a:3128' });
  expect(JSON.stringify(proxy)).toBe(`{"origin":"${A}"}`);
  expect(proxy.authorization()).toBe(`Basic ${btoa('me:p@ss')}`);
});

it.each([
  'http://me:secret@',
  'http://me:secret',
  'http://me:123/secret@a:3128',
  'http://me:secret%@a:3128',
  'socks5://me:secret@a:1080',
])('refuses %s, and does not quote it', (value) => {
  const choose = () => proxyFor(SECURE, { HTTPS_PROXY: value });
  expect(choose).toThrow(/^HTTPS_PROXY takes a URL(?!.*secret)/);
});
