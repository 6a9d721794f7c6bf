/** An encoder that has to fetch something before its first item, such as a schema's id. */
export interface Encoder<T> {
  /**
   * The job waits for this, and calls it again while it is rejected. It gives the function that
   * encodes. An item on which that one throws is a dead letter. With `isReadOnly`, as `verify` calls it,
   * it should change nothing, such as a registry's schemas.
   */
  prepare(
    topic: string,
    part: 'key' | 'value',
    options?: { readonly isReadOnly?: boolean },
  ): Promise<(item: T) => string | Uint8Array>;
}
