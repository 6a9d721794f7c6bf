// npm runs this after it installs a clone, also the one that it makes of a git URL.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// An install with --omit=dev has nothing to build with, and must still succeed.
if (existsSync('node_modules/@nestjs/cli')) {
  execSync('npm run build --silent', { stdio: ['ignore', 2, 2] });
}
