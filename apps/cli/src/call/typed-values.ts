import type { ToolOutline } from '../../../../libs/protocol/src/changes/outline.js';
import { isRecord } from '../../../../libs/protocol/src/index.js';
import { cite } from '../../../../libs/protocol/src/rules/finding.js';
import { UsageError } from '../command-error.js';
import { parseJson } from '../output/json-text.js';

interface ValueType {
  /** Opal's name for it, and those that services written by hand use. */
  names: string[];
  expected: string;
  toJson(text: string): string | undefined;
}

const TYPES: ValueType[] = [
  {
    names: ['integer', 'int'],
    expected: 'a whole number',
    toJson: (text) => (/^[+-]?\d+$/.test(text) ? numberJson(text) : undefined),
  },
  { names: ['number', 'float'], expected: 'a number such as 1.5', toJson: numberJson },
  {
    names: ['boolean', 'bool'],
    expected: 'true or false',
    toJson: (text) => /^(?:true|false)$/.exec(text.toLowerCase())?.[0],
  },
  {
    names: ['array', 'list'],
    expected: `a JSON list such as '["a", "b"]'`,
    toJson: (text) => (Array.isArray(parseJson(text)) ? text : undefined),
  },
  {
    names: ['object', 'dictionary', 'dict'],
    expected: `a JSON object such as '{"a": 1}'`,
    toJson: (text) => (isRecord(parseJson(text)) ? text : undefined),
  },
];

/** The parameters as JSON text. No number passes through a double, so none loses a digit. */
export function parametersJson({ parameters }: ToolOutline, values: Map<string, string>): string {
  const faults: string[] = [];
  const members: string[] = [];
  for (const [key, text] of values) {
    const declared = parameters.get(key)?.type.toLowerCase();
    const type = TYPES.find(({ names }) => declared && names.includes(declared));
    const json = type ? type.toJson(text.trim()) : JSON.stringify(text);
    if (!declared) {
      const known = [...parameters.keys()].map(cite).join(', ') || 'none';
      faults.push(`${cite(key)} is not a parameter. The tool has ${known}.`);
    } else if (json === undefined) {
      faults.push(`${cite(key)} must be ${type?.expected}.`);
    } else {
      members.push(`${JSON.stringify(key)}:${json}`);
    }
  }
  if (faults.length > 0) throw new UsageError(faults.join('\n'));
  return `{${members.join(',')}}`;
}

/** Respells what JSON forbids: `+1`, `007`, `.5` and `5.`. */
function numberJson(text: string): string | undefined {
  const match = /^(?:\+|(-))?(?=\.?\d)(\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i.exec(text);
  if (!match) return undefined;
  const [, sign = '', whole = '', fraction = '', exponent = ''] = match;
  return sign + (whole.replace(/^0+/, '') || '0') + (fraction && `.${fraction}`) + exponent;
}
