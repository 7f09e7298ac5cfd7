import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { FileKind, SiteFile } from './site.js';

/** Sorts in JavaScript, since the order of SQL text depends on the database's locale. */
@Injectable()
export class SiteRepository {
  constructor(private readonly db: Database) {}

  async hostNames(): Promise<string[]> {
    const rows = await this.db.read((db) =>
      db.selectFrom('example_sites').select('host_name').execute(),
    );
    return rows.map((row) => row.host_name).sort();
  }

  async list(kind: FileKind): Promise<SiteFile[]> {
    const rows = await this.db.read((db) =>
      db.selectFrom('example_sites').select(['host_name', kind]).execute(),
    );
    return rows
      .map((row) => toFile(row.host_name, row[kind]))
      .sort((a, b) => (a.hostName < b.hostName ? -1 : 1));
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
}

function toFile(hostName: string, json: string | null): SiteFile {
  return { hostName, content: json === null ? null : (JSON.parse(json) as string) };
}
