import { Injectable, Logger, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { ToolError } from 'nestjs-opal';
import { Config } from '../config/config.js';
import type { Connection, Work } from './connection.js';
import { PostgresConnection } from './postgres.connection.js';
import { connectToSqlite } from './sqlite.connection.js';

/** Leaves the cause to the log, since its text may name hosts and users. */
export class DatabaseUnavailableError extends ToolError {
  constructor() {
    super('The site database is unavailable. Try again shortly.', { status: 503 });
  }
}

/** The example's own tables, in the database that OPAL_STORE names. Any fault of it is a 503. */
@Injectable()
export class Database implements OnModuleInit, OnApplicationShutdown {
  private readonly logger = new Logger('Example');
  private connection?: Connection;
  private prepared?: Promise<void>;
  private outage?: string;

  constructor(private readonly config: Config) {}

  /** By this hook OpalModule has created a SQLite file, or has refused a damaged one untouched. */
  async onModuleInit(): Promise<void> {
    this.connection = connect(this.config.store);
    await this.prepare(this.connection).catch((error: Error) => this.noteOutage(error));
  }

  async onApplicationShutdown(): Promise<void> {
    const { connection } = this;
    this.connection = undefined;
    await connection?.close();
  }

  read<T>(work: Work<T>): Promise<T> {
    return this.use((connection) => connection.read(work));
  }

  /** Runs in a transaction, which is on disk when this returns. */
  write<T>(work: Work<T>): Promise<T> {
    return this.use((connection) => connection.write(work));
  }

  private async use<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const { connection } = this;
    if (!connection) throw new Error('The database is used before start-up or after shutdown.');
    try {
      await this.prepare(connection);
      const result = await work(connection);
      if (this.outage) this.logger.log('The site database is back.');
      this.outage = undefined;
      return result;
    } catch (error) {
      this.noteOutage(error as Error);
      throw new DatabaseUnavailableError();
    }
  }

  /** Tried again on each use until it succeeds, since the database may be away at start-up. */
  private prepare(connection: Connection): Promise<void> {
    return (this.prepared ??= connection.prepare().catch((error: unknown) => {
      this.prepared = undefined;
      throw error;
    }));
  }

  private noteOutage({ message, code, name }: NodeJS.ErrnoException): void {
    const outage = message || code || name;
    if (outage !== this.outage) this.logger.error(`The site database is unavailable: ${outage}`);
    this.outage = outage;
  }
}

/** OpalModule has refused any URL of a third kind. */
function connect(store: string): Connection {
  const file = /^sqlite:(?:\/\/)?(.+)$/s.exec(store)?.[1];
  return file ? connectToSqlite(file) : new PostgresConnection(store);
}
