import { errorType, refusal } from '@wiki-edits/runtime';
import type { Broker } from 'kafkajs';
import { createErrorFromCode } from 'kafkajs/src/protocol/error.js';
import { rawRequest } from './raw-request.js';

const INCREMENTAL_ALTER_CONFIGS = {
  apiKey: 44,
  apiName: 'IncrementalAlterConfigs',
  apiVersion: 0,
  isFlexible: false,
};
const TOPIC_RESOURCE_TYPE = 2;
const SET_OPERATION = 0;

/** Sets the entries of `config`. kafkajs has only AlterConfigs, which resets all other settings. */
export async function alterTopicConfig(
  broker: Broker,
  topic: string,
  config: Readonly<Record<string, string>>,
): Promise<void> {
  const [response] = await rawRequest(
    broker,
    INCREMENTAL_ALTER_CONFIGS,
    (body) => {
      body.structures([topic], (resourceName) => {
        body.writeInt8(TOPIC_RESOURCE_TYPE).text(resourceName);
        body.structures(Object.entries(config), ([name, value]) => {
          body.text(name).writeInt8(SET_OPERATION).text(value);
        });
      });
      body.writeBoolean(false); // validate_only
    },
    (body) => {
      body.forward(4); // throttle_time_ms
      return body.structures(() => {
        const result = { errorCode: body.readInt16(), errorMessage: body.text() };
        body.forward(1); // resource_type
        body.text(); // resource_name
        return result;
      });
    },
  );
  if (!response?.errorCode) return;
  const error = createErrorFromCode(response.errorCode);
  throw refusal(errorType(error), response.errorMessage || error.message);
}
