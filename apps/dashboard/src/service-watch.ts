import { lookup } from 'node:dns/promises';
import { Inject, Injectable } from '@nestjs/common';
import { askStatus, readStatus, type BridgeStatus, type ServiceStatus } from '@wiki-edits/inspect';
import { pause } from '@wiki-edits/lifecycle';
import { authorityOf, Telemetry } from '@wiki-edits/observability';
import { DASHBOARD_OPTIONS, type DashboardOptions } from './dashboard-options.js';

const POLL_MS = 1_000;
const LOOKUP_MS = 5_000;

/** Asks this process and the services of `--services` how they are. */
@Injectable()
export class ServiceWatch {
  /** Of those that answered. */
  statuses: readonly ServiceStatus[] = [];
  /** Listed addresses at which a bridge answered earlier, and nothing does now. */
  lostBridges: readonly string[] = [];
  #listed: readonly string[] = [];
  #bridgeAddresses: readonly string[] = [];

  constructor(
    @Inject(DASHBOARD_OPTIONS) private readonly options: DashboardOptions,
    private readonly telemetry: Telemetry,
  ) {}

  /** Those that write the job's source. */
  get bridges(): BridgeStatus[] {
    return this.statuses.filter(this.#isBridge).flatMap(({ bridge }) => bridge ?? []);
  }

  async watch(stop: AbortSignal): Promise<void> {
    // Nothing waits for it, because a lookup cannot be cancelled.
    void this.#keepLookingUp(stop);
    while (!stop.aborted) {
      await this.#poll();
      await pause(POLL_MS, stop);
    }
  }

  readonly #isBridge = (answer: ServiceStatus | string | undefined): boolean => {
    const { sourceTopic } = this.options.job;
    const bridge = typeof answer === 'object' ? answer.bridge : undefined;
    return bridge !== undefined && (bridge.topic ?? sourceTopic) === sourceTopic;
  };

  async #keepLookingUp(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      this.#listed = (await Promise.all(this.options.services.map(addressesOf))).flat();
      await pause(LOOKUP_MS, stop);
    }
  }

  async #poll(): Promise<void> {
    const addresses = [...new Set(this.#listed)];
    const answers = await Promise.all(addresses.map(askStatus));
    this.lostBridges = addresses.filter(
      (address, at) => typeof answers[at] === 'string' && this.#bridgeAddresses.includes(address),
    );
    const found = addresses.filter((_, at) => this.#isBridge(answers[at]));
    this.#bridgeAddresses = [...found, ...this.lostBridges];
    this.statuses = [readStatus(this.telemetry.status()), ...answers].filter(
      (answer) => typeof answer === 'object',
    );
  }
}

async function addressesOf(service: string): Promise<string[]> {
  const [, host = '', port] = /^\[?(.*?)\]?:(\d+)$/.exec(service) ?? [];
  const found = await lookup(host, { all: true }).catch(() => []);
  return found.map(({ address }) => authorityOf(address, Number(port)));
}
