import { setTimeout } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { Resource, Tool, type ToolContext, ToolError, ToolRegistry } from 'nestjs-opal';
import { mcpContent } from 'nestjs-opal/mcp';

const bytes = Buffer.from([0, 1, 2, 255]);
const image = { type: 'image', mimeType: 'image/png', data: bytes.toString('base64') } as const;
const resource = {
  type: 'resource',
  resource: { uri: 'test://embedded', mimeType: 'text/plain', text: 'Embedded' },
} as const;
const named = (name: string) => ({ name, description: `The suite's ${name}.` });

/** What the suite's scenarios ask a server to have, made with the public API alone. */
@Injectable()
export class FixtureTools {
  constructor(private readonly registry: ToolRegistry) {
    const results = {
      test_simple_text: 'Some text',
      test_logging_tool: 'Nothing was logged',
      test_streaming_elicitation: 'Nothing was asked',
      test_image_content: mcpContent([image]),
      test_audio_content: mcpContent([{ ...image, type: 'audio', mimeType: 'audio/wav' }]),
      test_embedded_resource: mcpContent([resource]),
      test_multiple_content_types: mcpContent([{ type: 'text', text: 'Mixed' }, image, resource]),
    };
    for (const [name, result] of Object.entries(results))
      registry.register({ ...named(name), handler: () => result });
  }

  @Tool(named('test_error_handling'))
  fail() {
    throw new ToolError('Failed on purpose');
  }

  @Tool({ ...named('test_tool_with_progress'), parameters: [] })
  async work(_params: object, { progress }: ToolContext) {
    for (const done of [0, 50, 100]) {
      progress(done, 100);
      await setTimeout(50);
    }
    return 'Done';
  }

  @Tool(named('test_trigger_tool_change'))
  change() {
    if (!this.registry.remove('extra')) this.registry.register({ ...named('extra'), handler() {} });
    return 'Changed';
  }

  @Tool({
    ...named('json_schema_2020_12_tool'),
    parameters: {
      jsonSchema: {
        $schema: 'https://json-schema.org/draft/2020-12/schema',
        type: 'object',
        $defs: {
          address: {
            $anchor: 'addressDef',
            type: 'object',
            properties: { street: { type: 'string' }, city: { type: 'string' } },
          },
        },
        properties: {
          name: { type: 'string' },
          address: { $ref: '#/$defs/address' },
          contactMethod: { type: 'string', enum: ['phone', 'email'] },
          phone: { type: 'string' },
          email: { type: 'string' },
        },
        allOf: [{ anyOf: [{ required: ['phone'] }, { required: ['email'] }] }],
        if: { properties: { contactMethod: { const: 'phone' } }, required: ['contactMethod'] },
        then: { required: ['phone'] },
        else: { required: ['email'] },
        additionalProperties: false,
      },
    },
  })
  contact(params: object) {
    return params;
  }

  @Resource({ uri: 'test://static-text', description: 'Text' })
  text() {
    return 'Some text';
  }

  @Resource({ uri: 'test://static-binary', description: 'Bytes', mimeType: 'image/png' })
  binary() {
    return bytes;
  }

  @Resource({ uri: 'test://template/{id}/data', mimeType: 'application/json' })
  data({ id }: any) {
    return JSON.stringify({ id });
  }
}
