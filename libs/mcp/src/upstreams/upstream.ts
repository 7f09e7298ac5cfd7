import { hash } from 'node:crypto';
import { Logger } from '@nestjs/common';
import type { CircuitBreakerPolicy } from 'cockatiel';
import { FailureException } from '../../../opal/src/failures/failure.js';
import { describeError } from '../../../opal/src/failures/safe-text.js';
import type { ToolContext } from '../../../opal/src/index.js';
import { connect } from '../connections/connect.js';
import {
  type Connection,
  type ConnectionSettings,
  type RemoteList,
  type RemoteTool,
  UpstreamError,
} from '../connections/connection.js';
import type { UpstreamOptions } from '../mcp.options.js';
import { type SealedUpstream, unseal, withoutQuery } from './sealed-credentials.js';

const LIST_TIMEOUT_MS = 15_000;
const FAILURES_TO_OPEN = 5;
const PAUSE_MS = 5000;

/** One upstream in this process: its connection, its health and its circuit breaker. */
export class Upstream {
  readonly name: string;
  /** A digest of its address, since a program's arguments may hold secrets. */
  readonly target: string;
  health: 'up' | 'down' | 'unknown' = 'unknown';
  error: string | null = null;
  listedAt: Date | null = null;
  private readonly logger = new Logger('Opal');
  private readonly closing = new AbortController();
  private connection?: Connection;
  private breaker: CircuitBreakerPolicy;

  constructor(
    readonly options: UpstreamOptions | SealedUpstream,
    readonly source: 'configuration' | 'admin',
    private readonly settings: ConnectionSettings & { encryptionKey?: string },
  ) {
    const { name, protocol = 'mcp', url, command, args } = options;
    this.name = name;
    this.target = hash(
      'sha256',
      JSON.stringify([protocol, url && withoutQuery(url), command, args]),
    ).slice(0, 16);
    this.breaker = this.newBreaker();
  }

  async list(): Promise<RemoteList> {
    try {
      const list = await this.connected().list(
        AbortSignal.any([this.closing.signal, AbortSignal.timeout(LIST_TIMEOUT_MS)]),
      );
      this.listedAt = new Date();
      // It answers again, so there is no pause to wait out.
      if (this.health === 'down') this.breaker = this.newBreaker();
      this.setHealth(null);
      return list;
    } catch (error) {
      if (!(error instanceof UpstreamError))
        this.logger.error(`Listing the tools of "${this.name}" failed.`, describeError(error));
      const reason =
        error instanceof UpstreamError
          ? error.message
          : 'could not be listed. The log has the cause';
      this.setHealth(reason);
      throw this.failure(reason);
    }
  }

  async call(
    tool: RemoteTool,
    parameters: Record<string, unknown>,
    context: ToolContext,
  ): Promise<unknown> {
    try {
      const result = await this.breaker.execute(() =>
        this.connected().call(tool, parameters, context),
      );
      this.setHealth(null);
      return result;
    } catch (error) {
      if (this.settings.peers.cockatiel.isBrokenCircuitError(error))
        throw this.failure('keeps failing, so calls to it are paused for a few seconds');
      if (!(error instanceof UpstreamError)) throw error;
      if (error.isOutage) this.setHealth(error.message);
      throw this.failure(error.message);
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    await this.connection?.close();
  }

  private connected(): Connection {
    if (this.closing.signal.aborted) throw new UpstreamError('has been removed');
    return (this.connection ??= connect(
      unseal(this.options as SealedUpstream, this.settings.encryptionKey),
      this.settings,
    ));
  }

  private newBreaker(): CircuitBreakerPolicy {
    const { circuitBreaker, ConsecutiveBreaker, handleWhen } = this.settings.peers.cockatiel;
    // Neither a tool's own error nor a caller that left says anything against the upstream.
    const outages = handleWhen((error) =>
      error instanceof UpstreamError ? error.isOutage : error.name === 'TimeoutError',
    );
    return circuitBreaker(outages, {
      halfOpenAfter: PAUSE_MS,
      breaker: new ConsecutiveBreaker(FAILURES_TO_OPEN),
    });
  }

  private setHealth(reason: string | null): void {
    if (this.closing.signal.aborted) return;
    if (reason && reason !== this.error) this.logger.warn(`The upstream "${this.name}" ${reason}.`);
    if (!reason && this.error) this.logger.log(`The upstream "${this.name}" is back.`);
    this.health = reason ? 'down' : 'up';
    this.error = reason;
  }

  private failure(reason: string): FailureException {
    return new FailureException({
      status: 502,
      code: 'upstream_failed',
      detail: `The upstream "${this.name}" ${reason}.`,
    });
  }
}
