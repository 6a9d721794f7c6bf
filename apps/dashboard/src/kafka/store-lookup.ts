import { Agent } from 'node:http';
import type { Inspection, JobInspector } from '@wiki-edits/inspect';
import { messageOf, UserError } from '@wiki-edits/observability';
import { askOwner } from '@wiki-edits/queries';
import { partitionOf } from '@wiki-edits/runtime';
import type { StoreQuery } from '../pipeline.js';

/** Of our own, so that no proxy setting applies. */
const AGENT = new Agent();

/** Asks the member that owns a key what one of its stores holds for it. */
export async function lookUp(
  query: StoreQuery,
  { report: { stages, members } }: Inspection,
  inspector: JobInspector,
): Promise<{ status: number; body: string }> {
  const stage = stages.find(({ stores }) => stores.includes(query.name));
  if (!stage) throw new UserError('The job has no such store.');
  const { partitions } = stage;
  const name = partitions[partitionOf(query.key, partitions.length || 1)]?.owner;
  const owner = members.find((member) => member.name === name);
  if (!owner) throw new UserError("No member has the key's partition at the moment.");
  const endpoint = inspector.endpointOf(owner.id);
  if (!endpoint) throw new UserError(`The key's owner, ${owner.name}, takes no queries.`);
  return askOwner(endpoint, query, AGENT).catch((error: unknown) => {
    throw new UserError(`The key's owner, ${owner.name}, gives no answer: ${messageOf(error)}.`);
  });
}
