import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// The build puts the page in a folder beside that of this code's chunk. With `new URL`, the bundler
// would look for the files among the sources.
const FOLDER = join(fileURLToPath(import.meta.url), '../../page');

const FILES = {
  '/': ['index.html', 'text/html; charset=utf-8'],
  '/page.js': ['page.js', 'text/javascript; charset=utf-8'],
  '/page.css': ['page.css', 'text/css; charset=utf-8'],
  '/licences.txt': ['licences.txt', 'text/plain; charset=utf-8'],
  '/icon.svg': ['icon.svg', 'image/svg+xml'],
} as const;

export interface PageFile {
  readonly type: string;
  readonly body: Buffer;
}

/** By the path that serves it. No request can name a file. */
export async function readPageFiles(): Promise<Map<string, PageFile>> {
  const files = new Map<string, PageFile>();
  for (const [path, [name, type]] of Object.entries(FILES)) {
    files.set(path, { type, body: await readFile(join(FOLDER, name)) });
  }
  return files;
}
