import { isRefusedAddress } from './address-rule.js';

/** Why an upstream may not have this URL, as the end of a sentence. It never repeats the URL. */
export function urlFault(text: string, allowedHosts?: readonly string[]): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) return 'must be an http or https URL';
  if (url.username || url.password)
    return 'must not hold a user or a password; put credentials in `headers`';
  if (isRefusedAddress(url.hostname)) return 'must not name a link-local or cloud metadata address';
  const host = url.hostname.replace(/\.$/, '');
  const isListed = (entry: string): boolean =>
    entry.startsWith('*.') ? host.endsWith(entry.slice(1)) : host === entry;
  if (allowedHosts && !allowedHosts.some((entry) => isListed(entry.toLowerCase())))
    return 'must name one of `allowedHosts`';
  return undefined;
}

/** Whether an entry of `allowedHosts` could ever match a host. */
export function isHostPattern(entry: string): boolean {
  return /^(?:(?:\*\.)?[\w.-]+|\[[\da-f:]+\])$/i.test(entry);
}
