import * as gitdb from 'gitdb-ts';
import 'gitdb-ts/bucket';
import 'gitdb-ts/sqlite';
import required from './required.cjs';
import scenario from './scenario.cjs';

if (required.ODBError !== gitdb.ODBError || required.Repository !== gitdb.Repository) throw new Error('two copies');
scenario.run(gitdb, process.env.WORK).then((result) => console.log(JSON.stringify(result)));
