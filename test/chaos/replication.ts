import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Each request of a follower carries this as its client's id. */
const FOLLOWER = /broker-(\d+)-fetcher/;

/**
 * Loopback proxies between the brokers, which can slow or stop one broker's copying of its leaders.
 * That broker stays in the cluster, leads its own partitions and answers clients.
 */
export class Replication {
  #servers = [];
  #links = new Set();
  #slowed;
  #cutId;

  async forward(port, brokerPort) {
    const server = createServer({ noDelay: true }, (peer) => this.#relay(peer, brokerPort));
    this.#servers.push(server);
    await once(server.listen(port, '127.0.0.1'), 'listening');
  }

  /** Each fetch of this follower waits, so it gets its records in bursts. */
  slow(followerId, delayMs) {
    this.#slowed = { followerId, delayMs };
  }

  /** This follower gets no more records, not even in answer to a fetch that it has already sent. */
  cut(followerId) {
    this.#cutId = followerId;
    for (const link of this.#links) if (link.followerId === followerId) link.hangUp();
  }

  restore() {
    this.#slowed = this.#cutId = undefined;
  }

  close() {
    for (const server of this.#servers) server.close();
    for (const link of this.#links) link.hangUp();
  }

  #relay(peer, brokerPort) {
    const broker = connect({ port: brokerPort, host: '127.0.0.1', noDelay: true });
    const hangUp = () => {
      this.#links.delete(link);
      peer.destroy();
      broker.destroy();
    };
    const link = { hangUp };
    this.#links.add(link);
    for (const socket of [peer, broker]) socket.on('error', hangUp).on('close', hangUp);
    broker.pipe(peer);

    let sent = Promise.resolve();
    const pass = async (chunk) => {
      if (link.followerId === this.#slowed?.followerId) await sleep(this.#slowed.delayMs);
      if (link.followerId === this.#cutId) hangUp();
      else broker.write(chunk);
    };
    peer.on('data', (chunk) => {
      // No broker has the id 0, so other traffic between brokers is never held.
      link.followerId ??= Number(FOLLOWER.exec(chunk.toString('latin1'))?.[1] ?? 0);
      sent = sent.then(() => pass(chunk));
    });
  }
}
