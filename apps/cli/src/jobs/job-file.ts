import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeOf, UserError } from '@wiki-edits/observability';
import { isJob, reasonOf, type Job } from '@wiki-edits/stream';
import { isObject } from '@wiki-edits/wiki';
import type { JobSettings } from 'wiki-edits';
import { lendPackageTo } from './lend-package.js';

const HOW = 'Write: export default source(...) ... .sink(...), or a function that returns that.';

export interface JobFile {
  readonly job: Job;
  /** It exports a function, which was given the settings. */
  readonly takesSettings: boolean;
  readonly codeHash: string;
}

/** Runs a user's module, and returns the job that it exports. */
export async function loadJobFile(name: string, settings: JobSettings): Promise<JobFile> {
  const path = resolve(name);
  const failing = async (work: () => unknown): Promise<unknown> => {
    try {
      return await work();
    } catch (error) {
      throw new UserError(`the job ${name} does not load: ${explain(error, path)}`);
    }
  };

  const exports = await failing(() => {
    if (!statSync(path).isFile()) throw new Error('it is not a file');
    lendPackageTo(path);
    return import(/* webpackIgnore: true */ pathToFileURL(path).href);
  });
  const exported = exportIn(exports as Record<string, unknown>);
  const takesSettings = typeof exported === 'function';
  const job = await failing(() =>
    takesSettings ? (exported as (settings: JobSettings) => unknown)(settings) : exported,
  );

  if (!isObject(job) || !('jobFormat' in job)) {
    const isChain = isObject(job) && ['map', 'sum'].some((call) => typeof job[call] === 'function');
    throw new UserError(
      `${name} exports no job${isChain ? ': its chain does not end in .sink(topic)' : ''}. ${HOW}`,
    );
  }
  if (!isJob(job)) {
    throw new UserError(
      `${name} imports another release of wiki-edits: update that dependency, or run the job with that release's command`,
    );
  }
  const codeHash = createHash('sha256').update(readFileSync(path)).digest('hex').slice(0, 16);
  return { job, takesSettings, codeHash };
}

/** The default export, or else the only job among the others. */
function exportIn(exports: Record<string, unknown>): unknown {
  // Compiled to CommonJS, a default export lies one level down.
  const { default: given } = exports;
  if (given !== undefined) return isObject(given) && 'default' in given ? given.default : given;
  const jobs = Object.values(exports).filter((each) => isObject(each) && 'jobFormat' in each);
  return jobs.length === 1 ? jobs[0] : undefined;
}

function explain(error: unknown, path: string): string {
  const code = codeOf(error);
  if (code === 'ENOENT' && (error as NodeJS.ErrnoException).path === path) {
    return `there is no file ${path}`;
  }
  if (code === 'ERR_UNKNOWN_FILE_EXTENSION' && /\.[cm]?ts$/.test(path)) {
    return 'this Node does not run TypeScript. Compile it, or use Node 22.18 or later.';
  }
  const line = lineOf(error, path);
  return `${reasonOf(error).replace(/\s*\n\s*/g, ' ')}${line === undefined ? '' : ` (line ${line})`}`;
}

function lineOf(error: unknown, path: string): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const after = (place: string, text = error.stack): string | undefined =>
    /^\d+/.exec(text?.split(`${place}:`)[1] ?? '')?.[0];
  const line = after(pathToFileURL(path).href) ?? after(path);
  if (line !== undefined || !(error instanceof SyntaxError)) return line;

  // Node tells where a module's syntax error is only when nothing catches it.
  const { stderr } = spawnSync(process.execPath, ['--check', '--input-type=module'], {
    input: readFileSync(path),
    encoding: 'utf8',
  });
  return stderr.includes(error.message) ? after('[stdin]', stderr) : undefined;
}
