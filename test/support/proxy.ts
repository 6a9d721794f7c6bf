import { once } from 'node:events';
import { connect, createServer } from 'node:net';

export const API = { produce: 0, joinGroup: 11, endTransaction: 26, commitOffset: 28 };

/**
 * Loopback proxies in front of brokers, which can hold back one request or its reply. What follows
 * on that connection waits behind it.
 */
export class KafkaProxy {
  #servers = [];
  #sockets = new Set();
  #trap;
  #watch;

  /** `watch` sees every request. If it returns a function, that sees the reply, even one that is held. */
  constructor(watch = () => undefined) {
    this.#watch = watch;
  }

  async forward(port, brokerPort) {
    const server = createServer({ noDelay: true }, (client) => this.#relay(client, brokerPort));
    this.#servers.push(server);
    await once(server.listen(port, '127.0.0.1'), 'listening');
  }

  /**
   * Resolves once the next request of this API that `matches` is held, on its `side`: 'request' or
   * 'reply'. `release` lets it through, and `hangUp` cuts the client off.
   */
  hold(side, api, matches) {
    return new Promise((resolve) => (this.#trap = { side, api, matches, resolve }));
  }

  close() {
    for (const server of this.#servers) server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #relay(client, brokerPort) {
    const broker = connect({ port: brokerPort, host: '127.0.0.1', noDelay: true });
    const awaited = new Map();
    const watchers = new Map();
    const holdFor = (trap) =>
      new Promise((release) => trap.resolve({ release, hangUp: () => client.destroy() }));

    this.#pipeFrames(client, broker, (frame) => {
      watchers.set(frame.readInt32BE(8), this.#watch(frame));
      const trap = this.#trap;
      if (trap?.api !== frame.readInt16BE(4) || !trap.matches(frame)) return undefined;
      this.#trap = undefined;
      if (trap.side === 'request') return holdFor(trap);
      awaited.set(frame.readInt32BE(8), trap);
      return undefined;
    });
    this.#pipeFrames(broker, client, (frame) => {
      const correlationId = frame.readInt32BE(4);
      watchers.get(correlationId)?.(frame);
      watchers.delete(correlationId);
      const trap = awaited.get(correlationId);
      awaited.delete(correlationId);
      return trap && holdFor(trap);
    });
    // A request whose reply never came has sprung no trap.
    broker.on('close', () => awaited.forEach((trap) => (this.#trap = trap)));
  }

  #pipeFrames(from, to, beforeEach) {
    let unread = Buffer.alloc(0);
    let sent = Promise.resolve();
    this.#sockets.add(from);
    from.on('error', () => from.destroy());
    from.on('close', () => {
      this.#sockets.delete(from);
      void sent.then(() => to.end());
    });
    from.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 4 && unread.length >= 4 + unread.readInt32BE(0)) {
        const frame = unread.subarray(0, 4 + unread.readInt32BE(0));
        unread = unread.subarray(frame.length);
        sent = sent.then(() => beforeEach(frame)).then(() => to.write(frame));
      }
    });
  }
}
