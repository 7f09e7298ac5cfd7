import { isRecord } from '../../../../protocol/src/index.js';
import type { HttpRequest } from '../../http/exchange.js';
import { propertySentAs } from '../../parameters/dto/transformer-metadata.js';
import type { PartReading } from '../../parameters/sources/joined.source.js';
import type { Part, Place } from './parts.js';

/** Each call's members as they were before guards and interceptors could change them. */
const asGiven = new WeakMap<PartReading[], Record<Place, unknown>>();

/**
 * What a route's guards find on the request: the values that the handler will get. A property that
 * its DTO renames is there under the name that it is sent by too, as on the route. Where a DTO and
 * a named argument share a key, the DTO's value stands, since its transforms may cap or clean it.
 */
export function requestMembers(parts: Part[], readings: PartReading[]): Record<Place, unknown> {
  const members: Record<Place, unknown> = { params: {}, query: {}, body: {} };
  for (const [index, { place, key }] of parts.entries()) {
    const { sent, value } = readings[index] as PartReading;
    if (!place || value === undefined) continue;
    const held = members[place] as object;
    members[place] = key
      ? { [key]: value, ...held }
      : isRecord(value)
        ? { ...definedIn(sent), ...held, ...definedIn(value) }
        : value;
  }
  return members;
}

/** An argument's value, with whatever guards and interceptors have changed on the request since. */
export function valueOnRequest(
  request: HttpRequest,
  parts: Part[],
  readings: PartReading[],
  part: Part,
): unknown {
  const { place = 'body', key: own } = part;
  const now = request[place];
  if (own) return isRecord(now) && Object.hasOwn(now, own) ? now[own] : undefined;
  const { value } = readings[parts.indexOf(part)] as PartReading;
  if (value === undefined) return undefined;
  if (!isRecord(value) || !isRecord(now)) return now;

  // Once for a call, since the loop below changes the readings that it is made from.
  if (!asGiven.has(readings)) asGiven.set(readings, requestMembers(parts, readings));
  const before = asGiven.get(readings)?.[place] as Record<string, unknown>;
  for (const key of new Set([...Object.keys(before), ...Object.keys(now)])) {
    if (value[key] === now[key]) continue; // A schema may have frozen it.
    if (!Object.hasOwn(now, key)) delete value[key];
    // Its own keys follow too, so that it never holds another value than the guards saw.
    else if (now[key] !== before[key] || value[key] !== undefined) value[key] = now[key];
  }
  // A guard knows a renamed property by the name that it is sent by.
  for (const key of Object.keys(now).filter((one) => now[one] !== before[one])) {
    const property = propertySentAs(value, key);
    if (property) value[property] = now[key];
  }
  return value;
}

/** A class leaves its absent fields `undefined`. */
function definedIn(value: object): object {
  return Object.fromEntries(Object.entries(value).filter(([, member]) => member !== undefined));
}
