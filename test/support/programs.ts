import { spawnSync } from 'node:child_process';

/** Whether a program is on the PATH, and succeeds with these arguments. */
export const has = (program, ...args) => spawnSync(program, args).status === 0;
