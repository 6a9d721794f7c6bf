import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';

export const LOOPBACK = '127.0.0.1';
export const IPV6_LOOPBACK = '::1';

/** A server on this machine accepts at once. Windows takes seconds to refuse. */
const CONNECT_LIMIT_MS = 500;

/** `preferred` if no server can be reached there as `localhost`, else any free port. */
export async function freePort(preferred = 0): Promise<number> {
  // Binding is not proof enough. It succeeds beside a server on ::1, and on macOS and Windows also
  // beside one on the wildcard address. We would then take that server's clients.
  if (preferred !== 0) {
    const answers = [LOOPBACK, IPV6_LOOPBACK].map((host) => isListening(host, preferred));
    if ((await Promise.all(answers)).includes(true)) return freePort();
  }
  const server = createServer();
  try {
    await once(server.listen(preferred, LOOPBACK), 'listening');
  } catch (error) {
    if (preferred === 0) throw error;
    return freePort();
  }
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export async function isListening(host: string, port: number): Promise<boolean> {
  const socket = connect({ host, port });
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(CONNECT_LIMIT_MS) });
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
