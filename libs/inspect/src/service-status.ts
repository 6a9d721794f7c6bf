import { codeOf, type LastError } from '@wiki-edits/observability';
import { isObject, parseJson, type JsonObject } from '@wiki-edits/wiki';

const ANSWER_WITHIN_MS = 2_000;
const LONGEST_ANSWER = 256 * 1024;

export interface BridgeStatus {
  readonly topic: string | undefined;
  readonly feedProblem: string | undefined;
  readonly kafkaProblem: string | undefined;
}

export interface MemberStatus {
  readonly group: unknown;
  readonly fault: string | undefined;
  readonly lastError: LastError | undefined;
  readonly isRestoring: boolean;
}

/** What we take from a service's `/status`. */
export interface ServiceStatus {
  readonly instance: string;
  readonly bridge?: BridgeStatus;
  /** One for each job that the process runs. */
  readonly jobs: readonly MemberStatus[];
}

/** The status, or why there is none: no answer, or not one in time, of our kind and of a sane size. */
export async function askStatus(authority: string): Promise<ServiceStatus | string> {
  try {
    const { body } = await fetch(`http://${authority}/status`, {
      redirect: 'error',
      signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
    });
    let answer = Buffer.alloc(0);
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      answer = Buffer.concat([answer, chunk]);
      if (answer.length > LONGEST_ANSWER) break;
    }
    return readStatus(parseJson(answer.toString())) ?? NOT_SERVED;
  } catch (error) {
    const code = error instanceof Error ? codeOf(error.cause) : undefined;
    return `no answer at ${authority}${code === undefined ? '' : ` (${code})`}`;
  }
}

export const NOT_SERVED = 'it serves no /status';

const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' ? value : undefined;

/** Whatever listens at an address can answer, so nothing is taken on trust. */
export function readStatus(status: unknown): ServiceStatus | undefined {
  if (!isObject(status)) return undefined;
  const { instance, faults, reports } = status;
  if (typeof instance !== 'string' || !isObject(faults) || !isObject(reports)) return undefined;
  const { bridge } = reports;
  return {
    instance,
    bridge: isObject(bridge)
      ? {
          topic: textIn(bridge.topic),
          feedProblem: textIn(faults[String(bridge.feed)]),
          kafkaProblem: textIn(faults['kafka-producer']),
        }
      : undefined,
    jobs: Object.entries(reports).flatMap(([name, report]) => {
      // The names of all but a process's first job end in `:GROUP`.
      const ending = /^aggregator(:.*)?$/.exec(name)?.[1] ?? '';
      if (name !== `aggregator${ending}` || !isObject(report)) return [];
      return [memberStatus(report, faults[`kafka-consumer${ending}`], reports[`state${ending}`])];
    }),
  };
}

function memberStatus(
  { group, lastError }: JsonObject,
  fault: unknown,
  state: unknown,
): MemberStatus {
  const { reason, atMs } = isObject(lastError) ? lastError : ({} as JsonObject);
  const { restoring, tables } = isObject(state) ? state : ({} as JsonObject);
  const isLoading = (table: unknown): boolean => isObject(table) && table.isLoaded === false;
  return {
    group,
    fault: textIn(fault),
    lastError:
      typeof reason === 'string' && typeof atMs === 'number' ? { reason, atMs } : undefined,
    isRestoring:
      (Array.isArray(restoring) && restoring.length > 0) ||
      (Array.isArray(tables) && tables.some(isLoading)),
  };
}
