import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { describe, expect, it } from 'vitest';
import { broker, describeOnKafka } from '../support/kafka.js';
import { run, start } from '../support/processes.js';
import { projectWithPackage } from '../support/project.js';

const blocksOf = (text, language) =>
  text.match(new RegExp(`(?<=\`\`\`${language}\n).*?(?=\`\`\`)`, 'gs'));

async function printedBy(code) {
  const cwd = projectWithPackage();
  writeFileSync(join(cwd, 'recipe.mjs'), code);
  const { stdout, stderr } = await run(['recipe.mjs'], { program: [process.execPath], cwd });
  return stdout + stderr;
}

describe.each(['windows', 'joins'])('the page on %s', (name) => {
  const [frame, ...recipes] = readFileSync(`docs/${name}.md`, 'utf8').split('\n## ');

  it.each(recipes.map((text) => [text.split('\n')[0], text]))(
    'has a recipe "%s" that prints what it says',
    async (_, text) => {
      const [beginning, records, ending] = blocksOf(frame, 'js');
      const code = [beginning, records, ...blocksOf(text, 'js'), ending].join('\n');
      expect([await printedBy(code)]).toEqual(blocksOf(text, 'text'));
    },
  );
});

describeOnKafka('the page on state', () => {
  it('has a recipe whose query answers what it says', async () => {
    const page = readFileSync('docs/state.md', 'utf8');
    const cwd = projectWithPackage();
    writeFileSync(join(cwd, 'revenue.js'), blocksOf(page, 'js')[0]);
    const [, line, command, path] = /echo '(.*)' \| wiki-edits (.*)\ncurl \S+:8081(\S+)/.exec(page);
    const up = start(command.split(' '), { KAFKA_BROKERS: broker }, { cwd });
    up.child.stdin.end(`${line}\n`);
    const answer = JSON.parse(blocksOf(page, 'json')[0]);
    answer.results[0].endMs = expect.any(Number);
    await expect.poll(async () => JSON.parse((await up.get(path)).text)).toEqual(answer);
  });
});

it('the timeline on the page on time gives the results and the late order that it tells of', async () => {
  const page = readFileSync('docs/time.md', 'utf8');
  const records = Array.from(page.matchAll(/^\| (12:\d\d:\d\d) +\| (\d+)/gm), ([, time, cents]) => {
    const placedAt = Date.parse(`2024-01-01T${time}Z`);
    return { timeMs: placedAt, value: { shop: 'a', cents: +cents, placedAt } };
  });
  const printed = await printedBy(`import { json, runJob, source } from 'wiki-edits';
    const job = ${blocksOf(page, 'js')[0]}
    const { results, late } = runJob(job, ${JSON.stringify(records)});
    console.log([...results.map(({ value }) => value), ...late.map(({ offset }) => offset)].join());`);
  const lateRow = page.match(/^\| 12:.*/gm).findIndex((row) => row.includes('**late**'));
  expect(printed).toBe(`${page.match(/(?<=`)a \d+(?=`)/g)},${lateRow}\n`);
});
