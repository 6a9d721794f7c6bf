// The layout of a frame is that of RFC 8878.
const MAGIC = 0xfd2fb528;
const AT = { FLAGS: 4, WINDOW: 5 };
const SINGLE_SEGMENT = 0x20;
const BLOCK_HEADER_BYTES = 3;
const RUN_LENGTH_BLOCK = 1;
/** A block unpacks to at most 2 to this power. */
const BLOCK_LOG = 17;
const LEAST_WINDOW_LOG = 10;

/**
 * The same frame, declaring a window no larger than its blocks can fill. Kafka declares 2 MiB for
 * a batch of any size, and the decoder allocates and moves that much for each.
 */
export function withSmallestWindow(frame: Buffer): Buffer {
  const flags = frame.readUInt8(AT.FLAGS);
  // A single segment has no window apart from its content.
  if (frame.readUInt32LE() !== MAGIC || flags & SINGLE_SEGMENT) return frame;
  const dictionaryBytes = [0, 1, 2, 4][flags & 3] ?? 0;
  const sizeBytes = [0, 2, 4, 8][flags >> 6] ?? 0;
  const blocks = countBlocks(frame, AT.WINDOW + 1 + dictionaryBytes + sizeBytes);
  const enough = (Math.ceil(Math.log2(blocks)) + BLOCK_LOG - LEAST_WINDOW_LOG) << 3;
  if (frame.readUInt8(AT.WINDOW) <= enough) return frame;
  const copy = Buffer.from(frame);
  copy[AT.WINDOW] = enough;
  return copy;
}

function countBlocks(frame: Buffer, start: number): number {
  for (let [at, blocks] = [start, 1]; ; blocks++) {
    const header = frame.readUIntLE(at, BLOCK_HEADER_BYTES);
    if (header & 1) return blocks;
    at += BLOCK_HEADER_BYTES + (((header >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : header >> 3);
  }
}
