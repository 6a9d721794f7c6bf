import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { nestLogger, type Telemetry } from '@wiki-edits/observability';
import type { EditSink } from './edit-sink.js';
import { IngestModule } from './ingest.module.js';
import type { FeedSettings } from './feed.js';

export type { EditSink, FeedSettings };
export { proxyFor } from './eventstreams/proxy-choice.js';
export type { Heard } from './feed.js';
export { readFeed } from './read-feed.js';
export { KafkaEditSink } from './kafka-edit-sink.js';

export function startIngest(
  settings: FeedSettings,
  sink: EditSink,
  telemetry: Telemetry,
): Promise<INestApplicationContext> {
  return NestFactory.createApplicationContext(IngestModule.register(settings, sink, telemetry), {
    logger: nestLogger(telemetry.log),
    abortOnError: false,
  });
}
