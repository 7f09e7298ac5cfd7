import {
  type ContentBlock,
  contentOf,
  mcpContent,
  parseExact,
} from '../../../protocol/src/index.js';
import type { RegisteredTool } from '../tools/tool.definition.js';
import { toJson } from '../tools/tool.result.js';

/**
 * A result as text, from which either face can answer: a line of JSON, and for `mcpContent` one
 * with its blocks and one with its data. Stored results have this form, so it only ever grows.
 */
export function snapshotOf(result: unknown, { isImported }: RegisteredTool): string {
  const json = toJson(result, isImported);
  const blocks = contentOf(result);
  if (!blocks) return json;
  const { content, structuredContent } = blocks;
  const data = structuredContent === undefined ? [] : [toJson(structuredContent, isImported)];
  return [json, toJson(content), ...data].join('\n');
}

/** A new value each time, so that no caller can change another's. */
export function restore(snapshot: string, { isImported }: RegisteredTool): unknown {
  const [json, content, data] = snapshot
    .split('\n')
    .map((line): unknown => (isImported ? parseExact(line) : JSON.parse(line)));
  return content ? { ...mcpContent(content as ContentBlock[], data), toJSON: () => json } : json;
}
