import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import process from 'node:process';
import { expect } from 'vitest';
import { run, start } from './processes.js';
import { FILES, TEXT } from './tutorial-files.js';

/** Runs the tutorial's `npx` and `node` commands, in a folder where the package is installed. */
export async function followTutorial(cwd, broker) {
  for (const [name, code] of Object.entries(FILES)) writeFileSync(join(cwd, name), code);
  const PATH = [join(cwd, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  const env = { PATH, KAFKA_BROKERS: broker };
  const left = TEXT.match(/^(npx|node) .*/gm).map((line) => line.replace(/^npx /, ''));
  const next = (beginning) => {
    expect(left[0]).toMatch(new RegExp(`^${beginning}`));
    const [program, ...args] = left.shift().split(' ');
    return [args, { program: [program], cwd }];
  };
  const finish = async (beginning) => {
    const [args, options] = next(beginning);
    const outcome = await run(args, { env, ...options });
    expect(outcome, beginning).toMatchObject({ code: 0 });
    return outcome;
  };
  const launch = (beginning) => {
    const [args, options] = next(beginning);
    return start(args, env, options);
  };
  const editsIn = (lines) =>
    lines.reduce((sum, line) => sum + +/^(?:people|bots): (\d+) edits by \d+$/.exec(line)[1], 0);

  await finish('tsc');
  expect((await finish('node --test')).stdout).toMatch(/pass 1\n/);
  await finish('wiki-edits record');
  expect(editsIn((await finish('wiki-edits replay')).lines)).toBe(200);

  const up = launch('wiki-edits up');
  await expect.poll(() => editsIn(up.lines())).toBeGreaterThan(0);
  expect(await up.stop()).toBe(0);

  const aggregator = await launch('wiki-edits aggregate').ready();
  expect(aggregator.stderr).toContain('in group wiki-editors-job');
  await expect.poll(launch('wiki-edits tail').lines).toEqual(expect.arrayContaining(up.lines()));
  expect(left).toEqual([]);
}
