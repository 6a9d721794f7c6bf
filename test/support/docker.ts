import { execFile } from 'node:child_process';
import process from 'node:process';
import { promisify } from 'node:util';
import { KAFKA_VERSION } from '../../apps/cli/src/local-kafka/kafka-version.js';

/** The official images, unless a variable names others. */
export const IMAGES = {
  NODE_IMAGE: process.env.NODE_IMAGE || 'node:24-bookworm-slim',
  KAFKA_IMAGE: process.env.KAFKA_IMAGE || `apache/kafka:${KAFKA_VERSION}`,
  PROMETHEUS_IMAGE: process.env.PROMETHEUS_IMAGE || 'prom/prometheus:v3.5.0',
};

export async function docker(...args) {
  const { stdout } = await promisify(execFile)('docker', args, { maxBuffer: Infinity });
  return stdout.trim();
}

/** Fetches the images that the engine lacks. Returns why they cannot run here, if they cannot. */
export async function whyNotInDocker(...images) {
  try {
    await docker('ps', '--quiet', '--latest');
    for (const image of images) {
      await docker('image', 'inspect', image).catch(() => docker('pull', '--quiet', image));
    }
    return undefined;
  } catch (error) {
    return error.stderr?.trim() || error.message;
  }
}
