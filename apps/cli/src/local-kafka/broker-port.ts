import { UserError } from '@wiki-edits/observability';
import { PortTaken, type BrokerOptions, type LocalBroker } from './broker-process.js';
import { freePort, IPV6_LOOPBACK, isListening } from './free-port.js';

const ATTEMPTS = 3;

/**
 * Starts a broker on its usual port if it can. Kafka binds a port seconds after we found it free,
 * so another program can get there first. The broker is then started again on another port.
 */
export async function onFreePort(
  { usualPort, log }: BrokerOptions,
  start: (port: number) => Promise<LocalBroker>,
): Promise<LocalBroker> {
  let port = await freePort(usualPort);
  if (usualPort !== 0 && port !== usualPort) {
    log.info(`Port ${usualPort} is in use, so using ${port}`);
  }
  for (let attempt = 1; ; attempt++) {
    try {
      const broker = await start(port);
      // A server that came meanwhile can share the port without a bind failing. See `freePort`.
      if (port !== usualPort || !(await isListening(IPV6_LOOPBACK, port))) return broker;
      await broker.close();
      throw new PortTaken(`another program listens on [${IPV6_LOOPBACK}]:${port}`);
    } catch (error) {
      if (!(error instanceof PortTaken)) throw error;
      if (attempt === ATTEMPTS) throw new UserError(`${error.message}, after ${ATTEMPTS} tries`);
      log.info(`While Kafka was starting, ${error.message}, so trying another port`);
      port = await freePort();
    }
  }
}
