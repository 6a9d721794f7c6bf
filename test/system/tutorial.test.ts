import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { broker } from '../support/kafka.js';
import { run } from '../support/processes.js';
import { projectWithPackage } from '../support/project.js';
import { FILES } from '../support/tutorial-files.js';
import { followTutorial } from '../support/tutorial.js';

it.skipIf(!broker)('the tutorial type-checks, passes its test, and runs on Kafka', async () => {
  await followTutorial(projectWithPackage(), broker);
});

const RIGHT = [
  "keyed.window('5s').count().map((_, n, { endMs }) => ({ n, endMs })).sink('out', { key: ({ n }) => `${n}` })",
  "job('name', timed.session('1m').top(3, (a, b) => a.n - b.n).flatMap((_, all) => all).windowAll('1h').max(({ n }) => n).map(String).sink('out'))",
  "source('in', (_, { key }) => decodeText(key)).sink('out')",
  "source('in', json({ '~standard': { validate: () => ({ value: { n: 1 } }) } })).map(({ n }) => n.toFixed())",
  "lines.distinct((line) => line).map(Number).filter((n) => n > 0).map(String).sink('out')",
  "keyed.fold(0, (n, line) => n + line.length).filter((_, n) => n > 1).map((k) => k).sink('out')",
  "lines.map((line) => line || null).filter((line) => line !== null).sink('out')",
  "lines.windowAll(10).reduce((a, b) => a + b).flatMap((k, v) => new Set([k, v])).sink('out')",
  "keyed.window('1m', { every: '1s' })",
  "keyed.session('1m')",
  "keyed.sliding('1m')",
  'keyed.sum(() => 1).map((key) => key).keyBy((key) => key)',
  'timed.join(timed, { within: 1 }).keyBy(String).leftJoin(timed, { within: 1 })',
];

const WRONG = [
  'keyed.join(timed, { within: 1 })',
  'timed.leftJoin(keyed, { within: 1 })',
  "source('in', decodeText, { grace: 0 }).merge(lines).keyBy(String).join(timed, { within: 1 })",
  'lines.window(10)',
  'lines.sum(() => 1)',
  'lines.map((line) => line).distinct((line) => line)',
  'lines.keyBy((line) => line.length)',
  'lines.flatMap((line) => line)',
  'lines.filter(async () => true)',
  "lines.sink('out', { key: (line) => line.length })",
  "keyed.sink('out')",
  'keyed.map((line) => line)',
  'keyed.window(10).window(10)',
  "keyed.window('5 seconds')",
  "timed.sliding('1m').fold(0, (n) => n)",
  "source('in', decodeText, { time: Number })",
  "source('in', decodeText, { grace: 0, time: () => true })",
  "job('name')",
  "job('name', lines)",
  'keyed.sum((line) => line)',
  'keyed.reduce((a, b) => a.length + b.length)',
  'keyed.fold(0, (n, line) => line)',
  "keyed.sum(() => 1).sink('out')",
  "source('in', decodeEdit).keyBy((edit) => edit.usr)",
  "source('in', (bytes) => String(bytes))",
  'runJob(lines, [])',
];

it("the package's declarations make each wrong chain a compile error, and no right one", async () => {
  const cwd = projectWithPackage();
  const code = [
    "import { decodeEdit, decodeText, job, json, runJob, source } from 'wiki-edits'",
    "const lines = source('in', decodeText), keyed = lines.keyBy((line) => line)",
    "const timed = source('in', json<{ n: number }>(), { time: ({ n }) => n, grace: '1s' }).keyBy(String)",
    ...RIGHT,
    ...WRONG,
  ];
  writeFileSync(join(cwd, 'chains.ts'), code.join(';\n'));
  writeFileSync(join(cwd, 'tsconfig.json'), FILES['tsconfig.json']);
  const { stdout } = await run([], { program: [join(cwd, 'node_modules/.bin/tsc')], cwd });
  const refused = stdout.match(/^\S.*/gm).map((error) => {
    return code[/^chains\.ts\((\d+)/.exec(error)?.[1] - 1] ?? error;
  });
  expect([...new Set(refused)]).toEqual(WRONG);
});
