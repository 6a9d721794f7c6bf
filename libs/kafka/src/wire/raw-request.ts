import type { Broker } from 'kafkajs';
import Decoder from 'kafkajs/src/protocol/decoder.js';
import Encoder from 'kafkajs/src/protocol/encoder.js';
import { createErrorFromCode } from 'kafkajs/src/protocol/error.js';

const UUID_BYTES = 16;

/** One version of one of Kafka's requests: https://kafka.apache.org/protocol */
export interface Api {
  readonly apiKey: number;
  readonly apiName: string;
  readonly apiVersion: number;
  /** A flexible version has compact lengths, and tagged fields at the end of each structure. */
  readonly isFlexible: boolean;
}

interface BrokerInternals {
  readonly versions: Partial<Record<number, { readonly maxVersion: number }>>;
  readonly connectionPool: { send(protocol: object): Promise<unknown> };
}

export function supports(broker: Broker, { apiKey, apiVersion }: Api): boolean {
  const { versions } = broker as unknown as BrokerInternals;
  return (versions[apiKey]?.maxVersion ?? -1) >= apiVersion;
}

/** Sends a request that kafkajs lacks, or whose answer it does not pass on whole. */
export async function rawRequest<T extends object>(
  broker: Broker,
  api: Api,
  write: (body: RequestBody) => void,
  read: (body: ResponseBody) => T,
): Promise<T> {
  // The headers of both the request and the answer end in tags, which kafkajs does not know of.
  const body = new RequestBody(api.isFlexible).endStructure();
  write(body);
  // The spread comes last. Node 20 makes a new hidden class whenever a field is added after one, and
  // only a full collection frees those. This runs for every fetch.
  const request = { encode: () => body.endStructure(), ...api };
  const response = {
    decode: (payload: Buffer) => read(new ResponseBody(payload, api.isFlexible).endStructure()),
    parse: (answer: T) => answer,
  };
  const { connectionPool } = broker as unknown as BrokerInternals;
  return (await connectionPool.send({ request, response })) as T;
}

export function checkCode(errorCode: number): void {
  if (errorCode !== 0) throw createErrorFromCode(errorCode);
}

export class RequestBody extends Encoder {
  constructor(private readonly isFlexible: boolean) {
    super();
  }

  text(text: string): this {
    return this.isFlexible ? this.writeUVarIntString(text) : this.writeString(text);
  }

  /** In base64url, as Kafka's tools show a topic's id. The empty text is the UUID of zeros. */
  uuid(id: string): this {
    return this.writeBuffer(Buffer.concat([Buffer.from(id, 'base64url')], UUID_BYTES));
  }

  values<T>(items: readonly T[], write: (item: T) => void): this {
    if (this.isFlexible) this.writeUVarInt(items.length + 1);
    else this.writeInt32(items.length);
    for (const item of items) write(item);
    return this;
  }

  structures<T>(items: readonly T[], write: (item: T) => void): this {
    return this.values(items, (item) => {
      write(item);
      this.endStructure();
    });
  }

  endStructure(): this {
    return this.isFlexible ? this.writeUVarInt(0) : this;
  }
}

export class ResponseBody extends Decoder {
  constructor(
    payload: Buffer,
    private readonly isFlexible: boolean,
  ) {
    super(payload);
  }

  /** Empty where it is null. */
  text(): string {
    return this.#take(this.isFlexible ? this.readUVarInt() - 1 : this.readInt16()).toString();
  }

  /** Undefined for the UUID of zeros, which stands for none. */
  uuid(): string | undefined {
    const bytes = this.#take(UUID_BYTES);
    return bytes.some(Boolean) ? bytes.toString('base64url') : undefined;
  }

  bytes(): Buffer {
    return this.#take(this.#length());
  }

  values<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let left = this.#length(); left > 0; left--) items.push(read());
    return items;
  }

  structures<T>(read: () => T): T[] {
    return this.values(() => {
      const item = read();
      this.endStructure();
      return item;
    });
  }

  endStructure(): this {
    for (let tags = this.isFlexible ? this.readUVarInt() : 0; tags > 0; tags--) {
      this.readUVarInt();
      this.forward(this.readUVarInt());
    }
    return this;
  }

  #length(): number {
    return this.isFlexible ? this.readUVarInt() - 1 : this.readInt32();
  }

  #take(length: number): Buffer {
    const start = this.offset;
    this.forward(Math.max(0, length));
    return this.buffer.subarray(start, this.offset);
  }
}
