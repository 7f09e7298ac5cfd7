import { describe, expect, it } from 'vitest';
import { isRefusedAddress } from './address-rule.js';
import { guardedLookup } from './guarded-lookup.js';
import { urlFault } from './url-rule.js';

// Nothing here opens a socket.
const words = (text) => text.trim().split(/\s+/);

const REFUSED = words(`
  169.254.169.254 169.254.0.0 169.254.255.255 169.254.170.2 169.254.169.254.
  2852039166 0xa9fea9fe 0251.0376.0251.0376 169.254.43518 0xA9.254.0251.254 １６９.２５４.１.１ %31%369.254.1.1
  100.100.100.200 168.63.129.16 192.0.0.192 metadata.google.internal METADATA.GOOG.
  [fe80::1] [FEBF:ffff::1] [fd00:ec2::254] [fd00:0ec2:0:0:0:0:0:23] [fd20:ce::254] [fd00:c1::a9fe:a9fe]
  [fd00:42::42] [fd00:a9fe:a9fe::1]
  [::ffff:169.254.169.254] [::ffff:6464:64c8] [::169.254.169.254] [::ffff:0:a9fe:a9fe]
  [64:ff9b::a9fe:a9fe] [64:ff9b::168.63.129.16] [64:ff9b:1::a9fe:a9fe] [64:ff9b:1:a9fe:a9:fe00::]
  [64:ff9b:1:a9:fe:a9fe::] [64:ff9b:1:0:a9:fea9:fe00:0]
  [2002:a9fe:a9fe::] [2001:0:a9fe:a9fe::] [2001:0:c000:201::5601:5601] [2001:db8::5efe:a9fe:a9fe]
`);

const ALLOWED = words(`
  127.0.0.1 localhost 10.0.0.1 172.16.0.1 192.168.1.1 100.100.100.201 169.253.255.255 169.255.0.0
  example.com 169.254.example.com [::1] [::] [fd12::1] [fec0::1] [2001:db8::a9fe:a9fe] [::ffff:10.0.0.1]
  [64:ff9b::192.0.2.1] [2002:c000:201::] [2001:db8:1:2:3:4:5:6]
`);

describe('the address rule', () => {
  it.each(REFUSED)('refuses %s', (host) => {
    expect(isRefusedAddress(host)).toBe(true);
    expect(urlFault(`http://${host}/mcp`, [host])).toContain('link-local or cloud metadata');
  });

  it.each(ALLOWED)('allows %s', (host) => {
    expect(isRefusedAddress(host)).toBe(false);
    expect(urlFault(`https://${host}:8443/mcp`)).toBeUndefined();
  });

  it('reads an address as a resolver gives it, and refuses what it cannot read', () => {
    expect(['fe80::1%eth0', '1::2::3', '::1'].map(isRefusedAddress)).toEqual([true, true, false]);
  });
});

describe('a lookup', () => {
  const look = (addresses, options) =>
    new Promise((resolve) =>
      guardedLookup((_host, _options, done) =>
        done(
          null,
          addresses.map((address) => ({ address, family: 4 })),
        ),
      )('name.test', options, (error, ...found) => resolve(error?.message ?? found)),
    );

  it.each([{}, { all: true }])('fails if any one address is refused (%j)', async (options) => {
    expect(await look(['10.0.0.1', '::ffff:169.254.1.1'], options)).toContain('link-local');
    expect(await look([], options)).toContain('does not resolve');
  });

  it('gives allowed addresses in the form that was asked for', async () => {
    expect(await look(['10.0.0.1'], {})).toEqual(['10.0.0.1', 4]);
    expect(await look(['10.0.0.1'], { all: true })).toEqual([[{ address: '10.0.0.1', family: 4 }]]);
  });
});
