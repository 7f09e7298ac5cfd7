import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compareManifests } from '../../libs/protocol/src/changes/compare.js';
import { ManifestError, outlineManifest } from '../../libs/protocol/src/changes/outline.js';
import { checkManifest } from '../../libs/protocol/src/rules/manifest.rules.js';
import { parameter, tool } from './cli.js';

const check = (manifest) => [
  ...checkManifest(manifest, new URL('https://example.com/api/opal/discovery')),
];
const one = (fields) => ({ functions: [tool('a', fields)] });
const auth = (provider, required = true) => ({ provider, scope_bundle: 'tasks', required });

it.each([
  ['error wrong_type', [tool()]],
  ['error wrong_type', { functions: {} }],
  ['error wrong_type', one({ parameters: [parameter('x', 'string', { required: 'true' })] })],
  ['error missing_field', {}],
  ...['name', 'description', 'parameters', 'endpoint', 'http_method'].map((key) => [
    'error missing_field',
    one({ [key]: undefined }),
  ]),
  ['error missing_field', one({ auth_requirements: [{ provider: 'OptiID', required: true }] })],
  ['error tools_for_functions', { tools: [tool()] }],
  ['error method_for_http_method', one({ http_method: undefined, method: 'POST' })],
  ['error schema_as_parameters', one({ parameters: { type: 'object' } })],
  ['error absolute_endpoint', one({ endpoint: 'https://example.com/tools/a' })],
  ['error duplicate_name', { functions: [tool(), tool()] }],
  ['error duplicate_parameter', one({ parameters: [parameter('x'), parameter('x')] })],
  ['warning no_tools', { functions: [] }],
  ['warning unusual_name', one({ name: 'get weather' })],
  ['warning unusual_method', one({ http_method: 'GET' })],
  ['warning unknown_type', one({ parameters: [parameter('x', 'date')] })],
  ['warning unknown_provider', one({ auth_requirements: [auth('acme')] })],
  ['warning extra_keys', one({ parameters: [parameter('x', 'string', { enum: ['a'] })] })],
  ['warning repeated_prefix', one({ endpoint: '/api/opal/tools/a' })],
  ['warning repeated_prefix', one({ endpoint: '/opal/tools/a' })],
  ['warning relative_endpoint', one({ endpoint: 'tools/a' })],
  ['warning shared_endpoint', { functions: [tool('a'), tool('b', { endpoint: '/tools/a' })] }],
  ['warning vague_description', one({ description: 'A tool.' })],
  [
    'warning vague_description',
    one({ parameters: [parameter('host_name', 'string', { description: 'Host name' })] }),
  ],
] as [string, unknown][])('finds %s, and nothing else (%#)', (expected, manifest) => {
  expect(check(manifest).map(({ severity, code }) => `${severity} ${code}`)).toEqual([expected]);
});

it.each([
  { endpoint: '/execute' },
  { endpoint: '/opals/a/' },
  { auth_requirements: [auth('OptiId')] },
  { auth_requirements: null, ui_resource: null },
])('accepts %j', (fields) => expect(check(one(fields))).toEqual([]));

it('takes any JSON in any place, and gives each finding a fix', () => {
  const any = fc.jsonValue({ maxDepth: 2 });
  const shaped = (sample, more = {}) =>
    fc.record(
      {
        ...Object.fromEntries(
          Object.entries(sample).map(([key, value]) => [key, fc.oneof(any, fc.constant(value))]),
        ),
        ...more,
      },
      { requiredKeys: [] },
    );
  const listOf = (item) => fc.oneof(any, fc.array(fc.oneof(any, item), { maxLength: 3 }));
  const tools = listOf(
    shaped(tool('a', { method: 'POST', ui_resource: 'ui://a' }), {
      parameters: listOf(shaped(parameter('x'))),
      auth_requirements: listOf(shaped(auth('OptiID'))),
    }),
  );
  const manifests = fc.oneof(any, fc.record({ functions: tools }), fc.record({ tools }));
  fc.assert(
    fc.property(manifests, (manifest) => {
      const findings = check(manifest);
      expect(findings.filter(({ message, fix }) => !message || !fix)).toEqual([]);
      try {
        outlineManifest(manifest);
      } catch (error) {
        // What `diff` and `call` cannot read, `check` explains.
        expect(error).toBeInstanceOf(ManifestError);
        expect(findings.map(({ severity }) => severity)).toContain('error');
      }
    }),
    { seed: 8, numRuns: 3000 },
  );
});

const taking = (...parameters) => [tool('a', { parameters })];
const asking = (...requirements) => [tool('a', { auth_requirements: requirements })];
const required = parameter('x', 'string', { required: true });

it.each([
  [['! tool_removed', 'tool_added'], [tool('a')], [tool('b')]],
  [['! tool_renamed'], [tool('a')], [tool('a', { name: 'b' })]],
  [['! tool_renamed', '! endpoint_moved'], [tool('a')], [tool('a', { name: 'b', endpoint: '/b' })]],
  [['! method_changed'], [tool('a')], [tool('a', { http_method: 'GET' })]],
  [['! required_parameter_added'], taking(), taking(required)],
  [['! parameter_now_required'], taking(parameter('x')), taking(required)],
  [['! type_changed'], taking(parameter('x')), taking(parameter('x', 'integer'))],
  [['! auth_required'], asking(), asking(auth('OptiID'))],
  [['! auth_required'], asking(auth('OptiID', false)), asking(auth('OptiID'))],
  [['! auth_provider_withdrawn'], asking(auth('a'), auth('b')), asking(auth('a'))],
  [['! ui_resource_moved'], [tool('a', { ui_resource: 'ui://a' })], [tool('a')]],
  [['ui_resource_added'], [tool('a')], [tool('a', { ui_resource: 'ui://a' })]],
  [['optional_parameter_added'], taking(), taking(parameter('__proto__'))],
  [['parameter_now_optional'], taking(required), taking(parameter('x'))],
  [['parameter_removed'], taking(required), taking()],
  [['description_changed'], [tool('a')], [tool('a', { description: 'Other.' })]],
  [['optional_auth_added'], asking(), asking(auth('OptiID', false))],
  [['auth_relaxed'], asking(auth('OptiID')), asking()],
  [[], asking(auth('OptiID')), asking(auth('OptiId'))],
  [[], [tool('a'), tool('b')], [tool('b'), tool('a')]],
])('sees the changes %j (%#)', (expected, before, after) => {
  const changes = compareManifests(
    outlineManifest({ functions: before }),
    outlineManifest({ functions: after }),
  );
  expect(changes.map(({ breaking, code }) => (breaking ? `! ${code}` : code))).toEqual(expected);
});
