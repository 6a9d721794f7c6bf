import type { Endpoint, MemberState } from '@wiki-edits/kafka';
import { authorityOf, isLoopback } from '@wiki-edits/observability';
import type { JobOutline } from '@wiki-edits/stream';
import type { MemberReport } from './report.js';
import { askStatus, NOT_SERVED, type ServiceStatus } from './service-status.js';

type Condition = Omit<MemberReport, 'id' | 'name' | 'partitions'>;

/** Names a group's members, and asks each how it is. */
export class MemberWatch {
  /** By member id. Kafka tells them only between rebalances. */
  #endpoints = new Map<string, Endpoint>();
  readonly #answered = new Set<string>();

  constructor(private readonly group: string) {}

  endpointOf(id: string): Endpoint | undefined {
    return this.#endpoints.get(id);
  }

  /** `known` are the statuses that the caller has got by other addresses. */
  async look(
    members: readonly MemberState[],
    { stages }: JobOutline,
    known: readonly ServiceStatus[],
  ): Promise<MemberReport[]> {
    const before = this.#endpoints;
    this.#endpoints = new Map(
      members.flatMap(({ id, endpoint = before.get(id) }) => (endpoint ? [[id, endpoint]] : [])),
    );
    for (const id of this.#answered) if (!this.#endpoints.has(id)) this.#answered.delete(id);

    const reports = members.map(async (member) => {
      const { id, host, assignment } = member;
      const endpoint = this.#endpoints.get(id);
      return {
        id,
        name: endpoint ? authorityOf(host, endpoint.port) : `${host} (${id.slice(-6)})`,
        partitions: stages.map(({ topic }) => (assignment[topic] ?? []).toSorted((a, b) => a - b)),
        ...(await this.#conditionOf(member, endpoint, known)),
      };
    });
    return (await Promise.all(reports)).sort((a, b) => a.name.localeCompare(b.name));
  }

  async #conditionOf(
    { id, host }: MemberState,
    endpoint: Endpoint | undefined,
    known: readonly ServiceStatus[],
  ): Promise<Condition> {
    if (!endpoint) return { unknownBecause: 'it names no HTTP address' };
    const status =
      known.find(({ instance }) => instance === endpoint.instance) ??
      (await askStatus(authorityOf(endpoint.host, endpoint.port)));
    if (typeof status !== 'string' && status.instance === endpoint.instance) {
      this.#answered.add(id);
      const job = status.jobs.find(({ group }) => group === this.group);
      return { fault: job?.fault, lastError: job?.lastError, isRestoring: job?.isRestoring };
    }
    const why = typeof status === 'string' ? status : 'another process has its address';
    if (this.#answered.has(id)) return { unknownBecause: why, isLost: true };
    const isClosed = why !== NOT_SERVED && isLoopback(endpoint.host) && !isLoopback(host);
    const advice = '. It listens only on loopback, so from another host it needs --host 0.0.0.0';
    return { unknownBecause: why + (isClosed ? advice : '') };
  }
}
