import Decoder from 'kafkajs/src/protocol/decoder.js';
import { API } from '../support/proxy.js';

/** The versions of a send whose layout is read here. */
const VERSIONS = [5, 6, 7];
const ALL_IN_SYNC = -1;
/** Where a record batch says how far its last offset is from its first. */
const LAST_OFFSET_DELTA_AT = 23;

/**
 * When the brokers acknowledged sends outside transactions, as the proxy saw it. By then any reader
 * of the leader could fetch those records, and all that came before them in the partition.
 */
export class Acknowledgements {
  #seen = [];

  /** Each is `{ partition, lastOffset, atMs }`, the earliest first. */
  of(topic) {
    return this.#seen.filter((each) => each.topic === topic);
  }

  watch = (request) => {
    const deltas = lastOffsetDeltasIn(request);
    return deltas && ((reply) => this.#note(reply, deltas));
  };

  #note(reply, deltas) {
    const atMs = Date.now();
    const body = new Decoder(reply.subarray(8));
    forEachPartition(body, (topic, partition) => {
      const [errorCode, firstOffset] = [body.readInt16(), Number(body.readInt64())];
      body.forward(16); // The time of the append, and the start of the log.
      const lastOffset = firstOffset + deltas.get(`${topic} ${partition}`);
      if (errorCode === 0) this.#seen.push({ topic, partition, lastOffset, atMs });
    });
  }
}

function lastOffsetDeltasIn(request) {
  const body = new Decoder(request.subarray(4));
  if (body.readInt16() !== API.produce || !VERSIONS.includes(body.readInt16())) return undefined;
  body.forward(4); // The correlation id.
  body.readString(); // The client's id.
  const [transactionalId, acks] = [body.readString(), body.readInt16()];
  if (transactionalId !== null || acks !== ALL_IN_SYNC) return undefined;
  body.forward(4); // The time-out.
  const deltas = new Map();
  forEachPartition(body, (topic, partition) => {
    deltas.set(`${topic} ${partition}`, body.readBytes().readInt32BE(LAST_OFFSET_DELTA_AT));
  });
  return deltas;
}

function forEachPartition(body, read) {
  body.readArray(() => {
    const topic = body.readString();
    body.readArray(() => read(topic, body.readInt32()));
  });
}
