// kafkajs supports Metadata up to version 6, and topic ids came with version 10.
import { Buffer } from 'node:buffer';
import { connect } from 'node:net';
import { broker } from '../../support/kafka.js';

const METADATA_API_KEY = 3;
const METADATA_VERSION = 10;
const UUID_BYTES = 16;

/** A compact string of under 127 bytes, whose length prefix is a single byte. */
const encodeName = (topic) => Buffer.from([topic.length + 1, ...Buffer.from(topic)]);

function encodeRequest(topics) {
  const request = Buffer.concat([
    Buffer.alloc(4),
    // Correlation id 0, an empty client id and no tagged fields end the header.
    Buffer.from([0, METADATA_API_KEY, 0, METADATA_VERSION, 0, 0, 0, 0, 0, 0, 0]),
    Buffer.from([topics.length + 1]),
    ...topics.flatMap((topic) => [Buffer.alloc(UUID_BYTES), encodeName(topic), Buffer.alloc(1)]),
    // Three false flags, of which the first is auto-creation, and no tagged fields.
    Buffer.alloc(4),
  ]);
  request.writeInt32BE(request.length - 4);
  return request;
}

/** Returns the id of each of up to 126 `topics` by its name, encoded as in offset metadata. */
export async function fetchTopicIds(topics) {
  const [host, port] = broker.split(':');
  const socket = connect(Number(port), host);
  socket.write(encodeRequest(topics));
  let response = Buffer.alloc(0);
  for await (const chunk of socket) {
    response = Buffer.concat([response, chunk]);
    if (response.length >= 4 && response.length >= 4 + response.readInt32BE()) break;
  }
  const findTopicId = (topic) => {
    // A topic's entry starts with its error code, name and id.
    const prefix = Buffer.concat([Buffer.alloc(2), encodeName(topic)]);
    const index = response.indexOf(prefix);
    if (index === -1) throw new Error(`The broker has no metadata for topic "${topic}".`);
    const idIndex = index + prefix.length;
    return response.toString('base64url', idIndex, idIndex + UUID_BYTES);
  };
  return new Map(topics.map((topic) => [topic, findTopicId(topic)]));
}
