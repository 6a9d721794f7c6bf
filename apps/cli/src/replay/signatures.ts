/** Enough bytes for any signature here. */
export const SIGNATURE_BYTES = 4;

const UNREADABLE = [
  ['504b0304', 'a zip archive or a spreadsheet; unpack it, or save it as text'],
  ['28b52ffd', 'packed with zstd; unpack it, or use gzip'],
  ['fd377a58', 'packed with xz; unpack it, or use gzip'],
  ['425a6839', 'packed with bzip2; unpack it, or use gzip'],
  ['fffe0000', 'in UTF-32; save it as UTF-8 or UTF-16'],
  ['0000feff', 'in UTF-32; save it as UTF-8 or UTF-16'],
] as const;

const startsWith = (head: Buffer, hex: string): boolean =>
  head.toString('hex', 0, SIGNATURE_BYTES).startsWith(hex);

export const isGzip = (head: Buffer): boolean => startsWith(head, '1f8b');

/** What a file is, if its first bytes show that it is no text that we read. */
export function unreadableKindOf(head: Buffer): string | undefined {
  return UNREADABLE.find(([hex]) => startsWith(head, hex))?.[1];
}

/** Every format starts in ASCII, so without a byte-order mark a zero byte gives UTF-16 away. */
export function encodingOf(head: Buffer): string {
  if (startsWith(head, 'fffe') || (head[0] !== 0 && head[1] === 0)) return 'utf-16le';
  return startsWith(head, 'feff') || (head[0] === 0 && head[1] !== 0) ? 'utf-16be' : 'utf-8';
}
