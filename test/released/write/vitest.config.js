// Runs the programs that wrote the golden files. They are no part of the tests.
import config from '../../../vitest.config.js';

const { resolve, test } = config.test.projects.find(({ test }) => test.name === 'released');

export default { resolve, test: { ...test, include: ['test/released/write/*.write.ts'] } };
