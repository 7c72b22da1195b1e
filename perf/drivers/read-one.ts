import { writeSync } from 'node:fs';
import { GitDB } from 'gitdb-ts';

const db = await GitDB.open('.');
writeSync(1, (await db.read(process.argv[2]!)).data);
await db.close();
