import { lookup, type LookupAddress, type LookupOptions } from 'node:dns';
import type { LookupFunction } from 'node:net';
import { UpstreamError } from '../connections/connection.js';
import { isRefusedAddress } from './address-rule.js';

type Resolver = (
  host: string,
  options: LookupOptions & { all: true },
  done: (error: NodeJS.ErrnoException | null, addresses: LookupAddress[]) => void,
) => void;

/** The socket gets the very addresses that were checked, so a name cannot change in between. */
export function guardedLookup(resolve: Resolver = lookup): LookupFunction {
  return (host, options, done) =>
    resolve(host, { ...options, all: true }, (error, addresses) => {
      const first = addresses?.[0];
      if (error || !first) done(new UpstreamError('has a host name that does not resolve'), []);
      else if (addresses.some(({ address }) => isRefusedAddress(address)))
        done(new UpstreamError('resolves to a link-local or cloud metadata address'), []);
      else if (options.all) done(null, addresses);
      else done(null, first.address, first.family);
    });
}
