import path from 'node:path';
import { loadDriver } from '../../lib/sqlite/driver.js';
import { openSqlite } from '../../lib/sqlite/index.js';
import { tempFolder } from '../support/temp.js';

const opened = [];

export const newFile = () => path.join(tempFolder(), 'repository.db');

/** Opens a repository that `closeAfterEach` closes. */
export async function open(file, options?) {
  const repository = await openSqlite(file, options);
  opened.push(repository);
  return repository;
}

export function closeAfterEach() {
  afterEach(() => Promise.all(opened.splice(0).map((repository) => repository.close())));
}

/** Runs one statement on a connection of its own, as another program would, and returns the rows as arrays. */
export function sql(file, text, ...values) {
  const db = new (loadDriver().DatabaseSync)(file, { readOnly: false });
  try {
    const statement = db.prepare(text);
    statement.setReturnArrays(true);
    return statement.all(...values);
  } finally {
    db.close();
  }
}

export function rowCounts(file) {
  const [[objects, chunks]] = sql(file, 'SELECT (SELECT count(*) FROM objects), (SELECT count(*) FROM chunks)');
  return { objects, chunks };
}
