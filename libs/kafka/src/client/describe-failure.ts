import { messageOf, UserError } from '@wiki-edits/observability';
import { isCoordinatorMissing, rootOf, type KafkaError } from '@wiki-edits/runtime';
import { addressOf } from '../kafkajs-patches/ipv6-seeds.js';

/** Node's codes for a certificate that it will not accept. */
const UNTRUSTED = /^(?!ERR_SSL_).*(CERT|UNABLE_TO_VERIFY)/;
/** The alerts with which a server ends a handshake over the client's certificate. */
const OURS_REFUSED = /^ERR_SSL_.*ALERT_(.*CERTIFICATE|UNKNOWN_CA)/;

/** One line that names the cause. */
export function describeFailure(brokers: readonly string[], error: unknown): string {
  const root = rootOf(error);
  const kafka = `Kafka at ${brokers.join(',')}`;
  if (error instanceof UserError || !root) return `${kafka}: ${messageOf(error)}`;
  if (root.name.startsWith('KafkaJSConnection')) {
    const failed = advertisedAddressIn(root, brokers);
    if (failed === undefined) return describeConnection(kafka, root);
    return (
      `${describeConnection(`the broker at ${failed}`, root)}. ${kafka} gave us that address, which ` +
      "is the broker's advertised.listeners: the broker is down, or that address must be changed " +
      'to one that works from here'
    );
  }
  if (root.name === 'KafkaJSSASLAuthenticationError') {
    return `${kafka} refuses the login (${root.message})`;
  }
  if (isCoordinatorMissing(error)) {
    return (
      `${kafka} has no group or transaction coordinator (with fewer than three brokers, lower ` +
      'offsets.topic.replication.factor, transaction.state.log.replication.factor and ' +
      'transaction.state.log.min.isr)'
    );
  }
  switch (root.type) {
    case 'UNSUPPORTED_SASL_MECHANISM':
      return `${kafka} does not offer this SASL mechanism`;
    case 'ILLEGAL_SASL_STATE':
      return `${kafka} takes no SASL login on this listener`;
    case 'INVALID_TIMESTAMP':
      return `${kafka} refuses our timestamps (is this machine's clock ahead of the broker's?)`;
    case 'INVALID_SESSION_TIMEOUT':
      return `${kafka} refuses our session timeout (is it below group.min.session.timeout.ms?)`;
    default:
      return `${kafka}: ${messageOf(root)}`;
  }
}

/** A client asks a bootstrap broker for the brokers' addresses, and uses only those from then on. */
function advertisedAddressIn({ broker }: KafkaError, seeds: readonly string[]): string | undefined {
  const address = broker === undefined ? undefined : addressOf(broker);
  return address === undefined || seeds.includes(address) ? undefined : address;
}

function describeConnection(kafka: string, { name, code, message }: KafkaError): string {
  if (UNTRUSTED.test(String(code))) {
    const why = message.replace('Connection error: ', '');
    return `${kafka}: its certificate is not trusted (${why})`;
  }
  if (OURS_REFUSED.test(String(code))) {
    return `${kafka} refuses our certificate, or wants one and got none (${String(code)})`;
  }
  if (name === 'KafkaJSConnectionClosedError' || code === 'ECONNRESET' || code === 'EPIPE') {
    return `${kafka} hung up (if it keeps doing so, do our TLS and SASL settings fit its listener?)`;
  }
  return `Cannot reach ${kafka} (${code ?? message})`;
}
