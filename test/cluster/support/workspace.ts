import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';

/**
 * A reader's folder: a copy of the manifests in `wiki-edits`, with room for overlays beside it.
 * Everything in it names the test's images. Its namespaces get a random ending, unless `keepsNames`.
 */
export function createWorkspace(root, keepsNames) {
  const ending = keepsNames ? '' : `-${randomBytes(3).toString('hex')}`;
  const localize = (text) =>
    text
      .replace(/(?<=namespace:? )(editors|wiki-edits)(?![\w-])|wiki-edits-trial/g, `$&${ending}`)
      .replace(/newTag: \d+\.\d+\.\d+/g, 'newTag: test')
      .replace("newName: editors, newTag: '1'", 'newName: wiki-edits-editors, newTag: test')
      .replace(/apache\/kafka:\S+/g, 'wiki-edits-kafka:test');

  const clone = join(root, 'wiki-edits');
  for (const folder of ['k8s', 'docker/kafka']) {
    cpSync(folder, join(clone, folder), { recursive: true });
  }
  for (const name of readdirSync(clone, { recursive: true })) {
    const path = join(clone, name);
    if (statSync(path).isFile()) writeFileSync(path, localize(readFileSync(path, 'utf8')));
  }

  /** Writes `NAME/kustomization.yaml` beside the clone, and returns that folder. */
  function writeOverlay(name, content) {
    const path = join(root, name, 'kustomization.yaml');
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === 'string' ? localize(content) : JSON.stringify(content));
    return dirname(path);
  }

  /** Copies the clone, and gives the copy the k8s/base of the release. */
  function copyWithReleasedBase(name) {
    const cwd = join(root, name);
    cpSync(clone, cwd, { recursive: true });
    rmSync(join(cwd, 'k8s/base'), { recursive: true });
    const input = execFileSync('git', ['archive', '34e0c9c', 'k8s/base']);
    execFileSync('tar', ['-x'], { cwd, input });
  }

  const namespaces = {
    trial: `wiki-edits-trial${ending}`,
    editors: `editors${ending}`,
    production: `wiki-edits${ending}`,
  };
  return { clone, namespaces, localize, writeOverlay, copyWithReleasedBase };
}
