import { markIntegers } from '../../../../protocol/src/index.js';

/** The reply with its long integers marked, since the SDK parses it before we see a message. */
export function withMarkedIntegers(response: Response): Response {
  if (!response.ok || !response.body) return response;
  const isEvents = /^text\/event-stream/i.test(response.headers.get('content-type') ?? '');
  // An event's id may be a long number too, and is not JSON.
  const mark = (lines: string): Buffer =>
    Buffer.from(
      isEvents ? lines.replace(/(?<![^\r\n])data:[^\r\n]*/g, markIntegers) : markIntegers(lines),
    );
  const decoder = new TextDecoder();
  let rest = '';
  const byLines = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, stream) {
      const text = decoder.decode(chunk, { stream: true });
      const end = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
      if (end > 0) stream.enqueue(mark(rest + text.slice(0, end)));
      rest = end > 0 ? text.slice(end) : rest + text;
    },
    flush: (stream) => stream.enqueue(mark(rest + decoder.decode())),
  });
  return new Response(response.body.pipeThrough(byLines), response);
}
