/** Where a record batch keeps its fields: https://kafka.apache.org/documentation/#recordbatch */
export const AT = {
  LENGTH: 8,
  BODY: 12,
  MAGIC: 16,
  CRC: 17,
  ATTRIBUTES: 21,
  LAST_OFFSET_DELTA: 23,
  FIRST_TIME: 27,
  LATEST_TIME: 35,
  PRODUCER_ID: 43,
  PRODUCER_EPOCH: 51,
  FIRST_SEQUENCE: 53,
  COUNT: 57,
  RECORDS: 61,
} as const;

/** The bits of its attributes. */
export const BIT = {
  CODEC: 0x07,
  LOG_APPEND_TIME: 0x08,
  TRANSACTIONAL: 0x10,
  CONTROL: 0x20,
} as const;

export const CURRENT_FORMAT = 2;
