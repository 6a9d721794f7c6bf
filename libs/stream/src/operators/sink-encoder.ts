import type { Encoder } from '../dsl/encoder.js';
import { kindOfRefused, reasonOf } from '../reasons.js';

/** One process's use of an `Encoder`, for the keys or the values of one sink. */
export class SinkEncoder {
  #encode: ((item: unknown) => unknown) | undefined;

  constructor(
    private readonly encoder: Encoder<unknown>,
    readonly topic: string,
    private readonly part: 'key' | 'value',
  ) {}

  /** Whoever runs the plan awaits this before the first item, and calls it again if it rejects. */
  async prepare(options?: Parameters<Encoder<unknown>['prepare']>[2]): Promise<void> {
    try {
      const encode: unknown =
        this.#encode ?? (await this.encoder.prepare(this.topic, this.part, options));
      if (typeof encode !== 'function')
        throw new TypeError(`prepare gave ${kindOfRefused(encode)}, not a function`);
      this.#encode = encode as (item: unknown) => unknown;
    } catch (cause) {
      throw new Error(`the encoder of ${this.topic} fails: ${reasonOf(cause)}`, { cause });
    }
  }

  readonly encode = (item: unknown): unknown => {
    if (!this.#encode) throw new Error('its encoder has not been prepared');
    return this.#encode(item);
  };
}
