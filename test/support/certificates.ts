import { execFile, spawnSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Before version 3 it cannot sign a new certificate in one step. */
export const hasOpenssl = /^OpenSSL [3-9]/.test(spawnSync('openssl', ['version']).stdout);

const NEW_KEY = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];

/** Makes a key and a certificate with OpenSSL. Without an `issuer` it signs itself. */
export async function certificate(folder, name, { issuer, password, ip } = {}) {
  const [cert, key, both] = ['pem', 'key', 'both'].map((end) => join(folder, `${name}.${end}`));
  await promisify(execFile)('openssl', [
    ...['req', '-x509', '-days', '2', '-subj', `/CN=${name}`, '-out', cert],
    ...[...NEW_KEY, '-keyout', key, ...(password ? ['-passout', `pass:${password}`] : ['-noenc'])],
    ...(issuer ? ['-CA', issuer.cert, '-CAkey', issuer.key] : []),
    ...(issuer ? ['-addext', 'basicConstraints=CA:FALSE'] : []),
    ...(ip ? ['-addext', `subjectAltName=IP:${ip}`] : []),
  ]);
  const [certPem, keyPem] = await Promise.all([cert, key].map((file) => readFile(file, 'utf8')));
  await writeFile(both, keyPem + certPem);
  return { cert, key, both, certPem, keyPem };
}
