import { BlockList, isIPv4 } from 'node:net';

const REFUSED = new BlockList();
REFUSED.addSubnet('169.254.0.0', 16);
REFUSED.addSubnet('fe80::', 10, 'ipv6');
// The metadata services that are not link-local.
REFUSED.addAddress('100.100.100.200'); // Alibaba
REFUSED.addAddress('168.63.129.16'); // Azure
REFUSED.addAddress('192.0.0.192'); // Oracle
REFUSED.addSubnet('fd00:ec2::', 64, 'ipv6'); // AWS
REFUSED.addAddress('fd20:ce::254', 'ipv6'); // Google
REFUSED.addAddress('fd00:c1::a9fe:a9fe', 'ipv6'); // Oracle
REFUSED.addAddress('fd00:42::42', 'ipv6'); // Scaleway
REFUSED.addAddress('fd00:a9fe:a9fe::1', 'ipv6'); // Akamai

const METADATA_NAMES = ['metadata.google.internal', 'metadata.goog'];

/** Whether a host is a link-local or cloud metadata address, however it is spelled. */
export function isRefusedAddress(host: string): boolean {
  const bare = host.replace(/^\[|\]$/g, '');
  const isIPv6 = bare.includes(':');
  const text = isIPv6 ? `http://[${bare.replace(/%.*/, '')}]` : `http://${bare}`;
  if (!URL.canParse(text)) return true;
  // The URL parser gives octal, hexadecimal, short and dotted forms one spelling.
  const { hostname } = new URL(text);
  if (isIPv4(hostname)) return REFUSED.check(hostname);
  if (!isIPv6) return METADATA_NAMES.includes(hostname.replace(/\.+$/, ''));
  const address = hostname.slice(1, -1);
  return (
    REFUSED.check(address, 'ipv6') || embeddedIn(address).some((inner) => REFUSED.check(inner))
  );
}

/** The IPv4 addresses that a translator or a tunnel would take an IPv6 address to. */
function embeddedIn(address: string): string[] {
  const [head = [], tail = []] = address.split('::').map((half) => half.match(/[^:]+/g) ?? []);
  const zeros = Array<string>(8 - head.length - tail.length).fill('0');
  const hex = [...head, ...zeros, ...tail].map((group) => group.padStart(4, '0')).join('');
  const bytes = Buffer.from(hex, 'hex');
  const at = (...places: number[]): string => places.map((place) => bytes[place]).join('.');
  const last = at(12, 13, 14, 15);

  const found: string[] = [];
  // Compatible, mapped, translated, NAT64 and ISATAP.
  if (/^(?:0{24}|0{20}ffff|0{16}ffff0000|0064ff9b0{16}|.{16}0[02]005efe)/.test(hex))
    found.push(last);
  // A site's own NAT64, whose prefix has 48, 56, 64 or 96 bits.
  if (hex.startsWith('0064ff9b0001'))
    found.push(at(6, 7, 9, 10), at(7, 9, 10, 11), at(9, 10, 11, 12), last);
  // 6to4.
  if (hex.startsWith('2002')) found.push(at(2, 3, 4, 5));
  // Teredo names a server, and a client with its bits flipped.
  if (hex.startsWith('20010000'))
    found.push(
      at(4, 5, 6, 7),
      bytes
        .subarray(12)
        .map((byte) => ~byte)
        .join('.'),
    );
  return found;
}
