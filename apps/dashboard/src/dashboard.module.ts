import {
  Module,
  type DynamicModule,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Telemetry } from '@wiki-edits/observability';
import { Board } from './board.js';
import { DASHBOARD_OPTIONS, type DashboardOptions } from './dashboard-options.js';
import { DashboardRoutes } from './http/dashboard-routes.js';
import { Router } from './http/router.js';
import { JobRoutes } from './job/job-routes.js';
import { Pipeline } from './pipeline.js';
import { ServiceWatch } from './service-watch.js';
import { SpanRoutes } from './spans/span-routes.js';
import { WikipediaRoutes } from './wikipedia/wikipedia-routes.js';

@Module({
  providers: [Board, DashboardRoutes, JobRoutes, Router, ServiceWatch, SpanRoutes, WikipediaRoutes],
})
export class DashboardModule implements OnApplicationBootstrap, OnApplicationShutdown {
  readonly #stop = new AbortController();
  #watching: Promise<unknown> | undefined;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly services: ServiceWatch,
  ) {}

  static register(
    options: DashboardOptions,
    pipeline: Pipeline,
    telemetry: Telemetry,
  ): DynamicModule {
    return {
      module: DashboardModule,
      providers: [
        { provide: DASHBOARD_OPTIONS, useValue: options },
        { provide: Pipeline, useValue: pipeline },
        { provide: Telemetry, useValue: telemetry },
      ],
    };
  }

  onApplicationBootstrap(): void {
    const stop = this.#stop.signal;
    this.#watching = Promise.all([
      this.pipeline.watch(stop, () => this.services.statuses),
      this.services.watch(stop),
    ]);
  }

  async onApplicationShutdown(): Promise<void> {
    this.#stop.abort();
    await this.#watching;
  }
}
