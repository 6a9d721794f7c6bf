import { Module, type DynamicModule } from '@nestjs/common';
import { Telemetry } from '@wiki-edits/observability';
import { BridgeService, FEED_SETTINGS } from './bridge.service.js';
import { EditSink } from './edit-sink.js';
import type { FeedSettings } from './feed.js';

@Module({ providers: [BridgeService] })
export class IngestModule {
  static register(settings: FeedSettings, sink: EditSink, telemetry: Telemetry): DynamicModule {
    return {
      module: IngestModule,
      providers: [
        { provide: FEED_SETTINGS, useValue: settings },
        { provide: EditSink, useValue: sink },
        { provide: Telemetry, useValue: telemetry },
      ],
    };
  }
}
