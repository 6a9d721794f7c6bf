import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { nestLogger, type HttpServer, type Telemetry } from '@wiki-edits/observability';
import type { DashboardOptions } from './dashboard-options.js';
import { DashboardModule } from './dashboard.module.js';
import { Router } from './http/router.js';
import type { Pipeline } from './pipeline.js';

export type { WikipediaJob } from './dashboard-options.js';
export { KafkaPipeline } from './kafka/kafka-pipeline.js';
export { LocalPipeline } from './local-pipeline.js';
export type { Pipeline };

/** Serves the page beside the process's other endpoints. */
export async function startDashboard(
  options: DashboardOptions,
  pipeline: Pipeline,
  telemetry: Telemetry,
  http: HttpServer,
): Promise<INestApplicationContext> {
  const app = await NestFactory.createApplicationContext(
    DashboardModule.register(options, pipeline, telemetry),
    {
      logger: nestLogger(telemetry.log),
      abortOnError: false,
    },
  );
  http.mount(app.get(Router).routes);
  telemetry.log.info(`The dashboard is at ${http.url}/`);
  return app;
}
