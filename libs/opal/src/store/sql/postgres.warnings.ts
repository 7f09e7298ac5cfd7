import { sql } from 'kysely';
import type { Queries } from './database.js';

/** By name, so that the tables of later migrations are among them. */
const OUR_TABLES = sql`
  select class.oid, relacl, relowner, format('%I.%I', nspname, relname) as name, nspname
  from pg_class class join pg_namespace on pg_namespace.oid = relnamespace
  where relname ~ '^opal_' and relkind in ('r', 'p') and relnamespace =
    (select relnamespace from pg_class where oid = to_regclass('opal_migrations'))`;

/** What is amiss in a database that works all the same. Changes nothing. */
export async function findWarnings(db: Queries, url: string): Promise<string[]> {
  return [...(await strayWriters(db)), ...(await ignoredSchema(db, url))];
}

/** Prisma's parameter, which `pg` ignores. Obeying it would hide the tables that a URL leads to. */
export function schemaParameter(url: string): string | undefined {
  return new URLSearchParams(/\?(.*)/s.exec(url)?.[1]).get('schema') || undefined;
}

/** A role that cannot log in is how an HTTP API, such as PostgREST, acts for its callers. */
async function strayWriters(db: Queries): Promise<string[]> {
  const { rows } = await sql<{ role: string; mend: string }>`
    with ours as (${OUR_TABLES}),
    grants as (
      select name, relowner, (aclexplode(relacl)).* from ours
      union all
      select name, relowner, (aclexplode(attacl)).* from ours
        join pg_attribute on attrelid = ours.oid and not attisdropped),
    writers as (
      select distinct name, grantee, coalesce(quote_ident(rolname), 'PUBLIC') as role, rolcanlogin
      from grants left join pg_roles on pg_roles.oid = grantee
      where privilege_type in ('INSERT', 'UPDATE', 'DELETE', 'TRUNCATE') and grantee <> relowner)
    select role,
      format('revoke all on %s from %s cascade;', string_agg(name, ', ' order by name), role) as mend
    from writers where rolcanlogin is not true group by role
    union
    -- Rights that are inherited from a role which the first part does not name.
    select quote_ident(heir.rolname), format('revoke %I from %I;', source.rolname, heir.rolname)
    from pg_auth_members
      join pg_roles heir on heir.oid = member join pg_roles source on source.oid = roleid
    where not heir.rolcanlogin and not heir.rolsuper and heir.rolname !~ '^pg_'
      and heir.oid not in (select relowner from ours) and pg_has_role(heir.oid, source.oid, 'usage')
      and (source.rolname = 'pg_write_all_data' or exists (
        select from (select grantee from writers where rolcanlogin union select relowner from ours) holders
        where pg_has_role(source.oid, grantee, 'usage')))
    order by role`.execute(db);
  return rows.map(
    ({ role, mend }) =>
      `${role} can write the store's PostgreSQL tables, so whoever acts as that role, as through ` +
      'an HTTP API of the database, can give themselves a token. ' +
      `Unless the replicas get their rights from it, run: ${mend}`,
  );
}

async function ignoredSchema(db: Queries, url: string): Promise<string[]> {
  const schema = schemaParameter(url);
  if (!schema) return [];
  const { rows } = await sql<{ actual: string; mend: string }>`
    select nspname as actual,
      string_agg(format('alter table %s set schema %I; ', name, ${schema}::text), '' order by name) ||
      format('alter role %I in database %I set search_path = %I, %s;', session_user,
        current_database(), ${schema}::text, current_setting('search_path')) as mend
    from (${OUR_TABLES}) ours where nspname::text <> ${schema} group by nspname`.execute(db);
  return rows.map(
    ({ actual, mend }) =>
      `The store ignores \`schema=${schema}\` in its URL: its tables are in "${actual}", by the ` +
      "role's search path. To keep them there, take the parameter out of `store`. " +
      `To move them with their data, stop the replicas and run: ${mend}`,
  );
}
