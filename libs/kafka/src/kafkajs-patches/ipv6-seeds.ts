import { authorityOf } from '@wiki-edits/observability';

// kafkajs splits a bootstrap address at its first colon. So an IPv6 address passes through it with
// dashes in place of its colons, still in the brackets that no host name can have.
const BRACKETED = /^\[(.*)\]/;

export function disguised(address: string): string {
  return address.replace(BRACKETED, (host) => host.replaceAll(':', '-'));
}

/** The host to connect to, for one that kafkajs hands back. */
export function undisguised(host: string): string {
  return BRACKETED.exec(host)?.[1]?.replaceAll('-', ':') ?? host;
}

/** The address as a user writes it, for the `host:port` in one of kafkajs's errors. */
export function addressOf(broker: string): string {
  const colon = broker.lastIndexOf(':');
  return authorityOf(undisguised(broker.slice(0, colon)), Number(broker.slice(colon + 1)));
}
