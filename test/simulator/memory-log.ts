const refusal = (type) => Object.assign(new Error(type), { type });
const bytes = (text) => (text === undefined || text === null ? null : Buffer.from(text));

/** Kafka's log, transactions and group offsets in memory. `log-contract.test.ts` keeps it true. */
export class MemoryLog {
  #topics = new Map();
  #offsets = new Map();
  #writers = new Map();
  #waiting = new Set();
  /** The offsets that are in open transactions. */
  #pending = [];
  #onlyMarkersFor;
  #topicIds = new Map();
  #createdTopicCount = 0;
  /** `retention.ms` by topic, where it is limited. It is only reported: nothing expires by itself. */
  retentionsMs = new Map();
  /** Where a record goes that names no partition. */
  partitionOf = (key, count) => (key?.at(-1) ?? 0) % count;

  /** `fetchSize` gives the most entries of a partition that the next fetch returns. */
  constructor(fetchSize = () => Infinity) {
    this.fetchSize = fetchSize;
  }

  createTopic(topic, count) {
    const partitions = Array.from({ length: count }, () => ({ startOffset: 0, entries: [] }));
    this.#topics.set(topic, partitions);
    this.#topicIds.set(topic, `id-${++this.#createdTopicCount}`);
    // If the topic existed, Kafka has deleted every group's offsets with it.
    for (const key of this.#offsets.keys())
      if (key.endsWith(` ${topic}`)) this.#offsets.delete(key);
  }

  append(topic, { partition, key, value, timestamp, headers = {} }, transaction) {
    const partitions = this.#topics.get(topic);
    const { entries } = partitions[partition ?? this.partitionOf(bytes(key), partitions.length)];
    const record = {
      ...{ offset: entries.length, batch: entries.length, timeMs: Number(timestamp ?? Date.now()) },
      ...{ key: bytes(key), value: bytes(value) },
      headers: Object.fromEntries(Object.entries(headers).map(([name, v]) => [name, bytes(v)])),
    };
    entries.push({ record, writerId: transaction?.id, state: transaction ? 'open' : 'committed' });
    transaction?.touched.set(entries, topic);
    this.#wake();
  }

  deleteBefore(topic, partition, offset) {
    this.#topics.get(topic)[partition].startOffset = offset;
  }

  forgetOffsets(group, topic) {
    this.#offsets.delete(`${group} ${topic}`);
  }

  /** The next transaction ends in these places alone: topics, or 'offsets'. */
  loseNextMarkers(landed) {
    this.#onlyMarkersFor = landed;
  }

  /** Every committed record, by partition. */
  contents(topic) {
    return this.#topics.get(topic).map(({ entries }) => committed(entries));
  }

  async partitionCount(topic) {
    return this.#topics.get(topic)?.length ?? 0;
  }

  async bounds(topic) {
    return this.#topics.get(topic).map(({ startOffset, entries }, partition) => {
      return { partition, startOffset, endOffset: stableEnd(entries) };
    });
  }

  async batchLimit(topic) {
    const retentionMs = this.retentionsMs.get(topic) ?? Infinity;
    return { bytes: 1_048_588, keepsGzip: true, retentionMs };
  }

  async deleteRecords(topic, positions) {
    for (const { partition, offset } of positions) {
      const { startOffset, entries } = this.#topics.get(topic)[partition];
      if (offset > entries.length) throw refusal('OFFSET_OUT_OF_RANGE');
      this.deleteBefore(topic, partition, Math.max(startOffset, offset));
    }
  }

  async storedOffsets(group, topic) {
    return new Map(this.#offsets.get(`${group} ${topic}`));
  }

  async groupOffsets(group) {
    const topics = [...this.#topics.keys()].filter((topic) =>
      this.#offsets.has(`${group} ${topic}`),
    );
    return new Map(topics.map((topic) => [topic, new Map(this.#offsets.get(`${group} ${topic}`))]));
  }

  async offsetAt(topic, partition, timeMs) {
    const { entries } = this.#topics.get(topic)[partition];
    return (
      entries.find(({ record }) => record?.timeMs >= timeMs)?.record.offset ?? stableEnd(entries)
    );
  }

  async pendingOffsets(group, topic, partitions) {
    const ours = this.#pending.filter((each) => each.group === group && each.topic === topic);
    return partitions.filter((partition) => ours.some((each) => each.partition === partition));
  }

  async leaders(topic, partitions) {
    const fetch = (positions, maxWaitMs) => this.#fetch(topic, positions, maxWaitMs);
    const topicId = this.#topicIds.get(topic);
    const unchanging = {
      identityOf: () => ({ topicId, leaderEpoch: 0 }),
      endOfEpoch: async () => undefined,
    };
    return partitions.length > 0 ? [{ partitions, fetch, ...unchanging }] : [];
  }

  async fence(id) {
    this.#end(this.#writers.get(id)?.open, 'aborted');
    const writer = {};
    this.#writers.set(id, writer);
    const unlessFenced = (work) => {
      return async (...args) => {
        if (this.#writers.get(id) !== writer) throw refusal('INVALID_PRODUCER_EPOCH');
        // The broker knows nothing of `begin`. A request joins whichever transaction is open.
        work((writer.open ??= { id, touched: new Map(), hasGroup: false }), ...args);
      };
    };
    const transaction = {
      enlist: unlessFenced((open, { topics }) => {
        open.hasGroup = true;
        for (const { topic, partitions } of topics) {
          for (const n of partitions) open.touched.set(this.#topics.get(topic)[n].entries, topic);
        }
      }),
      sendOffset: unlessFenced((open, offset) => {
        open.hasGroup = true;
        this.#pending.push({ ...offset, writerId: id });
      }),
      send: unlessFenced((open, topic, { messages }) => {
        for (const message of messages) this.append(topic, message, open);
      }),
      commit: unlessFenced((open) => {
        writer.open = undefined;
        this.#end(open, 'committed');
      }),
    };
    return { begin: async () => transaction };
  }

  /** A marker ends all that its writer's id has open in that place. */
  #end(transaction, state) {
    if (!transaction) return;
    const landed = this.#onlyMarkersFor;
    this.#onlyMarkersFor = undefined;
    const isOurs = ({ writerId }) => writerId === transaction.id;
    for (const [entries, topic] of transaction.touched) {
      if (landed && !landed.includes(topic)) continue;
      for (const entry of entries) if (isOurs(entry) && entry.state === 'open') entry.state = state;
      entries.push({ state: 'marker' });
    }
    if (transaction.hasGroup && (landed?.includes('offsets') ?? true)) {
      const ended = state === 'committed' ? this.#pending.filter(isOurs) : [];
      this.#pending = this.#pending.filter((each) => !isOurs(each));
      for (const { group, topic, partition, offset, metadata } of ended) {
        const key = `${group} ${topic}`;
        this.#offsets.set(
          key,
          new Map(this.#offsets.get(key)).set(partition, { offset, metadata }),
        );
      }
    }
    this.#wake();
  }

  async #fetch(topic, positions, maxWaitMs) {
    const partitions = this.#topics.get(topic);
    const isOutOfRange = ({ partition, offset }) =>
      offset < partitions[partition].startOffset || offset > partitions[partition].entries.length;
    if (positions.some(isOutOfRange)) throw refusal('OFFSET_OUT_OF_RANGE');

    const hasNews = () =>
      positions.some((p) => p.offset < stableEnd(partitions[p.partition].entries));
    if (maxWaitMs > 0 && !hasNews()) {
      await new Promise((resolve) => {
        const end = () => {
          clearTimeout(timer);
          this.#waiting.delete(check);
          resolve();
        };
        const check = () => hasNews() && end();
        const timer = setTimeout(end, maxWaitMs);
        this.#waiting.add(check);
      });
    }
    return positions.map(({ partition, offset }) => {
      const { entries } = partitions[partition];
      const nextOffset = Math.max(offset, Math.min(stableEnd(entries), offset + this.fetchSize()));
      const records = committed(entries.slice(offset, nextOffset));
      return {
        partition,
        endOffset: entries.length,
        nextOffset,
        slices: [{ records, nextOffset }],
      };
    });
  }

  #wake() {
    for (const check of this.#waiting) check();
  }
}

function stableEnd(entries) {
  const firstOpen = entries.findIndex(({ state }) => state === 'open');
  return firstOpen < 0 ? entries.length : firstOpen;
}

function committed(entries) {
  return entries.filter(({ state }) => state === 'committed').map(({ record }) => record);
}
