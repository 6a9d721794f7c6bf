import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

const PAGES = ['deployment', 'runbook', 'tutorial'].map((name) =>
  readFileSync(`docs/${name}.md`, 'utf8'),
);

/** Every line that calls kubectl, in a block or in a sentence. */
const COMMANDS = PAGES.flatMap((page) => {
  const parts = page.replaceAll('\\\n', '').split('```');
  return parts.flatMap((part, index) =>
    index % 2 === 1
      ? (part.match(/^.*\bkubectl .*$/gm) ?? [])
      : (part.match(/(?<=`)kubectl [^`]+ [^`]+(?=`)/g) ?? []),
  );
});

const needsOperator = (command) => /overlays\/production|scaledobject|get secret/.test(command);

/** Hands out the docs' commands for production, or the others, and knows which were never taken. */
export function commandsOfDocs({ forProduction }) {
  const left = new Set(COMMANDS.filter((command) => needsOperator(command) === forProduction));
  function take(part) {
    const found = [...left].filter((command) => command.includes(part));
    expect(found, `the commands with "${part}"`).toHaveLength(1);
    left.delete(found[0]);
    return found[0];
  }
  return { take, left: () => [...left] };
}

/** The one block of YAML that has this text. */
export function yamlOfDocs(part) {
  const blocks = PAGES.flatMap((page) => page.match(/(?<=```yaml\n).*?(?=```)/gs) ?? []);
  const found = blocks.filter((block) => block.includes(part));
  expect(found, `the blocks with "${part}"`).toHaveLength(1);
  return found[0];
}
