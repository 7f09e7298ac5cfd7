import { Injectable, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { Config } from '../../config/config.js';
import type { FileKind, SiteFile } from '../site.js';
import { connect, type Database } from './database.js';

interface Tables {
  /** Files are JSON strings, since a SQL text column cannot be trusted with a NUL character. */
  example_sites: { host_name: string } & Record<FileKind, string | null>;
}

@Injectable()
export class SiteRepository implements OnModuleInit, OnApplicationShutdown {
  private database?: Database<Tables>;

  constructor(private readonly config: Config) {}

  /** By this hook OpalModule has created the database, or has refused a damaged one untouched. */
  async onModuleInit(): Promise<void> {
    this.database = connect(this.config.store);
    await this.db.write(({ schema }) =>
      schema
        .createTable('example_sites')
        .ifNotExists()
        .addColumn('host_name', 'text', (column) => column.notNull().primaryKey())
        .addColumn('robots_txt', 'text')
        .addColumn('llms_txt', 'text')
        .execute(),
    );
  }

  async onApplicationShutdown(): Promise<void> {
    await this.database?.close();
  }

  async hostNames(): Promise<string[]> {
    const rows = await this.db.read((db) =>
      db.selectFrom('example_sites').select('host_name').orderBy('host_name').execute(),
    );
    return rows.map((row) => row.host_name);
  }

  async list(kind: FileKind): Promise<SiteFile[]> {
    const rows = await this.db.read((db) =>
      db.selectFrom('example_sites').select(['host_name', kind]).orderBy('host_name').execute(),
    );
    return rows.map((row) => toFile(row.host_name, row[kind]));
  }

  async find(kind: FileKind, hostName: string): Promise<SiteFile | undefined> {
    const row = await this.db.read((db) =>
      db
        .selectFrom('example_sites')
        .select(kind)
        .where('host_name', '=', hostName)
        .executeTakeFirst(),
    );
    return row && toFile(hostName, row[kind]);
  }

  async save(kind: FileKind, hostName: string, content: string): Promise<void> {
    const file = { [kind]: JSON.stringify(content) };
    await this.db.write((db) =>
      db
        .insertInto('example_sites')
        .values({ host_name: hostName, ...file })
        .onConflict((conflict) => conflict.column('host_name').doUpdateSet(file))
        .execute(),
    );
  }

  private get db(): Database<Tables> {
    if (!this.database) throw new Error('Sites cannot be used before the app is initialised.');
    return this.database;
  }
}

function toFile(hostName: string, json: string | null): SiteFile {
  return { hostName, content: json === null ? null : (JSON.parse(json) as string) };
}
