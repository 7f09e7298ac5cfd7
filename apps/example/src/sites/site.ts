import { domainToASCII } from 'node:url';

export type FileKind = 'robots_txt' | 'llms_txt';

/** One site's file of one kind. `content` is null until that file is saved. */
export interface SiteFile {
  hostName: string;
  content: string | null;
}

/** The spelling that a Host header has: lower case, in Punycode, with no final dot. */
export function canonicalHost(hostName: string): string {
  return (domainToASCII(hostName) || hostName.toLowerCase()).replace(/\.$/, '');
}
