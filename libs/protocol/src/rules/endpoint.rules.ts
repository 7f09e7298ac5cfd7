import { cite, type Finding, finding } from './finding.js';

export function namesAHost(endpoint: string): boolean {
  return /^\s*(?:[a-z][a-z\d+.-]*:|[/\\]{2})/i.test(endpoint);
}

export function withLeadingSlash(endpoint: string): string {
  return endpoint.replace(/^\/?/, '/');
}

export function* checkEndpoint(
  endpoint: string,
  path: string,
  discoveryUrl: URL,
): Generator<Finding> {
  if (namesAHost(endpoint)) {
    yield finding(
      'absolute_endpoint',
      path,
      `Opal refuses a full URL, and this is ${cite(endpoint)}.`,
      'Give a path such as "/tools/get_weather". Opal appends it to the discovery URL less its last segment.',
    );
    return;
  }
  const rooted = withLeadingSlash(endpoint);
  if (rooted !== endpoint) {
    yield finding(
      'relative_endpoint',
      path,
      'It does not start with a slash, and Opal appends it to a URL.',
      `Write ${cite(rooted)}.`,
    );
  }

  const mount = discoveryUrl.pathname.split('/').filter(Boolean).slice(0, -1);
  // Behind a proxy or a global prefix, a service knows only the end of its mount path.
  const repeated = mount
    .map((_, start) => `/${mount.slice(start).join('/')}`)
    .filter((tail, start) => start === 0 || tail !== '/tools')
    .find((tail) => rooted.startsWith(`${tail}/`));
  if (repeated) {
    yield finding(
      'repeated_prefix',
      path,
      `It repeats the prefix ${cite(repeated)}, so Opal calls ${cite(`/${mount.join('/')}${rooted}`)}.`,
      `Unless the tool is served there, write ${cite(rooted.slice(repeated.length))}.`,
    );
  }
}
