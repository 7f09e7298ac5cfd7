import { context, propagation, SpanStatusCode, trace } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { type OpalModuleOptions, Tool, type ToolContext } from 'nestjs-opal';
import { mcp } from 'nestjs-opal/mcp';
import { expect, it, onTestFinished, vi } from 'vitest';
import { bootForTest } from '../support/boot.js';

const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';
const PARENT_ID = 'b7ad6b7169203331';
const traceparent = `00-${TRACE_ID}-${PARENT_ID}-01`;

class Tools {
  @Tool({
    name: 'inner',
    description: 'Tells what it sees.',
    access: 'public',
    parameters: { jsonSchema: {} },
  })
  async inner({ fail }: { fail?: string }, { request }: ToolContext<any>) {
    await Promise.resolve();
    if (fail) throw new Error(fail);
    const { baggage, traceparent: header } = request.headers;
    return {
      active: trace.getActiveSpan()?.spanContext().spanId,
      baggage,
      header,
      meta: request.body.params?._meta?.traceparent,
    };
  }
}

function start(opal: OpalModuleOptions = {}, providers = [Tools]) {
  return bootForTest({ providers, opal });
}

function startSdk() {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  onTestFinished(() => [trace, context, propagation].forEach((api) => api.disable()));
  return () =>
    exporter
      .getFinishedSpans()
      .filter(({ instrumentationScope }) => instrumentationScope.name === 'nestjs-opal');
}

it('does not touch OpenTelemetry where the host has no SDK', async () => {
  const { call } = await start();
  const getTracer = vi.spyOn(trace, 'getTracer');
  onTestFinished(() => getTracer.mockRestore());
  expect([(await call('inner')).status, getTracer.mock.calls]).toEqual([200, []]);
});

it("makes each call a span in the caller's trace, with no value and no error text", async () => {
  const { request, call } = await start();
  const spans = startSdk();
  const { body } = await request('POST', '/tools/inner', {
    body: { parameters: {} },
    headers: { traceparent, 'x-opal-thread-id': 't-1' },
  });
  await call('inner', { fail: 'private words' });

  const [good, bad] = spans();
  expect(good).toMatchObject({
    name: 'execute_tool inner',
    parentSpanContext: { traceId: TRACE_ID, spanId: PARENT_ID },
    attributes: {
      'gen_ai.tool.name': 'inner',
      'gen_ai.conversation.id': 't-1',
      'opal.outcome': 'ok',
    },
  });
  expect(body.active).toBe(good?.spanContext().spanId);
  expect(bad).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    attributes: { 'error.type': 'internal_error' },
  });
  expect(JSON.stringify([bad?.attributes, bad?.events, bad?.status])).not.toContain(
    'private words',
  );
});

it.each(['opal', 'mcp'] as const)(
  "continues the trace into an %s upstream, without the caller's baggage",
  async (protocol) => {
    const remote = await start({ extensions: [mcp()] });
    const url = `${remote.url}/${protocol === 'mcp' ? 'mcp' : 'discovery'}`;
    const { admin, issue, request } = await start({ extensions: [mcp()] }, []);
    await admin('POST', '/upstreams', { name: 'remote', protocol, url });
    const { secret } = await issue({ '*': 'write' });
    const spans = startSdk();
    const { body } = await request('POST', '/tools/inner', {
      token: secret,
      body: {},
      headers: { traceparent, baggage: 'user=private' },
    });

    const [inner, outer] = spans();
    const sent = `00-${TRACE_ID}-${outer?.spanContext().spanId}-01`;
    expect(body).toEqual({
      active: inner?.spanContext().spanId,
      header: sent,
      meta: protocol === 'mcp' ? sent : undefined,
    });
    expect(inner?.parentSpanContext?.spanId).toBe(outer?.spanContext().spanId);
  },
);

it("follows the conventions for MCP, and links to the trace in `_meta` under the host's span", async () => {
  const spans = startSdk();
  const inHostSpan = (_request, _response, next) =>
    trace.getTracer('host').startActiveSpan('http', () => next());
  const setUp = (app) => app.use(inHostSpan);
  const { request } = await bootForTest({
    adapter: 'express',
    providers: [Tools],
    opal: { extensions: [mcp()] },
    setUp,
  });
  const params = { name: 'inner', _meta: { traceparent } };
  await request('POST', '/mcp', {
    body: { jsonrpc: '2.0', id: 7, method: 'tools/call', params },
    headers: { 'mcp-protocol-version': '2025-11-25' },
  });
  await request('POST', '/tools/missing', { body: {} });

  expect(spans()).toMatchObject([
    {
      links: [{ context: { traceId: TRACE_ID, spanId: PARENT_ID } }],
      attributes: {
        'gen_ai.tool.description': 'Tells what it sees.',
        'mcp.method.name': 'tools/call',
        'mcp.protocol.version': '2025-11-25',
        'jsonrpc.request.id': '7',
      },
    },
    { status: { code: SpanStatusCode.UNSET }, attributes: { 'error.type': 'missing_token' } },
  ]);
});
