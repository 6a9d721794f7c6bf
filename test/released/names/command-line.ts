// The commands, flags and variables in a build's `--help`.
import { run } from '../../support/processes.js';
import { getReleaseCommand } from '../support/release.js';

/** Returns the entries under a heading of `help`, each as its term and its description. */
function parseSection(heading, help) {
  const [, section] = new RegExp(`^${heading}:\n(.*?)(\n\n|$(?!\n))`, 'ms').exec(help);
  return section.split(/\n(?= {2}\S)/).map((entry) => {
    const [term, ...description] = entry.trim().split(/\s{2,}/);
    return [term, description.join(' ')];
  });
}

const parseFlags = (term) => term.match(/(?<=^| )--?[\w-]+/g) ?? [];
const parseVariables = (description) =>
  description.match(/(?<=\(|itself in )[A-Z][A-Z_]+(?=[,)])/g) ?? [];

export async function listCommandLine(build) {
  const getHelp = async (...args) =>
    (await run([...args, '--help'], getReleaseCommand(build))).stdout;
  const listOptions = async (command) =>
    parseSection('Options', await getHelp(command)).flatMap(([term, description]) => [
      ...parseFlags(term).map((flag) => `flag ${command} ${flag}`),
      ...parseVariables(description).map((variable) => `variable ${command} ${variable}`),
    ]);

  const overview = await getHelp();
  const commands = parseSection('Commands', overview).map(([command]) => command);
  const options = await Promise.all(commands.filter((name) => name !== 'help').map(listOptions));
  return [
    ...parseSection('Options', overview)
      .flatMap(([term]) => parseFlags(term))
      .map((flag) => `flag ${flag}`),
    ...commands.map((command) => `command ${command}`),
    ...options.flat(),
  ];
}
