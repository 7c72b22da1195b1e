import type { ObjectPart, ObjectToWrite, Store } from 'gitdb-ts/store';
import pg from 'pg';

const SCHEMA = `
  SELECT pg_advisory_xact_lock(hashtext('git_repos'));
  CREATE TABLE IF NOT EXISTS git_repos (repo text PRIMARY KEY, version bigint NOT NULL);
  CREATE TABLE IF NOT EXISTS git_refs (repo text, name text, value text NOT NULL, PRIMARY KEY (repo, name));
  CREATE TABLE IF NOT EXISTS git_objects (
    repo text, id text COLLATE "C", type text NOT NULL, size bigint NOT NULL, time bigint NOT NULL,
    PRIMARY KEY (repo, id));
  CREATE TABLE IF NOT EXISTS git_chunks (
    repo text, id text COLLATE "C", start bigint, data bytea COMPRESSION lz4 NOT NULL,
    PRIMARY KEY (repo, id, start), FOREIGN KEY (repo, id) REFERENCES git_objects ON DELETE CASCADE)`;

/** Connects to `postgres://user:password@host/database?repo=name`. */
export async function connectPostgres(url: string): Promise<Store> {
  const repo = new URL(url).searchParams.get('repo') ?? '';
  const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 30_000, query_timeout: 60_000 });
  // A broken connection fails its own query. Without listeners, it would also end the process.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  await pool.query(SCHEMA);

  async function transaction<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const client = await pool.connect();
    try {
      await client.query('BEGIN');
      const result = await work(client);
      await client.query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back.
      client.release(true);
      throw error;
    }
  }

  async function read(ids: readonly string[], start: number, end: number): Promise<(ObjectPart & { id: string })[]> {
    const text = `
      SELECT id, type, size::float8, coalesce((
        SELECT substring(data FROM ($3 - start + 1)::int FOR ($4 - $3)::int) FROM git_chunks c
        WHERE $4::bigint > $3::bigint AND (c.repo, c.id) = (o.repo, o.id) AND start <= $3 ORDER BY start DESC LIMIT 1
      ), '') AS data
      FROM git_objects o WHERE repo = $1 AND id = ANY ($2)`;
    return (await pool.query({ name: 'read', text, values: [repo, ids, start, end] })).rows;
  }

  /** Locks the objects' rows, in an order that cannot deadlock, and empties them. */
  async function replace(client: pg.PoolClient, objects: readonly Omit<ObjectToWrite, 'chunks'>[]): Promise<void> {
    const columns = (['id', 'type', 'size', 'time'] as const).map((field) => objects.map((object) => object[field]));
    await client.query(
      `INSERT INTO git_objects SELECT $1, * FROM unnest($2::text[], $3::text[], $4::bigint[], $5::bigint[]) ORDER BY 2
       ON CONFLICT (repo, id) DO UPDATE SET type = excluded.type, size = excluded.size, time = excluded.time`,
      [repo, ...columns],
    );
    await client.query('DELETE FROM git_chunks WHERE repo = $1 AND id = ANY ($2)', [repo, columns[0]]);
  }

  /** Makes a change only at `version`. A rival waits for the row's lock, and then finds another version. */
  function compareAndSwap(version: number, change: (client: pg.PoolClient) => Promise<unknown>): Promise<boolean> {
    return transaction(async (client) => {
      await client.query('INSERT INTO git_repos VALUES ($1, 0) ON CONFLICT DO NOTHING', [repo]);
      const advance = 'UPDATE git_repos SET version = version + 1 WHERE repo = $1 AND version = $2';
      if ((await client.query(advance, [repo, version])).rowCount === 0) return false;
      await change(client);
      return true;
    });
  }

  return {
    readObject: async (id, start, end) => (await read([id], start, end))[0],

    writeObject: (object) =>
      transaction(async (client) => {
        await replace(client, [object]);
        let start = 0;
        for await (const chunk of object.chunks) {
          await client.query('INSERT INTO git_chunks VALUES ($1, $2, $3, $4)', [repo, object.id, start, chunk]);
          start += chunk.length;
        }
      }),

    async *listObjects(prefix) {
      const page = `SELECT id, time::float8 FROM git_objects
        WHERE repo = $1 AND id >= $2 AND id < $2 || 'g' AND id > $3 ORDER BY id LIMIT 1000`;
      for (let after = ''; ;) {
        const { rows } = await pool.query(page, [repo, prefix, after]);
        yield* rows;
        if (rows.length < 1000) return;
        after = rows.at(-1).id;
      }
    },

    async readRefs(knownVersion) {
      // One statement, so that the version and the refs are of one moment.
      const { rows } = await pool.query(
        `SELECT version::float8, (
           SELECT json_agg(ARRAY[name, value]) FROM git_refs WHERE repo = $1 AND version IS DISTINCT FROM $2
         ) AS refs FROM git_repos WHERE repo = $1`,
        [repo, knownVersion],
      );
      const version = rows[0]?.version ?? 0;
      return { version, refs: version === knownVersion ? undefined : (rows[0]?.refs ?? []) };
    },

    writeRefs: (version, changes) =>
      compareAndSwap(version, async (client) => {
        const names = [...changes.keys()];
        await client.query('DELETE FROM git_refs WHERE repo = $1 AND name = ANY ($2)', [repo, names]);
        await client.query(
          `INSERT INTO git_refs SELECT $1, * FROM unnest($2::text[], $3::text[]) AS change (name, value)
           WHERE value IS NOT NULL`,
          [repo, names, [...changes.values()]],
        );
      }),

    readObjects: (ids, end) => read(ids, 0, end),

    writeObjects: (objects) =>
      transaction(async (client) => {
        await replace(client, objects);
        // As one binary parameter, which an array of them would not be.
        const content = Buffer.concat(objects.map(({ data }) => data));
        await client.query(
          `INSERT INTO git_chunks
           SELECT $1, id, 0, substring($4::bytea FROM (sum(size) OVER (ORDER BY n) - size + 1)::int FOR size)
           FROM unnest($2::text[], $3::int[]) WITH ORDINALITY AS object (id, size, n)`,
          [repo, objects.map(({ id }) => id), objects.map(({ size }) => size), content],
        );
      }),

    deleteObjects: (version, ids, before) =>
      compareAndSwap(version, (client) =>
        client.query('DELETE FROM git_objects WHERE repo = $1 AND id = ANY ($2) AND time < $3', [repo, ids, before]),
      ),

    close: () => pool.end(),
  };
}
