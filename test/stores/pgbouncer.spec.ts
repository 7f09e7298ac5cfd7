import { testOpalStore } from 'nestjs-opal/testing';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createStore } from '../../libs/opal/src/store/store.factory.js';
import { replica } from '../production/replicas.js';
import { startPgBouncer } from '../support/pgbouncer.js';
import { type Postgres, startPostgres } from '../support/postgres.js';
import { PGBOUNCER, POSTGRES } from '../support/programs.js';
import { startTogether } from './start-together.js';

describe.skipIf(!POSTGRES || !PGBOUNCER)('behind PgBouncer in transaction mode', () => {
  let postgres: Postgres;
  let bouncer: Awaited<ReturnType<typeof startPgBouncer>>;
  let store: string;
  beforeAll(async () => {
    postgres = await startPostgres();
    bouncer = await startPgBouncer(postgres.port);
    store = bouncer.route(await postgres.createDatabase());
  });
  afterAll(async () => {
    await bouncer?.destroy();
    await postgres.destroy();
  });

  testOpalStore(() => createStore({ store }), it);

  it('ten replicas start together on an empty database', async () => {
    const url = bouncer.route(await postgres.createDatabase());
    expect(await startTogether(url, 10)).toEqual(Array(10).fill(200));
  });

  it('a wrong password or database stops start-up', async () => {
    await expect(replica(store.replace(':password@', ':wrong@'))).rejects.toThrow(
      'The PostgreSQL store',
    );
    await expect(replica(`${store}_missing`)).rejects.toThrow('The PostgreSQL store');
  });

  it('a revocation holds on another replica', async () => {
    const [one, other] = [await replica(store), await replica(store)];
    const { id, secret } = await one.issue({ default: 'read' });
    expect(await other.status(secret)).toBe(200);
    expect((await one.admin('DELETE', `/tokens/${id}`)).status).toBe(204);
    expect(await other.status(secret)).toBe(401);
  });
});
