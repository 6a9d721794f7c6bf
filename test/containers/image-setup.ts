import process from 'node:process';
import { docker, IMAGES, whyNotInDocker } from '../support/docker.js';

// Not the tag that users build, which a test must not replace.
const TAG = 'wiki-edits:test';

/** Builds our image once, for the tests that run it. */
export default async function setup(project) {
  const reason = await whyNotInDocker(...Object.values(IMAGES));
  if (reason) return void process.stderr.write(`SKIPPING the tests in containers: ${reason}\n`);
  const base = `NODE_IMAGE=${IMAGES.NODE_IMAGE}`;
  await docker('build', '--file', 'docker/Dockerfile', '--tag', TAG, '--build-arg', base, '.');
  project.provide('image', TAG);
}
