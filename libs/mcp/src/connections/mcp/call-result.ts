import { ToolError } from '../../../../opal/src/index.js';
import { type ContentBlock, mcpContent } from '../../../../protocol/src/index.js';
import { UpstreamError } from '../connection.js';

export function readCallResult(
  result: Record<string, unknown>,
  isBlock: (value: unknown) => boolean,
): object {
  const { content = [], structuredContent, isError, resultType = 'complete' } = result;
  if (resultType !== 'complete')
    throw new UpstreamError(
      'asked for a further exchange, which an imported tool cannot have',
      false,
    );
  if (
    !Array.isArray(content) ||
    (result.content === undefined && structuredContent === undefined && !isError)
  )
    throw new UpstreamError('sent a malformed result', false);

  // A block that MCP does not define would make a client refuse the whole result.
  const blocks = content.map((block): ContentBlock =>
    isBlock(block) ? (block as ContentBlock) : { type: 'text', text: JSON.stringify(block) },
  );
  // Servers in Python write null for what is absent.
  const structured = structuredContent ?? undefined;
  if (isError !== true) return mcpContent(blocks, structured);

  const text = blocks.flatMap((block) => (block.type === 'text' ? block.text : [])).join('\n');
  throw new ToolError(
    text.trim() ? text : (JSON.stringify(structured) ?? 'The tool failed, and gave no reason.'),
  );
}
