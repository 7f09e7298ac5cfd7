import { quote } from '../../../protocol/src/index.js';
import { nearestTo } from '../parameters/reading/names.js';

const KNOWN = [
  ...['name', 'description', 'scope', 'access', 'parameters', 'endpoint', 'authRequirements'],
  ...['uiResource', 'timeoutMs', 'dedupe', 'cache', 'returns', 'maxResultBytes', 'handler'],
  ...['title', 'annotations'],
];

/** A misspelt `dedupe` protects nothing. It is no reason to stop an app that starts with it. */
export function optionWarnings(options: object, origin: string): string[] {
  return Object.keys(options)
    .filter((key) => !KNOWN.includes(key))
    .map(
      (key) =>
        `${origin}: the option ${quote(key)} is unknown, and has no effect. The nearest is \`${nearestTo(key, KNOWN)}\`.`,
    );
}
