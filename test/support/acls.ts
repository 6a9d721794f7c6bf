import kafkajs from 'kafkajs';
import { expect } from 'vitest';
import { admin } from './kafka.js';

const { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } = kafkajs;

/** `transactional-id` and `transactionalId` are both TRANSACTIONAL_ID. */
const constant = (text) => text.replace(/-|(?<=[a-z])(?=[A-Z])/g, '_').toUpperCase();

/** Allows a user one operation, and waits until the broker knows. */
export async function grant(address, user, { operation, kind, name, isPrefix }) {
  const entry = {
    ...{ principal: `User:${user}`, host: '*', permissionType: AclPermissionTypes.ALLOW },
    operation: AclOperationTypes[constant(operation)],
    resourceType: AclResourceTypes[constant(kind)],
    resourceName: name,
    resourcePatternType: ResourcePatternTypes[isPrefix ? 'PREFIXED' : 'LITERAL'],
  };
  await admin((client) => client.createAcls({ acl: [entry] }), address);
  const known = () => admin((client) => client.describeAcls(entry), address);
  await expect.poll(known).toMatchObject({ resources: [{}] });
}
